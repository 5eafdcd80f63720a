"""Varied best responses to the joint plan, for a vehicle with a budget of a few legs."""

import math

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, inline_kernel, kernel, widen
from amcts_ros.core.bits import Stream, below, uniform
from amcts_ros.model.costs.leg import fly_leg, leg_of
from amcts_ros.model.costs.travel import VehicleGraph, path_legs
from amcts_ros.model.rewards.coverage import (
    Outcomes,
    Worth,
    add_readings,
    remove_readings,
    worth_of,
)
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.search.layered import layered_search, weigh_leg

_ITERATIONS_PER_RESPONSE = 12
_BEAM_WIDTH = 12
_NOISE = 0.6
_MOST_LEGS_KEPT = 4
# The kinds of response, tried in turn.
_PLAIN, _PERTURBED, _PEER_GIVES_WAY, _NEW_TAIL = range(4)


def best_responses(joint: JointPlan, iterations: float, stream: Stream) -> Ints:
    """Run the layered search several times, each differently."""
    view, outcomes = joint.evaluator.view, joint.outcomes
    paths = np.tile(view.plan, (math.ceil(iterations / _ITERATIONS_PER_RESPONSE), 1))
    worth, outlook = joint.worth_without([view.me])[0], joint.evaluator.objective.outlook
    own = outlook[view.me : view.me + 1]
    _respond(view.graph, own, outcomes, joint.row_of(view.me), worth, paths, stream)
    return paths


@kernel
def _respond(
    graph: VehicleGraph,
    outlook: np.ndarray,
    outcomes: Outcomes,
    row: int,
    worth: Worth,
    paths: Ints,
    stream: Stream,
) -> None:
    travel, member, weight = graph.travel, graph.member[0], np.empty(len(worth.value))
    fixed = widen(member.legs_fixed)
    for search in range(len(paths)):
        kind, path, low, high = search % 4, paths[search], 0, 0
        if kind == _PEER_GIVES_WAY:
            low, high = _rivals_readings(outcomes, row, weight, stream)
        remove_readings(worth, outcomes.sensor, outcomes.chance, low, high)
        noise = _NOISE * uniform(stream) if search else 0.0
        for sensor in range(len(weight)):
            weight[sensor] = worth_of(worth, sensor) * (1 + noise * (2 * uniform(stream) - 1))
        add_readings(worth, outcomes.sensor, outcomes.chance, low, high)
        for index in range(outcomes.start[row], outcomes.ahead[row]):
            weight[outcomes.sensor[index]] = 0.0
        kept, spent, clock = fixed, outlook[0].spent, outlook[0].free_s
        if kind == _NEW_TAIL:
            kept += below(stream, min(path_legs(path) - fixed, _MOST_LEGS_KEPT))
        for step in range(fixed, kept):
            leg = leg_of(travel, path, step)
            cost, clock = fly_leg(travel, member, leg, clock)
            spent += cost
            weigh_leg(graph, leg, weight, weight, 0.0)
        layered_search(graph, outlook, path, kept, spent, clock, weight, _BEAM_WIDTH)


@inline_kernel
def _rivals_readings(
    outcomes: Outcomes, row: int, scratch: Floats, stream: Stream
) -> tuple[int, int]:
    """The span of a peer's readings ahead. The more of them we share, the likelier that peer."""
    for sensor in range(len(scratch)):
        scratch[sensor] = 0.0
    for index in range(outcomes.start[row], outcomes.start[row + 1]):
        scratch[outcomes.sensor[index]] = 1.0
    low, high, total = 0, 0, 0.0
    for peer in range(len(outcomes.ahead)):
        if peer != row and outcomes.ahead[peer] < outcomes.start[peer + 1]:
            weight = 0.2
            for index in range(outcomes.ahead[peer], outcomes.start[peer + 1]):
                weight += scratch[outcomes.sensor[index]]
            total += weight
            if uniform(stream) * total < weight:
                low, high = widen(outcomes.ahead[peer]), widen(outcomes.start[peer + 1])
    return low, high
