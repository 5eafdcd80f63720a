"""Shortest paths for a vehicle that goes only forward and cannot turn tighter than a radius.

Dubins (1957) showed that one of six words is shortest, each of three segments that turn left, go
straight or turn right. A pose is (x, y, yaw), with yaw in radians anticlockwise from east.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, kernel, widen

Pose = tuple[float, float, float]
Triple = tuple[float, float, float]

WORDS = ("LSL", "LSR", "RSL", "RSR", "RLR", "LRL")
_TURNS = ((1, 0, 1), (1, 0, -1), (-1, 0, 1), (-1, 0, -1), (-1, 1, -1), (1, -1, 1))
TAU = 2 * math.pi
# Rounding can turn an arc of no length into a full circle, or part two circles that touch. Both
# happen whenever a path is planned again from a point on it. In radians, or in turning radii:
_ANGLE_NOISE = 1e-7
_GAP_NOISE = 1e-10


class Curve(NamedTuple):
    """Three segments from `start`. Each turns left (1), right (-1) or not at all (0).

    A leg of a survey then flies straight along its lane for `lane_m`, at `lane_yaw`.
    """

    start: Pose
    radius: float
    turns: tuple[int, int, int]
    lengths: Triple
    lane_m: float = 0.0
    lane_yaw: float = 0.0


@kernel
def wrap(angle: float) -> float:
    """`angle` in [0, 2π), where a hair short of a full turn counts as none."""
    angle -= TAU * math.floor(angle / TAU)
    return 0.0 if angle > TAU - _ANGLE_NOISE else angle


@kernel
def turn_centre(pose: Pose, radius: float, turn: int) -> tuple[float, float]:
    """The centre of the circle that a left (1) or right (-1) turn from `pose` follows."""
    x, y, yaw = pose
    return x - turn * radius * math.sin(yaw), y + turn * radius * math.cos(yaw)


@kernel
def word_curve(start: Pose, end: Pose, radius: float, word: int) -> Curve:
    """The curve spelled `WORDS[word]`. Its lengths are infinite if there is none."""
    turns = _TURNS[word]
    first, middle, last = turns
    x0, y0 = turn_centre((0.0, 0.0, start[2]), 1.0, first)
    relative = ((end[0] - start[0]) / radius, (end[1] - start[1]) / radius, end[2])
    x1, y1 = turn_centre(relative, 1.0, last)
    gap = math.hypot(x1 - x0, y1 - y0)
    bearing = math.atan2(y1 - y0, x1 - x0) if gap > _GAP_NOISE else start[2]

    # `leave` and `join` are the yaws at the two ends of the middle segment.
    if middle == 0 and first == last:
        between = gap if gap > _GAP_NOISE else 0.0
        leave = join = bearing
    elif middle == 0 and gap >= 2 - _GAP_NOISE:
        between = math.sqrt(gap * gap - 4) if gap > 2 + _GAP_NOISE else 0.0
        leave = join = bearing + first * math.atan2(2, between)
    elif middle != 0 and gap <= 4 + _GAP_NOISE:
        spread = math.acos(min(gap / 4, 1.0))
        between = wrap(math.pi + 2 * spread)
        leave = bearing + first * (spread + math.pi / 2)
        join = leave + middle * between
    else:
        return Curve(start, radius, turns, (math.inf, math.inf, math.inf), 0.0, 0.0)
    arc_in, arc_out = wrap(first * (leave - start[2])), wrap(last * (end[2] - join))
    return Curve(
        start, radius, turns, (arc_in * radius, between * radius, arc_out * radius), 0.0, 0.0
    )


@kernel
def straight_curve(start: Pose, end: Pose) -> Curve:
    """The line between two positions, for a vehicle that turns on the spot."""
    east, north = end[0] - start[0], end[1] - start[1]
    facing = (start[0], start[1], math.atan2(north, east))
    return Curve(facing, 0.0, _TURNS[0], (0.0, math.hypot(east, north), 0.0), 0.0, 0.0)


@kernel
def curve_length(curve: Curve) -> float:
    """The length of all three segments, and of any lane."""
    return curve.lengths[0] + curve.lengths[1] + curve.lengths[2] + curve.lane_m


@kernel
def shortest_curve(start: Pose, end: Pose, radius: float) -> Curve:
    """The shortest curve from `start` to `end`, for a radius above 0."""
    best = word_curve(start, end, radius, widen(0))
    for word in range(1, len(WORDS)):
        curve = word_curve(start, end, radius, word)
        if curve_length(curve) < curve_length(best):
            best = curve
    return best


@kernel
def advance(pose: Pose, radius: float, turn: int, distance: float) -> Pose:
    """The pose after `distance` along one segment."""
    x, y, yaw = pose
    if turn == 0 or distance == 0:
        return x + distance * math.cos(yaw), y + distance * math.sin(yaw), yaw
    centre_x, centre_y = turn_centre(pose, radius, turn)
    yaw += turn * distance / radius
    return centre_x + turn * radius * math.sin(yaw), centre_y - turn * radius * math.cos(yaw), yaw


@kernel
def pose_at(curve: Curve, distance: float) -> Pose:
    """The pose after `distance` along `curve`, or at its end."""
    pose = curve.start
    for segment in range(3):
        part = min(distance, curve.lengths[segment])
        pose = advance(pose, curve.radius, curve.turns[segment], part)
        distance -= part
    if curve.lane_m > 0 and distance > 0:
        pose = advance(
            (pose[0], pose[1], curve.lane_yaw), 0.0, widen(0), min(distance, curve.lane_m)
        )
    return pose[0], pose[1], (pose[2] + math.pi) % TAU - math.pi


def sample_curve(curve: Curve, turn_step_rad: float = math.radians(15)) -> Floats:
    """Rows of (x, y, yaw) at the ends of each segment, and every `turn_step_rad` in turns."""
    distances = [0.0]
    for turn, length in zip((*curve.turns, 0), (*curve.lengths, curve.lane_m), strict=True):
        if length > 1e-9:
            pieces = math.ceil(length / curve.radius / turn_step_rad) if turn else 1
            distances.extend(distances[-1] + length * np.arange(1, pieces + 1) / pieces)
    return np.array([pose_at(curve, distance) for distance in distances])
