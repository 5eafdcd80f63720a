"""One step of the route search: disturb the routes round one place, and mend them."""

import numpy as np

from amcts_ros.core.arrays import subroutine, widen
from amcts_ros.core.bits import below, uniform
from amcts_ros.planning.search.routes.recreate import insert_candidates
from amcts_ros.planning.search.routes.reorder import swap_tails, turn_better, turn_round, untangle
from amcts_ros.planning.search.routes.route_set import RouteSet, add_candidate, site_at
from amcts_ros.planning.search.routes.ruin import cut_strings, move_offload, send_to_sensor, trim
from amcts_ros.planning.search.routes.sites import SiteMap

# A step begins with one of these, or else only with the cutting of strings.
_EXCURSION, _SWAP, _TURN_ROUND, _OFFLOAD = np.cumsum([0.15, 0.08, 0.06, 0.2]).tolist()
# The chance that routes may be overfilled before they are trimmed, and by how many legs at most.
_OVERDRAFT, _LEGS_OVERDRAWN = 0.3, 2.0
_SITES_UNTANGLED = 6


@subroutine
def _any_stop(state: RouteSet) -> int:
    route = below(state.stream, len(state.routes))
    return site_at(state, route, below(state.stream, state.routes[route].size - 1))


@subroutine
def _tempting_sensor(state: RouteSet) -> int:
    """A sensor drawn by how much it was wanted."""
    draw, low, high = uniform(state.stream) * state.wanted[-1], 0, len(state.wanted) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if state.wanted[middle] <= draw else (low, middle)
    return low


@subroutine
def change(sites: SiteMap, state: RouteSet, leg_m: float) -> bool:
    """Make one change, given the length of a typical leg. False if a route then breaks a limit."""
    routes, stream, forced = len(state.routes), state.stream, widen(-1)
    draw, route, centre, cuts = uniform(stream), below(stream, routes), _any_stop(state), 1.0
    state.listed[0] = 0
    if draw < _EXCURSION:
        sensor = _tempting_sensor(state)
        if state.reads[route, sensor] == 0:
            forced = send_to_sensor(sites, state, route, sensor)
            cuts = 0.5 if forced >= 0 else 1.0
    elif draw < _SWAP:
        if routes > 1:
            swap_tails(sites, state, centre)
    elif draw < _TURN_ROUND:
        centre, cuts = turn_round(sites, state, route), 0.5
    elif draw < _OFFLOAD and len(sites.stations):
        centre, cuts = move_offload(sites, state, route), 0.5
    if uniform(stream) < cuts:
        cut_strings(sites, state, centre)
    for route in range(routes):
        if not trim(sites, state, route, forced):
            return False
    # What the cuts have saved may be better spent elsewhere.
    elsewhere = forced if forced >= 0 else _any_stop(state)
    nearest = 1 + below(stream, sites.near.shape[1])
    for index in range(min(nearest, sites.near.shape[1])):
        add_candidate(state, widen(sites.near[centre, index]))
        if 2 * index < nearest:
            add_candidate(state, widen(sites.near[elsewhere, index]))
    overdraft = leg_m * _LEGS_OVERDRAWN * uniform(stream) if uniform(stream) < _OVERDRAFT else 0.0
    insert_candidates(sites, state, overdraft, leg_m)
    for route in range(routes):
        if state.routes[route].is_changed:
            position = widen(0)
            for index in range(min(_SITES_UNTANGLED, sites.near.shape[1])):
                site = widen(sites.near[centre, index])
                untangle(sites, state, route, site)
                position = state.position[route, site] if position <= 0 else position
            turn_better(sites, state, route, widen(position))
    return True
