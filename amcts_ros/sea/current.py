"""The current at one depth, and how a vehicle moves in it."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, inline_kernel, kernel
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import Mission


class CurrentField(NamedTuple):
    """Velocities on a square grid. They are linear between nodes, and held beyond its edges."""

    west_m: float
    south_m: float
    step_m: float
    times_s: Floats  # mission time, ascending
    velocity: Floats  # [times, rows, columns, 2]: m/s along x and y

    @property
    def is_still(self) -> bool:
        """Whether the water never moves."""
        return not self.velocity.any()

    @property
    def is_uniform(self) -> bool:
        """Whether the current is the same everywhere, though it may change with time."""
        return bool((self.velocity == self.velocity[:, :1, :1]).all())


def steady_current(east_m_s: float, north_m_s: float) -> CurrentField:
    """The same current everywhere and always."""
    velocity = np.tile(np.array([east_m_s, north_m_s], float), (1, 2, 2, 1))
    return CurrentField(0.0, 0.0, 1e6, np.zeros(1), velocity)


def current_field(mission: Mission, depth_m: float | None) -> CurrentField:
    """The current of `mission` at a depth; still water if it has none."""
    currents = mission.sea.currents if mission.sea else None
    if currents is None:
        return steady_current(0.0, 0.0)
    if currents.speed_m_s is not None and currents.towards_deg is not None:
        bearing = math.radians(currents.towards_deg)
        east, north = (currents.speed_m_s * part(bearing) for part in (math.sin, math.cos))
        return steady_current(round(east, 6), round(north, 6))
    if (cut := currents.cut) is None:
        raise InputError(f"{currents.file} has not been read: open the mission with load_mission")
    grid, levels = cut.velocity, cut.depths_m or (0.0,)
    level = float(np.interp(depth_m or 0.0, levels, range(len(levels))))
    above, below = grid.values()[[math.floor(level), math.ceil(level)]]
    velocity = np.moveaxis(above + (level % 1) * (below - above), 1, -1)
    start_s = mission.start_time.timestamp() if mission.start_time else 0.0
    times_s = np.array(cut.times_s or (start_s,)) - start_s
    return CurrentField(grid.west_m, grid.south_m, grid.step_m, times_s, velocity.copy())


@inline_kernel
def current_at(field: CurrentField, x: float, y: float, t_s: float) -> tuple[float, float]:
    """The current's velocity along x and y."""
    times, grid = field.times_s, field.velocity
    before, after = 0, len(times) - 1
    while after - before > 1:
        middle = (before + after) // 2
        before, after = (middle, after) if times[middle] <= t_s else (before, middle)
    later = 0.0
    if after > before:
        later = min(max((t_s - times[before]) / (times[after] - times[before]), 0.0), 1.0)
    row, up = _cell((y - field.south_m) / field.step_m, grid.shape[1])
    column, right = _cell((x - field.west_m) / field.step_m, grid.shape[2])
    east = north = 0.0
    for corner in range(4):
        j, i = row + (corner >> 1), column + (corner & 1)
        weight = (up if j > row else 1 - up) * (right if i > column else 1 - right)
        east += weight * ((1 - later) * grid[before, j, i, 0] + later * grid[after, j, i, 0])
        north += weight * ((1 - later) * grid[before, j, i, 1] + later * grid[after, j, i, 1])
    return east, north


@inline_kernel
def _cell(position: float, nodes: int) -> tuple[int, float]:
    """The cell that holds a position counted in steps, and how far into it that lies."""
    position = min(position, nodes - 1.0) if position > 0 else 0.0
    cell = min(int(position), nodes - 2)
    return cell, position - cell


@inline_kernel
def speed_made_good(along: float, across: float, speed_m_s: float) -> float:
    """The speed over the ground of a vehicle that holds its track in a current.

    The current is given along the track and across it. The result is 0 or less if the vehicle
    cannot both hold the track and get on.
    """
    spare = speed_m_s * speed_m_s - across * across
    return along + math.sqrt(spare) if spare > 0 else 0.0


@inline_kernel
def steer(
    east: float, north: float, to_x: float, to_y: float, speed_m_s: float
) -> tuple[float, float]:
    """The velocity over the ground of a vehicle that crabs to make good a unit direction.

    Keeping to the track comes first. A current from ahead that is too strong carries the vehicle
    back along the track, and one from the side sweeps it off.
    """
    along, across = east * to_x + north * to_y, north * to_x - east * to_y
    crab = min(max(across, -speed_m_s), speed_m_s)
    ahead, aside = along + math.sqrt(speed_m_s * speed_m_s - crab * crab), across - crab
    return ahead * to_x - aside * to_y, ahead * to_y + aside * to_x


@kernel
def drift_along(
    field: CurrentField,
    points: Floats,
    start_s: float,
    speed_m_s: float,
    until_s: float,
    step_s: float = 10.0,
) -> Floats:
    """Rows of (t, x, y) of a vehicle that makes for each of `points` in turn, from the first.

    The rows are at most `step_s` apart, and end at the last point or at `until_s`, which is finite.
    """
    t, x, y = start_s, points[0, 0], points[0, 1]
    rows, target = [(t, x, y)], 1
    while target < len(points) and t < until_s:
        gap = math.hypot(points[target, 0] - x, points[target, 1] - y)
        if gap < 1e-9:
            target += 1
            continue
        to_x, to_y = (points[target, 0] - x) / gap, (points[target, 1] - y) / gap
        east, north = current_at(field, x, y, t)
        vx, vy = steer(east, north, to_x, to_y, speed_m_s)
        half_s = min(step_s, gap / max(math.hypot(vx, vy), 1e-9)) / 2
        east, north = current_at(field, x + half_s * vx, y + half_s * vy, t + half_s)
        vx, vy = steer(east, north, to_x, to_y, speed_m_s)
        closing = vx * to_x + vy * to_y
        seconds = min(step_s, until_s - t)
        if closing * seconds >= gap:
            seconds = gap / closing
        t, x, y = t + seconds, x + seconds * vx, y + seconds * vy
        rows.append((t, x, y))
    return _table(rows)


@kernel
def hold_at(
    field: CurrentField, stop: Floats, speed_m_s: float, until_s: float, step_s: float = 10.0
) -> Floats:
    """Rows of (t, x, y) of a vehicle that tries to stay at `stop`, which is the first of them."""
    t, x, y = stop[0], stop[1], stop[2]
    rows = [(t, x, y)]
    while t < until_s:
        seconds = min(step_s, until_s - t)
        east, north = current_at(field, x, y, t + seconds / 2)
        off_x, off_y = x + seconds * east - stop[1], y + seconds * north - stop[2]
        left = max(1 - speed_m_s * seconds / max(math.hypot(off_x, off_y), 1e-9), 0.0)
        t, x, y = t + seconds, stop[1] + left * off_x, stop[2] + left * off_y
        rows.append((t, x, y))
    return _table(rows)


@kernel
def _table(rows: list[tuple[float, float, float]]) -> Floats:
    table = np.empty((len(rows), 3))
    for row in range(len(rows)):
        table[row, 0], table[row, 1], table[row, 2] = rows[row]
    return table
