"""The consensus-based bundle algorithm (Choi, Brunet and How, IEEE T-RO 25, 2009).

A vehicle bids for a sensor its value, discounted by the time at which it would read it. A bundle
grows only at its end, so each bid follows from the route that its vehicle announces. Bids then need
no message of their own, and the algorithm runs on any link that carries plans.
"""

import heapq
import math

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, inline_kernel, kernel, widen
from amcts_ros.core.bits import Stream, from_mask
from amcts_ros.model.costs.leg import Travel, fly_leg, leg_of
from amcts_ros.model.costs.travel import VehicleGraph, fits, fly_home, path_legs
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.view import FleetView
from amcts_ros.planning.planner import Planner
from amcts_ros.planning.replanner import Replanner

_DISCOUNT_SHARE = 0.05  # of the endurance: the time in which a bid falls by a factor of e
_TIE_S = 1e-6  # equal bids go to the vehicle with the lower number


def cbba(view: FleetView, stream: Stream) -> Planner:
    """A vehicle that builds its bundle again whenever it hears other bids, or of a loss."""
    return Replanner(view, stream, _build_bundle)


def _build_bundle(evaluator: Evaluator, stream: Stream) -> Ints:
    view, outlook = evaluator.view, evaluator.objective.outlook
    fleet, sensors = view.fleet, len(view.values)
    # For one sensor the earlier reading is the higher bid. So this is the list of winning bids.
    to_beat_s = view.travel.deadline_s.copy()
    to_beat_s[from_mask(np.bitwise_or.reduce(fleet.collected[fleet.alive]), sensors)] = -math.inf
    for vehicle in np.flatnonzero(fleet.alive).tolist():
        plan, member = fleet.plans[vehicle], fleet.members[vehicle]
        legs = view.legs_fixed if vehicle == view.me else path_legs(plan)
        lead_s = _TIE_S if vehicle < view.me else -_TIE_S
        _note_bids(view.travel, member, plan, legs, outlook["free_s"][vehicle], lead_s, to_beat_s)
    path, discount_s = view.plan.copy(), _DISCOUNT_SHARE * outlook["endurance_s"][view.me]
    _bid(view.graph, path, *evaluator.outset(), evaluator.value, to_beat_s, discount_s)
    return path


@inline_kernel
def _note_bids(
    travel: Travel,
    member: np.record,
    plan: Ints,
    legs: int,
    clock: float,
    lead_s: float,
    to_beat_s: Floats,
) -> None:
    for step in range(member.legs_flown, legs):
        leg = leg_of(travel, plan, step)
        if leg >= 0:
            is_fixed = step < member.legs_fixed
            clock = clock if is_fixed else fly_leg(travel, member, leg, clock)[1]
            _claim(travel, member, leg, -math.inf if is_fixed else clock - lead_s, to_beat_s)


@inline_kernel
def _claim(travel: Travel, member: np.record, leg: int, clock: float, to_beat_s: Floats) -> None:
    spans = travel.read_start[member.profile]
    for sensor in travel.read_sensor[spans[leg] : spans[leg + 1]]:
        to_beat_s[sensor] = min(to_beat_s[sensor], clock)


@kernel
def _bid(
    graph: VehicleGraph,
    path: Ints,
    spent: float,
    clock: float,
    value: Floats,
    to_beat_s: Floats,
    discount_s: float,
) -> None:
    """Append the leg that wins most, from the nearest vertex that has one, until none is left."""
    travel, member, used = graph.travel, graph.member[0], widen(graph.member[0].legs_fixed)
    spans, parent = travel.read_start[member.profile], np.empty(len(travel.dwell), np.int64)
    while True:
        best, highest, soonest = -1, 0.0, np.full(len(parent), np.inf)
        frontier, vertex, legs = [(clock, spent, used, widen(path[used]))], widen(path[used]), used
        soonest[vertex] = clock
        while frontier and best < 0:
            at_s, cost, legs, vertex = heapq.heappop(frontier)
            for leg in range(travel.first[vertex], travel.first[vertex + 1]):
                onward = widen(travel.target[leg])
                if at_s > soonest[vertex] or onward == graph.goal:
                    continue
                if not fits(graph, leg, legs, cost, at_s):
                    continue
                added, arrival_s = fly_leg(travel, member, leg, at_s)
                bid = 0.0
                for sensor in travel.read_sensor[spans[leg] : spans[leg + 1]]:
                    if arrival_s <= to_beat_s[sensor]:
                        bid += value[sensor] * math.exp((at_s - arrival_s) / discount_s)
                if bid > highest:
                    best, highest = leg, bid
                if arrival_s < soonest[onward]:
                    soonest[onward], parent[onward] = arrival_s, vertex
                    heapq.heappush(frontier, (arrival_s, cost + added, legs + 1, onward))
        if best < 0:
            break
        path[legs + 1] = travel.target[best]
        for step in range(legs, used, -1):
            path[step], vertex = vertex, parent[vertex]
        for step in range(used, legs + 1):
            leg = leg_of(travel, path, step)
            added, clock = fly_leg(travel, member, leg, clock)
            _claim(travel, member, leg, -math.inf, to_beat_s)
            spent += added
        used = legs + 1
    fly_home(graph, path, used, clock)
