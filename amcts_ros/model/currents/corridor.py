"""How far to each side of a straight line a leg may bend.

A chord is (x0, y0, x1, y1). A bent leg passes through evenly spaced nodes along it, each moved
sideways by an offset that is positive to the left. A corridor is [2, nodes]: the least and the
greatest offset of each. Any offsets within it cross no wall and miss none of the leg's sensors.
"""

import math

import numpy as np

from amcts_ros.core.arrays import Floats, inline_kernel, kernel

Chord = tuple[float, float, float, float]

_WIDEST = 0.75  # of the chord's length
_ROOM_USED = 0.9


@inline_kernel
def _along_and_aside(chord: Chord, x: float, y: float) -> tuple[float, float]:
    """The share of the chord at which a point lies, and its offset in metres."""
    east, north = chord[2] - chord[0], chord[3] - chord[1]
    square, x, y = east * east + north * north, x - chord[0], y - chord[1]
    return (x * east + y * north) / square, (y * east - x * north) / math.sqrt(square)


@kernel
def corridor(chord: Chord, pieces: int, walls: Floats, discs: Floats) -> Floats:
    """The corridor between `walls` that meets each of `discs`, which are rows of (x, y, radius)."""
    widest = _WIDEST * math.hypot(chord[2] - chord[0], chord[3] - chord[1])
    room = np.zeros((2, pieces + 1))
    for node in range(1, pieces):
        room[0, node], room[1, node] = -widest, widest
    for wall in range(len(walls)):
        first, first_aside = _along_and_aside(chord, walls[wall, 0], walls[wall, 1])
        last, last_aside = _along_and_aside(chord, walls[wall, 2], walls[wall, 3])
        if first > last:
            first, first_aside, last, last_aside = last, last_aside, first, first_aside
        if last < 0 or first > 1:
            continue
        slope = (last_aside - first_aside) / max(last - first, 1e-12)
        for piece in range(max(int(first * pieces), 0), min(int(last * pieces) + 1, pieces)):
            enters = first_aside + slope * max(piece / pieces - first, 0.0)
            leaves = last_aside - slope * max(last - (piece + 1) / pieces, 0.0)
            left, right = max(enters, leaves), min(enters, leaves)
            low = _ROOM_USED * min(left, 0.0) if right <= 0 else -widest
            high = _ROOM_USED * max(right, 0.0) if left >= 0 else widest
            _narrow(room, piece, low, high)
    for disc in range(len(discs)):
        x, y, radius = discs[disc, 0], discs[disc, 1], discs[disc, 2]
        from_end = min(
            math.hypot(x - chord[0], y - chord[1]), math.hypot(x - chord[2], y - chord[3])
        )
        if from_end > radius:
            along, aside = _along_and_aside(chord, x, y)
            piece, reach = min(max(int(along * pieces), 0), pieces - 1), _ROOM_USED * radius
            _narrow(room, piece, min(aside - reach, 0.0), max(aside + reach, 0.0))
    return room


@inline_kernel
def _narrow(room: Floats, piece: int, low: float, high: float) -> None:
    for node in range(piece, piece + 2):
        room[0, node], room[1, node] = max(room[0, node], low), min(room[1, node], high)
