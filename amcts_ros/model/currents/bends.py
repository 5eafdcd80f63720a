"""The quickest way along a chord through a current, and how long it takes.

The offsets from the chord are a sum of a few half waves of a sine. A search fits a parabola to the
time in each wave's height in turn, as in Ritz's method for Zermelo's problem.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, inline_kernel, kernel
from amcts_ros.model.currents.corridor import Chord
from amcts_ros.sea.current import CurrentField, current_at, speed_made_good

_PROBE = 0.06  # the first wave's trial height, as a share of the chord's length
_WAVES = 3
_ROUNDS = 6
_WORTH_A_ROUND = 0.01  # shares of the leg's time
_WORTH_A_BEND = 0.005


class Swimmer(NamedTuple):
    """A vehicle in a current. It flies only where it has `spare_m_s` of speed in hand."""

    field: CurrentField
    speed_m_s: float
    spare_m_s: float


@inline_kernel
def line_seconds(swimmer: Swimmer, chord: Chord, offsets: Floats, start_s: float) -> float:
    """The time to follow a bent chord; infinite if some piece of it cannot be made good."""
    pieces = len(offsets) - 1
    east, north = (chord[2] - chord[0]) / pieces, (chord[3] - chord[1]) / pieces
    stride = math.sqrt(east * east + north * north)
    left_x, left_y = -north / stride, east / stride
    clock, speed = start_s, swimmer.speed_m_s
    for piece in range(pieces):
        shift, aside = (
            offsets[piece + 1] - offsets[piece],
            (offsets[piece + 1] + offsets[piece]) / 2,
        )
        dx, dy = east + shift * left_x, north + shift * left_y
        length = math.sqrt(dx * dx + dy * dy)
        x = chord[0] + (piece + 0.5) * east + aside * left_x
        y = chord[1] + (piece + 0.5) * north + aside * left_y
        u, v = current_at(swimmer.field, x, y, clock + length / (2 * speed))
        along, across = (u * dx + v * dy) / length, (v * dx - u * dy) / length
        if speed_made_good(along, across, swimmer.speed_m_s - swimmer.spare_m_s) <= 0:
            return math.inf
        speed = speed_made_good(along, across, swimmer.speed_m_s)
        clock += length / speed
    return clock - start_s


@kernel
def half_waves(pieces: int) -> Floats:
    """[waves, nodes]: each wave at a height of 1."""
    waves = np.empty((_WAVES, pieces + 1))
    for wave in range(_WAVES):
        for node in range(pieces + 1):
            waves[wave, node] = math.sin(math.pi * (wave + 1) * node / pieces)
    return waves


@inline_kernel
def _add_wave(offsets: Floats, wave: Floats, height: float, room: Floats, into: Floats) -> None:
    for node in range(len(offsets)):
        into[node] = min(max(offsets[node] + height * wave[node], room[0, node]), room[1, node])


@inline_kernel
def _next_height(below_s: float, at_s: float, above_s: float, probe: float, turn: int) -> float:
    """The lowest point of a parabola through three times, or else a longer step downhill."""
    bend = below_s + above_s - 2 * at_s
    if 0 < bend < math.inf:
        return probe * min(max((below_s - above_s) / (2 * bend), -4.0), 4.0)
    if below_s == above_s:  # Both may be barred, so try far out on each side in turn.
        return probe * (2 + turn) * (1.0 if turn % 2 else -1.0)
    return 2 * probe if above_s < below_s else -2 * probe


@kernel
def bend(
    swimmer: Swimmer, chord: Chord, room: Floats, waves: Floats, start_s: float, work: Floats
) -> float:
    """The least time within the corridor `room`. The first of `work`'s two rows gets the way."""
    offsets, trial = work[0], work[1]
    _add_wave(waves[0], waves[0], -1.0, room, offsets)
    best_s = straight_s = line_seconds(swimmer, chord, offsets, start_s)
    length = math.hypot(chord[2] - chord[0], chord[3] - chord[1])
    for turn in range(_ROUNDS):
        before_s = best_s
        for wave in range(_WAVES if turn else _WAVES - 1):
            probe, at_s, best_height = _PROBE * length / (wave + 1), best_s, 0.0
            height, below_s, above_s = -probe, 0.0, 0.0
            for attempt in range(3):
                _add_wave(offsets, waves[wave], height, room, trial)
                seconds = line_seconds(swimmer, chord, trial, start_s)
                if seconds < best_s:
                    best_s, best_height = seconds, height
                if attempt == 0:
                    below_s, height = seconds, probe
                else:
                    above_s = seconds
                    height = _next_height(below_s, at_s, above_s, probe, turn)
            _add_wave(offsets, waves[wave], best_height, room, offsets)
            if best_s == math.inf:
                break
        if best_s < math.inf and before_s - best_s < _WORTH_A_ROUND * best_s:
            break
    if best_s < straight_s * (1 - _WORTH_A_BEND):
        return best_s
    _add_wave(waves[0], waves[0], -1.0, room, offsets)
    return straight_s
