"""The shapes that an autopilot is given: the present leg, and the way home from its end."""

import numpy as np

from amcts_ros.agent.progress import Progress
from amcts_ros.core.arrays import Floats
from amcts_ros.model.problem import Problem
from amcts_ros.model.travel import homeward_leg
from amcts_ros.roadmap.dubins import sample_curve


def leg_poses(problem: Problem, vehicle: int, progress: Progress, mission_s: float) -> Floats:
    """Rows of (x, y, yaw) along the last leg fixed, if it is begun at `mission_s`."""
    source, target = progress.plan[progress.legs_fixed - 1 : progress.legs_fixed + 1]
    return sample_curve(problem.roadmap.curve(vehicle, source, target))


def way_home(problem: Problem, vehicle: int, progress: Progress) -> Floats:
    """Rows of (x, y) on the cheapest way from the end of the fixed legs to the recovery point."""
    graph, legs = problem.graph(vehicle), progress.legs_fixed
    vertex, points = progress.plan[legs], [np.empty((0, 2))]
    while vertex != graph.goal and (leg := homeward_leg(graph, vertex, legs)) >= 0:
        target = int(graph.target[leg])
        points.append(sample_curve(problem.roadmap.curve(vehicle, vertex, target))[1:, :2])
        vertex, legs = target, legs + 1
    return np.vstack(points)
