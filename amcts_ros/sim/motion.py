"""How vehicles move and what they read. The world is the same whatever moves them."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.dubins import Curve, Pose, curve_length, pose_at
from amcts_ros.roadmap.geometry import closest_approach

SAME_INSTANT_S = 1e-7


class Reading(NamedTuple):
    """A vehicle came within range of a sensor."""

    at_s: float
    vehicle: int
    sensor: int


class LegEnd(NamedTuple):
    """A vehicle finished its leg, dwell included, after really travelling `length_m`."""

    vehicle: int
    length_m: float


class Moved(NamedTuple):
    """What happened up to `now_s`. Any legs ended at that instant."""

    now_s: float
    readings: list[Reading]
    ends: list[LegEnd]


class Motion(Protocol):
    """Flies legs. A vehicle with no leg waits where it is."""

    def fly(self, vehicle: int, source: int, target: int, now_s: float) -> None:
        """Begin the roadmap's leg between two vertices."""

    def stop(self, vehicle: int) -> None:
        """Fail a vehicle: it moves and reads no more."""

    def advance(self, until_s: float) -> Moved:
        """Move on to `until_s`, or to the first end of a leg before it."""

    def pose(self, vehicle: int) -> Pose:
        """Where a vehicle is now."""


@dataclass
class _Flight:
    curve: Curve
    start_s: float
    under_way_s: float
    end_s: float
    readings: list[Reading]  # still to come, latest first


class Kinematics:
    """The stub: each vehicle flies its curve exactly, at constant speed."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._now_s = 0.0
        self._flights: dict[int, _Flight] = {}
        self._resting = [start_pose(problem, vehicle) for vehicle in range(len(problem.fleet))]

    def fly(self, vehicle: int, source: int, target: int, now_s: float) -> None:
        """Begin a leg, and work out when each of its sensors is nearest."""
        problem, roadmap = self._problem, self._problem.roadmap
        leg, curve = roadmap.leg(vehicle, source, target), roadmap.curve(vehicle, source, target)
        end_s = now_s + problem.leg_seconds(vehicle, leg)
        under_way_s = problem.leg_seconds(vehicle, leg) - float(roadmap.legs.dwell[target])
        pace = under_way_s / (curve_length(curve) or 1.0)
        readings = []
        for index in roadmap.reads(vehicle, leg).tolist():
            sensor = problem.mission.sensors[index]
            passing_s = now_s + pace * closest_approach(curve, sensor.x, sensor.y)[1]
            readings.append(Reading(end_s if sensor.dwell_s else passing_s, vehicle, index))
        readings.sort(reverse=True)
        self._flights[vehicle] = _Flight(curve, now_s, under_way_s, end_s, readings)

    def stop(self, vehicle: int) -> None:
        """Leave a vehicle where it is."""
        self._resting[vehicle] = self.pose(vehicle)
        self._flights.pop(vehicle, None)

    def advance(self, until_s: float) -> Moved:
        """Move on to `until_s`, or to the first end of a leg before it."""
        first_end_s = min((flight.end_s for flight in self._flights.values()), default=until_s)
        self._now_s = first_end_s if first_end_s < until_s - SAME_INSTANT_S else until_s
        moved, reached_s = Moved(self._now_s, [], []), self._now_s + SAME_INSTANT_S
        for vehicle, flight in list(self._flights.items()):
            ended = flight.end_s <= reached_s
            while flight.readings and (ended or flight.readings[-1].at_s <= reached_s):
                moved.readings.append(flight.readings.pop())
            if ended:
                moved.ends.append(LegEnd(vehicle, curve_length(flight.curve)))
                self.stop(vehicle)
        return moved

    def pose(self, vehicle: int) -> Pose:
        """Where a vehicle is now."""
        flight = self._flights.get(vehicle)
        if flight is None:
            return self._resting[vehicle]
        elapsed_s = self._now_s - flight.start_s
        share = elapsed_s / flight.under_way_s if elapsed_s < flight.under_way_s else 1.0
        return pose_at(flight.curve, max(share, 0.0) * curve_length(flight.curve))


def start_pose(problem: Problem, vehicle: int) -> Pose:
    """Where a vehicle waits on deck. One that may start on any heading faces east."""
    x, y, yaw = problem.roadmap.poses[problem.roadmap.start_of[vehicle]].tolist()
    return x, y, 0.0 if problem.fleet[vehicle].heading_deg is None else yaw
