"""A vehicle's position from odometry, tf and fixes, each checked against the others."""

import logging
import math
from typing import Any

import numpy as np
from rclpy.node import Node

from amcts_ros.core.arrays import Floats
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.interfaces import onboard_topics, topics
from amcts_ros.nodes.parameters import declare
from amcts_ros.nodes.vehicle.transforms import Transforms
from amcts_ros.nodes.wire import subscribe
from amcts_ros.onboard.ports import Clock

_LOG = logging.getLogger(__name__)
# A best-effort subscription matches publishers of either kind.
_ANY_ODOMETRY = topics.ODOMETRY._replace(reliable=False, depth=10)
_AGREEMENT_M = 50.0
_MISMATCHES_TO_BELIEVE = 3  # a receiver's first fixes may be far off


class Positions:
    """Odometry is preferred. While fixes contradict it on deck, it is not used and they are."""

    def __init__(self, node: Node, globe: LocalFrame | None, clock: Clock, stale_s: float) -> None:
        self.fault = ""  # why the newest position was unusable
        self.is_on_deck = True  # under water dead reckoning drifts, and then disagrees with a fix
        self._globe, self._clock, self._stale_s = globe, clock, stale_s
        self._frame = declare(
            node, "odometry_frame", topics.MAP_FRAME, "What odometry calls the mission's frame."
        )
        self._transforms = Transforms(node)
        self._rows: list[tuple[float, float, float]] = []
        self._odometry = (-math.inf, 0.0, 0.0)
        self._noted_s = -math.inf
        self._mismatches, self._mismatch_m = 0, 0.0
        self._stamps: dict[type, Any] = {}
        subscribe(node, _ANY_ODOMETRY, self._on_odometry)
        subscribe(node, onboard_topics.FIX, self._on_fix)

    @property
    def mismatch(self) -> str:
        """How odometry and fixes disagree; empty if they do not."""
        if self._mismatches < _MISMATCHES_TO_BELIEVE or not self._has_odometry():
            return ""
        return (
            f"odometry is {self._mismatch_m:.0f} m from the fix, so its frame has an origin of its "
            "own. Set that origin to the mission's, or give it another frame and publish tf to "
            f"{self._frame}, or remap odom away to fly on fixes"
        )

    def take(self) -> Floats:
        """Rows of (time, x, y) since the last call."""
        rows, self._rows = self._rows, []
        return np.array(rows, float).reshape(-1, 3)

    def _on_odometry(self, odometry: Any) -> None:
        frame, position = odometry.header.frame_id or self._frame, odometry.pose.pose.position
        point = self._transforms.move(position, frame, self._frame)
        if point is None:
            self._refuse(
                f"odometry is in frame {frame!r}, and no tf leads from there to {self._frame!r}. "
                "If that is the mission's frame, name it with --odometry-frame"
            )
        elif self._is_new(odometry) and math.isfinite(sum(point)):
            self._odometry = (self._clock.now_s(), *point)
            if not self.mismatch:
                self._note(*point)

    def _on_fix(self, fix: Any) -> None:
        if not self._globe:
            self._refuse("a NavSatFix needs a mission with an origin")
        elif not _is_position(fix):
            self._refuse("the receiver has no fix")
        elif self._is_new(fix):
            point = self._globe.to_local(fix.latitude, fix.longitude)
            if self._has_odometry() and self.is_on_deck:
                self._mismatch_m = math.dist(point, self._odometry[1:])
                self._mismatches = self._mismatches + 1 if self._mismatch_m > _AGREEMENT_M else 0
            # Taking both in turn would count their disagreement as distance flown.
            if self.mismatch or not self._has_odometry():
                self._note(*point)

    def _has_odometry(self) -> bool:
        return self._clock.now_s() - self._odometry[0] <= self._stale_s

    def _is_new(self, message: Any) -> bool:
        """A driver that repeats its last stamp has lost its source. Unstamped messages pass."""
        stamp = (message.header.stamp.sec, message.header.stamp.nanosec)
        last, self._stamps[type(message)] = self._stamps.get(type(message)), stamp
        return stamp != last or stamp == (0, 0)

    def _note(self, x: float, y: float) -> None:
        self.fault, self._noted_s = "", self._clock.now_s()
        self._rows.append((self._noted_s, x, y))

    def _refuse(self, fault: str) -> None:
        """One source's fault does not matter while another gives positions."""
        if fault != self.fault and self._clock.now_s() - self._noted_s > self._stale_s:
            _LOG.warning("%s", fault)
            self.fault = fault


def _is_position(fix: Any) -> bool:
    """Receivers report 0, 0 before they lock, whatever status their driver gives."""
    is_on_earth = abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360
    is_blank = fix.latitude == fix.longitude == 0
    return bool(fix.status.status != fix.status.STATUS_NO_FIX and is_on_earth and not is_blank)
