"""Move a position from one frame to another by tf, where ROS has it."""

import importlib.util
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.time import Time

from amcts_ros.mission.schema import Point


class Transforms:
    """The ROS wheels on PyPI have no tf2, so with them only a frame's own name leads to it."""

    def __init__(self, node: Node) -> None:
        self._buffer: Any = None
        if importlib.util.find_spec("tf2_ros"):
            import tf2_ros

            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def move(self, position: Any, source: str, target: str) -> Point | None:
        """A geometry_msgs/Point of frame `source` in frame `target`, by the newest transform."""
        if source == target:
            return position.x, position.y
        if self._buffer is None or not self._buffer.can_transform(target, source, Time()):
            return None
        return transformed(
            position, self._buffer.lookup_transform(target, source, Time()).transform
        )


def transformed(position: Any, transform: Any) -> Point:
    """A geometry_msgs/Point after a geometry_msgs/Transform, seen from above."""
    rotation, shift = transform.rotation, transform.translation
    axis, point = (rotation.x, rotation.y, rotation.z), (position.x, position.y, position.z)
    twice = 2 * np.cross(axis, point)
    x, y, _ = point + rotation.w * twice + np.cross(axis, twice)
    return float(x + shift.x), float(y + shift.y)
