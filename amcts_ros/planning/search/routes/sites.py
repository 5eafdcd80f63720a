"""The roadmap as the route search reads it: sites, their neighbours, and what a visit reads.

A site is a waypoint with all its headings, or a survey's run with both its directions.
Starts and recovery points are sites of their own, and so is `SiteMap.anywhere`, a made-up vertex
that ends a path with no recovery point at no cost.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from amcts_ros.core.arrays import Bools, Floats, Ints, inline_kernel, spans, subroutine, widen
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.graph import Roadmap
from amcts_ros.roadmap.legs import find_leg
from amcts_ros.roadmap.placement.links import nearest_first

_NEAR = 40
_LEGS_PER_SENSOR = 8
_SIDEWAYS = 0.15


class SiteMap(NamedTuple):
    """Tables that ignore the clock, from which moves are proposed. The first five are of `Legs`."""

    first: Ints
    target: Ints
    length: Floats
    read_start: Ints
    read_sensor: Ints
    site_of: Ints  # [vertices + 1]
    site_first: Ints  # [sites + 1]: a site's vertices are consecutive
    places: Floats  # [sites, 3]: x, y and seconds of dwell
    half_run: Floats  # [sites, 2]: from the middle of a survey's run to its first vertex, or 0
    deadline_s: Floats  # [sites]: after it, nothing is gained there
    is_passable: Bools  # [sites]
    offloads: Bools  # [sites]
    stations: Ints  # the sites that offload
    near: Ints  # [sites, some]: the nearest passable sites
    own_start: Ints  # [profiles, sites + 1]: spans of `own_sensor`
    own_sensor: Ints  # the sensors that every leg into a site reads
    reading_legs: Ints  # [profiles, sensors, some, 2]: the ends of legs that read each, or -1
    anywhere: int
    margin: int  # how many stops on each side of a change choose their headings again


@subroutine
def leg_between(sites: SiteMap, source: int, target: int) -> int:
    """The leg between two vertices, or -1."""
    # Where every vertex is joined to every other, the leg is found at once.
    guess = sites.first[source] + (target - 1 if target > source else target)
    if guess < sites.first[source + 1] and sites.target[guess] == target:
        return widen(guess)
    return find_leg(sites.first, sites.target, widen(source), widen(target))


@inline_kernel
def beeline(sites: SiteMap, site: int, onward: int) -> float:
    """The straight distance from one site to another, which no way between them can beat."""
    if onward == len(sites.places) - 1:
        return 0.0
    east = sites.places[np.uint32(site), 0] - sites.places[np.uint32(onward), 0]
    north = sites.places[np.uint32(site), 1] - sites.places[np.uint32(onward), 1]
    return math.sqrt(east * east + north * north)


_SITE_MAPS: WeakKeyDictionary[Problem, SiteMap] = WeakKeyDictionary()


def site_map(problem: Problem) -> SiteMap:
    """The sites of `problem`, worked out once for all the agents in a process."""
    if problem not in _SITE_MAPS:
        _SITE_MAPS[problem] = _map_sites(problem.roadmap, problem.travel.deadline_s)
    return _SITE_MAPS[problem]


def _map_sites(roadmap: Roadmap, deadline_s: Floats) -> SiteMap:
    legs, vertices, sensors = roadmap.legs, len(roadmap.poses), len(deadline_s)
    is_end = np.isin(np.arange(vertices), [roadmap.start_of, roadmap.goal_of])
    begins = np.ones(vertices + 1, bool)
    begins[1:-1] = (np.diff(roadmap.waypoint) != 0) | is_end[1:] | is_end[:-1]
    site_of = (np.cumsum(begins) - 1).astype(np.int32)
    site_first = np.flatnonzero(np.append(begins, True)).astype(np.int32)
    firsts, headings = site_first[:-2], np.diff(site_first)[:-1]
    places = np.zeros((len(site_first) - 1, 3))
    measures = np.column_stack([roadmap.poses[:, :2], legs.dwell])
    places[:-1] = np.add.reduceat(measures, firsts) / headings[:, None]
    half_run = np.zeros((len(places), 2))
    runs = np.flatnonzero(roadmap.straight_m[firsts])
    half_run[runs] = roadmap.poses[firsts[runs], :2] - places[runs, :2]
    is_passable = np.append(~is_end[firsts] & (np.diff(legs.first[site_first[:-1]]) > 0), False)
    offloads = np.append(roadmap.station[firsts] >= 0, False) & is_passable
    reads = [_reads(roadmap, profile) for profile in range(len(legs.length))]
    own = [_own_sensors(roadmap, n, *each, site_of, sensors) for n, each in enumerate(reads)]
    offsets = np.cumsum([0, *(len(sensor) for _, sensor in own[:-1])])
    latest_s = np.full(len(places), -math.inf)
    for site, sensor in own:
        np.maximum.at(latest_s, site, deadline_s[sensor])
    return SiteMap(
        *legs[:5],
        site_of=site_of,
        site_first=site_first,
        places=places,
        half_run=half_run,
        deadline_s=np.where(latest_s < 0, math.inf, latest_s),
        is_passable=is_passable,
        offloads=offloads,
        stations=np.flatnonzero(offloads).astype(np.int32),
        near=_nearest(places[:, :2], half_run, np.flatnonzero(is_passable)),
        own_start=np.array(
            [spans(site, len(places)) + at for (site, _), at in zip(own, offsets, strict=True)],
            np.int32,
        ),
        own_sensor=np.concatenate([sensor for _, sensor in own]).astype(np.int32),
        reading_legs=np.array([_reading_legs(roadmap, *each, sensors) for each in reads], np.int32),
        anywhere=vertices,
        margin=1 if headings.max() > 1 else 0,
    )


def _nearest(points: Floats, half_run: Floats, passable: np.ndarray) -> Ints:
    # Not scipy's KDTree, which would add 10 MB to each planner's process.
    if not len(passable):
        return np.zeros((len(points), 0), np.int32)
    count, candidates = min(_NEAR, len(passable)), points[passable]
    if not half_run.any():
        return np.array(
            [passable[nearest_first(candidates - at, count)] for at in points], np.int32
        )
    # Runs are near if their ends are, and a little nearer if they lie side by side.
    ends = (points @ (1, 1j))[:, None] + np.outer(half_run @ (1, 1j), (1, -1))
    near = []
    for own in ends:
        apart = abs(ends[passable, :, None] - own).min(axis=(1, 2))
        apart += _SIDEWAYS * abs(ends[passable].mean(axis=1) - own.mean())
        near.append(passable[np.argsort(np.rint(1000 * apart), kind="stable")[:count]])
    return np.array(near, np.int32)


def _reads(roadmap: Roadmap, profile: int) -> tuple[Ints, Ints]:
    """Each pair of a leg and a sensor that it reads."""
    start = roadmap.legs.read_start[profile]
    legs = np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))
    return legs, roadmap.legs.read_sensor[start[0] : start[-1]]


def _own_sensors(
    roadmap: Roadmap, profile: int, leg: Ints, sensor: Ints, site_of: Ints, sensors: int
) -> tuple[Ints, Ints]:
    """Each pair of a site and a sensor that every leg into it reads, by site."""
    sites, entered = int(site_of[-1]) + 1, site_of[roadmap.legs.target]
    entering = np.bincount(entered[roadmap.legs.length[profile] < math.inf], minlength=sites)
    pairs, readers = np.unique(entered[leg].astype(np.int64) * sensors + sensor, return_counts=True)
    site, own = np.divmod(pairs[readers >= entering[pairs // sensors]], sensors)
    return site, own


def _reading_legs(roadmap: Roadmap, leg: Ints, sensor: Ints, sensors: int) -> Ints:
    """For each sensor, an even sample of the legs that read it."""
    by_sensor = np.argsort(sensor, kind="stable")
    starts = spans(sensor[by_sensor], sensors)
    counts = np.diff(starts)
    shares = (np.arange(_LEGS_PER_SENSOR) + 0.5) / _LEGS_PER_SENSOR
    picks = starts[:-1, None] + (counts[:, None] * shares).astype(int)
    legs = leg[by_sensor[picks[counts > 0]]]
    ends = np.full((sensors, _LEGS_PER_SENSOR, 2), -1, np.int32)
    ends[counts > 0] = np.stack([roadmap.sources[legs], roadmap.legs.target[legs]], axis=-1)
    return ends
