"""What one vehicle believes of each member of the fleet."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Bools, Floats, Ints, Mask, inline_kernel
from amcts_ros.core.bits import are_equal
from amcts_ros.model.costs.travel import path_legs
from amcts_ros.roadmap.legs import find_leg


class FleetState(NamedTuple):
    """One row for each vehicle, the believer's own included."""

    members: np.ndarray  # [vehicles] of MEMBER
    alive: Bools
    plans: Ints  # [vehicles, path width]: the plan that each announced
    collected: Mask  # [vehicles, words]
    offered: Ints  # [vehicles, paths, path width]
    weights: Floats  # [vehicles, paths]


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
        strays = 0
        for step in range(np.uint32(count + 1), np.uint32(len(path))):
            strays |= ~path[step]  # with no branch, so that empty rows cost next to nothing
        if strays:
            return False
    return True


@inline_kernel
def put_path(row: Ints, path: Ints) -> None:
    """Copy a path into a row of another width that has room for it."""
    for index in range(len(row)):
        row[index] = path[index] if index < len(path) else -1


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
