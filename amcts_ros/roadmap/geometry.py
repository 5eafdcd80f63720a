"""Exact tests of curves against walls and sensors, so that nothing slips between samples.

`walls` has one row (x0, y0, x1, y1) for each straight piece of the free water's boundary.
"""

import math

import numpy as np

from amcts_ros.core.arrays import Floats, kernel
from amcts_ros.roadmap.dubins import (
    TAU,
    WORDS,
    Curve,
    Pose,
    advance,
    curve_length,
    straight_curve,
    turn_centre,
    word_curve,
    wrap,
)

# The pieces of one lane are in line only as far as their ends, in whole millimetres, allow.
_ON_LINE_M, _ALIGNED = 0.05, 1e-3


@kernel
def _arc_to(pose: Pose, radius: float, turn: int, x: float, y: float) -> float:
    """How far a turn from `pose` goes before it is nearest to (x, y)."""
    centre_x, centre_y = turn_centre(pose, radius, turn)
    yaw = math.atan2(y - centre_y, x - centre_x) + turn * math.pi / 2
    return radius * wrap(turn * (yaw - pose[2]))


@kernel
def _arc_crosses(pose: Pose, radius: float, turn: int, length: float, walls: Floats) -> bool:
    centre_x, centre_y = turn_centre(pose, radius, turn)
    for wall in range(len(walls)):
        x, y = walls[wall, 0] - centre_x, walls[wall, 1] - centre_y
        dx, dy = walls[wall, 2] - walls[wall, 0], walls[wall, 3] - walls[wall, 1]
        square, dot = dx * dx + dy * dy, x * dx + y * dy
        discriminant = dot * dot - square * (x * x + y * y - radius * radius)
        if discriminant <= 0:
            continue
        for sign in (-1, 1):
            along = (sign * math.sqrt(discriminant) - dot) / square
            hit_x, hit_y = centre_x + x + along * dx, centre_y + y + along * dy
            if 0 <= along <= 1 and _arc_to(pose, radius, turn, hit_x, hit_y) <= length:
                return True
    return False


@kernel
def _line_crosses(pose: Pose, length: float, walls: Floats) -> bool:
    east, north = math.cos(pose[2]), math.sin(pose[2])
    for wall in range(len(walls)):
        x0, y0 = walls[wall, 0] - pose[0], walls[wall, 1] - pose[1]
        x1, y1 = walls[wall, 2] - pose[0], walls[wall, 3] - pose[1]
        side0, side1 = east * y0 - north * x0, east * y1 - north * x1
        if side0 * side1 <= 0 and side0 != side1:
            along = side0 / (side0 - side1)
            ahead = east * (x0 + along * (x1 - x0)) + north * (y0 + along * (y1 - y0))
            if 0 <= ahead <= length:
                return True
    return False


@kernel
def is_clear(curve: Curve, walls: Floats) -> bool:
    """Whether `curve` crosses no wall."""
    if len(walls) == 0:
        return True
    pose = curve.start
    for segment in range(3):
        turn, length = curve.turns[segment], curve.lengths[segment]
        if length == 0:
            continue
        if turn == 0 and _line_crosses(pose, length, walls):
            return False
        if turn != 0 and _arc_crosses(pose, curve.radius, turn, length, walls):
            return False
        pose = advance(pose, curve.radius, turn, length)
    return True


@kernel
def closest_approach(curve: Curve, x: float, y: float) -> tuple[float, float]:
    """How near `curve` comes to (x, y), and how far along it that happens."""
    pose, before = curve.start, 0.0
    nearest, where = math.hypot(x - pose[0], y - pose[1]), 0.0
    for segment in range(3):
        turn, length = curve.turns[segment], curve.lengths[segment]
        if length == 0:
            continue
        if turn == 0:
            along = (x - pose[0]) * math.cos(pose[2]) + (y - pose[1]) * math.sin(pose[2])
        else:
            along = _arc_to(pose, curve.radius, turn, x, y)
        along = min(max(along, 0.0), length)
        near = advance(pose, curve.radius, turn, along)
        distance = math.hypot(x - near[0], y - near[1])
        if distance < nearest:
            nearest, where = distance, before + along
        pose, before = advance(pose, curve.radius, turn, length), before + length
    if curve.lane_m > 0:
        east, north = math.cos(curve.lane_yaw), math.sin(curve.lane_yaw)
        along = min(max((x - pose[0]) * east + (y - pose[1]) * north, 0.0), curve.lane_m)
        distance = math.hypot(x - pose[0] - along * east, y - pose[1] - along * north)
        if distance < nearest:
            nearest, where = distance, before + along
    return nearest, where


@kernel
def leg_curve(start: Pose, end: Pose, radius: float, free_headings: int, walls: Floats) -> Curve:
    """The shortest curve that is clear of `walls`; its length is infinite if there is none.

    A yaw of NaN is free: it takes the best of `free_headings` even angles.
    """
    line = straight_curve(start, end)
    best = Curve(start, radius, line.turns, (0.0, math.inf, 0.0), 0.0, 0.0)
    if radius == 0:
        return line if is_clear(line, walls) else best
    for leaving in range(free_headings if np.isnan(start[2]) else 1):
        first = _with_heading(start, leaving / free_headings)
        for arriving in range(free_headings if np.isnan(end[2]) else 1):
            last = _with_heading(end, arriving / free_headings)
            for word in range(len(WORDS)):
                curve = word_curve(first, last, radius, word)
                # The margin makes machines that round differently choose the same word.
                if curve_length(curve) < curve_length(best) - 1e-9 and is_clear(curve, walls):
                    best = curve
    return best


@kernel
def lane_curve(
    start: Pose, end: Pose, straight: Floats, radius: float, free_headings: int, walls: Floats
) -> Curve:
    """`leg_curve` for a leg whose last part is straight: a lane, and before it a run-in.

    `straight` holds their lengths. A vehicle that is on the lane's line already flies straight on.
    """
    east, north, yaw = math.cos(end[2]), math.sin(end[2]), end[2]
    ahead = (end[0] - start[0]) * east + (end[1] - start[1]) * north
    aside = (end[0] - start[0]) * north - (end[1] - start[1]) * east
    is_aligned = radius == 0 or math.cos(start[2] - yaw) > 1 - _ALIGNED**2 / 2
    is_on_line = is_aligned and abs(aside) < _ON_LINE_M and ahead > straight[0] - _ON_LINE_M
    lane_m = straight[0] + straight[1]
    entry = start if is_on_line else (end[0] - lane_m * east, end[1] - lane_m * north, yaw)
    lane = straight_curve(entry, end)
    way = Curve(lane.start, radius, lane.turns, (0.0, 0.0, 0.0), 0.0, 0.0)
    if not is_on_line:
        way = leg_curve(start, entry, radius, free_headings, walls)
    lane_m = curve_length(lane) if is_clear(lane, walls) else math.inf
    return Curve(way.start, radius, way.turns, way.lengths, lane_m, lane.start[2])


@kernel
def _with_heading(pose: Pose, share_of_turn: float) -> Pose:
    return pose[0], pose[1], TAU * share_of_turn if np.isnan(pose[2]) else pose[2]
