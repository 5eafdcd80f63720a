"""Ruin and recreate under simulated annealing. The evaluator scores every change."""

import math
from typing import NamedTuple

from amcts_ros.core.arrays import Ints, inline_kernel, subroutine, widen
from amcts_ros.core.bits import copy_into, uniform
from amcts_ros.core.references import by_reference
from amcts_ros.model.costs.leg import Travel
from amcts_ros.model.costs.travel import SLACK
from amcts_ros.model.peers.fleet_state import FleetState
from amcts_ros.model.rewards.objective import Objective, time_penalty
from amcts_ros.model.rewards.outcome import Readings, follow
from amcts_ros.planning.search.routes.edits import count_legs, place_stop, replace
from amcts_ros.planning.search.routes.moves import change
from amcts_ros.planning.search.routes.route_set import RouteSet, set_chance, site_at, visit_stake
from amcts_ros.planning.search.routes.ruin import cut, trim
from amcts_ros.planning.search.routes.sites import SiteMap

_TIE = 1e-11
_TRIES_TO_FIT = 3
# Routes are full if less than this share of their budgets is left. Travel is then charged at a
# share of what an average metre gains, since it could be spent on other sensors.
_FULL, _PRICE_OF_TRAVEL = 0.1, 0.3
_LONGEST_M = 1e8  # for a budget of legs alone


class Walk(NamedTuple):
    """The routes to go back to. A row holds a route's size, and then its vertices."""

    accepted: Ints  # [routes, room]
    best: Ints
    legs: Ints  # [room]: working space


class Schedule(NamedTuple):
    """Temperatures are in units of what a typical stop is worth."""

    steps: int
    first_temperature: float
    last_temperature: float
    afresh: bool  # start from empty routes, which must still beat those given


class _Model(NamedTuple):
    """Each by reference."""

    travel: Travel
    fleet: FleetState
    objective: Objective
    readings: Readings


@subroutine
def _score(model: _Model, state: RouteSet, walk: Walk, route: int) -> float:
    """Correct a route's estimates by the evaluator. Returns the allowance that it leaves."""
    own, readings = state.routes[route], model.readings
    member, outlook = model.fleet.members[own.vehicle], model.objective.outlook[own.vehicle]
    count = own.size - 1 if member.goal >= 0 else own.size - 2
    for step in range(count):
        walk.legs[step] = state.stops[route, step].leg
    _, size, need, own.penalty, clock = follow(
        model.travel, model.fleet, model.objective, own.vehicle, walk.legs, count, readings
    )
    if need == math.inf:
        return -math.inf
    for index in range(size):
        set_chance(state, route, widen(readings.sensor[index]), readings.chance[index])
    later = time_penalty(member, outlook, clock + 1 / own.speed_m_s)
    own.price = later - time_penalty(member, outlook, clock)
    left = member.allowance + SLACK - need
    own.most_metres = min(own.metres + left / own.per_metre, _LONGEST_M)
    return float(left)


@subroutine
def _fit(sites: SiteMap, model: _Model, state: RouteSet, walk: Walk) -> bool:
    """Score the routes that changed, and trim any that is over its budget after all."""
    for route in range(len(state.routes)):
        left, tries = -1.0 if state.routes[route].is_changed else 0.0, 0
        while left < 0:
            tries += 1
            if left == -math.inf or tries > _TRIES_TO_FIT:
                return False
            if not trim(sites, state, route, -1):
                return False
            left = _score(model, state, walk, route)
    return True


@subroutine
def _save(state: RouteSet, rows: Ints) -> None:
    for route in range(len(state.routes)):
        rows[route, 0], state.routes[route].is_changed = state.routes[route].size, False
        for step in range(rows[route, 0]):
            rows[route, step + 1] = state.stops[route, step].vertex


@subroutine
def _restore(sites: SiteMap, model: _Model, state: RouteSet, walk: Walk) -> None:
    """Go back to the routes accepted, by replacing only the stops that differ."""
    for route in range(len(state.routes)):
        own, stops, row = state.routes[route], state.stops[route], walk.accepted[route]
        if own.is_changed:
            low, high, end = widen(0), own.size - 1, widen(row[0] - 1)
            while low + 1 < min(high, end) and stops[low + 1].vertex == row[low + 2]:
                low += 1
            while low + 1 < min(high, end) and stops[high - 1].vertex == row[end]:
                high, end = high - 1, end - 1
            copy_into(state.laid, row[low + 2 : end + 1])
            replace(sites, state, route, low, high, end - low - 1)
            _score(model, state, walk, route)
            own.is_changed = False


@subroutine
def _totals(state: RouteSet) -> tuple[float, float]:
    """The routes' utility and length."""
    utility, metres = state.coverage[0], 0.0
    for own in state.routes:
        utility, metres = utility - own.penalty, metres + own.metres
    return utility, metres


@subroutine
def _scales(state: RouteSet, gained: float) -> tuple[float, float, float]:
    """A typical leg's length, what a typical stop is worth, and the extra price of a metre."""
    metres, legs, unused, price = 1e-9, 0, 0.0, 0.0
    for own in state.routes:
        metres, legs, price = metres + own.metres, legs + own.size - 1, max(price, own.price)
        unused += min(1 - own.metres / (own.most_metres + 1e-9), 1 - own.size / own.most_stops)
    if unused < _FULL * len(state.routes) or price == 0:
        return metres / legs, gained / legs, _PRICE_OF_TRAVEL * gained / metres
    return metres / legs, price * metres / legs, 0.0


@subroutine
def _load(sites: SiteMap, model: _Model, state: RouteSet, walk: Walk) -> float:
    """Count what the vehicles hold, then the routes in `best`. Returns the coverage between."""
    held = 0.0
    for route in range(len(state.routes)):
        own, stops, readings = state.routes[route], state.stops[route], model.readings
        size = follow(
            model.travel, model.fleet, model.objective, own.vehicle, walk.legs, 0, readings
        )[1]
        before = state.coverage[0]
        for index in range(size):
            state.reads[route, readings.sensor[index]] = 1
            set_chance(state, route, widen(readings.sensor[index]), readings.chance[index])
        held, own.size = held + state.coverage[0] - before, walk.best[route, 0]
        for step in range(own.size):
            place_stop(sites, stops[step], walk.best[route, step + 1])
            state.position[route, stops[step].site] = step
        count_legs(sites, state, route, 0, own.size - 1, 1)
        _score(model, state, walk, route)
    return held


@subroutine
def _prune(sites: SiteMap, model: _Model, state: RouteSet, walk: Walk) -> None:
    """Go back to the best routes, and drop each stop that is not worth its time."""
    for route in range(len(state.routes)):
        copy_into(walk.accepted[route], walk.best[route])
        state.routes[route].is_changed = True
    _restore(sites, model, state, walk)
    for route in range(len(state.routes)):
        own, stops = state.routes[route], state.stops[route]
        for step in range(own.size - 2, 0, -1):
            stake = visit_stake(sites, state, route, site_at(state, route, step))
            at_most_m = stops[step - 1].metres + stops[step].metres
            if step < own.size - 1 and stake <= own.price * at_most_m:
                before = _totals(state)[0]
                cut(sites, state, route, step - 1, step + 1)
                if _fit(sites, model, state, walk) and _totals(state)[0] > before + _TIE / 100:
                    _save(state, walk.accepted)
                _restore(sites, model, state, walk)


@inline_kernel
def anneal(
    site_map: SiteMap,
    tables: tuple[Travel, FleetState, Objective, Readings],
    route_set: RouteSet,
    rows: Walk,
    schedule: Schedule,
) -> None:
    """Start from the routes in `rows.best`, and leave the best that are met in `rows.accepted`."""
    sites, state, walk = by_reference(site_map), by_reference(route_set), by_reference(rows)
    travel, fleet = by_reference(tables[0]), by_reference(tables[1])
    model = _Model(travel, fleet, by_reference(tables[2]), by_reference(tables[3]))
    held = _load(sites, model, state, walk)
    highest = _totals(state)[0]
    leg_m, unit, price = _scales(state, state.coverage[0] - held)
    _save(state, walk.accepted)
    for route in range(len(state.routes) if schedule.afresh else 0):
        cut(sites, state, route, 0, state.routes[route].size - 1)
        if _fit(sites, model, state, walk):
            _save(state, walk.accepted)
        _restore(sites, model, state, walk)
    utility, metres = _totals(state)
    cooling = schedule.last_temperature / schedule.first_temperature
    for step in range(schedule.steps):
        if change(sites, state, leg_m) and _fit(sites, model, state, walk):
            new_utility, new_metres = _totals(state)
            temperature = unit * schedule.first_temperature * cooling ** (step / schedule.steps)
            rise = new_utility - utility - price * (new_metres - metres)
            is_best = new_utility > highest + _TIE
            if is_best:
                highest = new_utility
                _save(state, walk.best)
                leg_m, unit, price = _scales(state, state.coverage[0] - held)
            if is_best or rise >= temperature * math.log(1 - uniform(state.stream)):
                utility, metres = new_utility, new_metres
                _save(state, walk.accepted)
        _restore(sites, model, state, walk)
    _prune(sites, model, state, walk)
