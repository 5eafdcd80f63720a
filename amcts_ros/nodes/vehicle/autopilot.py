"""What a real vehicle tells its planner, and the routes that it is given."""

import logging
import math
import time
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from rclpy.node import Node

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.interfaces import onboard_topics
from amcts_ros.interfaces.topics import MAP_FRAME
from amcts_ros.msg import GeoRoute
from amcts_ros.nodes.geometry import path_through
from amcts_ros.nodes.parameters import declare
from amcts_ros.nodes.wire import publisher, subscribe
from amcts_ros.onboard.pilot import Pilot
from amcts_ros.roadmap.dubins import sample_curve

_LOG = logging.getLogger(__name__)


class Autopilot:
    """Positions and payload confirmations in; routes out, whenever they change."""

    def __init__(self, node: Node, pilot: Pilot) -> None:
        self.fault: str | None = None  # why the newest position was unusable
        self._node, self._pilot = node, pilot
        self._frame_id = declare(
            node, "odometry_frame", MAP_FRAME, "What odometry calls the mission's frame."
        )
        origin = pilot.problem.mission.origin
        self._globe = LocalFrame(origin) if origin else None
        self._depth_m = pilot.problem.fleet[pilot.vehicle].depth_m or 0.0
        self._odometry_s = -math.inf
        self._stamps: dict[type, Any] = {}
        self._plan_shown: object = None
        self._route = publisher(node, onboard_topics.ROUTE)
        if self._globe:
            self._route_geo = publisher(node, onboard_topics.ROUTE_GEO)
            self._plan_geo = publisher(node, onboard_topics.PLAN_GEO)
        subscribe(node, onboard_topics.FIX, self._on_fix)
        subscribe(node, onboard_topics.PAYLOAD_READ, self._on_read)

    def on_odometry(self, odometry: Any) -> None:
        """Take a nav_msgs/Odometry."""
        frame, position = odometry.header.frame_id, odometry.pose.pose.position
        if frame and frame != self._frame_id:
            self._refuse(
                f"odometry is in frame {frame!r}, not {self._frame_id!r}. If that is the "
                "mission's frame, name it with --odometry-frame"
            )
        elif self._is_new(odometry) and math.isfinite(position.x + position.y):
            self._odometry_s = time.monotonic()
            self._locate(position.x, position.y)

    def publish_route(self) -> None:
        """The leg to fly now, if that has changed."""
        if (route := self._pilot.navigator.take_route()) is None:
            return
        poses, stamp = route.tolist(), self._node.get_clock().now().to_msg()
        self._route.publish(path_through(poses, self._depth_m, stamp))
        if self._globe:
            self._route_geo.publish(self._geographic(self._globe, poses, stamp))

    def publish_plan(self) -> None:
        """The whole plan in geographic form, if it has changed."""
        pilot = self._pilot
        ahead = pilot.progress.plan[pilot.progress.legs_flown :]
        if not self._globe or ahead == self._plan_shown:
            return
        self._plan_shown, stamp = ahead, self._node.get_clock().now().to_msg()
        curves = [pilot.problem.roadmap.curve(pilot.vehicle, *leg) for leg in pairwise(ahead)]
        poses = [pose for n, curve in enumerate(curves) for pose in sample_curve(curve)[n > 0 :]]
        self._plan_geo.publish(self._geographic(self._globe, poses, stamp))

    def _geographic(self, globe: LocalFrame, poses: Iterable[Sequence[float]], stamp: Any) -> Any:
        route = GeoRoute(stamp=stamp, depth_m=float(self._depth_m))
        for x, y, yaw in poses:
            latitude, longitude = globe.to_geographic(x, y)
            route.latitude.append(latitude)
            route.longitude.append(longitude)
            route.heading_deg.append((90 - math.degrees(yaw) + globe.convergence_deg(x, y)) % 360)
        return route

    def _on_fix(self, fix: Any) -> None:
        # Taking both in turn would count their disagreement as distance flown.
        if time.monotonic() - self._odometry_s <= self._pilot.settings.stale_s:
            return
        if not self._globe:
            self._refuse("a NavSatFix needs a mission with an origin")
        elif not _is_position(fix):
            self.fault = "the receiver has no fix"
        elif self._is_new(fix):
            self._locate(*self._globe.to_local(fix.latitude, fix.longitude))

    def _on_read(self, sensor: Any) -> None:
        try:
            self._pilot.confirm(sensor.data)
        except InputError as error:
            _LOG.warning("ignoring the payload's confirmation: %s", error)

    def _is_new(self, message: Any) -> bool:
        """A driver that repeats its last stamp has lost its source. Unstamped messages pass."""
        stamp = (message.header.stamp.sec, message.header.stamp.nanosec)
        last, self._stamps[type(message)] = self._stamps.get(type(message)), stamp
        return stamp != last or stamp == (0, 0)

    def _locate(self, x: float, y: float) -> None:
        self.fault = None
        self._pilot.navigator.locate(time.monotonic(), (x, y))

    def _refuse(self, fault: str) -> None:
        if fault != self.fault and not self._pilot.navigator.odometer.is_fresh(time.monotonic()):
            _LOG.warning("%s", fault)
        self.fault = fault


def _is_position(fix: Any) -> bool:
    """A driver may leave the status unknown, but one that also leaves 0, 0 has no fix."""
    status = fix.status.status
    is_blank = status < 0 and fix.latitude == fix.longitude == 0
    is_on_earth = abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360
    return bool(status != fix.status.STATUS_NO_FIX and is_on_earth and not is_blank)
