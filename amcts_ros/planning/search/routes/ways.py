"""Ways of several legs between stops that no leg joins: A* over the roadmap."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.planning.search.routes.chart import Chart, beeline
from amcts_ros.planning.search.routes.compiled import subroutine
from amcts_ros.planning.search.routes.team import Team

# Overrating the distance left finds a way at most this much too long, after far fewer steps.
_HASTE = 1.3


class Frontier(NamedTuple):
    """Working space for `find_way`. Between calls every `cost` is infinite."""

    cost: Floats  # [vertices]
    parent: Ints
    seen: Ints
    heap: Ints  # vertices
    keys: Floats


def new_frontier(chart: Chart) -> Frontier:
    """Working space for one planner."""
    size = chart.anywhere
    parent, seen = np.zeros((2, size), np.int32)
    heap, keys = np.zeros(8 * size, np.int32), np.zeros(8 * size)
    return Frontier(np.full(size, math.inf), parent, seen, heap, keys)


@subroutine
def _push(heap: Ints, keys: Floats, size: int, vertex: int, key: float) -> None:
    while size and keys[(size - 1) >> 1] > key:
        above = (size - 1) >> 1
        heap[size], keys[size], size = heap[above], keys[above], above
    heap[size], keys[size] = vertex, key


@subroutine
def _pop(heap: Ints, keys: Floats, size: int) -> None:
    """Remove the top of a heap that is to have `size` entries afterwards."""
    hole, child = 0, 1
    while child < size:
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        heap[hole], keys[hole] = heap[child], keys[child]
        hole, child = child, 2 * child + 1
    heap[hole], keys[hole] = heap[size], keys[size]


@subroutine
def find_way(
    chart: Chart, team: Team, frontier: Frontier, route: int, source: int, target: int, count: int
) -> int:
    """Append the vertices after `source`, up to `target`, to the first `count` of `laid`.

    Returns the new count, or -1 if no way fits the route's limits.
    """
    if target == chart.anywhere:
        team.laid[count] = target
        return count + 1
    limits, heap, keys = team.limits[route], frontier.heap, frontier.keys
    cost, parent, seen = frontier.cost, frontier.parent, frontier.seen
    cost[source], seen[0], heap[0], keys[0] = 0.0, source, source, 0.0
    waiting, seens, end = 1, 1, chart.site_of[target]
    while waiting and cost[target] == math.inf:
        vertex, key, waiting = heap[0], keys[0], waiting - 1
        _pop(heap, keys, waiting)
        if key > cost[vertex] + _HASTE * beeline(chart, chart.site_of[vertex], end):
            continue
        for leg in range(chart.first[vertex], chart.first[vertex + 1]):
            onward = chart.target[leg]
            site = chart.site_of[onward]
            total = cost[vertex] + chart.length[limits.profile, leg]
            total += chart.places[site, 2] * limits.per_dwell
            if total >= cost[onward] or waiting == len(heap):
                continue
            left = beeline(chart, site, end)
            if total + left <= limits.allowance:
                if cost[onward] == math.inf:
                    seen[seens], seens = onward, seens + 1
                cost[onward], parent[onward] = total, vertex
                _push(heap, keys, waiting, onward, total + _HASTE * left)
                waiting += 1
    found = cost[target] < math.inf
    for index in range(seens):
        cost[seen[index]] = math.inf
    vertex = target
    while found and vertex != source:
        vertex, count = parent[vertex], count + 1
    if not found or count >= limits.most_stops:
        return -1
    vertex, index = target, count
    while vertex != source:
        index -= 1
        team.laid[index], vertex = vertex, parent[vertex]
    return count
