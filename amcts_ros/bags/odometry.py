"""Keep enough of a vehicle's odometry to draw its track, however fast and long it was recorded."""

import math
import struct
from typing import Any

import numpy as np

from amcts_ros.bags.cdr import typestore
from amcts_ros.bags.topics import MAP_FRAME, ODOMETRY
from amcts_ros.roadmap.arrays import Floats

_MOST_POSES = 3000


class OdometryLog:
    """Positions in the mission's frame, at most one for each `_every_s` of their own stamps."""

    def __init__(self) -> None:
        self._topic = ""
        self._every_s = 1
        self._rows: dict[int, tuple[float, float, float]] = {}

    def add(self, topic: str, data: bytes) -> None:
        """Take a message still in CDR. Most are passed over without being decoded."""
        (seconds,) = struct.unpack_from("<i" if data[1] else ">i", data, 4)
        slot = seconds // self._every_s
        # A zero stamp dates from before the first /clock. Two estimators would make a zigzag.
        if seconds <= 0 or slot in self._rows or self._topic not in ("", topic):
            return
        message: Any = typestore().deserialize_cdr(data, ODOMETRY.type)
        position, stamp = message.pose.pose.position, message.header.stamp
        if message.header.frame_id != MAP_FRAME or not math.isfinite(position.x + position.y):
            return
        self._topic = topic
        self._rows[slot] = (stamp.sec + stamp.nanosec / 1e9, position.x, position.y)
        if len(self._rows) > _MOST_POSES:
            self._every_s *= 2
            self._rows = {slot // 2: row for slot, row in self._rows.items()}

    @property
    def rows(self) -> Floats:
        """(stamp in seconds, x, y), in order of time."""
        return np.array([self._rows[slot] for slot in sorted(self._rows)], float).reshape(-1, 3)
