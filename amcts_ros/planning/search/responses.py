"""Varied best responses to the joint plan, from which the hedged planner makes its path set."""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, Mask, kernel, widen
from amcts_ros.core.bits import Stream, below, bit, copy_into, count_bits, uniform
from amcts_ros.model.coverage import Objective, Worth, add_reader, gain, remove_reader
from amcts_ros.model.fleet_state import FleetState, Joint, prefix_cost, trace
from amcts_ros.model.travel import VehicleGraph, path_legs
from amcts_ros.planning.search.layered import layered_search
from amcts_ros.planning.search.tree import holds
from amcts_ros.roadmap.legs import Legs

_BEAM_WIDTH = 12
_NOISE = 0.6
# The kinds of response, tried in turn.
_PLAIN, _PERTURBED, _PEER_GIVES_WAY, _NEW_TAIL = range(4)


class Pool(NamedTuple):
    """The best distinct responses since the last exchange."""

    size: Ints  # [1]
    paths: Ints
    gains: Floats


@kernel
def respond(
    legs: Legs,
    fleet: FleetState,
    graph: VehicleGraph,
    objective: Objective,
    joint: Joint,
    worth: Worth,
    me: int,
    searches: int,
    pool: Pool,
    stream: Stream,
) -> None:
    """Run the layered search `searches` times, each differently, and pool what it finds."""
    plan, fixed = fleet.plans[me], widen(fleet.members[me].legs_fixed)
    mask = np.empty_like(joint.masks[me])
    for search in range(searches):
        kind, path, kept = search % 4, plan.copy(), fixed
        if kind == _NEW_TAIL:
            kept += below(stream, min(path_legs(plan) - fixed, 4))
        trace(legs, fleet, me, plan[: kept + 1], mask)
        peer = _rival(joint, fleet, worth, me, stream) if kind == _PEER_GIVES_WAY else -1
        if peer >= 0:
            remove_reader(worth, joint.masks[peer], objective.risk[peer])
        weight = _weights(worth, mask, _NOISE * (search > 0) * uniform(stream), stream)
        if peer >= 0:
            add_reader(worth, joint.masks[peer], objective.risk[peer])
            _reserve_fixed(legs, fleet, peer, objective.risk[peer], weight)
        spent = prefix_cost(legs, fleet.members, me, plan, kept)
        layered_search(graph, path, kept, spent, weight, objective.trust, _BEAM_WIDTH, stream)
        trace(legs, fleet, me, path, mask)
        _add(pool, path, gain(worth, mask))


@kernel
def _rival(joint: Joint, fleet: FleetState, worth: Worth, me: int, stream: Stream) -> int:
    """A live peer with legs to spare, likelier the more sensors it shares with us; or -1."""
    words, chosen, total = len(worth.open), -1, 0.0
    for peer in range(len(fleet.alive)):
        if peer == me or not fleet.alive[peer]:
            continue
        if fleet.members[peer].legs_fixed >= path_legs(joint.paths[peer]):
            continue
        weight = 0.2
        for index in range(words):
            ours = theirs = np.uint64(0)
            for tier in range(joint.masks.shape[1] // words):
                ours |= joint.masks[me, tier * words + index]
                theirs |= joint.masks[peer, tier * words + index]
            weight += count_bits(ours & theirs)
        total += weight
        if uniform(stream) * total < weight:
            chosen = peer
    return chosen


@kernel
def _reserve_fixed(legs: Legs, fleet: FleetState, peer: int, risk: float, weight: Floats) -> None:
    """A peer that gives way still keeps what its fixed legs read."""
    mask = np.empty_like(fleet.collected[peer])
    trace(legs, fleet, peer, fleet.plans[peer, : fleet.members[peer].legs_fixed + 1], mask)
    for sensor in range(len(weight)):
        if mask[sensor >> 6] & bit(sensor):
            weight[sensor] *= risk


@kernel
def _weights(worth: Worth, own: Mask, noise: float, stream: Stream) -> Floats:
    """Each sensor's worth, scattered by up to `noise` of itself; nothing for those in `own`."""
    weight = np.zeros(len(worth.value))
    for sensor in range(len(weight)):
        if worth.sure[sensor] == 0:
            weight[sensor] = worth.value[sensor] * (1 + noise * (2 * uniform(stream) - 1))
        for index in range(sensor >> 6, len(own), len(worth.open)):
            if own[index] & bit(sensor):
                weight[sensor] = 0.0
    return weight


@kernel
def _add(pool: Pool, path: Ints, gained: float) -> None:
    row = widen(pool.size[0])
    if holds(pool.paths, row, path):
        return
    if row < len(pool.paths):
        pool.size[0] += 1
    else:
        row = widen(0)
        for other in range(len(pool.paths)):
            if pool.gains[other] < pool.gains[row]:
                row = widen(other)
        if gained <= pool.gains[row]:
            return
    pool.gains[row] = gained
    copy_into(pool.paths[row], path)
