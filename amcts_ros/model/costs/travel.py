"""The roadmap as one vehicle sees it: which legs fit its budget, and how to get home."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, inline_kernel, kernel
from amcts_ros.model.costs.leg import Travel, at_time, charge, cost_in_hand, fly_leg, moving_seconds

UNLIMITED = 1e30  # finite, so that a leg of infinite cost never fits
SLACK = 1e-8  # a path that uses its budget exactly must not fail by rounding


class VehicleGraph(NamedTuple):
    """One vehicle's legs and limits."""

    travel: Travel
    member: np.ndarray  # [1] of MEMBER
    cost: Floats  # [legs]: the least that each costs at any time, with no surfacing
    rollout_weight: Floats  # [legs + 1], summed over all earlier legs
    home: Floats  # [rows, vertices]: the least cost to the end of a path in at most `row` legs
    goal: int  # -1 if a path may end anywhere
    max_legs: int
    allowance: float

    @property
    def first(self) -> Ints:
        """Where the legs that leave each vertex begin."""
        return self.travel.first

    @property
    def target(self) -> Ints:
        """The vertex at which each leg ends."""
        return self.travel.target


@kernel
def least_costs(travel: Travel, member: np.ndarray) -> Floats:
    """`VehicleGraph.cost` for the one row of `member`."""
    costs, own = np.empty(len(travel.target)), member[0]
    for leg in range(len(costs)):
        least_s = math.inf
        for index in range(max(travel.pace.shape[1], 1)):
            least_s = min(least_s, moving_seconds(travel, own, leg, index * travel.slice_s))
        metres, dwell_s = travel.length[own.profile, leg], travel.dwell[travel.target[leg]]
        costs[leg] = charge(own, metres, least_s, dwell_s) if least_s < math.inf else math.inf
    return costs


def home_table(travel: Travel, cost: Floats, goal: int, max_legs: int) -> Floats:
    """`VehicleGraph.home` for a recovery point, by Bellman-Ford until more legs no longer help."""
    rows = [np.full(len(travel.dwell), math.inf)]
    rows[0][goal] = 0.0
    leaving = np.flatnonzero(np.diff(travel.first))
    while len(rows) <= max_legs and len(leaving):
        least = np.minimum.reduceat(cost + rows[-1][travel.target], travel.first[leaving])
        is_better = least < rows[-1][leaving] - SLACK / 100
        if not is_better.any():
            break
        rows.append(rows[-1].copy())
        rows[-1][leaving[is_better]] = least[is_better]
    return np.array(rows)


@kernel
def time_way_home(travel: Travel, member: np.ndarray) -> None:
    """Fill a vehicle's row of `travel.home_s`, infinite at first, from its last slice backwards."""
    own, table = member[0], travel.home_s
    for index in range(table.shape[1] - 1, -1, -1):
        clock, least = index * travel.slice_s, table[own.home_row, index]
        least[own.goal], improved = 0.0, True
        while improved:
            improved = False
            for vertex in range(len(least)):
                for leg in range(travel.first[vertex], travel.first[vertex + 1]):
                    onward = travel.target[leg]
                    total = moving_seconds(travel, own, leg, clock) + travel.dwell[onward]
                    if total < least[vertex]:
                        later = index + total / travel.slice_s
                        total += at_time(table, own.home_row, onward, later)
                        if total < least[vertex] - SLACK:
                            least[vertex], improved = total, True


@inline_kernel
def home_cost(graph: VehicleGraph, vertex: int, legs_used: int) -> float:
    """The least cost of ending a path from `vertex`; infinite if the legs left are too few."""
    if legs_used > graph.max_legs:
        return math.inf
    return float(graph.home[min(graph.max_legs - legs_used, len(graph.home) - 1), vertex])


@inline_kernel
def cost_to_end(graph: VehicleGraph, leg: int, legs_used: int, clock: float) -> float:
    """The budget needed to fly `leg` next, at `clock`, and to get home from its end."""
    member, target = graph.member[0], graph.travel.target[leg]
    cost, arrival = fly_leg(graph.travel, member, leg, clock)
    in_hand = cost_in_hand(graph.travel, member, target, arrival)
    return cost + max(home_cost(graph, target, legs_used + 1), in_hand)


@inline_kernel
def fits(graph: VehicleGraph, leg: int, legs_used: int, spent: float, clock: float) -> bool:
    """Whether a vehicle could fly `leg` next and still end its path within its budget."""
    return spent + cost_to_end(graph, leg, legs_used, clock) <= graph.allowance + SLACK


@inline_kernel
def path_legs(path: Ints) -> int:
    """The number of legs in a padded path; -1 for an empty row."""
    count = 0
    while count < len(path) and path[count] >= 0:
        count += 1
    return count - 1


@kernel
def fly_home(graph: VehicleGraph, path: Ints, legs_used: int, clock: float) -> None:
    """End `path` after `legs_used` legs by the cheapest way to the recovery point, if any."""
    travel = graph.travel
    while graph.goal >= 0:
        best, least, vertex = -1, math.inf, path[legs_used]
        for leg in range(travel.first[vertex], travel.first[vertex + 1]):
            total = cost_to_end(graph, leg, legs_used, clock)
            if total == math.inf:  # if the tide bars every way, take the best at a better time
                at_best = graph.cost[leg] + home_cost(graph, travel.target[leg], legs_used + 1)
                total = 1e12 + at_best
            if travel.target[leg] == graph.goal:  # or legs of no length could be flown for ever
                total -= SLACK / 10
            if total < least:
                best, least = leg, total
        if best < 0:
            break
        legs_used, clock = legs_used + 1, fly_leg(travel, graph.member[0], best, clock)[1]
        path[legs_used] = travel.target[best]
    for index in range(legs_used + 1, len(path)):
        path[index] = -1
