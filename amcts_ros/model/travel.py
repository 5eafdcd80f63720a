"""The roadmap as one vehicle sees it: what each leg costs, and how to get home from anywhere.

A path is a row of vertices from the vehicle's start, padded with -1.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, Mask, inline_kernel, kernel, widen
from amcts_ros.core.bits import Stream, bit, uniform

UNLIMITED = 1e30  # finite, so that a leg of infinite cost never fits
SLACK = 1e-8  # a path that uses its budget exactly must not fail by rounding


class VehicleGraph(NamedTuple):
    """One vehicle's legs and limits. Costs are in metres, or seconds for an endurance budget."""

    first: Ints
    target: Ints
    cost: Floats
    read_start: Ints
    read_sensor: Ints
    rollout_weight: Floats  # [legs + 1], summed over all earlier legs
    home: Floats  # [rows, vertices]: the least cost to the end of a path in at most `row` legs
    goal: int  # -1 if a path may end anywhere
    max_legs: int
    allowance: float


@kernel
def home_table(first: Ints, target: Ints, cost: Floats, goal: int, max_legs: int) -> Floats:
    """`VehicleGraph.home` for a recovery point, by Bellman-Ford until more legs no longer help."""
    rows = [np.full(len(first) - 1, np.inf)]
    rows[0][goal] = 0.0
    improved = True
    while improved and len(rows) <= max_legs:
        last, row, improved = rows[-1], rows[-1].copy(), False
        for vertex in range(len(row)):
            for leg in range(first[vertex], first[vertex + 1]):
                if cost[leg] + last[target[leg]] < row[vertex] - SLACK / 100:
                    row[vertex], improved = cost[leg] + last[target[leg]], True
        rows.append(row)
    table = np.empty((len(rows), len(first) - 1))
    for index in range(len(rows)):
        for vertex in range(len(first) - 1):
            table[index, vertex] = rows[index][vertex]
    return table


@inline_kernel
def home_cost(graph: VehicleGraph, vertex: int, legs_used: int) -> float:
    """The least cost of ending a path from `vertex`; infinite if the legs left are too few."""
    if legs_used > graph.max_legs:
        return math.inf
    return float(graph.home[min(graph.max_legs - legs_used, len(graph.home) - 1), vertex])


@inline_kernel
def fits(graph: VehicleGraph, leg: int, legs_used: int, spent: float) -> bool:
    """Whether a vehicle could fly `leg` next and still end its path within its budget."""
    total = spent + graph.cost[leg] + home_cost(graph, graph.target[leg], legs_used + 1)
    return bool(total <= graph.allowance + SLACK)


@inline_kernel
def mark_reads(graph: VehicleGraph, leg: int, mask: Mask) -> None:
    """Add the sensors that `leg` reads to `mask`."""
    for index in range(graph.read_start[leg], graph.read_start[leg + 1]):
        sensor = graph.read_sensor[index]
        mask[sensor >> 6] |= bit(sensor)


@inline_kernel
def path_legs(path: Ints) -> int:
    """The number of legs in a padded path; -1 for an empty row."""
    count = 0
    while count < len(path) and path[count] >= 0:
        count += 1
    return count - 1


@inline_kernel
def homeward_leg(graph: VehicleGraph, vertex: int, legs_used: int) -> int:
    """The first leg of the cheapest way to the recovery point, or -1 if there is none to fly."""
    best, least = -1, math.inf
    if graph.goal >= 0:
        for leg in range(graph.first[vertex], graph.first[vertex + 1]):
            total = graph.cost[leg] + home_cost(graph, graph.target[leg], legs_used + 1)
            # The recovery point wins ties, or legs of no length could be flown back and forth.
            total -= SLACK / 10 * (graph.target[leg] == graph.goal)
            if total < least:
                best, least = leg, total
    return best


@inline_kernel
def _draw_leg(graph: VehicleGraph, vertex: int, stream: Stream) -> int:
    low, count = widen(graph.first[vertex]), graph.first[vertex + 1] - graph.first[vertex]
    least, most = graph.rollout_weight[low], graph.rollout_weight[low + count]
    draw = least + uniform(stream) * (most - least)
    while count > 1:
        half = count >> 1
        low += half * (graph.rollout_weight[low + half] <= draw)
        count -= half
    return int(low)


@inline_kernel
def _rollout_leg(
    graph: VehicleGraph, vertex: int, legs_used: int, spent: float, stream: Stream
) -> int:
    """A leg that fits, with weight 1 + the sensors on it. Going home is the last resort."""
    if legs_used >= graph.max_legs or graph.first[vertex] == graph.first[vertex + 1]:
        return -1
    for _ in range(4):
        leg = _draw_leg(graph, vertex, stream)
        if graph.target[leg] != graph.goal and fits(graph, leg, legs_used, spent):
            return leg
    chosen, total = -1, 0.0
    for leg in range(graph.first[vertex], graph.first[vertex + 1]):
        if graph.target[leg] != graph.goal and fits(graph, leg, legs_used, spent):
            weight = graph.rollout_weight[leg + 1] - graph.rollout_weight[leg]
            total += weight
            if uniform(stream) * total < weight:
                chosen = leg
    return chosen if chosen >= 0 else homeward_leg(graph, vertex, legs_used)


@kernel
def roll_out(
    graph: VehicleGraph, path: Ints, legs_used: int, spent: float, mask: Mask, stream: Stream
) -> float:
    """Complete `path` at random after `legs_used` legs, mark what it reads, and return its cost."""
    leg = _rollout_leg(graph, path[legs_used], legs_used, spent, stream)
    while leg >= 0:
        legs_used, spent = legs_used + 1, spent + graph.cost[leg]
        path[legs_used] = graph.target[leg]
        mark_reads(graph, leg, mask)
        leg = _rollout_leg(graph, path[legs_used], legs_used, spent, stream)
    for index in range(legs_used + 1, len(path)):
        path[index] = -1
    return spent
