"""Choose among the fleet's proposals (Algorithm 2's last step)."""

import numpy as np

from amcts_ros.core.arrays import Bools, Ints, kernel
from amcts_ros.core.bits import are_equal, copy_into
from amcts_ros.model.coverage import Objective, full_worth
from amcts_ros.model.fleet_state import FleetState, Joint, is_open_to, settle, trace
from amcts_ros.model.lists import count_profile, to_lists
from amcts_ros.planning.coordination.regret import TIE
from amcts_ros.roadmap.legs import Legs


@kernel
def adopt_best(
    legs: Legs, fleet: FleetState, objective: Objective, proposals: Ints, joint: Joint
) -> None:
    """Replace `joint` by the payoff-dominant of `proposals`, each settled and scored afresh.

    Ties go to the earlier proposal, and to any proposal over `joint`, so that vehicles which
    held different plans come to hold one.
    """
    highest = settle(legs, fleet, objective, joint.paths, joint) - 2 * TIE
    if not len(proposals):
        return
    # Proposals are made of the same few path sets, so each distinct path is traced only once.
    count, profiles, first_in = _distinct_paths(fleet.alive, joint.paths, proposals)
    masks = np.empty((len(count), count.max(), joint.masks.shape[1]), np.uint64)
    for vehicle in range(len(count)):
        if count[vehicle]:
            copy_into(masks[vehicle, 0], joint.masks[vehicle])
        for action in range(1, count[vehicle]):
            path, mask = proposals[first_in[vehicle, action], vehicle], masks[vehicle, action]
            if not is_open_to(legs, fleet, vehicle, path, mask):
                trace(legs, fleet, vehicle, fleet.plans[vehicle], mask)
    lists, worth, winner = to_lists(objective, count, masks), full_worth(objective), -1
    for index in range(len(proposals)):
        if index == 0 or not are_equal(profiles[index], profiles[index - 1]):
            total = count_profile(objective, worth, lists, count, profiles[index])
            if total > highest + TIE:
                highest, winner = total, index
    if winner >= 0:
        settle(legs, fleet, objective, proposals[winner], joint)


@kernel
def _distinct_paths(alive: Bools, held: Ints, proposals: Ints) -> tuple[Ints, Ints, Ints]:
    """Number each live vehicle's distinct paths, with the one `held` as 0.

    Returns how many each has, the proposals in those numbers, and the first proposal with each.
    """
    count = np.zeros(len(held), np.int32)
    profiles = np.zeros((len(proposals), len(held)), np.int32)
    first_in = np.zeros((len(held), len(proposals) + 1), np.int32)
    for vehicle in range(len(held)):
        count[vehicle] = alive[vehicle]
        for index in range(len(proposals) if alive[vehicle] else 0):
            path, action = proposals[index, vehicle], 1
            if are_equal(path, held[vehicle]):
                continue
            while action < count[vehicle] and not are_equal(
                path, proposals[first_in[vehicle, action], vehicle]
            ):
                action += 1
            if action == count[vehicle]:
                first_in[vehicle, action] = index
                count[vehicle] += 1
            profiles[index, vehicle] = action
    return count, profiles, first_in
