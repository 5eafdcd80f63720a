"""The autopilot: steers a torpedo along one leg, at a depth and a speed through the water."""

import math
from typing import NamedTuple

from amcts_ros.roadmap.dubins import Curve, curve_length, pose_at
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

    def __init__(
        self, curve: Curve, speed_m_s: float, depth_m: float, current: tuple[float, float]
    ) -> None:
        self.curve = curve
        self.length_m = curve_length(curve)
        self.along_m = 0.0
        self.left_m = 0.0  # the cross-track error
        self._speed_m_s, self._depth_m, self._current = speed_m_s, depth_m, current
        self._tangent = curve.start[2]

    def locate(self, state: State) -> None:
        """Move the mark along the leg to abeam of the vehicle. It cannot jump across a loop."""
        for _ in range(2):
            x, y, self._tangent = pose_at(self.curve, self.along_m)
            cos, sin = math.cos(self._tangent), math.sin(self._tangent)
            ahead = (state.x - x) * cos + (state.y - y) * sin
            self.left_m = (state.y - y) * cos - (state.x - x) * sin
            self.along_m = min(max(self.along_m + ahead, 0.0), self.length_m)

    @property
    def arrived(self) -> bool:
        return self.along_m >= self.length_m

    def controls(self, state: State) -> Controls:
        """What to do next, from the state last given to `locate`."""
        course = self._tangent - math.atan2(self.left_m, _LOOKAHEAD_M)
        heading, stretch = crab(course, self._speed_m_s, self._current)
        turn = self._curvature(self.along_m + _PREVIEW_M) * stretch
        return _steer(state, self._current, heading, self._speed_m_s, -self._depth_m, turn)

    def _curvature(self, along_m: float) -> float:
        for turn, length in zip(self.curve.turns, self.curve.lengths, strict=True):
            if along_m < length:
                return turn / self.curve.radius if turn else 0.0
            along_m -= length
        return 0.0


def crab(course: float, speed_m_s: float, current: tuple[float, float]) -> tuple[float, float]:
    """The heading that makes good `course`, and how much tighter a turn there is in the water."""
    along = current[0] * math.cos(course) + current[1] * math.sin(course)
    across = current[1] * math.cos(course) - current[0] * math.sin(course)
    forward = math.sqrt(speed_m_s**2 - across**2)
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
