"""The kernels that time every leg of a roadmap at every time."""

import math

import numpy as np
from numpy.typing import NDArray

from amcts_ros.core.arrays import Bools, Floats, Ints, kernel
from amcts_ros.model.costs.leg import at_time
from amcts_ros.model.currents.bends import Swimmer, bend, half_waves, line_seconds
from amcts_ros.model.currents.corridor import corridor
from amcts_ros.sea.current import current_at

_RUN_PIECES = 6
_SLIGHT_TURN = 0.005  # of a leg's length: its turns then hardly leave the chord's direction


@kernel
def time_chords(
    swimmer: Swimmer,
    times_s: Floats,
    chords: Floats,
    pieces: Ints,
    bends: Bools,
    walls: Floats,
    discs: Floats,
    first_disc: Ints,
) -> Floats:
    """[chords, times]: the seconds that each chord takes, bent if it may be."""
    seconds = np.zeros((len(chords), len(times_s)))
    for number in range(len(chords)):
        chord = chords[number, 0], chords[number, 1], chords[number, 2], chords[number, 3]
        work = np.zeros((2, pieces[number] + 1))
        if bends[number]:
            own_discs = discs[first_disc[number] : first_disc[number + 1]]
            room = corridor(chord, pieces[number], walls, own_discs)
            waves = half_waves(pieces[number])
            for time in range(len(times_s)):
                seconds[number, time] = bend(swimmer, chord, room, waves, times_s[time], work)
        elif chord[0] != chord[2] or chord[1] != chord[3]:
            for time in range(len(times_s)):
                seconds[number, time] = line_seconds(swimmer, chord, work[0], times_s[time])
    return seconds


@kernel
def pace_legs(
    swimmer: Swimmer,
    times_s: Floats,
    chords: Floats,
    seconds: Floats,
    chord_of: Ints,
    lengths: Floats,
    turning_m: Floats,
    dwell_s: Floats,
) -> NDArray[np.float32]:
    """Add each leg's turns to its chord's time, and bar it if it cannot turn or hold its stop."""
    pace = np.full((len(times_s), len(lengths)), np.inf, np.float32)
    speed, field = swimmer.speed_m_s, swimmer.field
    for leg in range(len(lengths)):
        chord = chord_of[leg]
        for time in range(len(times_s)):
            total_s, strongest = seconds[chord, time], 0.0
            if total_s == math.inf or lengths[leg] == math.inf:
                continue
            for share in range(3 if dwell_s[leg] else 1 if turning_m[leg] > 0.01 else 0):
                clock = times_s[time] + total_s + share * dwell_s[leg] / 2
                east, north = current_at(field, chords[chord, 2], chords[chord, 3], clock)
                strongest = max(strongest, math.sqrt(east * east + north * north))
            is_held = strongest < speed - swimmer.spare_m_s
            if is_held or (dwell_s[leg] == 0 and turning_m[leg] < _SLIGHT_TURN * lengths[leg]):
                # A circle in a current c takes at most its length times speed / (speed² - c²).
                strongest = min(strongest, speed - swimmer.spare_m_s)
                total_s += turning_m[leg] * speed / (speed * speed - strongest * strongest)
                pace[time, leg] = total_s / lengths[leg] if lengths[leg] > 0 else 1 / speed
    return pace


@kernel
def add_runs(
    swimmer: Swimmer,
    times_s: Floats,
    run_lines: Floats,
    targets: Ints,
    run_m: Floats,
    lengths: Floats,
    pace: NDArray[np.float32],
) -> None:
    """Turn the pace of each leg up to its survey run into that of the whole leg."""
    run_pace, unbent = np.zeros((1, len(times_s), len(run_lines))), np.zeros(_RUN_PIECES + 1)
    for vertex in range(len(run_lines)):
        x0, y0, x1, y1 = run_lines[vertex]
        length = math.hypot(x1 - x0, y1 - y0)
        for time in range(len(times_s) if length > 0 else 0):
            seconds = line_seconds(swimmer, (x0, y0, x1, y1), unbent, times_s[time])
            run_pace[0, time, vertex] = seconds / length
    slice_s = times_s[1] if len(times_s) > 1 else 1.0
    for leg in np.flatnonzero((run_m > 0) & (lengths < math.inf)):
        for time in range(len(times_s)):
            if pace[time, leg] < math.inf:
                seconds = pace[time, leg] * (lengths[leg] - run_m[leg])
                seconds += run_m[leg] * at_time(run_pace, 0, targets[leg], time + seconds / slice_s)
                pace[time, leg] = seconds / lengths[leg]
