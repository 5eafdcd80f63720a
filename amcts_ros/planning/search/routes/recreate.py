"""Add stops to routes, each where it gives most for its cost."""

import math

import numpy as np

from amcts_ros.core.arrays import inline_kernel, subroutine, widen
from amcts_ros.core.bits import below, uniform
from amcts_ros.planning.search.routes.edits import visit
from amcts_ros.planning.search.routes.route_set import RouteSet, visit_gain
from amcts_ros.planning.search.routes.sites import SiteMap

_SHORT_ROUTE = 20  # a longer one is tried only beside a site's neighbours, and at its ends
_NEIGHBOURS = 10
_BLINK = 0.02  # the chance of overlooking a place, so that the same site can go elsewhere
_MOST_MISFITS = 8  # sites that seemed to fit but did not, once their turns were counted


@inline_kernel
def _distance(stop: np.record, x: float, y: float) -> float:
    """From a stop to a point; 0 from the end of a route that may end anywhere."""
    return math.sqrt((stop.x - x) ** 2 + (stop.y - y) ** 2) if stop.is_placed else 0.0


@inline_kernel
def _on_to(stop: np.record, x: float, y: float) -> float:
    """From a point to where a stop is entered."""
    return math.sqrt((stop.entry_x - x) ** 2 + (stop.entry_y - y) ** 2) if stop.is_placed else 0.0


@subroutine
def _cheapest_gap_for_run(
    sites: SiteMap, state: RouteSet, route: int, site: int, most: float
) -> tuple[int, float]:
    """`_cheapest_gap` for a survey's run, which is left at the other end, and flown either way."""
    own, stops, near = state.routes[route], state.stops[route], sites.near[site]
    x, y = sites.places[site, 0], sites.places[site, 1]
    east, north = sites.half_run[site, 0], sites.half_run[site, 1]
    run_m, gaps = 2 * math.sqrt(east * east + north * north), own.size - 1
    best, least = -1, most
    for index in range(-2, len(near)) if gaps > 2 * _SHORT_ROUTE else range(gaps):
        low, high = index, index + 1
        if gaps > 2 * _SHORT_ROUTE:
            at = state.position[route, near[index]] if index >= 0 else (index + 2) * gaps
            low, high = max(at - 1, 0), min(at + 1, gaps)
        for gap in range(low, high):
            for way in (1.0, -1.0):
                added = _distance(stops[gap], x - way * east, y - way * north) + run_m
                added += _on_to(stops[gap + 1], x + way * east, y + way * north) - stops[gap].span
                if added < least and uniform(state.stream) >= _BLINK:
                    best, least = gap, added
    return best, least


@subroutine
def _cheapest_gap(
    sites: SiteMap, state: RouteSet, route: int, site: int, most: float
) -> tuple[int, float]:
    """The position after which `site` adds least as the crow flies, and how much; or -1."""
    if sites.half_run[site, 0] != 0 or sites.half_run[site, 1] != 0:
        return _cheapest_gap_for_run(sites, state, route, site, most)
    own, stops, position, near = (
        state.routes[route],
        state.stops[route],
        state.position[route],
        sites.near[site],
    )
    x, y, dwell_s = sites.places[site, 0], sites.places[site, 1], sites.places[site, 2]
    best, gaps, least = -1, own.size - 1, most - dwell_s * own.per_dwell
    in_time_m = (sites.deadline_s[site] - own.free_s - dwell_s) * own.speed_m_s
    if gaps <= _SHORT_ROUTE or in_time_m < math.inf:
        into = _distance(stops[0], x, y)
        for gap in range(gaps):
            if into > in_time_m:
                break
            onward = stops[gap + 1]
            out = _on_to(onward, x, y)
            if into + out - stops[gap].span < least and uniform(state.stream) >= _BLINK:
                best, least = gap, into + out - stops[gap].span
            in_time_m -= stops[gap].metres + stops[gap + 1].dwell_s * own.speed_m_s
            is_point = onward.x == onward.entry_x and onward.y == onward.entry_y
            into = out if is_point else _distance(onward, x, y)
    else:
        for index in range(-2, min(_NEIGHBOURS, len(near))):
            at = position[np.uint32(near[index])] if index >= 0 else (index + 2) * gaps
            for gap in range(max(at - 1, 0), min(at + 1, gaps)):
                detour = _distance(stops[gap], x, y) + _on_to(stops[gap + 1], x, y)
                if detour - stops[gap].span < least and uniform(state.stream) >= _BLINK:
                    best, least = gap, detour - stops[gap].span
    return best, least + dwell_s * own.per_dwell


@inline_kernel
def _room_for(own: np.record, gain: float, overdraft: float) -> float:
    """The most that a visit may add to a route: what its budget allows, and the gain pays for."""
    if own.size >= own.most_stops + (1 if overdraft > 0 else 0):
        return -math.inf
    return float(min(own.most_metres + overdraft - own.metres, gain / own.price))


@subroutine
def _best_visit(
    sites: SiteMap, state: RouteSet, site: int, overdraft: float, leg_m: float
) -> tuple[int, int, float, float]:
    """The route and gap where `site` seems to give most for its cost, its gain and that cost."""
    best, best_gap, best_gain, best_cost = -1, -1, 0.0, 1.0
    for route in range(len(state.routes)):
        own = state.routes[route]
        if not own.is_changed and own.most_metres - own.metres < leg_m:  # it is as full as it was
            continue
        gain = visit_gain(sites, state, route, site)
        if gain <= 0:
            continue
        most = _room_for(own, gain, overdraft)
        # A stop is never free, and is dear where legs will run out before distance does.
        per_stop = own.most_metres / own.most_stops
        if own.size * per_stop < max(own.metres, own.most_metres / 2):
            per_stop *= 0.02
        # A metre is dearer to a vehicle that has more to do, so that work is shared.
        dearness = 0.2 + own.metres / (own.most_metres + 1e-9)
        if best >= 0:
            most = min(most, gain * best_cost / best_gain / dearness - per_stop)
        if most >= 0:
            gap, added = _cheapest_gap(sites, state, route, site, most + 1e-9)
            if gap >= 0:
                best, best_gap, best_gain = route, gap, gain
                best_cost = (max(added, 0.0) + per_stop) * dearness + 1e-12
    return best, best_gap, best_gain, best_cost


@subroutine
def insert_candidates(sites: SiteMap, state: RouteSet, overdraft: float, leg_m: float) -> None:
    """Visit as many of the candidates as fit, with `overdraft` metres beyond each route's limit.

    Their order is random, or roughly by gain, by gain per cost, or by squared gain per cost.
    """
    listed, ranks, greed, count = state.candidates, state.ranks, below(state.stream, 4), 0
    for index in range(state.listed[0]):
        site, gain, cost = widen(listed[index]), 0.0, 1.0
        if greed >= 2:
            _, _, gain, cost = _best_visit(sites, state, site, overdraft, leg_m)
        else:
            for route in range(len(state.routes)):
                gain = max(gain, visit_gain(sites, state, route, site))
        if gain <= 0:
            continue
        rank = uniform(state.stream)
        if greed:
            rank = (0.3 + rank) * gain * (gain if greed == 3 else 1.0) / cost
        slot, count = count, count + 1
        while slot and ranks[slot - 1] < rank:
            listed[slot], ranks[slot], slot = listed[slot - 1], ranks[slot - 1], slot - 1
        listed[slot], ranks[slot] = site, rank
    # Where vehicles may be lost, a site is worth a second visit once the others have had a first.
    misfits = 0
    for _ in range(len(state.routes)):
        placed = 0
        for index in range(count):
            site = widen(listed[index])
            route, gap, gain, _ = _best_visit(sites, state, site, overdraft, leg_m)
            if route < 0:
                continue
            if visit(
                sites, state, route, gap, site, _room_for(state.routes[route], gain, overdraft)
            ):
                listed[placed], placed = site, placed + 1
            elif misfits == _MOST_MISFITS:
                return
            else:
                misfits += 1
        count = placed
