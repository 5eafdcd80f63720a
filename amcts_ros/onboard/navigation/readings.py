"""Which sensors a vehicle has read: by where it has been, or by its payload's word."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from amcts_ros.mission.schema import Point
from amcts_ros.model.problem import Problem
from amcts_ros.model.sensing.reading import TrackReader


class ReadingLog:
    """With a payload, only its confirmation makes a sensor read, however late that comes.

    A piece of lane needs none.
    """

    def __init__(
        self, problem: Problem, vehicle: int, radius_m: float, payload: bool, read: Iterable[int]
    ) -> None:
        self.read = set(read)
        self.is_offloaded = False  # whether a station has all of `read`, as of the last position
        self._payload, self._radius_m = payload, radius_m
        self._visited: set[int] = set()  # on the present leg
        self._visits: Counter[int] = Counter()
        self._awaited: set[int] = set()
        self.slack_m = radius_m  # how far from the end of the leg its sensors are all in range
        self._sensors = problem.mission.sensors
        self._reader = TrackReader(problem, vehicle, radius_m)

    @property
    def unconfirmed(self) -> dict[int, int]:
        """How often each sensor was visited without a word from the payload."""
        return {sensor: n for sensor, n in self._visits.items() if sensor not in self.read}

    @property
    def is_waiting(self) -> bool:
        """Whether a sensor at the end of the leg is still to be visited."""
        return bool(self._awaited - self._visited - self.read)

    @property
    def is_confirmed(self) -> bool:
        """Whether the payload has vouched for all the sensors at the end of the leg."""
        return self._payload and bool(self._awaited) and self._awaited <= self.read

    def change_mission(self, problem: Problem) -> None:
        """Go by the sensors of `problem` from now on."""
        pairs = enumerate(zip(self._sensors, problem.mission.sensors, strict=False))
        moved = {n for n, (old, new) in pairs if (old.x, old.y) != (new.x, new.y)}
        self._awaited -= moved
        if not self._payload:  # passing where a sensor was thought to be read nothing
            self.read -= moved
        self._sensors = problem.mission.sensors
        self._reader.change_mission(problem)

    def expect(self, sensors: Iterable[int], end: Point) -> None:
        """Begin a leg on which the roadmap reads `sensors`."""
        self._visited, self._awaited, slacks = set(), set(), []
        for number in sensors:
            sensor = self._sensors[number]
            slack_m = sensor.radius_m - math.dist((sensor.x, sensor.y), end)
            if slack_m >= -self._radius_m and not sensor.piece:
                self._awaited.add(number)
                slacks += [slack_m] if sensor.dwell_s and slack_m > 0 else []
        self.slack_m = min(slacks, default=self._radius_m)

    def confirm(self, sensor: int) -> None:
        """The payload has a sensor's data."""
        self.read.add(sensor)

    def move_to(self, now_s: float, position: Point, *, is_seen: bool) -> None:
        """Visit the sensors that came within range and need no stop."""
        passage = self._reader.follow(np.array([(now_s, *position)]), is_seen=is_seen)
        self.is_offloaded = bool(passage.offloads)
        if passage.read:
            self._visit([visit.target for visit in passage.read])

    def stop_here(self) -> None:
        """Visit the sensors that have been in range for long enough."""
        self._visit(self._reader.read_by_stopping())

    def _visit(self, sensors: list[int]) -> None:
        self._visits.update(set(sensors) - self._visited)
        self._visited.update(sensors)
        self.read.update(s for s in sensors if self._sensors[s].piece or not self._payload)
