"""The routes that a search may change, with their cost and utility kept exact at every edit.

A route runs from the end of its vehicle's fixed legs to its recovery point. Every edit replaces
the stops between two positions: `lay` or `find_way` prepares the new ones, `replace` commits them.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.planning.search.routes.chart import Chart, leg_length
from amcts_ros.planning.search.routes.compiled import as_index, subroutine
from amcts_ros.roadmap.legs import find_leg

LIMITS = np.dtype(
    [
        ("profile", np.int64),
        ("most_stops", np.int64),  # both ends included
        ("allowance", np.float64),  # metres, as all costs here are
        ("per_dwell", np.float64),  # metres that a second of dwell costs
    ]
)
CURRENT, ACCEPTED, BEST = range(3)


class Team(NamedTuple):
    """All that changes lies in row CURRENT of `whole` and `real`, so one copy saves or undoes."""

    limits: np.ndarray  # [routes] of LIMITS
    worth: Floats  # [sensors]: what the vehicles outside the team leave of each
    kept: Floats  # [sets of routes]: the chance that one of them brings its data home
    whole: Ints
    real: Floats
    # Views of `whole`:
    size: Ints  # [routes]; first in each row
    stops: Ints  # [routes, room]: vertices
    position: Ints  # [routes, sites]: where a route visits each site, or -1
    reads: Ints  # [routes, sensors]: how often
    readers: Ints  # [sensors]: the set of routes that read each
    # A view of `real`:
    totals: Floats  # [routes + 1]: each route's cost, then the team's utility
    # Working space:
    laid: Ints  # [room]: the sites given to `lay`, then the vertices given to `replace`
    sites: Ints  # candidates for a visit
    ranks: Floats
    labels: Floats  # [room, headings]
    choices: Ints  # [room, headings]


def new_team(chart: Chart, limits: np.ndarray, worth: Floats, risks: Floats) -> Team:
    """A team whose routes have no stops yet."""
    routes, room = len(limits), 2 * int(limits["most_stops"].max()) + 8
    shapes = [(routes,), (routes, room), (routes, len(chart.places)), (routes, len(worth))]
    shapes.append((len(worth),))
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    whole, real = np.zeros((3, ends[-1]), np.int32), np.zeros((3, routes + 1))
    parts = np.split(whole[CURRENT], ends[:-1])
    size, stops, position, reads, readers = map(np.reshape, parts, shapes)
    position[:] = -1
    members = (np.arange(1 << routes)[:, None] >> np.arange(routes)) & 1
    headings = int(np.diff(chart.site_first).max())
    return Team(
        limits=limits,
        worth=worth,
        kept=1 - np.where(members, risks, 1.0).prod(axis=1),
        whole=whole,
        real=real,
        size=size,
        stops=stops,
        position=position,
        reads=reads,
        readers=readers,
        totals=real[CURRENT],
        laid=np.zeros(room, np.int32),
        sites=np.zeros(max(room, 2 * chart.near.shape[1]), np.int32),
        ranks=np.zeros(2 * chart.near.shape[1]),
        labels=np.zeros((room, headings)),
        choices=np.zeros((room, headings), np.int32),
    )


@subroutine
def copy_state(whole: Ints, real: Floats, source: int, destination: int) -> None:
    """Save or restore a team's routes."""
    old, new = whole[source], whole[destination]
    for index in range(len(old)):
        new[index] = old[index]
    for index in range(real.shape[1]):
        real[destination, index] = real[source, index]


@subroutine
def site_at(chart: Chart, team: Team, route: int, position: int) -> int:
    """The site of one stop."""
    return as_index(chart.site_of[team.stops[route, position]])


@subroutine
def sensor_stake(team: Team, route: int, sensor: int) -> float:
    """What the team has more if `route` reads `sensor` than if it does not."""
    readers, own = team.readers[sensor], 1 << route
    return float(team.worth[sensor] * (team.kept[readers | own] - team.kept[readers & ~own]))


@subroutine
def site_gain(chart: Chart, team: Team, route: int, site: int) -> float:
    """What `route` would gain at `site` itself, whatever it reads on the way."""
    start, total = chart.own_start[team.limits[route].profile], 0.0
    for index in range(start[site], start[site + 1]):
        if team.reads[route, chart.own_sensor[index]] == 0:
            total += sensor_stake(team, route, chart.own_sensor[index])
    return total


@subroutine
def is_within_limits(team: Team, route: int) -> bool:
    """Whether `route` keeps to its budget."""
    limits = team.limits[route]
    return bool(team.totals[route] <= limits.allowance and team.size[route] <= limits.most_stops)


@subroutine
def lay(chart: Chart, team: Team, route: int, low: int, high: int, count: int) -> float:
    """Turn the first `count` sites of `laid` into vertices with the best headings (Viterbi).

    Returns what they would add to the cost in place of the stops between `low` and `high`.
    """
    profile, labels, laid = team.limits[route].profile, team.labels, team.laid
    before, befores, dwell = as_index(team.stops[route, low]), 1, 0.0
    labels[0, 0] = 0.0
    for step in range(count + 1):
        vertex, headings = as_index(team.stops[route, high]), 1
        if step < count:
            site = laid[step]
            vertex = as_index(chart.site_first[site])
            headings, dwell = chart.site_first[site + 1] - vertex, dwell + chart.places[site, 2]
        reached = False
        for heading in range(headings):
            least, choice = math.inf, 0
            for other in range(befores):
                total = labels[step, other]
                total += leg_length(chart, profile, before + other, vertex + heading)
                if total < least:
                    least, choice = total, other
            labels[step + 1, heading], team.choices[step, heading] = least, choice
            reached |= least < math.inf
        if not reached:
            return math.inf
        before, befores = vertex, headings
    heading = 0
    for step in range(count, 0, -1):
        heading = team.choices[step, heading]
        laid[step - 1] = chart.site_first[laid[step - 1]] + heading
    added = labels[count + 1, 0]
    for step in range(low, high):
        added -= leg_length(chart, profile, team.stops[route, step], team.stops[route, step + 1])
        dwell -= chart.places[site_at(chart, team, route, step), 2] * (step > low)
    return float(added + dwell * team.limits[route].per_dwell)


@subroutine
def count_legs(chart: Chart, team: Team, route: int, low: int, high: int, sign: int) -> None:
    """Add the cost and the readings of the legs between two positions, or take them away."""
    limits, stops = team.limits[route], team.stops[route]
    start = chart.read_start[limits.profile]
    for step in range(low, high):
        source, target = as_index(stops[step]), as_index(stops[step + 1])
        if target == chart.anywhere:
            break
        leg = find_leg(chart.first, chart.target, source, target)
        dwell = chart.places[chart.site_of[target], 2] * limits.per_dwell
        team.totals[route] += sign * (chart.length[limits.profile, leg] + dwell)
        for index in range(start[leg], start[leg + 1]):
            sensor = chart.read_sensor[index]
            team.reads[route, sensor] += sign
            if team.reads[route, sensor] == (sign > 0):
                team.totals[-1] += sign * sensor_stake(team, route, sensor)
                team.readers[sensor] ^= 1 << route


@subroutine
def replace(chart: Chart, team: Team, route: int, low: int, high: int, count: int) -> None:
    """Put the first `count` vertices of `laid` in place of the stops between `low` and `high`."""
    stops, position, size = team.stops[route], team.position[route], team.size[route]
    count_legs(chart, team, route, low, high, -1)
    for step in range(low + 1, high):
        position[chart.site_of[stops[step]]] = -1
    shift = low + 1 + count - high
    if shift > 0:
        for step in range(size - 1, high - 1, -1):
            stops[step + shift] = stops[step]
    elif shift < 0:
        for step in range(high, size):
            stops[step + shift] = stops[step]
    for step in range(count):
        stops[low + 1 + step] = team.laid[step]
    team.size[route] += shift
    for step in range(low + 1, size + shift if shift else high):
        position[chart.site_of[stops[step]]] = step
    count_legs(chart, team, route, low, high + shift, 1)


@subroutine
def list_sites(chart: Chart, team: Team, route: int, low: int, high: int, count: int) -> int:
    """Append the sites of positions `low` to `high` - 1 to the first `count` of `laid`."""
    for step in range(low, high):
        team.laid[count] = site_at(chart, team, route, step)
        count += 1
    return count


@subroutine
def widen(chart: Chart, team: Team, route: int, low: int, high: int) -> tuple[int, int]:
    """The positions that stay as they are when the stops between `low` and `high` change."""
    return max(low - chart.margin, 0), min(high + chart.margin, team.size[route] - 1)
