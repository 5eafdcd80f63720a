"""The curves of legs, and tracks in time, from the vertices that a bag lists."""

import math
from collections.abc import Sequence

import numpy as np

from amcts_ros.analysis.debrief.journeys import Leg
from amcts_ros.bags.description import Description
from amcts_ros.core.arrays import Floats
from amcts_ros.roadmap.dubins import (
    Curve,
    Pose,
    curve_length,
    pose_at,
    sample_curve,
    straight_curve,
)
from amcts_ros.roadmap.geometry import lane_curve, leg_curve
from amcts_ros.roadmap.surveys.runs import survey_runs
from amcts_ros.roadmap.water import free_water, walls

_FREE_HEADINGS = 16


class Shapes:
    """Draws legs without the roadmap, which another release might build differently."""

    def __init__(self, description: Description) -> None:
        self._description, self._mission = description, description.mission
        self._fleet = self._mission.fleet
        # A keep-out that was drawn later must not bend the legs flown before it.
        self._walls = walls(free_water(description.base))
        stated = self._mission.roadmap.headings or 0
        self._free_headings = stated if stated > 1 else _FREE_HEADINGS
        self._has_dwells = any(sensor.dwell_s for sensor in self._mission.sensors)
        runs = survey_runs(self._mission)
        self._straights = dict(zip(map(_rounded, runs.poses.tolist()), runs.straights, strict=True))

    def start_pose(self, vehicle: int) -> Pose:
        """Where a vehicle waits on deck."""
        x, y, yaw = self._pose(self._description.starts[vehicle])
        return x, y, 0.0 if math.isnan(yaw) else yaw

    def curve(self, vehicle: int, leg: Leg) -> Curve:
        """The shortest clear curve for `leg` or, failing that, the straight line."""
        start, end = self._pose(leg.source), self._pose(leg.target)
        radius = float(self._fleet[vehicle].turn_radius_m)
        way = radius, self._free_headings, self._walls
        straight = self._straights.get(_rounded(end))
        curve = (
            leg_curve(start, end, *way)
            if straight is None
            else lane_curve(start, end, straight, *way)
        )
        return curve if curve_length(curve) < math.inf else straight_curve(start, end)

    def seconds(self, vehicle: int, curve: Curve) -> float:
        """How long a curve should take."""
        return self._mission.leg_duration_s or curve_length(curve) / self._fleet[vehicle].speed_m_s

    def pose_after(self, vehicle: int, curve: Curve, seconds: float) -> Pose:
        """Where a vehicle should be, so long after it began a curve."""
        share = min(max(seconds, 0.0) / (self.seconds(vehicle, curve) or 1.0), 1.0)
        return pose_at(curve, share * curve_length(curve))

    def timed(self, vehicle: int, curve: Curve, start_s: float, end_s: float | None) -> Floats:
        """Rows of (time, x, y) along a curve flown at an even pace."""
        seconds = self.seconds(vehicle, curve)
        if end_s is not None:
            seconds = min(seconds, end_s - start_s) if self._has_dwells else end_s - start_s
        points = sample_curve(curve)[:, :2]
        along = np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        return np.column_stack([start_s + seconds * along / (along[-1] or 1.0), points])

    def _pose(self, vertex: int) -> Pose:
        x, y, yaw = self._description.poses[vertex].tolist()
        return x, y, yaw


def _rounded(pose: Sequence[float]) -> tuple[float, ...]:
    return tuple(round(each, 3) for each in pose)


def until(track: Floats, end_s: float) -> Floats:
    """The part of a track up to `end_s`."""
    if track[-1, 0] <= end_s:
        return track
    return np.vstack([track[track[:, 0] < end_s], [end_s, *position_at(track, end_s)]])


def position_at(track: Floats, time_s: float) -> tuple[float, float]:
    """Where a track is at `time_s`; before it or after it, at its ends."""
    times = track[:, 0]
    return float(np.interp(time_s, times, track[:, 1])), float(
        np.interp(time_s, times, track[:, 2])
    )
