"""The roadmap as the route search reads it: sites, their neighbours, and what a visit reads.

A site is a waypoint with all its headings. Starts and recovery points are sites of their own, and
so is `Chart.anywhere`, a made-up vertex that ends a path with no recovery point at no cost.
"""

import math
from typing import NamedTuple

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.planning.search.routes.compiled import as_index, subroutine
from amcts_ros.roadmap.legs import find_leg


class Chart(NamedTuple):
    """Tables that never change. The first five are those of `Legs`."""

    first: Ints
    target: Ints
    length: Floats
    read_start: Ints
    read_sensor: Ints
    table: Floats  # [profiles, vertices + 1, vertices + 1]: `length` again; empty if too large
    site_of: Ints  # [vertices + 1]
    site_first: Ints  # [sites + 1]: a site's vertices are consecutive
    places: Floats  # [sites, 3]: x, y and seconds of dwell
    near: Ints  # [sites, some]: the nearest sites that a path may pass through
    own_start: Ints  # [profiles, sites + 1]: spans of `own_sensor`
    own_sensor: Ints  # the sensors that every leg into a site reads
    reading_legs: Ints  # [profiles, sensors, some, 2]: the ends of legs that read each, or -1
    passable: int  # sites below this may be passed through
    anywhere: int
    margin: int  # how many stops on each side of a change choose their headings again


@subroutine
def leg_length(chart: Chart, profile: int, source: int, target: int) -> float:
    """The length of the leg between two vertices; infinite if there is none."""
    if len(chart.table):
        return float(chart.table[profile, source, target])
    if target == chart.anywhere:
        return 0.0
    leg = find_leg(chart.first, chart.target, as_index(source), as_index(target))
    return float(chart.length[profile, leg]) if leg >= 0 else math.inf


@subroutine
def beeline(chart: Chart, site: int, onward: int) -> float:
    """The straight distance from one site to another, which no way between them can beat."""
    if onward == len(chart.places) - 1:
        return 0.0
    east = chart.places[site, 0] - chart.places[onward, 0]
    north = chart.places[site, 1] - chart.places[onward, 1]
    return math.sqrt(east * east + north * north)
