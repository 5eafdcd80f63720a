"""Plans and poses as nav_msgs, in the mission's frame: x east, y north, z up."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry, Path

from amcts_ros.interfaces.topics import MAP_FRAME
from amcts_ros.model.problem import Problem
from amcts_ros.nodes.wire import ros_type
from amcts_ros.roadmap.dubins import Curve, Pose, sample_curve
from amcts_ros.roadmap.geometry import closest_approach

_TURN_STEP_RAD = math.radians(30)


def plan_path(
    problem: Problem, vehicle: int, vertices: Sequence[int], stamp: Any, here: Pose | None = None
) -> Any:
    """The nav_msgs/Path through `vertices`. With `here` it begins there, on the first leg."""
    curves = [problem.roadmap.curve(vehicle, *leg) for leg in itertools.pairwise(vertices)]
    legs = [sample_curve(curve, _TURN_STEP_RAD).tolist() for curve in curves]
    if here and legs:
        legs[0] = [here, *_ahead_of(here, curves[0], legs[0])]
    poses = [pose for number, leg in enumerate(legs) for pose in leg[number > 0 :]]
    return path_through(poses, problem.fleet[vehicle].depth_m or 0.0, stamp)


def path_through(poses: Sequence[Sequence[float]], depth_m: float, stamp: Any) -> Any:
    """The nav_msgs/Path through rows of (x, y, yaw)."""
    path = Path()
    path.header.stamp, path.header.frame_id = stamp, MAP_FRAME
    stamped = ros_type("geometry_msgs/msg/PoseStamped")
    path.poses = [stamped(header=path.header) for _ in poses]
    for target, pose in zip(path.poses, poses, strict=True):
        _fill(target.pose, pose, depth_m)
    return path


def odometry_at(name: str, pose: Pose, depth_m: float, speed_m_s: float, stamp: Any) -> Any:
    """The nav_msgs/Odometry of vehicle `name`."""
    odometry = Odometry(child_frame_id=f"{name}/base_link")
    odometry.header.stamp, odometry.header.frame_id = stamp, MAP_FRAME
    _fill(odometry.pose.pose, pose, depth_m)
    odometry.twist.twist.linear.x = float(speed_m_s)
    return odometry


def _ahead_of(here: Pose, curve: Curve, samples: list[Any]) -> list[Any]:
    behind_m = closest_approach(curve, here[0], here[1])[1]
    chords = np.hypot(*np.diff(np.array(samples)[:, :2], axis=0).T)
    passed = 1 + int(np.count_nonzero(np.cumsum(chords) <= behind_m))
    return samples[min(passed, len(samples) - 1) :]


def _fill(target: Any, pose: Sequence[float], depth_m: float) -> None:
    position, orientation = target.position, target.orientation
    position.x, position.y, position.z = float(pose[0]), float(pose[1]), -float(depth_m)
    orientation.z, orientation.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
