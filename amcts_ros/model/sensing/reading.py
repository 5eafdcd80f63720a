"""What a track reads and delivers. A vehicle applies this to its fixes, a world to the truth."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from amcts_ros.core.arrays import Floats, inline_kernel, kernel
from amcts_ros.core.bits import first_from
from amcts_ros.mission.schema import OFFLOAD_RANGE_M
from amcts_ros.model.problem import Problem
from amcts_ros.model.sensing.lanes import LaneLog
from amcts_ros.roadmap.build import horizontal_range

ROUNDING = 1e-6  # metres or seconds


class Visit(NamedTuple):
    """A stay within range of a sensor or a station, which may not be over yet."""

    target: int  # the sensor's or the station's place in the mission
    entered_s: float
    until_s: float


class Encounters(NamedTuple):
    """What a stretch of track came to."""

    read: list[Visit]  # sensors that need no stop, and pieces of lane
    offloads: list[Visit]  # stations at which it has stayed long enough to deliver


class TrackReader:
    """Follows one vehicle's track. A sensor with less range than `least_range_m` is given that."""

    def __init__(self, problem: Problem, vehicle: int, least_range_m: float) -> None:
        self._depth_m, self._least_range_m = problem.fleet[vehicle].depth_m or 0.0, least_range_m
        self._only_at_waypoints = problem.mission.reading == "at_waypoints"
        self._sensors = problem.mission.sensors
        self._lanes = LaneLog(problem.mission, problem.fleet[vehicle], least_range_m)
        self._entered_s: dict[int, float] = {}  # for each disc that the vehicle is in now
        self._last: Floats = np.full(3, np.nan)
        self.change_mission(problem)

    def change_mission(self, problem: Problem) -> None:
        """Go on among the sensors and stations of an amended mission."""
        count, mission = len(self._sensors), problem.mission
        added = len(mission.sensors) - count  # the stations' discs come after the sensors'
        self._entered_s = {d + added if d >= count else d: s for d, s in self._entered_s.items()}
        self._sensors, self._stations = mission.sensors, mission.stations
        self._discs = _discs(problem, self._depth_m, self._least_range_m)
        self._widest_m = float(self._discs[:, 2].max(initial=0.0))

    def needs_stop(self, sensor: int) -> bool:
        """Whether passing by is not enough to read `sensor`."""
        return self._only_at_waypoints or self._sensors[sensor].dwell_s > 0

    def follow(self, rows: Floats, *, is_seen: bool = True) -> Encounters:
        """Take rows of (time, x, y). Unless `is_seen`, nothing is known of the way to the first."""
        visits = _visits(self._discs, self._widest_m, self._last, rows, is_seen)
        passage, before = Encounters([], []), self._entered_s
        if self._lanes:
            way = np.vstack([self._last, rows]) if is_seen and self._last[0] <= rows[0, 0] else rows
            passage.read.extend(Visit(piece, at_s, at_s) for piece, at_s in self._lanes.follow(way))
        self._last, self._entered_s = rows[-1], {}
        for disc, entered_s, until_s, is_from_start, is_to_end in visits:
            entered_s = before.get(disc, entered_s) if is_from_start else entered_s
            if is_to_end:
                self._entered_s[disc] = entered_s
            if (station := disc - len(self._sensors)) < 0:
                if not self.needs_stop(disc):
                    passage.read.append(Visit(disc, entered_s, until_s))
            elif until_s - entered_s >= (self._stations[station].offload_s or 0.0) - ROUNDING:
                passage.offloads.append(Visit(station, entered_s, until_s))
        return passage

    def read_by_stopping(self) -> list[int]:
        """The sensors that a stop here reads: those that have been in range for their dwell."""
        return [
            sensor
            for sensor, entered_s in self._entered_s.items()
            if sensor < len(self._sensors)
            and self.needs_stop(sensor)
            and self._last[0] - entered_s >= self._sensors[sensor].dwell_s - ROUNDING
        ]


_DISCS: WeakKeyDictionary[Problem, dict[tuple[float, float], Floats]] = WeakKeyDictionary()


def _discs(problem: Problem, depth_m: float, least_range_m: float) -> Floats:
    """Rows of (x, y, range, number), sorted by x. Stations are numbered after the sensors."""
    mission, made = problem.mission, _DISCS.setdefault(problem, {})
    key = (depth_m if mission.reading == "in_slant_range" else 0.0, least_range_m)
    if key not in made:
        rows = [
            (sensor.x, sensor.y, horizontal_range(mission, sensor, depth_m) or least_range_m, n)
            for n, sensor in enumerate(mission.sensors)
            if not sensor.piece
        ]
        rows += [
            (*station.position, OFFLOAD_RANGE_M, n)
            for n, station in enumerate(mission.stations, len(mission.sensors))
            if station.offload_s is not None
        ]
        made[key] = np.array(sorted(rows), float).reshape(-1, 4)
    return made[key]


@kernel
def _visits(
    discs: Floats, widest_m: float, last: Floats, rows: Floats, is_seen: bool
) -> list[tuple[int, float, float, bool, bool]]:
    """Each stay in a disc: its number, start and end, and whether it was open at either end."""
    first = rows[0] if math.isnan(last[0]) else last
    west, east, south, north = first[1], first[1], first[2], first[2]
    for row in rows:
        west, east = min(west, row[1]), max(east, row[1])
        south, north = min(south, row[2]), max(north, row[2])
    found = [(0, 0.0, 0.0, False, False) for _ in range(0)]
    westmost = first_from(discs[:, 0], 0, len(discs), west - widest_m - ROUNDING)
    for index in range(westmost, len(discs)):
        x, y, range_m = discs[index, 0], discs[index, 1], discs[index, 2] + ROUNDING
        if x > east + widest_m + ROUNDING:
            break
        if range_m < 0 or y < south - range_m or y > north + range_m:
            continue
        is_inside = is_from_start = math.hypot(first[1] - x, first[2] - y) <= range_m
        before, entered_s, number = first, first[0], int(discs[index, 3])
        for step in range(len(rows)):
            after = rows[step]
            start = before if is_seen or step > 0 else after
            enters, leaves = _crossing(start, after, x, y, range_m)
            if not is_inside and enters <= leaves:
                is_inside, is_from_start = True, False
                entered_s = start[0] + enters * (after[0] - start[0])
            if is_inside and math.hypot(after[1] - x, after[2] - y) > range_m:
                left_s = before[0] + max(leaves, 0.0) * (after[0] - start[0])
                found.append((number, entered_s, left_s, is_from_start, False))
                is_inside = False
            before = after
        if is_inside:
            found.append((number, entered_s, before[0], is_from_start, True))
    return found


@inline_kernel
def _crossing(start: Floats, end: Floats, x: float, y: float, radius: float) -> tuple[float, float]:
    """The shares of a move at which it enters and leaves a disc; (1, -1) if it misses."""
    east, north, to_x, to_y = end[1] - start[1], end[2] - start[2], x - start[1], y - start[2]
    length = math.hypot(east, north)
    if length == 0:
        return (0.0, 1.0) if math.hypot(to_x, to_y) <= radius else (1.0, -1.0)
    along, abeam = (to_x * east + to_y * north) / length, (to_x * north - to_y * east) / length
    if abs(abeam) > radius:
        return 1.0, -1.0
    half = math.sqrt(radius**2 - abeam**2)
    return max((along - half) / length, 0.0), min((along + half) / length, 1.0)
