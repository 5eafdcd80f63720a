"""The legs that are open to a vehicle from part-way along one."""

import math

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.core.bits import from_mask
from amcts_ros.model.costs.travel import home_cost
from amcts_ros.model.problem import Problem
from amcts_ros.model.view import FleetView
from amcts_ros.roadmap.dubins import Pose
from amcts_ros.roadmap.legs import measure_legs

_ON_LANE_M = 10.0


def lengths_from(view: FleetView, source: int, target: int, pose: Pose, is_homing: bool) -> Floats:
    """The roadmap's lengths, but with the legs that leave `source` measured from `pose`.

    Unless the vehicle `is_homing`, a leg is closed if it would no longer pass a sensor that it is
    counted on to read. The leg to `target`, which is being flown, has read what lies behind.
    """
    roadmap, me = view.problem.roadmap, view.me
    first, lengths = int(roadmap.legs.first[source]), roadmap.legs.length.copy()
    measured, starts, reads = _measure(view.problem, me, source, pose)
    wanted = (view.open_values() > 0) & ~from_mask(view.fleet.collected[me], len(view.values))
    # A vehicle that is on its lane flies on to the end of it, and not back to its run-in.
    run = shapely.linestrings(roadmap.run_lines[target].reshape(2, 2))
    if run.length and run.distance(shapely.Point(pose[:2])) < _ON_LANE_M:
        measured[roadmap.legs.target[first : first + len(measured)] == target] = math.dist(
            pose[:2], run.coords[1]
        )
    for index, length_m in enumerate(measured.tolist()):
        expected, real = roadmap.reads(me, first + index), reads[starts[index] : starts[index + 1]]
        is_other = roadmap.legs.target[first + index] != target and not is_homing
        is_false = is_other and not set(expected[wanted[expected]].tolist()) <= set(real.tolist())
        lengths[roadmap.profile_of[me], first + index] = math.inf if is_false else length_m
    return lengths


def cost_to_get_home(
    problem: Problem, vehicle: int, legs_used: int, source: int, pose: Pose | None
) -> float:
    """The least cost of ending a path that has got to `source`, or to `pose` on a leg from it."""
    graph, legs = problem.graph(vehicle), problem.roadmap.legs
    if pose is None:
        return home_cost(graph, source, legs_used)
    targets = legs.target[legs.first[source] : legs.first[source + 1]].tolist()
    lengths = _measure(problem, vehicle, source, pose)[0] * problem.per_metre[vehicle]
    onward = [home_cost(graph, target, legs_used + 1) for target in targets]
    return float(min(lengths + onward, default=math.inf))


def _measure(
    problem: Problem, vehicle: int, source: int, pose: Pose
) -> tuple[Floats, np.ndarray, np.ndarray]:
    roadmap = problem.roadmap.departing_from(source, pose)
    profile, legs = roadmap.profiles[roadmap.profile_of[vehicle]], roadmap.legs
    targets = legs.target[legs.first[source] : legs.first[source + 1]]
    ends = np.column_stack([np.full_like(targets, source), targets])
    return measure_legs(profile.field, profile.turn_radius_m, ends)
