"""What one vehicle believes of each member of the fleet, and kernels that read paths against it."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Bools, Floats, Ints, Mask, inline_kernel, kernel
from amcts_ros.core.bits import are_equal, bit
from amcts_ros.model.coverage import Objective, utility
from amcts_ros.model.travel import SLACK, UNLIMITED, path_legs
from amcts_ros.roadmap.legs import Legs, find_leg

MEMBER = np.dtype(
    [
        # From the mission:
        ("profile", np.int32),
        ("start", np.int32),
        ("goal", np.int32),
        ("max_legs", np.int32),
        ("per_metre", np.float64),
        ("per_dwell", np.float64),
        # From its messages:
        ("allowance", np.float64),
        ("legs_fixed", np.int32),
        ("legs_flown", np.int32),
        ("offers", np.int32),  # rows of `FleetState.offered` in use
    ],
    align=True,
)


class FleetState(NamedTuple):
    """One row for each vehicle, the believer's own included."""

    members: np.ndarray  # [vehicles] of MEMBER
    alive: Bools
    plans: Ints  # [vehicles, path width]: the plan that each announced
    collected: Mask  # [vehicles, words]
    offered: Ints  # [vehicles, paths, path width]
    weights: Floats  # [vehicles, paths]


class Joint(NamedTuple):
    """A path for each vehicle, and all that it would have read at the path's end."""

    paths: Ints
    masks: Mask


@inline_kernel
def are_flyable(
    first: Ints,
    target: Ints,
    length: Floats,
    members: np.ndarray,
    plans: Ints,
    paths: Ints,
    owner: int,
) -> bool:
    """Whether each row is empty or a path of vehicle `owner`; of vehicle `row` if that is -1.

    This runs for every message. So it takes bare arrays, which are quicker to pass than tuples,
    and does not look up the legs that a row shares with the vehicle's known plan.
    """
    for row in range(len(paths)):
        vehicle = row if owner < 0 else owner
        member, known, path = members[vehicle], plans[vehicle], paths[row]
        if len(path) == len(known) and are_equal(path, known):
            continue
        count = path_legs(path)
        if count > member.max_legs or (count >= 0 and path[0] != member.start):
            return False
        for step in range(count):
            if path[step] == known[step] and path[step + 1] == known[step + 1]:
                continue
            leg = find_leg(first, target, path[step], path[step + 1])
            if leg < 0 or length[member.profile, leg] == math.inf:
                return False
        for step in range(count + 1, len(path)):
            if path[step] != -1:
                return False
    return True


@inline_kernel
def _leg_cost(legs: Legs, member: np.record, leg: int) -> float:
    under_way = legs.length[member.profile, leg] * member.per_metre
    return float(under_way + legs.dwell[legs.target[leg]] * member.per_dwell)


@kernel
def prefix_cost(legs: Legs, members: np.ndarray, vehicle: int, path: Ints, count: int) -> float:
    """The cost of the first `count` legs of a flyable path."""
    cost = 0.0
    for step in range(count):
        leg = find_leg(legs.first, legs.target, path[step], path[step + 1])
        cost += _leg_cost(legs, members[vehicle], leg)
    return cost


@inline_kernel
def trace(legs: Legs, fleet: FleetState, vehicle: int, path: Ints, mask: Mask) -> float:
    """Set `mask` to what `vehicle` has read and would read on a flyable `path`.

    Returns the path's cost, or 0 where no allowance limits that.
    """
    member, cost, words = fleet.members[vehicle], 0.0, fleet.collected.shape[1]
    for index in range(len(mask)):
        mask[index] = fleet.collected[vehicle, index] if index < words else 0
    is_limited = member.allowance < UNLIMITED
    for step in range(0 if is_limited else member.legs_flown, path_legs(path)):
        leg = find_leg(legs.first, legs.target, path[step], path[step + 1])
        if is_limited:
            cost += _leg_cost(legs, member, leg)
        if step >= member.legs_flown:
            tier = min(tier_of(step - member.legs_fixed), len(mask) // words - 1)
            start = legs.read_start[member.profile]
            for index in range(start[leg], start[leg + 1]):
                word, unread = legs.read_sensor[index] >> 6, bit(legs.read_sensor[index])
                for earlier in range(tier):
                    unread &= ~mask[earlier * words + word]
                mask[tier * words + word] |= unread
    return cost


@inline_kernel
def tier_of(legs_ahead: int) -> int:
    """Tier 0 ends with the next leg to be fixed; then come 1 leg, 2 legs, 4 legs and so on."""
    tier = 0
    while legs_ahead > 0:
        tier, legs_ahead = tier + 1, legs_ahead >> 1
    return tier


@inline_kernel
def is_open_to(legs: Legs, fleet: FleetState, vehicle: int, path: Ints, mask: Mask) -> bool:
    """Whether `vehicle` could still fly a flyable `path` to its end. If so, `mask` is traced."""
    member, count = fleet.members[vehicle], path_legs(path)
    if count < max(member.legs_fixed, 1) or (member.goal >= 0 and path[count] != member.goal):
        return False
    if not are_equal(path[: member.legs_fixed + 1], fleet.plans[vehicle]):
        return False
    return bool(trace(legs, fleet, vehicle, path, mask) <= member.allowance + 2 * SLACK)


@inline_kernel
def put_path(row: Ints, path: Ints) -> None:
    """Copy a path into a row of another width that has room for it."""
    for index in range(len(row)):
        row[index] = path[index] if index < len(path) else -1


@kernel
def settle(legs: Legs, fleet: FleetState, objective: Objective, paths: Ints, joint: Joint) -> float:
    """Fill `joint` from `paths` and return its utility.

    A vehicle that can no longer fly its row, or has none, keeps the plan that it announced.
    """
    for vehicle in range(len(paths)):
        path, mask = joint.paths[vehicle], joint.masks[vehicle]
        if not fleet.alive[vehicle]:
            put_path(path, path[:0])
        elif is_open_to(legs, fleet, vehicle, paths[vehicle], mask):
            put_path(path, paths[vehicle])
        else:
            put_path(path, fleet.plans[vehicle])
            trace(legs, fleet, vehicle, path, mask)
    return utility(objective, joint.masks, fleet.alive)


def note_plan(
    fleet: FleetState,
    vehicle: int,
    plan: Ints,
    legs_fixed: int,
    legs_flown: int,
    allowance: float,
    collected: Mask,
) -> None:
    """Record a vehicle's own account of itself."""
    _note_plan(fleet.members, fleet.plans, vehicle, plan, legs_fixed, legs_flown, allowance)
    fleet.collected[vehicle] = collected


def note_offers(fleet: FleetState, vehicle: int, paths: Ints, weights: Floats) -> None:
    """Record a vehicle's path set, or as much of it as there is room for."""
    _note_offers(fleet.members, fleet.offered, fleet.weights, vehicle, paths, weights)


@inline_kernel
def _note_plan(
    members: np.ndarray, plans: Ints, vehicle: int, plan: Ints, fixed: int, flown: int, limit: float
) -> None:
    member = members[vehicle]
    member.legs_fixed, member.legs_flown, member.allowance = fixed, flown, limit
    put_path(plans[vehicle], plan)


@inline_kernel
def _note_offers(
    members: np.ndarray, offered: Ints, chances: Floats, vehicle: int, paths: Ints, weights: Floats
) -> None:
    members[vehicle].offers = min(len(paths), offered.shape[1])
    for row in range(members[vehicle].offers):
        put_path(offered[vehicle, row], paths[row])
        chances[vehicle, row] = weights[row]
