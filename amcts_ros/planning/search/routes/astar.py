"""Ways of several legs between stops that no leg joins: A* over the roadmap."""

import math

from amcts_ros.core.arrays import Floats, Ints, subroutine, widen
from amcts_ros.planning.search.routes.route_set import RouteSet
from amcts_ros.planning.search.routes.sites import SiteMap, beeline

# Overrating the distance left finds a way at most this much too long, after far fewer steps.
_HASTE = 1.3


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
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        heap[hole], keys[hole] = heap[child], keys[child]
        hole, child = child, 2 * child + 1
    heap[hole], keys[hole] = heap[size], keys[size]


@subroutine
def find_way(
    sites: SiteMap, state: RouteSet, route: int, source: int, target: int, count: int
) -> int:
    """Append the vertices after `source`, up to `target`, to the first `count` of `laid`.

    Returns the new count, or -1 if no way fits the route's limits.
    """
    if target == sites.anywhere:
        state.laid[count] = target
        return count + 1
    own, heap, keys = state.routes[route], state.heap, state.keys
    distance, parent, seen = state.distance, state.parent, state.seen
    distance[source], seen[0], heap[0], keys[0] = 0.0, source, source, 0.0
    waiting, seens, end = widen(1), 1, widen(sites.site_of[target])
    while waiting and distance[target] == math.inf:
        vertex, key, waiting = widen(heap[0]), keys[0], waiting - 1
        _pop(heap, keys, waiting)
        if key > distance[vertex] + _HASTE * beeline(sites, widen(sites.site_of[vertex]), end):
            continue
        for leg in range(sites.first[vertex], sites.first[vertex + 1]):
            onward = widen(sites.target[leg])
            site = widen(sites.site_of[onward])
            total = distance[vertex] + sites.length[own.profile, leg]
            total += sites.places[site, 2] * own.per_dwell
            if total >= distance[onward] or waiting == len(heap):
                continue
            left = beeline(sites, site, end)
            if total + left <= own.most_metres:
                if distance[onward] == math.inf:
                    seen[seens], seens = onward, seens + 1
                distance[onward], parent[onward] = total, vertex
                _push(heap, keys, waiting, onward, total + _HASTE * left)
                waiting += 1
    is_found = distance[target] < math.inf
    for index in range(seens):
        distance[seen[index]] = math.inf
    vertex = target
    while is_found and vertex != source:
        vertex, count = parent[vertex], count + 1
    if not is_found or count >= own.most_stops:
        return -1
    vertex, index = target, count
    while vertex != source:
        index -= 1
        state.laid[index], vertex = vertex, parent[vertex]
    return count
