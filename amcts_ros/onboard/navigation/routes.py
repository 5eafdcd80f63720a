"""The shapes that an autopilot is given: the present leg, and the way home from its end."""

from itertools import pairwise

import numpy as np

from amcts_ros.agent.progress import Progress
from amcts_ros.core.arrays import Floats
from amcts_ros.model.costs.travel import fly_home
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.dubins import sample_curve


def leg_poses(problem: Problem, vehicle: int, progress: Progress, mission_s: float) -> Floats:
    """Rows of (x, y, yaw) along the last leg fixed, if it is begun at `mission_s`."""
    source, target = progress.plan[progress.legs_fixed - 1 : progress.legs_fixed + 1]
    if progress.origin:
        roadmap = problem.roadmap.departing_from(source, progress.origin)
        return sample_curve(roadmap.curve(vehicle, source, target))
    return problem.forecast.leg_poses(vehicle, source, target, mission_s)


def way_home(problem: Problem, vehicle: int, progress: Progress) -> Floats:
    """Rows of (x, y) on the cheapest way from the end of the fixed legs to the recovery point."""
    path, legs = np.full(problem.path_width, -1, np.int32), progress.legs_fixed
    path[legs] = progress.plan[legs]
    fly_home(problem.graph(vehicle), path, legs, 0.0)
    curves = [problem.roadmap.curve(vehicle, *ends) for ends in pairwise(path[path >= 0])]
    return np.vstack([np.empty((0, 2)), *(sample_curve(curve)[1:, :2] for curve in curves)])
