"""Moves that add stops to routes, or put their stops in a better order."""

import math

from amcts_ros.core.bits import Stream, below, uniform
from amcts_ros.planning.search.routes.chart import (
    Chart,
    beeline,
    leg_length,
)
from amcts_ros.planning.search.routes.compiled import subroutine
from amcts_ros.planning.search.routes.team import (
    Team,
    lay,
    list_sites,
    replace,
    site_at,
    site_gain,
    widen,
)

_SHORT_ROUTE = 24  # a longer one is tried only beside a site's neighbours, and at its ends
_NEIGHBOURS = 10
_TURNS = 6
_BLINK = 0.02  # the chance of overlooking a place, so that the same site can go elsewhere


@subroutine
def _lay_visit(chart: Chart, team: Team, route: int, gap: int, site: int) -> float:
    """Prepare a visit to `site` after position `gap`, and return what it adds to the cost."""
    start, end = widen(chart, team, route, gap, gap + 1)
    count = list_sites(chart, team, route, start + 1, gap + 1, 0)
    team.laid[count] = site
    count = list_sites(chart, team, route, gap + 1, end, count + 1)
    return lay(chart, team, route, start, end, count)


@subroutine
def _cheapest_gap(
    chart: Chart, team: Team, route: int, site: int, most: float, stream: Stream
) -> tuple[int, float]:
    """The position after which `site` adds least, and how much; -1 if that is over `most`."""
    limits, stops, gaps = team.limits[route], team.stops[route], team.size[route] - 1
    best, vertex = -1, chart.site_first[site]
    dwell, short = chart.places[site, 2] * limits.per_dwell, gaps <= _SHORT_ROUTE
    for index in range(gaps if short else 2 + 2 * min(_NEIGHBOURS, chart.near.shape[1])):
        gap = index
        if not short:
            gap = index * (gaps - 1)
            if index >= 2:
                gap = team.position[route, chart.near[site, (index >> 1) - 1]] - (index & 1)
            if not 0 <= gap < gaps:
                continue
        before, after = stops[gap], stops[gap + 1]
        added = dwell - leg_length(chart, limits.profile, before, after)
        if chart.margin == 0:
            added += leg_length(chart, limits.profile, before, vertex)
            added += leg_length(chart, limits.profile, vertex, after)
        else:
            added += beeline(chart, chart.site_of[before], site)
            added += beeline(chart, site, chart.site_of[after])
            if added < most:
                added = _lay_visit(chart, team, route, gap, site)
        if added < most and uniform(stream) >= _BLINK:
            best, most = gap, added
    return best, most


@subroutine
def _best_visit(
    chart: Chart, team: Team, site: int, overdraft: float, stream: Stream
) -> tuple[int, int, float, float]:
    """The route and gap where `site` gives most for its cost, its gain and that cost."""
    best, best_gap, best_gain, best_cost = -1, -1, 0.0, 1.0
    for route in range(len(team.size)):
        limits, gain = team.limits[route], site_gain(chart, team, route, site)
        if gain <= 0 or team.size[route] >= limits.most_stops + (overdraft > 0):
            continue
        most = limits.allowance + overdraft - team.totals[route]
        # A stop is never free, and is dear where legs will run out before distance does.
        per_stop = limits.allowance / limits.most_stops
        if team.size[route] * per_stop < max(team.totals[route], limits.allowance / 2):
            per_stop *= 0.02
        if best >= 0:
            most = min(most, gain * best_cost / best_gain - per_stop)
        gap, added = _cheapest_gap(chart, team, route, site, most, stream)
        if gap >= 0:
            best, best_gap, best_gain, best_cost = route, gap, gain, max(added, 0.0) + per_stop
    return best, best_gap, best_gain, best_cost


@subroutine
def insert_sites(chart: Chart, team: Team, listed: int, overdraft: float, stream: Stream) -> None:
    """Visit as many of the `listed` first `sites` as fit, each where it gives most for its cost.

    Their order is random, or roughly by gain, by gain per cost, or by squared gain per cost.
    """
    sites, ranks, greed, count = team.sites, team.ranks, below(stream, 4), 0
    for index in range(listed):
        site, gain, cost = sites[index], 0.0, 1.0
        if greed >= 2:
            _, _, gain, cost = _best_visit(chart, team, site, overdraft, stream)
        else:
            for route in range(len(team.size)):
                gain = max(gain, site_gain(chart, team, route, site))
        if gain <= 0:
            continue
        rank = uniform(stream)
        if greed:
            rank = (0.3 + rank) * gain * (gain if greed == 3 else 1.0) / cost
        slot, count = count, count + 1
        while slot and ranks[slot - 1] < rank:
            sites[slot], ranks[slot], slot = sites[slot - 1], ranks[slot - 1], slot - 1
        sites[slot], ranks[slot] = site, rank
    # Where vehicles may be lost, a site is worth a second visit once the others have had a first.
    for _ in range(len(team.size)):
        placed = 0
        for index in range(count):
            site = sites[index]
            route, gap, _, _ = _best_visit(chart, team, site, overdraft, stream)
            if route >= 0:
                start, end = widen(chart, team, route, gap, gap + 1)
                _lay_visit(chart, team, route, gap, site)
                replace(chart, team, route, start, end, end - start)
                sites[placed], placed = site, placed + 1
        count = placed


@subroutine
def untangle(chart: Chart, team: Team, route: int, site: int) -> None:
    """Reverse a run of stops (2-opt), if joining `site` to a neighbour makes `route` cheaper."""
    here = team.position[route, site]
    for index in range(2 * min(_NEIGHBOURS, chart.near.shape[1]) * (here > 0)):
        there = team.position[route, chart.near[site, index >> 1]]
        low, high = min(here, there) - (index & 1), max(here, there) + 1 - (index & 1)
        if there < 0 or low < 0 or high - low < 3:
            continue
        before, first = site_at(chart, team, route, low), site_at(chart, team, route, low + 1)
        last, after = site_at(chart, team, route, high - 1), site_at(chart, team, route, high)
        old = beeline(chart, before, first) + beeline(chart, last, after)
        if beeline(chart, before, last) + beeline(chart, first, after) >= old:
            continue
        start, end = widen(chart, team, route, low, high)
        for step in range(start + 1, end):
            mirrored = low + high - step if low < step < high else step
            team.laid[step - start - 1] = site_at(chart, team, route, mirrored)
        if lay(chart, team, route, start, end, end - start - 1) < 0:
            replace(chart, team, route, start, end, end - start - 1)
            return


@subroutine
def turn_better(chart: Chart, team: Team, route: int, position: int) -> None:
    """Choose the headings again for some stops on each side of `position`."""
    if chart.margin == 0:
        return
    low, high = max(position - _TURNS, 0), min(position + _TURNS, team.size[route] - 1)
    count = list_sites(chart, team, route, low + 1, high, 0)
    if lay(chart, team, route, low, high, count) < -1e-9:
        replace(chart, team, route, low, high, count)


@subroutine
def swap_tails(chart: Chart, team: Team, centre: int, stream: Stream) -> None:
    """Let two routes that pass near `centre` each go on as the other would have (2-opt*)."""
    one = below(stream, len(team.size))
    other = (one + 1 + below(stream, len(team.size) - 1)) % len(team.size)
    here = there = -1
    for site in chart.near[centre]:
        here = team.position[one, site] if here < 0 else here
        there = team.position[other, site] - 1 if there < 0 else there
    here, there = max(here, 0), max(there, 0)
    last, others_last = team.size[one] - 1, team.size[other] - 1
    if last + others_last + 4 > len(team.laid):
        return
    for step in range(here + 1, last):
        team.sites[step] = site_at(chart, team, one, step)
    count = list_sites(chart, team, other, there + 1, others_last, 0)
    if lay(chart, team, one, here, last, count) == math.inf:
        return
    replace(chart, team, one, here, last, count)
    count = last - here - 1
    for step in range(count):
        team.laid[step] = team.sites[here + 1 + step]
    if lay(chart, team, other, there, others_last, count) < math.inf:
        replace(chart, team, other, there, others_last, count)
