"""A runtime's `Autopilot` on ROS topics, and the topics that show what any autopilot is told."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rclpy.node import Node

from amcts_ros.agent.progress import Progress
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.interfaces import onboard_topics
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.interfaces.guidance import encode_guidance
from amcts_ros.model.problem import Problem
from amcts_ros.msg import GeoRoute
from amcts_ros.nodes.geometry import path_through
from amcts_ros.nodes.vehicle.positions import Positions
from amcts_ros.nodes.wire import publisher, subscribe
from amcts_ros.onboard.ports import Autopilot, Clock, Guidance, Telemetry
from amcts_ros.roadmap.dubins import sample_curve


class PositionTopics:
    """The telemetry of an autopilot that is joined by a bridge of the user's own."""

    def __init__(self, node: Node, globe: LocalFrame | None, clock: Clock, stale_s: float) -> None:
        self._positions = Positions(node, globe, clock, stale_s)
        self._battery_share: float | None = None
        self._override = ""
        subscribe(node, onboard_topics.BATTERY, self._on_battery)
        subscribe(node, onboard_topics.OVERRIDE, self._on_override)

    def poll(self) -> Telemetry:
        """See `Autopilot`."""
        positions = self._positions
        return Telemetry(
            positions.take(),
            battery_share=self._battery_share,
            override=self._override,
            fault=positions.mismatch or positions.fault,
            is_contradicted=bool(positions.mismatch),
        )

    def follow(self, guidance: Guidance) -> None:
        """The bridge takes its guidance from `GuidanceTopics`."""
        if guidance.leg:
            self._positions.is_on_deck = False

    def _on_battery(self, battery: Any) -> None:
        # A driver that cannot tell leaves the share NaN, or 0.
        self._battery_share = battery.percentage if battery.percentage > 0 else None

    def _on_override(self, who: Any) -> None:
        self._override = who.data


class GuidanceTopics:
    """Publishes all that `autopilot` is told, and adds the payload's word to what it reports."""

    def __init__(
        self, node: Node, encoder: Encoder, globe: LocalFrame | None, autopilot: Autopilot
    ) -> None:
        self._node, self._encoder, self._globe, self._autopilot = node, encoder, globe, autopilot
        self._read: list[str] = []
        self._plan_shown: object = None
        self._route = publisher(node, onboard_topics.ROUTE)
        self._guidance = publisher(node, onboard_topics.GUIDANCE)
        if globe:
            self._route_geo = publisher(node, onboard_topics.ROUTE_GEO)
            self._plan_geo = publisher(node, onboard_topics.PLAN_GEO)
        subscribe(node, onboard_topics.PAYLOAD_READ, lambda sensor: self._read.append(sensor.data))

    def poll(self) -> Telemetry:
        """See `Autopilot`."""
        telemetry, read, self._read = self._autopilot.poll(), self._read, []
        return replace(telemetry, read=[*telemetry.read, *read])

    def follow(self, guidance: Guidance) -> None:
        """See `Autopilot`."""
        self._autopilot.follow(guidance)
        poses, stamp = guidance.poses.tolist(), self._node.get_clock().now().to_msg()
        self._guidance.publish(encode_guidance(self._encoder, guidance, stamp))
        self._route.publish(path_through(poses, guidance.depth_m, stamp))
        if self._globe:
            self._route_geo.publish(_geographic(self._globe, poses, guidance.depth_m, stamp))

    def publish_plan(self, problem: Problem, vehicle: int, progress: Progress) -> None:
        """The whole plan in geographic form, if it has changed."""
        ahead = progress.plan[progress.legs_flown :]
        if not self._globe or ahead == self._plan_shown:
            return
        self._plan_shown, stamp = ahead, self._node.get_clock().now().to_msg()
        curves = [problem.roadmap.curve(vehicle, *leg) for leg in pairwise(ahead)]
        poses = [pose for curve in curves for pose in sample_curve(curve)[:-1]]
        poses += [sample_curve(curve)[-1] for curve in curves[-1:]]
        depth_m = problem.fleet[vehicle].depth_m or 0.0
        self._plan_geo.publish(_geographic(self._globe, poses, depth_m, stamp))


def _geographic(
    globe: LocalFrame, poses: Iterable[Sequence[float]], depth_m: float, stamp: Any
) -> Any:
    route = GeoRoute(stamp=stamp, depth_m=float(depth_m))
    for x, y, yaw in poses:
        latitude, longitude = globe.to_geographic(x, y)
        route.latitude.append(latitude)
        route.longitude.append(longitude)
        route.heading_deg.append((90 - math.degrees(yaw) + globe.convergence_deg(x, y)) % 360)
    return route
