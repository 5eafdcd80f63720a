"""Draw up the chart of a roadmap, once for all the agents in a process."""

import math
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from amcts_ros.planning.problem import Problem
from amcts_ros.planning.routes.chart import Chart
from amcts_ros.roadmap.arrays import Floats, Ints
from amcts_ros.roadmap.graph import Roadmap

_NEAR = 40
_LEGS_PER_SENSOR = 8
_MOST_TABLE_CELLS = 2_000_000
_CHARTS: WeakKeyDictionary[Problem, Chart] = WeakKeyDictionary()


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
    reads = [_reads(roadmap, profile, sensors) for profile in range(len(legs.length))]
    own = [_own_sensors(roadmap, profile, each, site_of) for profile, each in enumerate(reads)]
    offsets = np.cumsum([0] + [each.nnz for each in own[:-1]])
    return Chart(
        *legs[:5],
        table=_length_table(roadmap),
        site_of=site_of,
        site_first=site_first,
        places=places,
        near=_nearest(places[:, :2], passable),
        own_start=(np.array([each.indptr for each in own]) + offsets[:, None]).astype(np.int32),
        own_sensor=np.concatenate([each.indices for each in own]).astype(np.int32),
        reading_legs=np.array([_reading_legs(roadmap, each) for each in reads], np.int32),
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
    from scipy.spatial import KDTree  # 10 MB, which a planner with a budget in legs is spared

    if not passable:
        return np.zeros((len(points), 0), np.int32)
    ranks = range(1, min(_NEAR, passable) + 1)
    return np.ascontiguousarray(KDTree(points[:passable]).query(points, k=ranks)[1], np.int32)


def _reads(roadmap: Roadmap, profile: int, sensors: int) -> csr_array:
    """A matrix of legs by sensors."""
    start = roadmap.legs.read_start[profile]
    read = roadmap.legs.read_sensor[start[0] : start[-1]]
    entries = (np.ones(len(read), np.int32), read, start - start[0])
    return csr_array(entries, shape=(len(start) - 1, sensors))


def _own_sensors(roadmap: Roadmap, profile: int, reads: csr_array, site_of: Ints) -> csr_array:
    """A matrix of sites by the sensors that every leg into them reads."""
    flyable = np.flatnonzero(roadmap.legs.length[profile] < math.inf)
    entries = (np.ones(len(flyable), np.int32), (site_of[roadmap.legs.target[flyable]], flyable))
    entering = csr_array(entries, shape=(site_of[-1] + 1, reads.shape[0]))
    own = entering @ reads
    own.data = own.data >= np.repeat(np.diff(entering.indptr), np.diff(own.indptr))
    own.eliminate_zeros()
    return own


def _reading_legs(roadmap: Roadmap, reads: csr_array) -> Ints:
    """For each sensor, an even sample of the legs that read it."""
    by_sensor = reads.tocsc()
    counts = np.diff(by_sensor.indptr)
    shares = (np.arange(_LEGS_PER_SENSOR) + 0.5) / _LEGS_PER_SENSOR
    picks = by_sensor.indptr[:-1, None] + (counts[:, None] * shares).astype(int)
    legs = by_sensor.indices[picks[counts > 0]]
    ends = np.full((len(counts), _LEGS_PER_SENSOR, 2), -1, np.int32)
    ends[counts > 0] = np.stack([roadmap.sources[legs], roadmap.legs.target[legs]], axis=-1)
    return ends
