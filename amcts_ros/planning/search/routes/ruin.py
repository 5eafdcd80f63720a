"""Moves that take stops out of routes, or force a route somewhere new."""

import math

from amcts_ros.core.arrays import subroutine, widen
from amcts_ros.core.bits import below, uniform
from amcts_ros.planning.search.routes.astar import find_way
from amcts_ros.planning.search.routes.edits import (
    has_room,
    lay,
    list_sites,
    replace,
    visit,
    with_margin,
)
from amcts_ros.planning.search.routes.route_set import (
    RouteSet,
    add_candidate,
    gap_m,
    is_within_limits,
    site_at,
    visit_stake,
)
from amcts_ros.planning.search.routes.sites import SiteMap, beeline

_LONGEST_STRING = 10
_SPAN = 5
_FRUITLESS_CUTS = 3


@subroutine
def cut(sites: SiteMap, state: RouteSet, route: int, low: int, high: int) -> None:
    """Drop the stops between two positions, but for any that the way between them needs."""
    for step in range(low + 1, high):
        add_candidate(state, site_at(state, route, step))
    start, end = with_margin(sites, state, route, low, high)
    count = list_sites(state, route, start + 1, low + 1, 0)
    count = list_sites(state, route, high, end, count)
    if lay(sites, state, route, start, end, count) == math.inf:
        start, end, stops = low, high, state.stops[route]
        source, target = widen(stops[low].vertex), widen(stops[high].vertex)
        count = find_way(sites, state, route, source, target, 0) - 1
    if count >= 0 and has_room(state, route, count):
        replace(sites, state, route, start, end, count)


@subroutine
def cut_strings(sites: SiteMap, state: RouteSet, centre: int) -> None:
    """Cut a run of stops, offloads apart, out of each of the routes nearest to `centre`."""
    routes, done = 1 + below(state.stream, min(len(state.routes), 3)), 0
    for site in sites.near[centre]:
        for route in range(len(state.routes)):
            position, last = state.position[route, site], state.routes[route].size - 1
            if position <= 0 or done >> route & 1:
                continue
            length = 1 + below(state.stream, min(_LONGEST_STRING, last - 1))
            low = min(max(position - 1 - below(state.stream, length), 0), last - length - 1)
            high = low + length + 1
            for step in range(low + length, low - 1, -1):
                if step == low or sites.offloads[site_at(state, route, step)]:
                    if high > step + 1:
                        cut(sites, state, route, step, high)
                    high = step
            done, routes = done | 1 << route, routes - 1
            if routes == 0:
                return


@subroutine
def _detour(sites: SiteMap, state: RouteSet, route: int, gap: int, site: int) -> float:
    """What a visit to `site` after position `gap` adds, as the crow flies."""
    before, after = site_at(state, route, gap), site_at(state, route, gap + 1)
    via = beeline(sites, before, site) + beeline(sites, site, after)
    return float(via - state.stops[route, gap].span)


@subroutine
def send_to_sensor(sites: SiteMap, state: RouteSet, route: int, sensor: int) -> int:
    """Lead `route` past `sensor`, whatever that costs. Returns the site it then visits, or -1."""
    own, stops, stream = state.routes[route], state.stops[route], state.stream
    legs, last = sites.reading_legs[own.profile, sensor], own.size - 1
    pick = below(stream, len(legs))
    entry, vertex = widen(legs[pick, 0]), widen(legs[pick, 1])
    if vertex < 0:
        return -1
    site, spans = widen(sites.site_of[vertex]), sites.own_start[own.profile]
    for index in range(spans[site], spans[site + 1]):
        if sites.own_sensor[index] == sensor:
            entry = vertex  # any leg there will do
    low, least, metres = widen(0), math.inf, 0.0
    for gap in range(last):
        arrival_m = metres + beeline(sites, site_at(state, route, gap), site)
        detour = _detour(sites, state, route, gap, site)
        if detour < least and own.free_s + arrival_m / own.speed_m_s <= sites.deadline_s[site]:
            low, least = gap, detour
        metres += stops[gap].metres + stops[gap + 1].dwell_s * own.speed_m_s
    high = low + 1
    if entry != vertex:  # out and back rarely pays for a sensor that is read only in passing
        low, high = max(low - below(stream, _SPAN), 0), min(high + below(stream, _SPAN), last)
    elif visit(sites, state, route, low, site, math.inf):
        return site
    # No leg leads to a start or from a recovery point, so such a leg must be first or last.
    leaves_start, ends = not sites.is_passable[sites.site_of[entry]], not sites.is_passable[site]
    low, high = 0 if leaves_start else low, last if ends else high
    if (leaves_start and entry != stops[0].vertex) or (ends and vertex != stops[last].vertex):
        return -1
    count = find_way(sites, state, route, widen(stops[low].vertex), entry, 0)
    if count >= 0 and entry != vertex:
        state.laid[count], count = vertex, count + 1
    if count >= 0:
        count = find_way(sites, state, route, vertex, widen(stops[high].vertex), count)
    if count <= 0 or not has_room(state, route, count):
        return -1
    replace(sites, state, route, widen(low), widen(high), count - 1)
    return site


@subroutine
def move_offload(sites: SiteMap, state: RouteSet, route: int) -> int:
    """Drop a route's offload, add one, or both. Returns a site at which it was changed."""
    own, stream = state.routes[route], state.stream
    gap, draw = below(stream, own.size - 1), uniform(stream)
    if draw < 0.5:
        for step in range(gap + 1, own.size - 1):
            if sites.offloads[site_at(state, route, step)]:
                cut(sites, state, route, step - 1, step + 1)
                gap = step - 1
                break
    elif draw < 0.6:
        gap = own.size - 2
    best, best_gap, least = widen(-1), gap, math.inf
    for near in range(max(gap - 2, 0), min(gap + 3, own.size - 1) if draw > 0.15 else 0):
        for station in sites.stations:
            site = widen(station)
            if site != site_at(state, route, near) and site != site_at(state, route, near + 1):
                detour = _detour(sites, state, route, near, site)
                detour = (detour + state.stops[route, near].metres) * (0.2 + uniform(stream))
                if detour < least:
                    best, best_gap, least = site, near, detour
    if best >= 0:
        visit(sites, state, route, best_gap, best, math.inf)
    return site_at(state, route, min(best_gap, own.size - 2))


@subroutine
def trim(sites: SiteMap, state: RouteSet, route: int, spared: int) -> bool:
    """Drop the stops that give least for their cost until `route` fits; false if it never does."""
    own, stops, fruitless = state.routes[route], state.stops[route], 0
    while not is_within_limits(state, route):
        size, metres = own.size, own.metres
        per_stop = own.most_metres / size if size > own.most_stops else 0.0
        worst, most = 0, -math.inf
        for step in range(1, size - 1):
            site = site_at(state, route, step)
            if site == spared or sites.offloads[site]:
                continue
            saving = stops[step - 1].metres + stops[step].metres
            saving += per_stop + sites.places[site, 2] * own.per_dwell
            after = stops[step + 1]
            saving -= gap_m(stops[step - 1], after) + gap_m(after, after)  # the second is its run
            loss = visit_stake(sites, state, route, site) + 1e-12
            rating = saving / loss * (0.5 + uniform(state.stream))
            if rating > most:
                worst, most = step, rating
        if worst == 0 or fruitless == _FRUITLESS_CUTS:
            return False
        # If the way between its neighbours led through the same stop, cut more widely.
        low, high = max(worst - 1 - fruitless, 0), min(worst + 1 + fruitless, size - 1)
        cut(sites, state, route, low, high)
        if own.size >= size or own.metres > metres + 1e-9:
            fruitless += 1
    return True
