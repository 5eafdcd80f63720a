"""Publish what the world knows: the time, the mission, odometry, events and the result."""

import logging
import math
from collections.abc import Collection
from typing import Any

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from amcts_ros.interfaces import topics
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.interfaces.world_events import EventKind, WorldEvents
from amcts_ros.nodes.geometry import odometry_at
from amcts_ros.nodes.wire import publisher
from amcts_ros.roadmap.dubins import Pose
from amcts_ros.sim.result import Result
from amcts_ros.sim.world import World

_LOG = logging.getLogger(__name__)
_ODOMETRY_EVERY_S = 10.0


class Truth:
    """`/clock` begins at `clock_start_s`, when the fleet begins to plan on deck."""

    def __init__(
        self,
        node: Node,
        world: World,
        encoder: Encoder,
        vehicles: Collection[str],
        *,
        clock_start_s: float,
        best_effort_odometry: bool,
    ) -> None:
        self.offset_s = clock_start_s - world.now_s
        self._world, self._encoder = world, encoder
        self._clock, self._result = publisher(node, topics.CLOCK), publisher(node, topics.RESULT)
        self._events = publisher(node, topics.WORLD_EVENTS)
        odometry = topics.ODOMETRY._replace(reliable=not best_effort_odometry)
        self._odometry = [publisher(node, odometry, name) for name in vehicles]
        self._last_fix: dict[int, tuple[float, Pose]] = {}
        self._news = WorldEvents(world, encoder)

    def stamp(self) -> Any:
        """The ROS time now."""
        return self._encoder.stamp(self._world.now_s + self.offset_s)

    def publish_state(self, due: Collection[int]) -> None:
        """Publish the time, and the odometry of the vehicles that are `due` or not lately seen."""
        world, stamp = self._world, self.stamp()
        self._clock.publish(Clock(clock=stamp))
        for vehicle, spec in enumerate(world.problem.fleet):
            then_s, before = self._last_fix.get(vehicle, (-math.inf, (0.0, 0.0, 0.0)))
            elapsed_s = world.now_s - then_s
            if world.tracks[vehicle].lost or not (vehicle in due or elapsed_s >= _ODOMETRY_EVERY_S):
                continue
            pose = world.motion.pose(vehicle)
            speed = math.dist(pose[:2], before[:2]) / elapsed_s if elapsed_s > 0 else 0.0
            self._last_fix[vehicle] = (world.now_s, pose)
            odometry = odometry_at(spec.id, pose, world.motion.depth(vehicle), speed, stamp)
            self._odometry[vehicle].publish(odometry)

    def publish_events(self) -> None:
        """Publish what has happened since the last call."""
        for event in self._news.news(self.stamp()):
            self._events.publish(event)
            if event.kind == EventKind.FAILURE:
                when = "on deck" if event.time_s < 0 else f"at {event.time_s:.0f} s"
                _LOG.info("%s is lost %s", self._world.problem.fleet[event.vehicle].id, when)

    def publish_result(self, result: Result, steps: int) -> None:
        """Latch the result."""
        self._result.publish(self._encoder.mission_result(result, steps, self.stamp()))
