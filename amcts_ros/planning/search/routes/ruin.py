"""Moves that take stops out of routes, or force a route somewhere new."""

import math

from amcts_ros.core.bits import Stream, below, uniform
from amcts_ros.planning.search.routes.chart import Chart, beeline, leg_length
from amcts_ros.planning.search.routes.compiled import as_index, subroutine
from amcts_ros.planning.search.routes.team import (
    Team,
    is_within_limits,
    lay,
    list_sites,
    replace,
    sensor_stake,
    site_at,
    widen,
)
from amcts_ros.planning.search.routes.ways import Frontier, find_way

_LONGEST_STRING = 10
_SPAN = 5
_FRUITLESS_CUTS = 3


@subroutine
def cut(chart: Chart, team: Team, frontier: Frontier, route: int, low: int, high: int) -> None:
    """Drop the stops between two positions, but for any that the way between them needs."""
    start, end = widen(chart, team, route, low, high)
    count = list_sites(chart, team, route, start + 1, low + 1, 0)
    count = list_sites(chart, team, route, high, end, count)
    if lay(chart, team, route, start, end, count) == math.inf:
        start, end = low, high
        source, target = as_index(team.stops[route, low]), as_index(team.stops[route, high])
        count = find_way(chart, team, frontier, route, source, target, 0) - 1
    if 0 <= count < len(team.laid) - team.size[route] - 2:
        replace(chart, team, route, start, end, count)


@subroutine
def cut_strings(chart: Chart, team: Team, frontier: Frontier, centre: int, stream: Stream) -> None:
    """Cut a run of stops out of each of the routes that pass nearest to `centre`."""
    routes, done = 1 + below(stream, min(len(team.size), 3)), 0
    for site in chart.near[centre]:
        for route in range(len(team.size)):
            position, last = team.position[route, site], team.size[route] - 1
            if position <= 0 or done >> route & 1:
                continue
            length = 1 + below(stream, min(_LONGEST_STRING, last - 1))
            low = min(max(position - 1 - below(stream, length), 0), last - length - 1)
            cut(chart, team, frontier, route, low, low + length + 1)
            done, routes = done | 1 << route, routes - 1
            if routes == 0:
                return


@subroutine
def _nearest_gap(chart: Chart, team: Team, route: int, site: int) -> int:
    """The position after which `site` is the least detour, as the crow flies."""
    gap, least = 0, math.inf
    for step in range(team.size[route] - 1):
        before, after = site_at(chart, team, route, step), site_at(chart, team, route, step + 1)
        detour = beeline(chart, before, site) + beeline(chart, site, after)
        detour -= beeline(chart, before, after)
        if detour < least:
            gap, least = step, detour
    return gap


@subroutine
def send_to_sensor(
    chart: Chart, team: Team, frontier: Frontier, route: int, sensor: int, stream: Stream
) -> int:
    """Lead `route` past `sensor`, whatever that costs. Returns the site it then visits, or -1."""
    limits, stops, last = team.limits[route], team.stops[route], team.size[route] - 1
    legs = chart.reading_legs[limits.profile, sensor]
    pick = below(stream, len(legs))
    entry, vertex = as_index(legs[pick, 0]), as_index(legs[pick, 1])
    if vertex < 0:
        return -1
    site, own = as_index(chart.site_of[vertex]), chart.own_start[limits.profile]
    for index in range(own[site], own[site + 1]):
        if chart.own_sensor[index] == sensor:
            entry = vertex  # any leg there will do
    reach = beeline(chart, site_at(chart, team, route, 0), site)
    if reach + beeline(chart, site, site_at(chart, team, route, last)) > limits.allowance:
        return -1
    low = _nearest_gap(chart, team, route, site)
    high = low + 1
    if entry != vertex:  # out and back rarely pays for a sensor that is read only in passing
        low, high = max(low - below(stream, _SPAN), 0), min(high + below(stream, _SPAN), last)
    # No leg leads to a start or from a recovery point, so such a leg must be first or last.
    if chart.site_of[entry] >= chart.passable and entry != vertex:
        low = 0
    if site >= chart.passable:
        high = last
    if (chart.site_of[entry] >= chart.passable and entry != stops[low]) or (
        site >= chart.passable and vertex != stops[high]
    ):
        return -1
    count = find_way(chart, team, frontier, route, as_index(stops[low]), entry, 0)
    if count >= 0 and entry != vertex:
        team.laid[count], count = vertex, count + 1
    if count >= 0:
        count = find_way(chart, team, frontier, route, vertex, as_index(stops[high]), count)
    if not 0 < count < len(team.laid) - team.size[route] - 2:
        return -1
    replace(chart, team, route, low, high, count - 1)
    return site


@subroutine
def trim(
    chart: Chart, team: Team, frontier: Frontier, route: int, spared: int, stream: Stream
) -> bool:
    """Drop the stops that give least for their cost until `route` fits; false if it never does."""
    limits, stops, fruitless = team.limits[route], team.stops[route], 0
    own = chart.own_start[limits.profile]
    while not is_within_limits(team, route):
        size, spent = team.size[route], team.totals[route]
        per_stop = limits.allowance / size * (size > limits.most_stops)
        worst, most = 0, -math.inf
        for step in range(1, size - 1):
            site, loss = site_at(chart, team, route, step), 1e-12
            if site == spared:
                continue
            for index in range(own[site], own[site + 1]):
                loss += sensor_stake(team, route, chart.own_sensor[index])
            saving = leg_length(chart, limits.profile, stops[step - 1], stops[step])
            saving += leg_length(chart, limits.profile, stops[step], stops[step + 1])
            saving += per_stop + chart.places[site, 2] * limits.per_dwell
            before = site_at(chart, team, route, step - 1)
            saving -= beeline(chart, before, site_at(chart, team, route, step + 1))
            rating = saving / loss * (0.5 + uniform(stream))
            if rating > most:
                worst, most = step, rating
        if worst == 0 or fruitless == _FRUITLESS_CUTS:
            return False
        # If the way between its neighbours led through the same stop, cut more widely.
        low, high = max(worst - 1 - fruitless, 0), min(worst + 1 + fruitless, size - 1)
        cut(chart, team, frontier, route, low, high)
        fruitless += team.size[route] >= size or team.totals[route] > spent + 1e-9
    return True
