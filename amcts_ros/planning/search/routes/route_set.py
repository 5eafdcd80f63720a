"""The routes that one search may change, with a running estimate of their length and worth.

A route runs from the end of its vehicle's fixed legs to its recovery point. Lengths are in metres
of still water, with a dwell counted as the metres that it is worth. They only guide the moves: the
evaluator has the last word, and corrects the estimates whenever it scores a route.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, inline_kernel, subroutine, widen
from amcts_ros.core.bits import Stream
from amcts_ros.model.rewards.coverage import Worth, add_reading, remove_reading, worth_of
from amcts_ros.planning.search.routes.sites import SiteMap

ROUTE = np.dtype(
    [
        ("vehicle", np.int64),
        ("profile", np.int64),
        ("most_stops", np.int64),  # both ends included
        ("per_metre", np.float64),  # what a metre takes from the budget
        ("per_dwell", np.float64),  # the metres that a second of dwell is worth
        ("speed_m_s", np.float64),
        ("free_s", np.float64),  # when it begins
        ("size", np.int64),
        ("metres", np.float64),
        ("is_changed", np.bool_),  # since it was last accepted
        # As of the evaluator's last word:
        ("most_metres", np.float64),
        ("chance", np.float64),  # of a typical reading
        ("penalty", np.float64),
        ("price", np.float64),  # the penalty of one more metre
    ],
    align=True,
)
STOP = np.dtype(
    [
        ("vertex", np.int32),
        ("site", np.int32),
        ("is_placed", np.bool_),  # false for `SiteMap.anywhere`
        ("leg", np.int32),  # to the next stop
        ("metres", np.float64),  # of that leg
        ("span", np.float64),  # the same as the crow flies, up to any run
        ("x", np.float64),
        ("y", np.float64),
        ("entry_x", np.float64),  # where its run begins, if it ends one; else the same as x and y
        ("entry_y", np.float64),
        ("dwell_s", np.float64),
    ],
    align=True,
)


class RouteSet(NamedTuple):
    """The routes, what they read, and the search's working space."""

    routes: np.ndarray  # [routes] of ROUTE
    stops: np.ndarray  # [routes, room] of STOP
    position: Ints  # [routes, sites]: where a route visits each site, or -1
    reads: Ints  # [routes, sensors]: how often
    chance: Floats  # [routes, sensors]: that each reading is delivered; 0 if there is none
    worth: Worth  # what these routes and all other vehicles leave
    coverage: Floats  # [1]: what these routes gain
    wanted: Floats  # [sensors]: running sum of how tempting each sensor was at the outset
    stream: Stream
    laid: Ints  # [room]: the sites given to `lay`, then the vertices given to `replace`
    listed: Ints  # [1]: how many `candidates` there are
    candidates: Ints  # sites that may be visited next
    ranks: Floats  # of the candidates
    spare: Ints  # [room]: sites put aside
    labels: Floats  # [room, headings]
    choices: Ints  # [room, headings]
    # For `find_way`. Between calls every `distance` is infinite.
    distance: Floats  # [vertices]
    parent: Ints
    seen: Ints
    heap: Ints
    keys: Floats


def new_route_set(
    sites: SiteMap, routes: np.ndarray, worth: Worth, wanted: Floats, stream: Stream
) -> RouteSet:
    """Routes that have no stops yet."""
    count, room, vertices = len(routes), 2 * int(routes["most_stops"].max()) + 8, sites.anywhere
    headings, candidates = int(np.diff(sites.site_first).max()), 4 * sites.near.shape[1] + 8
    return RouteSet(
        routes=routes,
        stops=np.zeros((count, room), STOP),
        position=np.full((count, len(sites.places)), -1, np.int32),
        reads=np.zeros((count, len(wanted)), np.int32),
        chance=np.zeros((count, len(wanted))),
        worth=worth,
        coverage=np.zeros(1),
        wanted=wanted,
        stream=stream,
        laid=np.zeros(room, np.int32),
        listed=np.zeros(1, np.int32),
        candidates=np.zeros(candidates, np.int32),
        ranks=np.zeros(candidates),
        spare=np.zeros(room, np.int32),
        labels=np.zeros((room, headings)),
        choices=np.zeros((room, headings), np.int32),
        distance=np.full(vertices, np.inf),
        parent=np.empty(vertices, np.int32),
        seen=np.empty(vertices, np.int32),
        heap=np.empty(8 * vertices, np.int32),
        keys=np.empty(8 * vertices),
    )


@inline_kernel
def gap_m(stop: np.record, onward: np.record) -> float:
    """As the crow flies, from where one stop is left to where another is entered."""
    east, north = onward.entry_x - stop.x, onward.entry_y - stop.y
    return math.sqrt(east * east + north * north) if onward.is_placed else 0.0


@inline_kernel
def site_at(state: RouteSet, route: int, position: int) -> int:
    """The site of one stop."""
    return widen(state.stops[route, position].site)


@subroutine
def set_chance(state: RouteSet, route: int, sensor: int, chance: float) -> None:
    """Say how likely `route` is to deliver a reading of `sensor`."""
    old = state.chance[route, sensor]
    if chance != old:
        lost = remove_reading(state.worth, sensor, old)
        state.coverage[0] += add_reading(state.worth, sensor, chance) - lost
        state.chance[route, sensor] = chance


@inline_kernel
def visit_gain(sites: SiteMap, state: RouteSet, route: int, site: int) -> float:
    """What `route` would gain at `site` itself, whatever it reads on the way."""
    profile, total = state.routes[route].profile, 0.0
    for index in range(sites.own_start[profile, site], sites.own_start[profile, site + 1]):
        if state.reads[route, sites.own_sensor[index]] == 0:
            total += worth_of(state.worth, sites.own_sensor[index])
    return float(total * state.routes[route].chance)


@subroutine
def visit_stake(sites: SiteMap, state: RouteSet, route: int, site: int) -> float:
    """What would be lost if `route` did not read the sensors at `site`."""
    profile, total = state.routes[route].profile, 0.0
    for index in range(sites.own_start[profile, site], sites.own_start[profile, site + 1]):
        sensor = sites.own_sensor[index]
        total += remove_reading(state.worth, sensor, state.chance[route, sensor])
        add_reading(state.worth, sensor, state.chance[route, sensor])
    return total


@inline_kernel
def is_within_limits(state: RouteSet, route: int) -> bool:
    """Whether `route` seems to keep to its budget."""
    own = state.routes[route]
    return bool(own.metres <= own.most_metres and own.size <= own.most_stops)


@inline_kernel
def add_candidate(state: RouteSet, site: int) -> None:
    """Put `site` forward for a visit, if there is room."""
    if state.listed[0] < len(state.candidates):
        state.candidates[state.listed[0]] = site
        state.listed[0] += 1
