"""Moves that put the stops of routes in another order."""

import math

from amcts_ros.core.arrays import subroutine, widen
from amcts_ros.core.bits import below, uniform
from amcts_ros.planning.search.routes.edits import has_room, lay, list_sites, replace, with_margin
from amcts_ros.planning.search.routes.route_set import RouteSet, site_at, visit_stake
from amcts_ros.planning.search.routes.sites import SiteMap

_NEIGHBOURS = 10
_TURNS = 6
_STOPS_COMPARED = 8


@subroutine
def _reverse(
    sites: SiteMap, state: RouteSet, route: int, low: int, high: int, most_added: float
) -> bool:
    """Fly the stops between two positions backwards, if that adds less than `most_added`."""
    start, end = with_margin(sites, state, route, low, high)
    for step in range(start + 1, end):
        mirrored = low + high - step if low < step < high else step
        state.laid[step - start - 1] = site_at(state, route, mirrored)
    if lay(sites, state, route, start, end, end - start - 1) >= most_added:
        return False
    replace(sites, state, route, start, end, end - start - 1)
    return True


@subroutine
def untangle(sites: SiteMap, state: RouteSet, route: int, site: int) -> None:
    """Reverse a run of stops (2-opt), if joining `site` to a neighbour makes `route` shorter."""
    here = state.position[route, site]
    for index in range(2 * min(_NEIGHBOURS, sites.near.shape[1]) if here > 0 else 0):
        there = state.position[route, sites.near[site, index >> 1]]
        low, high = min(here, there) - (index & 1), max(here, there) + 1 - (index & 1)
        if there < 0 or low < 0 or high - low < 3:
            continue
        stops = state.stops[route]
        before, first, last, after = stops[low], stops[low + 1], stops[high - 1], stops[high]
        # Flown backwards, a run is entered where it was left.
        new = math.sqrt((before.x - last.x) ** 2 + (before.y - last.y) ** 2)
        if after.is_placed:
            east, north = first.entry_x - after.entry_x, first.entry_y - after.entry_y
            new += math.sqrt(east * east + north * north)
        if new < before.span + last.span and _reverse(sites, state, route, low, high, 0.0):
            return


@subroutine
def turn_round(sites: SiteMap, state: RouteSet, route: int) -> int:
    """Reverse all of a route, or the part up to a valuable stop, however long that makes it.

    It may suit the tide, a deadline or an offload better. Returns a site where it was changed.
    """
    last, low, high = state.routes[route].size - 1, 0, state.routes[route].size - 1
    if last > 2 and uniform(state.stream) < 0.7:
        most = -1.0
        for _ in range(1 + below(state.stream, _STOPS_COMPARED)):
            step = 2 + below(state.stream, last - 2)
            stake = visit_stake(sites, state, route, site_at(state, route, step))
            if stake > most:
                high, most = step + 1, stake
        if uniform(state.stream) < 0.6:
            low = below(state.stream, high - 2)
    _reverse(sites, state, route, low, high, math.inf)
    return site_at(state, route, high - 1)


@subroutine
def turn_better(sites: SiteMap, state: RouteSet, route: int, position: int) -> None:
    """Choose the headings again for some stops on each side of `position`."""
    if sites.margin == 0:
        return
    low, high = max(position - _TURNS, 0), min(position + _TURNS, state.routes[route].size - 1)
    count = list_sites(state, route, low + 1, high, 0)
    if lay(sites, state, route, low, high, count) < -1e-9:
        replace(sites, state, route, low, high, count)


@subroutine
def swap_tails(sites: SiteMap, state: RouteSet, centre: int) -> None:
    """Let two routes that pass near `centre` each go on as the other would have (2-opt*)."""
    routes = len(state.routes)
    one = below(state.stream, routes)
    other = (one + 1 + below(state.stream, routes - 1)) % routes
    here = there = widen(-1)
    for site in sites.near[centre]:
        here = state.position[one, site] if here < 0 else here
        there = state.position[other, site] - 1 if there < 0 else there
    here, there = max(here, 0), max(there, 0)
    last, others_last = state.routes[one].size - 1, state.routes[other].size - 1
    if not has_room(state, one, others_last + 2):
        return
    count = list_sites(state, other, there + 1, others_last, 0)
    if lay(sites, state, one, here, last, count) == math.inf:
        return
    tail = last - here - 1
    for step in range(tail):
        state.spare[step] = site_at(state, one, here + 1 + step)
    replace(sites, state, one, here, last, count)
    for step in range(tail):
        state.laid[step] = state.spare[step]
    if lay(sites, state, other, there, others_last, tail) < math.inf:
        replace(sites, state, other, there, others_last, tail)
