"""The one definition of what a leg costs and how long it takes.

A cost is in the unit of the vehicle's budget: metres, seconds or watt-hours. A clock is mission
time in seconds. A path is a row of vertices from the vehicle's start, padded with -1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from amcts_ros.core.arrays import Bools, Floats, Ints, inline_kernel, kernel
from amcts_ros.roadmap.legs import find_leg

MEMBER = np.dtype(
    [
        # From the mission:
        ("profile", np.int32),
        ("pace_row", np.int32),  # of `Travel.pace`; -1 in still water
        ("home_row", np.int32),  # of `Travel.home_s`; -1 if the clock has no say in the way home
        ("start", np.int32),
        ("goal", np.int32),
        ("max_legs", np.int32),
        ("speed_m_s", np.float64),
        ("leg_duration_s", np.float64),  # 0 unless the mission fixes it
        ("launch_s", np.float64),
        ("surface_every_s", np.float64),  # 0 for a vehicle that stays down
        ("surface_for_s", np.float64),
        ("per_metre", np.float64),  # the cost of a metre over the ground,
        ("per_moving_s", np.float64),  # of a second under way,
        ("per_holding_s", np.float64),  # and of a second at rest
        # From its messages:
        ("allowance", np.float64),
        ("legs_fixed", np.int32),
        ("legs_flown", np.int32),
        ("offers", np.int32),  # rows of `FleetState.offered` in use
    ],
    align=True,
)


class Travel(NamedTuple):
    """The tables from which every leg is timed and charged. The first six are those of `Legs`."""

    first: Ints
    target: Ints
    length: Floats
    read_start: Ints
    read_sensor: Ints
    dwell: Floats
    offloads: Bools  # [vertices]: whether all data on board is safe once the dwell there is over
    deadline_s: Floats  # [sensors]
    hazard: Floats  # this and the next two are those of `Conditions`
    slice_s: float
    pace: NDArray[np.float32]
    home_s: Floats  # [rows, slices, vertices]: the quickest way home, with its margin


@inline_kernel
def leg_of(travel: Travel, path: Ints, step: int) -> int:
    """The leg that follows `step` legs of a path, or -1 if there is none."""
    if step + 1 >= len(path) or path[step] < 0:
        return -1
    return find_leg(travel.first, travel.target, path[step], path[step + 1])


@inline_kernel
def at_time(table: np.ndarray, row: int, column: int, slices_gone: float) -> float:
    """Interpolate a table of [rows, slices, columns] in time. The last slice holds for ever."""
    place = min(max(slices_gone, 0.0), table.shape[1] - 1.0)
    earlier = int(place)
    share, value = place - earlier, np.float64(table[row, earlier, column])
    if share > 0:
        return float((1 - share) * value + share * table[row, earlier + 1, column])
    return float(value)


@inline_kernel
def moving_seconds(travel: Travel, member: np.record, leg: int, clock: float) -> float:
    """How long a leg begun at `clock` takes, without its dwell; infinite if it cannot be flown."""
    length = travel.length[member.profile, leg]
    if length == math.inf:
        return math.inf
    if member.leg_duration_s > 0:
        return float(member.leg_duration_s)
    if member.pace_row < 0:
        return float(length / member.speed_m_s)
    pace = at_time(travel.pace, member.pace_row, leg, clock / travel.slice_s)
    return float(length * pace) if pace < math.inf else math.inf


@inline_kernel
def surfaced_seconds(member: np.record, clock: float, busy_s: float) -> float:
    """The time at the surface that interrupts `busy_s` of work begun at `clock`."""
    every_s = member.surface_every_s
    if every_s == 0:
        return 0.0
    overrun_s = busy_s - (every_s - max(clock - member.launch_s, 0.0) % every_s)
    surfacings = np.ceil(max(overrun_s, 0.0) / (every_s - member.surface_for_s))
    return float(surfacings * member.surface_for_s)


@inline_kernel
def charge(member: np.record, metres: float, moving_s: float, holding_s: float) -> float:
    """What so much travel and waiting take from a vehicle's budget."""
    under_way = metres * member.per_metre + moving_s * member.per_moving_s
    return float(under_way + holding_s * member.per_holding_s)


@inline_kernel
def fly_leg(travel: Travel, member: np.record, leg: int, clock: float) -> tuple[float, float]:
    """The cost of a leg begun at `clock`, and the clock when its dwell is over."""
    moving_s = moving_seconds(travel, member, leg, clock)
    if moving_s == math.inf:
        return math.inf, math.inf
    holding_s = travel.dwell[travel.target[leg]]
    holding_s += surfaced_seconds(member, clock, moving_s + holding_s)
    cost = charge(member, travel.length[member.profile, leg], moving_s, holding_s)
    return cost, clock + moving_s + holding_s


@inline_kernel
def cost_in_hand(travel: Travel, member: np.record, vertex: int, clock: float) -> float:
    """The budget that must be left at `vertex` for the way home as the tide then runs."""
    if member.home_row < 0:
        return 0.0
    moving_s = at_time(travel.home_s, member.home_row, vertex, clock / travel.slice_s)
    if moving_s == math.inf:
        return math.inf
    return charge(member, 0.0, moving_s, surfaced_seconds(member, clock, moving_s))


@inline_kernel
def fly_fixed(travel: Travel, member: np.record, path: Ints, count: int) -> tuple[float, float]:
    """The cost and the clock after the first `count` legs of a path, had all gone as forecast.

    A leg that has been closed since it was flown counts for nothing.
    """
    spent, clock = 0.0, member.launch_s
    for step in range(count):
        leg = leg_of(travel, path, step)
        if leg >= 0:
            cost, arrival = fly_leg(travel, member, leg, clock)
            if cost < math.inf:
                spent, clock = spent + cost, arrival
    return spent, clock


@kernel
def leg_costs(travel: Travel, member: np.ndarray, path: Ints, count: int) -> Floats:
    """The forecast cost of each of a path's first `count` legs, less any surfacing on it."""
    own, costs, clock = member[0], np.zeros(count), member[0].launch_s
    for step in range(count):
        leg = leg_of(travel, path, step)
        moving_s = moving_seconds(travel, own, leg, clock) if leg >= 0 else math.inf
        if moving_s < math.inf:
            metres, dwell_s = travel.length[own.profile, leg], travel.dwell[path[step + 1]]
            costs[step] = charge(own, metres, moving_s, dwell_s)
            clock = fly_leg(travel, own, leg, clock)[1]
    return costs
