"""The slice of the field with which each vehicle begins its search.

Vehicles that start together would otherwise all plan the same first route.
"""

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.model.problem import Problem
from amcts_ros.planning.coordination.neighbours import ranges_m
from amcts_ros.roadmap.surveys.ground import swath_of

_ELSEWHERE = 0.02
_LEAST_SLACK = 0.15
_CLOSE = 0.1  # as a share of the usual distance to a sensor


def own_sector(problem: Problem, vehicle: int) -> Floats:
    """1 for each sensor in a vehicle's slice of the field, and little for the rest.

    For a round trip the slices fan out from the start. For a crossing they are arcs from the start
    to the recovery point. Of a survey, the slice is a strip of lanes.
    """
    starts = problem.vertex_places[problem.members["start"]]
    weights = _own_strip(problem, vehicle)
    points = np.setdiff1d(np.arange(len(weights)), np.array([*problem.mission.pieces], int))
    work, offsets = problem.values[points], problem.sensor_places[points] - starts[vehicle]
    if not work.any():
        return weights
    close_m = _CLOSE * np.median(abs(offsets))
    together = np.flatnonzero(abs(starts - starts[vehicle]) <= close_m)
    goal = problem.members["goal"][together[0]]  # all must slice alike
    across = problem.vertex_places[goal] - starts[vehicle] if goal >= 0 else 0j
    angles = np.angle(offsets * -np.conj(offsets.mean() or 1)) % (2 * np.pi)
    if abs(across) > np.median(abs(offsets)):
        angles = np.angle(offsets * np.conj(across - offsets))
        work = work * _hardness(offsets, across, float(ranges_m(problem)[together].max()))
    order = np.argsort(angles)
    before = (np.cumsum(work[order]) - work[order]) / (work.sum() or 1.0)
    is_own = (before * len(together)).astype(int) == together.searchsorted(vehicle)
    weights[points[order]] = np.where(is_own, 1, _ELSEWHERE)
    return weights


def _hardness(offsets: np.ndarray, across: complex, range_m: float) -> Floats:
    """A wide arc leaves little range for sensors, so it takes more vehicles. 0 if out of range."""
    slack = (range_m - abs(offsets) - abs(across - offsets)) / max(range_m - abs(across), 1e-9)
    return np.where(slack >= 0, 1 / (abs(slack) + _LEAST_SLACK), 0.0)


def _own_strip(problem: Problem, vehicle: int) -> Floats:
    """1 for each piece of lane in a vehicle's strip, and 0 for all else.

    Pieces are numbered lane by lane. Each vehicle takes as many in a row as suits its endurance
    and its swath, in the order in which the starts lie along them.
    """
    mission, weights = problem.mission, np.zeros(len(problem.values))
    pieces = np.array([*mission.pieces], int)
    if not len(pieces):
        return weights
    rates = np.array([v.speed_m_s * swath_of(mission.surveys[0], v) for v in problem.fleet])
    starts = problem.vertex_places[problem.members["start"]]
    nearest = np.rint(abs(starts[:, None] - problem.sensor_places[pieces])).argmin(axis=1)
    order = np.argsort(nearest, kind="stable")
    shares = np.cumsum((rates * problem.endurances_s)[order])
    lengths = problem.sensor_ranges[pieces]
    middles = (np.cumsum(lengths) - lengths / 2) / lengths.sum()
    weights[pieces] = (
        order[np.searchsorted(shares, middles * shares[-1]).clip(max=len(order) - 1)] == vehicle
    )
    return weights
