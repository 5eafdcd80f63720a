"""Which peers can matter to a vehicle, and with which of them it may trade work."""

from weakref import WeakKeyDictionary

import numpy as np

from amcts_ros.core.arrays import Bools, Floats, Ints
from amcts_ros.model.costs.travel import UNLIMITED
from amcts_ros.model.problem import Problem

_TOUCHING: WeakKeyDictionary[Problem, Bools] = WeakKeyDictionary()
# Distances between routes are scattered by this factor, so that groups differ from tick to tick.
_SCATTER = 2.0


def touching(problem: Problem) -> Bools:
    """For each pair of vehicles, whether there may be a sensor that both can reach."""
    if problem not in _TOUCHING:
        members, places = problem.members, problem.vertex_places
        range_m = ranges_m(problem)
        start, has_goal = places[members["start"]], members["goal"] >= 0
        centre = np.where(has_goal, (start + places[members["goal"]]) / 2, start)
        radius = np.where(has_goal, range_m / 2, range_m)
        radius += problem.sensor_ranges.max()
        _TOUCHING[problem] = abs(centre[:, None] - centre) <= radius[:, None] + radius
    return _TOUCHING[problem]


def ranges_m(problem: Problem) -> Floats:
    """The farthest that each vehicle can go over the ground."""
    members, lengths = problem.members, problem.roadmap.legs.length
    range_m: Floats = members["max_legs"] * lengths[lengths < np.inf].max(initial=0)
    if problem.conditions.pace.size:  # a current may carry a vehicle any distance
        return range_m
    is_metered = members["allowance"] < UNLIMITED
    return np.where(is_metered, members["allowance"] / problem.per_metre, range_m)


def route_centres(problem: Problem, paths: Ints, legs_fixed: Ints) -> np.ndarray:
    """The mean place, as x + iy, of what is left of each path."""
    is_left = (paths >= 0) & (np.arange(paths.shape[1]) >= legs_fixed[:, None])
    places = np.where(is_left, problem.vertex_places[paths], 0)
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
