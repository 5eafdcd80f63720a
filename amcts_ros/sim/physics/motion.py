"""How vehicles move. A simulator follows guidance and gives positions, and judges nothing."""

import bisect
import math
from typing import Protocol

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.navigation.leg_line import distance_marks
from amcts_ros.onboard.ports import Guidance
from amcts_ros.roadmap.dubins import Pose
from amcts_ros.sim.physics.water import TrueCurrent

SAME_INSTANT_S = 1e-7
STUB_ACCURACY_M = 1e-3


class Motion(Protocol):
    """The vehicles' hulls and autopilots. One with no guidance holds where it is."""

    accuracy_m: float  # how near to a waypoint a vehicle is sure to come

    def follow(self, vehicle: int, guidance: Guidance, now_s: float) -> None:
        """Give a vehicle's autopilot new guidance."""

    def stop(self, vehicle: int) -> None:
        """Fail a vehicle: it moves no more."""

    def advance(self, until_s: float) -> tuple[float, list[int]]:
        """Move on to `until_s`, or until vehicles reach their last pose. Returns when, and who."""

    def take_positions(self, vehicle: int) -> Floats:
        """Rows of (time, x, y) since the last call, ending now, to be joined by lines."""

    def pose(self, vehicle: int) -> Pose:
        """Where a vehicle is now."""

    def depth(self, vehicle: int) -> float:
        """How far below the surface a vehicle is now."""

    def flown_m(self, vehicle: int) -> float:
        """How far a vehicle has come over the ground."""


class _Trajectory:
    """Rows of (time, x, y, yaw, distance flown) still to come. The vehicle rests at the last."""

    def __init__(self, rows: list[list[float]]) -> None:
        self.rows = rows
        self.times = [row[0] for row in rows]
        self.taken = 1

    def at(self, time_s: float) -> list[float]:
        index = bisect.bisect_right(self.times, time_s + SAME_INSTANT_S)
        if not 0 < index < len(self.rows):
            return [time_s, *self.rows[max(index - 1, 0)][1:]]
        (t0, x0, y0, yaw0, s0), (t1, x1, y1, yaw1, s1) = self.rows[index - 1 : index + 1]
        share = (time_s - t0) / (t1 - t0)
        yaw = math.remainder(yaw0 + share * math.remainder(yaw1 - yaw0, math.tau), math.tau)
        return [time_s, x0 + share * (x1 - x0), y0 + share * (y1 - y0), yaw, s0 + share * (s1 - s0)]

    def take_corners(self, time_s: float) -> list[list[float]]:
        first = self.taken
        self.taken = max(bisect.bisect_left(self.times, time_s - SAME_INSTANT_S), first)
        return [row[:3] for row in self.rows[first : self.taken]]


class Kinematics:
    """The stub: each vehicle flies its guidance exactly, unless the current is too strong."""

    accuracy_m = STUB_ACCURACY_M

    def __init__(self, problem: Problem, truth: Mission | None = None) -> None:
        """`truth` is the mission in its true current, if that is not the forecast."""
        self._problem, self._current = problem, TrueCurrent(truth or problem.mission)
        self._now_s = -math.inf
        self._trajectories: dict[int, _Trajectory] = {}
        self._passed: dict[int, list[list[float]]] = {}  # corners of earlier guidance, not taken
        self._ends_s: dict[int, float] = {}
        self._depths_m: dict[int, float] = {}

    def follow(self, vehicle: int, guidance: Guidance, now_s: float) -> None:
        """See `Motion`."""
        self.stop(vehicle)
        self._depths_m[vehicle] = guidance.depth_m
        if len(guidance.poses):
            _, x, y, _, flown_m = self._state(vehicle)
            poses = np.vstack([(x, y, guidance.poses[0, 2]), guidance.poses])
            fly = _in_still_water if self._current.is_still else self._current.fly
            rows, self._ends_s[vehicle] = fly(poses, guidance, now_s)
            rows[:, 4] += flown_m
            self._trajectories[vehicle] = _Trajectory(rows.tolist())

    def stop(self, vehicle: int) -> None:
        """See `Motion`."""
        if vehicle in self._trajectories:
            corners = self._trajectories[vehicle].take_corners(self._now_s)
            self._passed.setdefault(vehicle, []).extend(corners)
        self._trajectories[vehicle] = _Trajectory([self._state(vehicle)])
        self._ends_s.pop(vehicle, None)

    def advance(self, until_s: float) -> tuple[float, list[int]]:
        """See `Motion`."""
        first_end_s = min(self._ends_s.values(), default=math.inf)
        self._now_s = first_end_s if first_end_s < until_s - SAME_INSTANT_S else until_s
        if first_end_s > self._now_s + SAME_INSTANT_S:
            return self._now_s, []
        ended = [v for v, end_s in self._ends_s.items() if end_s <= self._now_s + SAME_INSTANT_S]
        for vehicle in ended:
            del self._ends_s[vehicle]
        return self._now_s, ended

    def take_positions(self, vehicle: int) -> Floats:
        """See `Motion`."""
        rows = self._passed.pop(vehicle, [])
        if vehicle in self._trajectories:
            rows += self._trajectories[vehicle].take_corners(self._now_s)
        return np.array([*rows, self._state(vehicle)[:3]])

    def pose(self, vehicle: int) -> Pose:
        """See `Motion`."""
        _, x, y, yaw, _ = self._state(vehicle)
        return x, y, yaw

    def depth(self, vehicle: int) -> float:
        """See `Motion`."""
        return self._depths_m.get(vehicle, 0.0)

    def flown_m(self, vehicle: int) -> float:
        """See `Motion`."""
        return self._state(vehicle)[4]

    def _state(self, vehicle: int) -> list[float]:
        if vehicle in self._trajectories:
            return self._trajectories[vehicle].at(self._now_s)
        return [self._now_s, *start_pose(self._problem, vehicle), 0.0]


def _in_still_water(poses: Floats, guidance: Guidance, now_s: float) -> tuple[Floats, float]:
    marks = distance_marks(poses)
    seconds = marks / guidance.speed_m_s
    if guidance.duration_s and marks[-1]:
        seconds = marks / marks[-1] * guidance.duration_s
    return np.column_stack([now_s + seconds, poses, marks]), now_s + float(seconds[-1])


def start_pose(problem: Problem, vehicle: int) -> Pose:
    """Where a vehicle waits on deck. One that may start on any heading faces east."""
    x, y, yaw = problem.roadmap.poses[problem.roadmap.start_of[vehicle]].tolist()
    return x, y, 0.0 if problem.fleet[vehicle].heading_deg is None else yaw
