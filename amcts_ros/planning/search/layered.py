"""A near-best response: a beam search that keeps the best partial path at each vertex and depth."""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, inline_kernel, kernel
from amcts_ros.core.bits import Stream
from amcts_ros.model.fleet_state import tier_of
from amcts_ros.model.travel import VehicleGraph, fits, roll_out

LABEL = np.dtype(
    [
        ("vertex", np.int32),
        ("leg", np.int32),
        ("parent", np.int32),  # its place in the layer before
        ("gain", np.float64),
        ("spent", np.float64),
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
    path: Ints,
    legs_used: int,
    spent: float,
    weight: Floats,
    trust: Floats,
    width: int,
    stream: Stream,
) -> None:
    """Rewrite `path` after `legs_used` legs so that it collects the most `weight`.

    A leg's sensors count times the `trust` of its tier. At most `width` paths survive each layer.
    """
    vertices = len(graph.first) - 1
    beam = Beam(
        np.zeros((graph.max_legs - legs_used + 1, width), LABEL),
        np.zeros(vertices, LABEL),
        np.empty(vertices, np.int32),
        weight.copy(),
    )
    for vertex in range(vertices):
        beam.at_vertex[vertex].gain = -1.0
    beam.layers[0, 0].vertex, beam.layers[0, 0].spent = path[legs_used], spent
    depth, count = 0, 1
    while depth + 1 < len(beam.layers):
        reached, counted_on = 0, trust[min(tier_of(depth), len(trust) - 1)]
        for place in range(count):
            _set_read(graph, beam, depth, place, weight, 0.0)
            reached = _extend(graph, beam, depth, place, legs_used + depth, counted_on, reached)
            _set_read(graph, beam, depth, place, weight, 1.0)
        if reached == 0:
            break
        depth += 1
        count = _keep_best(beam, depth, reached)

    spent, place = beam.layers[depth, 0].spent, 0
    for layer in range(depth, 0, -1):
        path[legs_used + layer] = beam.layers[layer, place].vertex
        place = beam.layers[layer, place].parent
    # This adds the way home, which the layers leave out.
    roll_out(
        graph, path, legs_used + depth, spent, np.zeros(len(weight) // 64 + 1, np.uint64), stream
    )


@inline_kernel
def _set_read(
    graph: VehicleGraph, beam: Beam, depth: int, place: int, weight: Floats, share: float
) -> None:
    """Give the sensors on a label's path `share` of their weight."""
    for layer in range(depth, 0, -1):
        label = beam.layers[layer, place]
        for index in range(graph.read_start[label.leg], graph.read_start[label.leg + 1]):
            beam.weight[graph.read_sensor[index]] = share * weight[graph.read_sensor[index]]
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
    label = beam.layers[depth, place]
    for leg in range(graph.first[label.vertex], graph.first[label.vertex + 1]):
        gained, target = 0.0, graph.target[leg]
        for index in range(graph.read_start[leg], graph.read_start[leg + 1]):
            gained += beam.weight[graph.read_sensor[index]]
        gained, best = label.gain + trust * gained, beam.at_vertex[target]
        if gained > best.gain and target != graph.goal and fits(graph, leg, legs_used, label.spent):
            if best.gain < 0:
                beam.reached[reached] = target
                reached += 1
            best.vertex, best.leg, best.parent = target, leg, place
            best.gain, best.spent = gained, label.spent + graph.cost[leg]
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
