"""Draw up the chart of a roadmap, once for all the agents in a process."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, spans
from amcts_ros.model.problem import Problem
from amcts_ros.planning.search.routes.chart import Chart
from amcts_ros.roadmap.graph import Roadmap
from amcts_ros.roadmap.links import nearest_first

_NEAR = 40
_LEGS_PER_SENSOR = 8
_MOST_TABLE_CELLS = 2_000_000
_CHARTS: WeakKeyDictionary[Problem, Chart] = WeakKeyDictionary()


class _Reads(NamedTuple):
    """Each pair of a leg and a sensor that it reads."""

    leg: Ints
    sensor: Ints


def chart_of(problem: Problem) -> Chart:
    """The chart of `problem`."""
    if problem not in _CHARTS:
        _CHARTS[problem] = _make_chart(problem.roadmap, len(problem.values))
    return _CHARTS[problem]


def _make_chart(roadmap: Roadmap, sensors: int) -> Chart:
    legs, vertices, through = roadmap.legs, len(roadmap.poses), int(roadmap.start_of.min())
    begins = np.ones(vertices + 1, bool)
    begins[1:through] = np.diff(roadmap.waypoint[:through]) != 0
    site_of = (np.cumsum(begins) - 1).astype(np.int32)
    site_first = np.flatnonzero(np.append(begins, True)).astype(np.int32)
    places = np.zeros((len(site_first) - 1, 3))
    places[:-1] = np.column_stack([roadmap.poses[:, :2], legs.dwell])[site_first[:-2]]
    passable = int(site_of[through])
    reads = [_reads(roadmap, profile) for profile in range(len(legs.length))]
    own = [_own_sensors(roadmap, n, each, site_of, sensors) for n, each in enumerate(reads)]
    own_starts, own_sensors = zip(*own, strict=True)
    offsets = np.cumsum([0, *map(len, own_sensors[:-1])])
    return Chart(
        *legs[:5],
        table=_length_table(roadmap),
        site_of=site_of,
        site_first=site_first,
        places=places,
        near=_nearest(places[:, :2], passable),
        own_start=(np.array(own_starts) + offsets[:, None]).astype(np.int32),
        own_sensor=np.concatenate(own_sensors),
        reading_legs=np.array([_reading_legs(roadmap, each, sensors) for each in reads], np.int32),
        passable=passable,
        anywhere=vertices,
        margin=int(passable < through),
    )


def _length_table(roadmap: Roadmap) -> Floats:
    profiles, size = len(roadmap.legs.length), len(roadmap.poses) + 1
    if profiles * size**2 > _MOST_TABLE_CELLS:
        return np.zeros((0, 0, 0))
    table = np.full((profiles, size, size), math.inf)
    table[:, roadmap.sources, roadmap.legs.target] = roadmap.legs.length
    table[:, :, -1] = 0
    return table


def _nearest(points: Floats, passable: int) -> Ints:
    # Not scipy's KDTree, which would add 10 MB to each planner's process.
    if not passable:
        return np.zeros((len(points), 0), np.int32)
    count = min(_NEAR, passable)
    return np.array([nearest_first(points[:passable] - point, count) for point in points], np.int32)


def _reads(roadmap: Roadmap, profile: int) -> _Reads:
    start = roadmap.legs.read_start[profile]
    legs = np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))
    return _Reads(legs, roadmap.legs.read_sensor[start[0] : start[-1]])


def _own_sensors(
    roadmap: Roadmap, profile: int, reads: _Reads, site_of: Ints, sensors: int
) -> tuple[Ints, Ints]:
    """The sensors that every leg into a site reads, and the span of them for each site."""
    sites, entered = int(site_of[-1]) + 1, site_of[roadmap.legs.target]
    entering = np.bincount(entered[roadmap.legs.length[profile] < math.inf], minlength=sites)
    pairs = entered[reads.leg].astype(np.int64) * sensors + reads.sensor
    pairs, readers = np.unique(pairs, return_counts=True)
    site, sensor = np.divmod(pairs[readers >= entering[pairs // sensors]], sensors)
    return spans(site, sites), sensor.astype(np.int32)


def _reading_legs(roadmap: Roadmap, reads: _Reads, sensors: int) -> Ints:
    """For each sensor, an even sample of the legs that read it."""
    by_sensor = np.argsort(reads.sensor, kind="stable")
    starts = spans(reads.sensor[by_sensor], sensors)
    counts = np.diff(starts)
    shares = (np.arange(_LEGS_PER_SENSOR) + 0.5) / _LEGS_PER_SENSOR
    picks = starts[:-1, None] + (counts[:, None] * shares).astype(int)
    legs = reads.leg[by_sensor[picks[counts > 0]]]
    ends = np.full((sensors, _LEGS_PER_SENSOR, 2), -1, np.int32)
    ends[counts > 0] = np.stack([roadmap.sources[legs], roadmap.legs.target[legs]], axis=-1)
    return ends
