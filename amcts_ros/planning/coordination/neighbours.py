"""Which peers can matter to a vehicle, and with which of them it may trade work."""

from weakref import WeakKeyDictionary

import numpy as np

from amcts_ros.core.arrays import Bools, Floats, Ints
from amcts_ros.model.costs.travel import UNLIMITED
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.surveys.ground import swath_of

_TOUCHING: WeakKeyDictionary[Problem, Bools] = WeakKeyDictionary()
# Distances between routes are scattered by this factor, so that groups differ from tick to tick.
_SCATTER = 2.0


def touching(problem: Problem) -> Bools:
    """For each pair of vehicles, whether there may be a sensor that both can reach."""
    if problem not in _TOUCHING:
        members, places = problem.members, _places(problem)
        lengths = problem.roadmap.legs.length
        range_m = members["max_legs"] * lengths[lengths < np.inf].max(initial=0)
        if not problem.conditions.pace.size:  # a current may carry a vehicle any distance
            is_metered = members["allowance"] < UNLIMITED
            range_m = np.where(is_metered, members["allowance"] / problem.per_metre, range_m)
        start, has_goal = places[members["start"]], members["goal"] >= 0
        centre = np.where(has_goal, (start + places[members["goal"]]) / 2, start)
        radius = np.where(has_goal, range_m / 2, range_m)
        radius += problem.sensor_ranges.max()
        _TOUCHING[problem] = abs(centre[:, None] - centre) <= radius[:, None] + radius
    return _TOUCHING[problem]


def route_centres(problem: Problem, paths: Ints, legs_fixed: Ints) -> np.ndarray:
    """The mean place, as x + iy, of what is left of each path."""
    is_left = (paths >= 0) & (np.arange(paths.shape[1]) >= legs_fixed[:, None])
    places = np.where(is_left, _places(problem)[paths], 0)
    centres: np.ndarray = places.sum(axis=1) / np.maximum(is_left.sum(axis=1), 1)
    return centres


def group_hosted_by(
    host: int, centres: np.ndarray, touches: Bools, size: int, turn: int
) -> list[int]:
    """Deal routes into groups of neighbours. Returns the one that `host` plans for, if any.

    Vehicles that hold the same joint plan deal alike on the same `turn`, so that their trades do
    not overlap. If they deal differently, some search is wasted and no more.
    """
    draws = np.random.RandomState(turn)  # unlike Generator, its stream never changes
    is_free = np.ones(len(centres), bool)
    for first in draws.permutation(len(centres)).tolist():
        if not is_free[host]:
            break
        if is_free[first]:
            is_free[first] = False
            others = np.flatnonzero(is_free & touches[first])
            apart = abs(centres[others] - centres[first]) + 1e-6
            apart *= draws.uniform(1, _SCATTER, len(others))
            partners = others[np.argsort(apart, kind="stable")[: size - 1]]
            is_free[partners] = False
            if first == host:
                return [host, *partners.tolist()]
    return []


def own_sector(problem: Problem, vehicle: int) -> Floats:
    """1 for each sensor in a vehicle's slice of the field, and 0.02 for the rest.

    Vehicles that start together would all plan the same first route if they did not each begin
    with a slice. The slices fan out from the start, and hold equal value. Of a survey, the
    slice is a strip of lanes.
    """
    starts = _places(problem)[problem.members["start"]]
    weights = _own_strip(problem, vehicle)
    points = np.setdiff1d(np.arange(len(weights)), np.array([*problem.mission.pieces], int))
    values, offsets = problem.values[points], problem.sensor_places[points] - starts[vehicle]
    if not values.any():
        return weights
    together = np.flatnonzero(abs(starts - starts[vehicle]) <= 0.1 * np.median(abs(offsets)))
    order = np.argsort(np.angle(offsets * -np.conj(offsets.mean() or 1)) % (2 * np.pi))
    before = (np.cumsum(values[order]) - values[order]) / values.sum()
    is_own = (before * len(together)).astype(int) == together.searchsorted(vehicle)
    weights[points[order]] = np.where(is_own, 1, 0.02)
    return weights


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
    starts = _places(problem)[problem.members["start"]]
    nearest = np.rint(abs(starts[:, None] - problem.sensor_places[pieces])).argmin(axis=1)
    order = np.argsort(nearest, kind="stable")
    shares = np.cumsum((rates * problem.endurances_s)[order])
    lengths = problem.sensor_ranges[pieces]
    middles = (np.cumsum(lengths) - lengths / 2) / lengths.sum()
    weights[pieces] = (
        order[np.searchsorted(shares, middles * shares[-1]).clip(max=len(order) - 1)] == vehicle
    )
    return weights


def _places(problem: Problem) -> np.ndarray:
    poses = problem.roadmap.poses
    places: np.ndarray = poses[:, 0] + 1j * poses[:, 1]
    return places
