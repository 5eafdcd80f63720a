"""The autopilot: steers a torpedo along one leg, at a depth and a speed through the water."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.onboard.navigation.leg_line import distance_marks
from amcts_ros.roadmap.dubins import Pose, advance
from amcts_ros.sim.gazebo.torpedo import (
    MAX_FIN_RAD,
    MAX_SPEED_M_S,
    MAX_THRUST_N,
    MIN_SPEED_M_S,
    RUDDER_RAD_M,
    drag_n,
)

_LOOKAHEAD_M = 6.0  # it aims to rejoin the leg this far ahead
_COURSE_GAIN = 0.45  # curvature asked for, in 1/m, for each radian off course
_PREVIEW_M = 0.8  # the rudder goes over this far before a turn, as the hull answers late
_LEAST_FORWARD = 0.1  # the share of its speed that goes ahead, even if it is then swept aside
_STATION_GAIN = 0.03  # m/s for each metre off station
_SPEED_GAIN = 60.0  # N for each m/s
_DEPTH_GAIN, _PITCH_GAIN, _MAX_PITCH_RAD = 0.12, 1.0, 0.3


class State(NamedTuple):
    """A vehicle as Gazebo has it. Pitch is positive nose down; velocity is over the ground."""

    x: float
    y: float
    z: float
    pitch: float
    yaw: float
    east_m_s: float
    north_m_s: float


class Controls(NamedTuple):
    """A positive rudder turns right, and a positive elevator raises the nose."""

    thrust_n: float = 0.0
    rudder_rad: float = 0.0
    elevator_rad: float = 0.0


class Follower:
    """Line-of-sight guidance with the leg's curvature fed forward, crabbing into the current."""

    def __init__(self, poses: Floats, speed_m_s: float, depth_m: float) -> None:
        self._poses, self._marks = poses, distance_marks(poses)
        self.length_m = float(self._marks[-1])
        self.along_m = 0.0
        self.left_m = 0.0  # the cross-track error
        self._speed_m_s, self._depth_m = speed_m_s, depth_m
        self._tangent = float(poses[0, 2])

    def locate(self, state: State) -> None:
        """Move the mark along the leg to abeam of the vehicle. It cannot jump across a loop."""
        for _ in range(2):
            x, y, self._tangent = self._pose_at(self.along_m)
            cos, sin = math.cos(self._tangent), math.sin(self._tangent)
            ahead = (state.x - x) * cos + (state.y - y) * sin
            self.left_m = (state.y - y) * cos - (state.x - x) * sin
            self.along_m = min(max(self.along_m + ahead, 0.0), self.length_m)

    @property
    def arrived(self) -> bool:
        return self.along_m >= self.length_m

    def controls(self, state: State, current: tuple[float, float]) -> Controls:
        """What to do next, from the state last given to `locate`."""
        course = self._tangent - math.atan2(self.left_m, _LOOKAHEAD_M)
        heading, stretch = crab(course, self._speed_m_s, current)
        turn = self._curvature(self.along_m + _PREVIEW_M) * stretch
        return _steer(state, current, heading, self._speed_m_s, -self._depth_m, turn)

    def _pose_at(self, along_m: float) -> Pose:
        piece, curvature = self._piece(along_m), self._curvature(min(along_m, self.length_m - 1e-9))
        x, y, yaw = self._poses[piece].tolist()
        if not curvature and piece + 1 < len(self._poses):
            yaw = math.atan2(self._poses[piece + 1, 1] - y, self._poses[piece + 1, 0] - x)
        radius, turn = abs(1 / curvature) if curvature else 0.0, int(np.sign(curvature))
        return advance((x, y, yaw), radius, turn, along_m - float(self._marks[piece]))

    def _curvature(self, along_m: float) -> float:
        """That of the arc between two poses; 0 where they are joined by a straight line."""
        if not 0 <= along_m < self.length_m:
            return 0.0
        piece = self._piece(along_m)
        (*start, yaw), (*end, next_yaw) = self._poses[piece : piece + 2].tolist()
        length_m = float(self._marks[piece + 1] - self._marks[piece])
        is_arc = length_m > math.dist(start, end) + 1e-9
        return math.remainder(next_yaw - yaw, math.tau) / length_m if is_arc else 0.0

    def _piece(self, along_m: float) -> int:
        after = int(np.searchsorted(self._marks, along_m, "right"))
        return max(min(after, len(self._poses) - 1) - 1, 0)


def crab(course: float, speed_m_s: float, current: tuple[float, float]) -> tuple[float, float]:
    """The heading that makes good `course`, and how much tighter a turn there is in the water."""
    along = current[0] * math.cos(course) + current[1] * math.sin(course)
    across = current[1] * math.cos(course) - current[0] * math.sin(course)
    forward = math.sqrt(max(speed_m_s**2 - across**2, (_LEAST_FORWARD * speed_m_s) ** 2))
    return course - math.atan2(across, forward), (forward + along) ** 2 / (forward * speed_m_s)


def hold_station(state: State, station: State, current: tuple[float, float]) -> Controls:
    """Wait at `station`: by going astern to a stop or, in a current, by stemming it."""
    if not any(current):
        return _steer(state, current, state.yaw, 0.0, station.z)
    east = _STATION_GAIN * (station.x - state.x) - current[0]
    north = _STATION_GAIN * (station.y - state.y) - current[1]
    heading = math.atan2(north, east)
    # A turn takes the same water at any speed, so hurry it: the current has less time to act.
    turning = abs(math.remainder(heading - state.yaw, math.tau))
    speed_m_s = min(math.hypot(east, north) * (1 + turning), MAX_SPEED_M_S)
    return _steer(state, current, heading, speed_m_s, station.z)


def _steer(
    state: State,
    current: tuple[float, float],
    heading: float,
    speed_m_s: float,
    z: float,
    curvature: float = 0.0,
) -> Controls:
    """Heading, speed and curvature are through the water."""
    east, north = state.east_m_s - current[0], state.north_m_s - current[1]
    surge = east * math.cos(state.yaw) + north * math.sin(state.yaw)
    # The hull slips sideways in a turn, so steer its track through the water once it has one.
    track = math.atan2(north, east) if surge > MIN_SPEED_M_S / 2 else state.yaw
    curvature += _COURSE_GAIN * math.remainder(heading - track, math.tau)
    pitch = _clip(_DEPTH_GAIN * (state.z - z), _MAX_PITCH_RAD)
    return Controls(
        _clip(drag_n(speed_m_s) + _SPEED_GAIN * (speed_m_s - surge), MAX_THRUST_N),
        _clip(-RUDDER_RAD_M * curvature, MAX_FIN_RAD),
        _clip(_PITCH_GAIN * (state.pitch - pitch), MAX_FIN_RAD),
    )


def _clip(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))
