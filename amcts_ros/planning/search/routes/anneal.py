"""Ruin and recreate under simulated annealing."""

import math

from amcts_ros.core.arrays import inline_kernel
from amcts_ros.core.bits import Stream, below, uniform
from amcts_ros.planning.search.routes.chart import Chart
from amcts_ros.planning.search.routes.compiled import by_reference, subroutine
from amcts_ros.planning.search.routes.recreate import (
    insert_sites,
    swap_tails,
    turn_better,
    untangle,
)
from amcts_ros.planning.search.routes.ruin import cut, cut_strings, send_to_sensor, trim
from amcts_ros.planning.search.routes.team import (
    ACCEPTED,
    BEST,
    CURRENT,
    Team,
    copy_state,
    count_legs,
    sensor_stake,
    site_at,
)
from amcts_ros.planning.search.routes.ways import Frontier

_TIE = 1e-11
# Temperatures are in units of what a stop gains, and the price in those of what a metre gains.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.0, 0.1
_PRICE_OF_TRAVEL = 0.3
# The chance that a change begins with an excursion, swaps tails, or may overdraw for a while.
_EXCURSION, _SWAP, _OVERDRAFT = 0.15, 0.08, 0.3
_LEGS_OVERDRAWN = 2.0
_SITES_UNTANGLED = 6


@subroutine
def _any_stop(chart: Chart, team: Team, stream: Stream) -> int:
    route = below(stream, len(team.size))
    return site_at(chart, team, route, below(stream, team.size[route] - 1))


@subroutine
def _tempting_sensor(team: Team, route: int, stream: Stream) -> int:
    """The most valuable of a few sensors drawn at random, or -1 if none is worth reading."""
    best, most = -1, 0.0
    for _ in range(4):
        sensor = below(stream, len(team.worth))
        if team.reads[route, sensor] == 0 and sensor_stake(team, route, sensor) > most:
            best, most = sensor, sensor_stake(team, route, sensor)
    return best


@subroutine
def _list_candidates(chart: Chart, team: Team, centre: int, elsewhere: int) -> int:
    """List the sites round the ruin, and some elsewhere, where its savings may be better spent."""
    count = 0
    for index in range(chart.near.shape[1]):
        team.sites[count], count = chart.near[centre, index], count + 1
        if 2 * index < chart.near.shape[1]:
            team.sites[count], count = chart.near[elsewhere, index], count + 1
    return count


@subroutine
def _change(chart: Chart, team: Team, frontier: Frontier, leg_m: float, stream: Stream) -> bool:
    """Ruin the routes round one stop and mend them. False if they then break a limit."""
    routes, draw, forced = len(team.size), uniform(stream), -1
    centre = _any_stop(chart, team, stream)
    if draw < _EXCURSION:
        route = below(stream, routes)
        sensor = _tempting_sensor(team, route, stream)
        if sensor >= 0:
            forced = send_to_sensor(chart, team, frontier, route, sensor, stream)
    elif draw < _EXCURSION + _SWAP and routes > 1:
        swap_tails(chart, team, centre, stream)
    if forced < 0 or uniform(stream) < 0.5:
        cut_strings(chart, team, frontier, centre, stream)
    for route in range(routes):
        if not trim(chart, team, frontier, route, forced, stream):
            return False
    elsewhere = forced if forced >= 0 else _any_stop(chart, team, stream)
    overdraft = leg_m * _LEGS_OVERDRAWN * uniform(stream) * (uniform(stream) < _OVERDRAFT)
    insert_sites(chart, team, _list_candidates(chart, team, centre, elsewhere), overdraft, stream)
    for route in range(routes):
        if team.totals[route] != team.real[ACCEPTED, route]:
            position = 0
            for index in range(min(_SITES_UNTANGLED, chart.near.shape[1])):
                untangle(chart, team, route, chart.near[centre, index])
                if position <= 0:
                    position = team.position[route, chart.near[centre, index]]
            turn_better(chart, team, route, position)
        if not trim(chart, team, frontier, route, -1, stream):
            return False
    return True


@subroutine
def _cost(team: Team, state: int) -> float:
    total = 0.0
    for route in range(len(team.size)):
        total += team.real[state, route]
    return total


@inline_kernel
def anneal(
    chart: Chart, team: Team, frontier: Frontier, steps: int, afresh: bool, stream: Stream
) -> None:
    """Leave in `team` the best routes met in `steps` changes: most utility, then least cost.

    Its `stops` and `size` must be filled in, and `reads` and `readers` for the fixed legs. With
    `afresh` the walk starts from empty routes, and must still beat those given.
    """
    chart, team, frontier = by_reference(chart), by_reference(team), by_reference(frontier)
    routes = len(team.size)
    for route in range(routes):
        count_legs(chart, team, route, 0, team.size[route] - 1, 1)
        for step in range(team.size[route]):
            team.position[route, site_at(chart, team, route, step)] = step
    copy_state(team.whole, team.real, CURRENT, BEST)
    for route in range(routes * afresh):
        cut(chart, team, frontier, route, 0, team.size[route] - 1)
    copy_state(team.whole, team.real, CURRENT, ACCEPTED)
    for step in range(steps):
        gained, cost, legs = team.real[BEST, routes], _cost(team, BEST) + 1e-9, 0
        for route in range(routes):
            legs += team.whole[BEST, route] - 1
        cooling = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** (step / steps)
        temperature = gained / legs * _FIRST_TEMPERATURE * cooling
        if _change(chart, team, frontier, cost / legs, stream):
            utility, travel = team.totals[routes], _cost(team, CURRENT)
            if utility > gained + _TIE or (utility > gained - _TIE and travel < 0.999999 * cost):
                copy_state(team.whole, team.real, CURRENT, BEST)
            change = utility - team.real[ACCEPTED, routes]
            change -= _PRICE_OF_TRAVEL * gained / cost * (travel - _cost(team, ACCEPTED))
            if change >= temperature * math.log(1 - uniform(stream)):
                copy_state(team.whole, team.real, CURRENT, ACCEPTED)
                continue
        copy_state(team.whole, team.real, ACCEPTED, CURRENT)
    copy_state(team.whole, team.real, BEST, CURRENT)
