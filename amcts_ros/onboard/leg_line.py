"""A leg as a line of points, and how far along it a vehicle has got."""

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Point
from amcts_ros.roadmap.dubins import Curve, sample_curve


class LegLine:
    """`along_m` only grows, so a leg that loops back past its own start is flown in full."""

    def __init__(self, curve: Curve, along_m: float = 0.0) -> None:
        poses = sample_curve(curve)
        self._poses = poses if len(poses) > 1 else poses[[0, 0]]
        self._steps = np.diff(self._poses[:, :2], axis=0)
        self._lengths = np.linalg.norm(self._steps, axis=1)
        self._marks = np.append(0.0, np.cumsum(self._lengths))
        self.length_m = float(self._marks[-1])
        self.along_m = min(along_m, self.length_m)
        self.off_m = 0.0
        self.start: Point = (float(poses[0, 0]), float(poses[0, 1]))
        self.end: Point = (float(poses[-1, 0]), float(poses[-1, 1]))

    @property
    def left_m(self) -> float:
        """The length still ahead."""
        return self.length_m - self.along_m

    def follow(self, position: Point, tolerance_m: float) -> None:
        """Move on to the first stretch that is within `tolerance_m` of being the nearest."""
        first, starts = self._piece(), self._poses[:-1, :2]
        lengths = np.maximum(self._lengths, 1e-12)
        into = ((position - starts) * self._steps).sum(axis=1) / lengths
        into = np.clip(into, np.maximum(self.along_m - self._marks[:-1], 0), self._lengths)
        nearest = starts + self._steps * (into / lengths)[:, None]
        gaps = np.linalg.norm(nearest - position, axis=1)
        piece = first + int(np.argmax(gaps[first:] <= gaps[first:].min() + tolerance_m))
        while piece + 1 < len(gaps) and gaps[piece + 1] < gaps[piece]:
            piece += 1
        self.along_m = min(float(self._marks[piece] + into[piece]), self.length_m)
        self.off_m = float(gaps[piece])

    def rest(self) -> Floats:
        """Rows of (x, y, yaw) from where the vehicle has got to."""
        piece = self._piece()
        poses = self._poses[piece:].copy()
        if self.left_m < 1e-6:
            return poses[-1:]
        share = (self.along_m - self._marks[piece]) / self._lengths[piece]
        poses[0, :2] += share * self._steps[piece]
        return poses

    def _piece(self) -> int:
        return min(int(np.searchsorted(self._marks, self.along_m, "right")), len(self._steps)) - 1
