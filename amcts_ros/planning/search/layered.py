"""A near-best response: a beam search that keeps the best partial path at each vertex and depth."""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, inline_kernel, kernel, widen
from amcts_ros.model.costs.leg import fly_leg
from amcts_ros.model.costs.travel import VehicleGraph, fits, fly_home
from amcts_ros.model.rewards.objective import trust_in, wear_after

LABEL = np.dtype(
    [
        ("vertex", np.int32),
        ("leg", np.int32),
        ("parent", np.int32),  # its place in the layer before
        ("gain", np.float64),
        ("spent", np.float64),
        ("clock", np.float64),
    ],
    align=True,
)


class Beam(NamedTuple):
    """Working space for one search."""

    layers: np.ndarray  # [depth + 1, width] of LABEL, each layer best first
    at_vertex: np.ndarray  # [vertices] of LABEL: the best way found into each in the next layer
    reached: Ints  # the vertices that have one
    weight: Floats  # [sensors], less what the label being extended has read


@kernel
def layered_search(
    graph: VehicleGraph,
    outlook: np.ndarray,
    path: Ints,
    legs_used: int,
    spent: float,
    clock: float,
    weight: Floats,
    width: int,
) -> None:
    """Rewrite `path` after `legs_used` legs so that it collects the most `weight`.

    Later legs count for less, as the one row of `outlook` says. `width` paths survive each layer.
    """
    vertices = len(graph.travel.dwell)
    beam = Beam(
        np.zeros((graph.max_legs - legs_used + 1, width), LABEL),
        np.zeros(vertices, LABEL),
        np.empty(vertices, np.int32),
        weight.copy(),
    )
    for vertex in range(vertices):
        beam.at_vertex[vertex].gain = -1.0
    root = beam.layers[0, 0]
    root.vertex, root.spent, root.clock = path[legs_used], spent, clock
    depth, count = widen(0), widen(1)
    while depth + 1 < len(beam.layers):
        reached = widen(0)
        for place in range(count):
            wear = wear_after(graph.member[0], legs_used + depth, beam.layers[depth, place].spent)
            trust = trust_in(outlook[0], wear)
            _weigh_path(graph, beam, depth, place, weight, 0.0)
            reached = _extend(graph, beam, depth, place, legs_used + depth, trust, reached)
            _weigh_path(graph, beam, depth, place, weight, 1.0)
        if reached == 0:
            break
        depth += 1
        count = _keep_best(beam, depth, reached)

    place = 0
    for layer in range(depth, 0, -1):
        path[legs_used + layer] = beam.layers[layer, place].vertex
        place = beam.layers[layer, place].parent
    fly_home(graph, path, legs_used + depth, beam.layers[depth, 0].clock)


@inline_kernel
def weigh_leg(graph: VehicleGraph, leg: int, whole: Floats, weight: Floats, share: float) -> None:
    """Give the sensors on a leg `share` of their `whole` weight."""
    spans, sensors = graph.travel.read_start[graph.member[0].profile], graph.travel.read_sensor
    for index in range(spans[leg], spans[leg + 1]):
        weight[sensors[index]] = share * whole[sensors[index]]


@inline_kernel
def _weigh_path(
    graph: VehicleGraph, beam: Beam, depth: int, place: int, whole: Floats, share: float
) -> None:
    for layer in range(depth, 0, -1):
        label = beam.layers[layer, place]
        weigh_leg(graph, widen(label.leg), whole, beam.weight, share)
        place = label.parent


@inline_kernel
def _extend(
    graph: VehicleGraph,
    beam: Beam,
    depth: int,
    place: int,
    legs_used: int,
    trust: float,
    reached: int,
) -> int:
    """Try each leg from one label. Returns how many vertices the next layer has reached."""
    label, travel, member = beam.layers[depth, place], graph.travel, graph.member[0]
    spans = travel.read_start[member.profile]
    for leg in range(widen(travel.first[label.vertex]), widen(travel.first[label.vertex + 1])):
        at_most, target = 0.0, travel.target[leg]
        for index in range(spans[leg], spans[leg + 1]):
            at_most += beam.weight[travel.read_sensor[index]]
        best = beam.at_vertex[target]
        if label.gain + trust * at_most <= best.gain or target == graph.goal:
            continue
        cost, clock = fly_leg(travel, member, leg, label.clock)
        gained = label.gain
        for index in range(spans[leg], spans[leg + 1]):
            if clock <= travel.deadline_s[travel.read_sensor[index]]:
                gained += trust * beam.weight[travel.read_sensor[index]]
        if gained > best.gain and fits(graph, leg, legs_used, label.spent, label.clock):
            if best.gain < 0:
                beam.reached[reached] = target
                reached += 1
            best.vertex, best.leg, best.parent = target, leg, place
            best.gain, best.spent, best.clock = gained, label.spent + cost, clock
    return reached


@inline_kernel
def _keep_best(beam: Beam, depth: int, reached: int) -> int:
    """Fill a layer from the vertices reached, and clear them for the next."""
    layer, count = beam.layers[depth], 0
    for index in range(reached):
        label = beam.at_vertex[beam.reached[index]]
        if count < len(layer) or label.gain > layer[count - 1].gain:
            count = min(count + 1, len(layer))
            place = count - 1
            while place > 0 and layer[place - 1].gain < label.gain:
                layer[place] = layer[place - 1]
                place -= 1
            layer[place] = label
        label.gain = -1.0
    return count
