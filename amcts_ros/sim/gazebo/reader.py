"""Which sensors a simulated vehicle really comes within range of."""

import math

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.mission import Mission
from amcts_ros.sim.gazebo.follower import State

# A mission that reads sensors at waypoints may give them no range, and no hull is that exact.
_WAYPOINT_TOLERANCE_M = 2.0


class Reader:
    """One vehicle's modem, for one leg."""

    def __init__(self, mission: Mission) -> None:
        sensors, slant = mission.sensors, mission.reading == "in_slant_range"
        at_waypoints = mission.reading == "at_waypoints"
        self._places = np.array([(s.x, s.y, -(s.depth_m or 0)) for s in sensors])
        self._axes = np.array([(1, 1, slant and s.depth_m is not None) for s in sensors], float)
        least_m = _WAYPOINT_TOLERANCE_M * at_waypoints
        self._range_m = np.array([max(s.radius_m, least_m) for s in sensors])
        self._unread = np.array([not (at_waypoints or s.dwell_s) for s in sensors])
        self._looked_from = (0.0, 0.0, 0.0)
        self._clear_m = 0.0  # no unread sensor's range is nearer than this to `_looked_from`

    def passing(self, state: State) -> list[int]:
        """The sensors that have just come in range, of those that need no stop."""
        place = (state.x, state.y, state.z)
        if math.dist(place, self._looked_from) < self._clear_m:
            return []
        gaps = self._gaps(state)
        reached = self._unread & (gaps <= 0)
        self._unread &= ~reached
        self._looked_from, self._clear_m = place, gaps[self._unread].min(initial=math.inf)
        return [int(sensor) for sensor in np.flatnonzero(reached)]

    def in_range(self, state: State, sensors: list[int]) -> list[int]:
        """Those of `sensors` that are in range now."""
        gaps = self._gaps(state)
        return [sensor for sensor in sensors if gaps[sensor] <= 0]

    def _gaps(self, state: State) -> Floats:
        offsets = (self._places - (state.x, state.y, state.z)) * self._axes
        gaps: Floats = np.linalg.norm(offsets, axis=1) - self._range_m
        return gaps
