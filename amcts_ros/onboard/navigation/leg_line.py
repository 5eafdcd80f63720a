"""A leg as a line of poses, and how far along it a vehicle has got."""

import math

import numpy as np

from amcts_ros.core.arrays import Floats, kernel
from amcts_ros.core.bits import first_from
from amcts_ros.mission.schema import Point
from amcts_ros.roadmap.dubins import Pose


class LegLine:
    """`along_m` only grows, so a leg that loops back past its own start is flown in full."""

    def __init__(self, poses: Floats, along_m: float = 0.0) -> None:
        self.poses = poses if len(poses) > 1 else poses[[0, 0]]
        self.marks = distance_marks(self.poses)
        self.length_m = float(self.marks[-1])
        self.along_m = min(along_m, self.length_m)
        self.off_m = 0.0
        # By how much the arcs passed so far were longer than the chords between their poses.
        self.arc_excess_m = 0.0
        self.start: Point = (float(poses[0, 0]), float(poses[0, 1]))
        self.end: Point = (float(poses[-1, 0]), float(poses[-1, 1]))

    @property
    def left_m(self) -> float:
        """The length still ahead."""
        return self.length_m - self.along_m

    @property
    def yaw(self) -> float:
        """The leg's direction where the vehicle has got to."""
        return self.pose_at(self.along_m)[2]

    def follow(self, position: Point, tolerance_m: float) -> None:
        """Move on to the first stretch that is within `tolerance_m` of being the nearest."""
        found = _project(self.poses, self.marks, self.along_m, *position, tolerance_m)
        self.along_m, self.off_m, self.arc_excess_m = found

    def pose_at(self, along_m: float) -> Pose:
        """The pose after `along_m`, on the chord between two of the line's poses."""
        return _pose_at(self.poses, self.marks, along_m)

    def rest(self) -> Floats:
        """Rows of (x, y, yaw) from where the vehicle has got to."""
        if self.left_m < 1e-6:
            return self.poses[-1:].copy()
        poses = self.poses[np.searchsorted(self.marks, self.along_m, "right") - 1 :].copy()
        poses[0] = self.pose_at(self.along_m)
        return poses


@kernel
def distance_marks(poses: Floats) -> Floats:
    """The distance to each pose. Two poses that lie on one circle are joined by its arc."""
    marks = np.zeros(len(poses))
    for row in range(1, len(poses)):
        east, north = poses[row, 0] - poses[row - 1, 0], poses[row, 1] - poses[row - 1, 1]
        length, half_turn = math.hypot(east, north), _wrap(poses[row, 2] - poses[row - 1, 2]) / 2
        is_tangent = abs(_wrap(math.atan2(north, east) - poses[row - 1, 2] - half_turn)) < 1e-4
        if is_tangent and abs(half_turn) > 1e-9:
            length *= half_turn / math.sin(half_turn)
        marks[row] = marks[row - 1] + length
    return marks


@kernel
def _wrap(angle: float) -> float:
    return (angle + math.pi) % (2 * math.pi) - math.pi


@kernel
def _pose_at(poses: Floats, marks: Floats, along_m: float) -> Pose:
    row = first_from(marks, 1, len(marks) - 1, along_m + 1e-9)
    length = marks[row] - marks[row - 1]
    share = min(max((along_m - marks[row - 1]) / length, 0.0), 1.0) if length > 0 else 1.0
    before, after = poses[row - 1], poses[row]
    return (
        before[0] + share * (after[0] - before[0]),
        before[1] + share * (after[1] - before[1]),
        _wrap(before[2] + share * _wrap(after[2] - before[2])),
    )


@kernel
def _project(
    poses: Floats, marks: Floats, along_m: float, x: float, y: float, tolerance_m: float
) -> tuple[float, float, float]:
    """The new distance along the line, the distance off it, and `LegLine.arc_excess_m`."""
    pieces, chords_m, nearest = len(poses) - 1, 0.0, math.inf
    gaps, alongs, excesses = np.full(pieces, np.inf), np.empty(pieces), np.empty(pieces)
    for piece in range(pieces):
        east, north = poses[piece + 1, 0] - poses[piece, 0], poses[piece + 1, 1] - poses[piece, 1]
        to_x, to_y = x - poses[piece, 0], y - poses[piece, 1]
        chord, length = math.hypot(east, north), marks[piece + 1] - marks[piece]
        if marks[piece + 1] > along_m or piece == pieces - 1:
            share = 1.0
            if chord > 0:
                least = max((along_m - marks[piece]) / length, 0.0)
                share = min(max((to_x * east + to_y * north) / chord**2, least), 1.0)
            gaps[piece] = math.hypot(to_x - share * east, to_y - share * north)
            nearest = min(nearest, gaps[piece])
            alongs[piece] = marks[piece] + share * length
            excesses[piece] = alongs[piece] - chords_m - share * chord
        chords_m += chord
    piece = 0
    while gaps[piece] > nearest + tolerance_m:
        piece += 1
    while piece + 1 < pieces and gaps[piece + 1] < gaps[piece]:
        piece += 1
    return min(alongs[piece], marks[-1]), gaps[piece], excesses[piece]
