"""Add stops to routes, each where it gives most for its cost."""

import math

import numpy as np

from amcts_ros.core.arrays import subroutine, widen
from amcts_ros.core.bits import below, uniform
from amcts_ros.planning.search.routes.edits import lay_visit, visit
from amcts_ros.planning.search.routes.route_set import RouteSet, site_at, visit_gain
from amcts_ros.planning.search.routes.sites import SiteMap, beeline

_SHORT_ROUTE = 24  # a longer one is tried only beside a site's neighbours, and at its ends
_NEIGHBOURS = 10
_GAPS_LAID = 4
_ROUGHLY, _EXACTLY = np.False_, np.True_  # numba would compile once for each plain constant
_BLINK = 0.02  # the chance of overlooking a place, so that the same site can go elsewhere


@subroutine
def _list_gaps(sites: SiteMap, state: RouteSet, route: int, site: int, most: float) -> int:
    """List in `detours` each gap where `site` may add under `most`, and the least that it adds."""
    own, stops, count = state.routes[route], state.stops[route], 0
    gaps, dwell = own.size - 1, sites.places[site, 2] * own.per_dwell
    in_time_m = (sites.deadline_s[site] - own.free_s - sites.places[site, 2]) * own.speed_m_s
    tries_all = gaps <= _SHORT_ROUTE or in_time_m < math.inf
    previous, out = -2, 0.0
    for index in range(gaps if tries_all else 2 + 2 * min(_NEIGHBOURS, sites.near.shape[1])):
        gap = index
        if not tries_all:
            gap = index * (gaps - 1)
            if index >= 2:
                gap = state.position[route, sites.near[site, (index >> 1) - 1]] - 1 + (index & 1)
            if not 0 <= gap < gaps:
                continue
        into = out if gap == previous + 1 else beeline(sites, site_at(state, route, gap), site)
        previous, out = gap, beeline(sites, site, site_at(state, route, gap + 1))
        if into > in_time_m:
            break
        in_time_m -= stops[gap].metres + sites.places[stops[gap + 1].site, 2] * own.speed_m_s
        detour = into + out + dwell - stops[gap].metres
        if detour < most and count + 2 <= len(state.detours):
            state.detours[count], state.detours[count + 1], count = detour, gap, count + 2
    return count


@subroutine
def _cheapest_gap(
    sites: SiteMap, state: RouteSet, route: int, site: int, most: float, is_exact: np.bool_
) -> tuple[int, float]:
    """The position after which `site` adds least, and how much; -1 if that is over `most`."""
    detours, count, best = state.detours, _list_gaps(sites, state, route, site, most), -1
    for _ in range(_GAPS_LAID):
        pick, least = -1, most - 1e-9
        for index in range(0, count, 2):
            if detours[index] < least:
                pick, least = index, detours[index]
        if pick < 0:
            break
        gap, detours[pick] = int(detours[pick + 1]), math.inf
        if not is_exact:
            return gap, least
        if uniform(state.stream) >= _BLINK:
            added = lay_visit(sites, state, route, gap, site)
            if added < most:
                best, most = gap, added
    return best, most


@subroutine
def _best_visit(
    sites: SiteMap, state: RouteSet, site: int, overdraft: float, is_exact: np.bool_
) -> tuple[int, int, float, float]:
    """The route and gap where `site` gives most for its cost, its gain and that cost."""
    best, best_gap, best_gain, best_cost = -1, -1, 0.0, 1.0
    for route in range(len(state.routes)):
        own, gain = state.routes[route], visit_gain(sites, state, route, site)
        if gain <= 0 or own.size >= own.most_stops + (1 if overdraft > 0 else 0):
            continue
        most = min(own.most_metres + overdraft - own.metres, gain / own.price)
        # A stop is never free, and is dear where legs will run out before distance does.
        per_stop = own.most_metres / own.most_stops
        if own.size * per_stop < max(own.metres, own.most_metres / 2):
            per_stop *= 0.02
        # A metre is dearer to a vehicle that has more to do, so that work is shared.
        dearness = 0.2 + own.metres / (own.most_metres + 1e-9)
        if best >= 0:
            most = min(most, gain * best_cost / best_gain / dearness - per_stop)
        gap, added = _cheapest_gap(sites, state, route, site, most, is_exact)
        if gap >= 0:
            best, best_gap, best_gain = route, gap, gain
            best_cost = (max(added, 0.0) + per_stop) * dearness + 1e-12
    return best, best_gap, best_gain, best_cost


@subroutine
def insert_candidates(sites: SiteMap, state: RouteSet, overdraft: float) -> None:
    """Visit as many of the candidates as fit, with `overdraft` metres beyond each route's limit.

    Their order is random, or roughly by gain, by gain per cost, or by squared gain per cost.
    """
    listed, ranks, greed, count = state.candidates, state.ranks, below(state.stream, 4), 0
    for index in range(state.listed[0]):
        site = widen(listed[index])
        route, _, gain, cost = _best_visit(sites, state, site, overdraft, _ROUGHLY)
        if route < 0:
            continue
        rank = uniform(state.stream)
        if greed:
            rank = (0.3 + rank) * gain * (gain if greed == 3 else 1.0) / (cost if greed > 1 else 1)
        slot, count = count, count + 1
        while slot and ranks[slot - 1] < rank:
            listed[slot], ranks[slot], slot = listed[slot - 1], ranks[slot - 1], slot - 1
        listed[slot], ranks[slot] = site, rank
    # Where vehicles may be lost, a site is worth a second visit once the others have had a first.
    for _ in range(len(state.routes)):
        placed = 0
        for index in range(count):
            site = widen(listed[index])
            route, gap, _, _ = _best_visit(sites, state, site, overdraft, _EXACTLY)
            if route >= 0 and visit(sites, state, route, gap, site):
                listed[placed], placed = site, placed + 1
        count = placed
