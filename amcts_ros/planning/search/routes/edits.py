"""Every edit replaces the stops between two positions of a route.

`list_sites` and `lay`, or else `find_way`, prepare the new stops in `laid`; `replace` commits them.
"""

import math

import numpy as np

from amcts_ros.core.arrays import inline_kernel, subroutine, widen
from amcts_ros.planning.search.routes.route_set import RouteSet, gap_m, set_chance
from amcts_ros.planning.search.routes.sites import SiteMap, leg_between


@inline_kernel
def list_sites(state: RouteSet, route: int, low: int, high: int, count: int) -> int:
    """Append the sites of positions `low` to `high` - 1 to the first `count` of `laid`."""
    for step in range(low, high):
        state.laid[count] = state.stops[route, step].site
        count += 1
    return count


@inline_kernel
def with_margin(
    sites: SiteMap, state: RouteSet, route: int, low: int, high: int
) -> tuple[int, int]:
    """The positions that stay as they are when the stops between `low` and `high` change."""
    return max(low - sites.margin, 0), min(high + sites.margin, state.routes[route].size - 1)


@subroutine
def lay(sites: SiteMap, state: RouteSet, route: int, low: int, high: int, count: int) -> float:
    """Turn the first `count` sites of `laid` into vertices with the best headings (Viterbi).

    Returns what they would add to the length in place of the stops between `low` and `high`.
    """
    own, stops, labels, laid = state.routes[route], state.stops[route], state.labels, state.laid
    before, befores, dwell = widen(stops[low].vertex), 1, 0.0
    labels[0, 0] = 0.0
    for step in range(count + 1):
        vertex, headings = widen(stops[high].vertex), 1
        if step < count:
            vertex = widen(sites.site_first[laid[step]])
            headings = sites.site_first[laid[step] + 1] - vertex
            dwell += sites.places[laid[step], 2]
        for heading in range(headings):
            labels[step + 1, heading] = math.inf
        is_reached = False
        for other in range(befores):
            leg, end = widen(-1), sites.first[before + other + 1]
            for heading in range(headings):
                # Legs to the headings of one site lie side by side.
                if 0 <= leg < end - 1 and sites.target[leg + 1] == vertex + heading:
                    leg += 1
                else:
                    leg = leg_between(sites, before + other, vertex + heading)
                total = 0.0 if vertex == sites.anywhere else math.inf
                if leg >= 0:
                    total = sites.length[own.profile, leg]
                total += labels[step, other]
                if total < labels[step + 1, heading]:
                    labels[step + 1, heading], state.choices[step, heading] = total, other
                    is_reached = True
        if not is_reached:
            return math.inf
        before, befores = vertex, headings
    heading = 0
    for step in range(count, 0, -1):
        heading = state.choices[step, heading]
        laid[step - 1] = sites.site_first[laid[step - 1]] + heading
    added = labels[count + 1, 0] - stops[low].metres
    for step in range(low + 1, high):
        added -= stops[step].metres
        dwell -= stops[step].dwell_s
    return float(added + dwell * own.per_dwell)


@subroutine
def count_legs(sites: SiteMap, state: RouteSet, route: int, low: int, high: int, sign: int) -> None:
    """Add the length and the readings of the legs between two positions, or take them away."""
    own, stops = state.routes[route], state.stops[route]
    for step in range(low, high):
        stop, onward = stops[step], stops[step + 1]
        if sign > 0:
            stop.leg = leg_between(sites, widen(stop.vertex), widen(onward.vertex))
            stop.metres = sites.length[own.profile, stop.leg] if stop.leg >= 0 else 0.0
            stop.span = gap_m(stop, onward)
        if stop.leg < 0:
            continue
        own.metres += sign * (stop.metres + onward.dwell_s * own.per_dwell)
        spans = sites.read_start[own.profile]
        for index in range(spans[stop.leg], spans[stop.leg + 1]):
            sensor = widen(sites.read_sensor[index])
            state.reads[route, sensor] += sign
            if state.reads[route, sensor] == max(sign, 0):
                set_chance(state, route, sensor, own.chance if sign > 0 else 0.0)


@subroutine
def replace(sites: SiteMap, state: RouteSet, route: int, low: int, high: int, count: int) -> None:
    """Put the first `count` vertices of `laid` in place of the stops between `low` and `high`."""
    own, stops, position = state.routes[route], state.stops[route], state.position[route]
    count_legs(sites, state, route, low, high, -1)
    for step in range(low + 1, high):
        position[stops[step].site] = -1
    shift = low + 1 + count - high
    if shift > 0:
        for step in range(own.size - 1, high - 1, -1):
            stops[step + shift] = stops[step]
    elif shift < 0:
        for step in range(high, own.size):
            stops[step + shift] = stops[step]
    for step in range(count):
        place_stop(sites, stops[low + 1 + step], state.laid[step])
    own.size += shift
    own.is_changed = True
    for step in range(low + 1, own.size if shift else high):
        position[stops[step].site] = step
    count_legs(sites, state, route, low, high + shift, 1)


@inline_kernel
def has_room(state: RouteSet, route: int, count: int) -> bool:
    """Whether `route` could hold `count` more stops, if only until it is trimmed."""
    return bool(state.routes[route].size + count + 2 < len(state.laid))


@subroutine
def visit(sites: SiteMap, state: RouteSet, route: int, gap: int, site: int, most: float) -> bool:
    """Visit `site` after position `gap`, if legs lead there and on, and add under `most` metres."""
    start, end = with_margin(sites, state, route, gap, gap + 1)
    count = list_sites(state, route, start + 1, gap + 1, 0)
    state.laid[count] = site
    count = list_sites(state, route, gap + 1, end, count + 1)
    if lay(sites, state, route, start, end, count) >= most or not has_room(state, route, 1):
        return False
    replace(sites, state, route, start, end, count)
    return True


@inline_kernel
def place_stop(sites: SiteMap, stop: np.record, vertex: int) -> None:
    """Make `stop` a stop at `vertex`."""
    stop.vertex, stop.site, stop.is_placed = vertex, sites.site_of[vertex], vertex != sites.anywhere
    place, half = sites.places[stop.site], sites.half_run[stop.site]
    way = 1.0 if vertex == sites.site_first[stop.site] else -1.0
    stop.x, stop.y, stop.dwell_s = place[0] + way * half[0], place[1] + way * half[1], place[2]
    stop.entry_x, stop.entry_y = place[0] - way * half[0], place[1] - way * half[1]
