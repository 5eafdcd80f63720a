"""Keep enough of a vehicle's odometry to draw its track, however fast and long it was recorded."""

import struct
from typing import Any

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.interfaces.cdr import typestore
from amcts_ros.interfaces.topics import MAP_FRAME, ODOMETRY

FIX_TYPE = "sensor_msgs/msg/NavSatFix"

_MOST_POSES = 3000
_FARTHEST_M = 1e8


class OdometryLog:
    """At most one position for each `_every_s` of the messages' own stamps.

    Odometry must be in the mission's frame. Of a NavSatFix it keeps latitude and longitude.
    """

    def __init__(self, msgtype: str = ODOMETRY.type) -> None:
        self._msgtype, self._topic = msgtype, ""
        self._every_s = 1
        self._rows: dict[int, tuple[float, float, float]] = {}

    def add(self, topic: str, data: bytes) -> None:
        """Take a message still in CDR. Most are passed over without being decoded."""
        (seconds,) = struct.unpack_from("<i" if data[1] else ">i", data, 4)
        slot = seconds // self._every_s
        # A zero stamp dates from before the first /clock. Two estimators would make a zigzag.
        if seconds <= 0 or slot in self._rows or self._topic not in ("", topic):
            return
        message: Any = typestore().deserialize_cdr(data, self._msgtype)
        position, stamp = _position(message), message.header.stamp
        if position is None:
            return
        self._topic = topic
        self._rows[slot] = (stamp.sec + stamp.nanosec / 1e9, *position)
        if len(self._rows) > _MOST_POSES:
            self._every_s *= 2
            self._rows = {slot // 2: row for slot, row in self._rows.items()}

    @property
    def rows(self) -> Floats:
        """(stamp in seconds, x, y), in order of time."""
        return np.array([self._rows[slot] for slot in sorted(self._rows)], float).reshape(-1, 3)


def measured_track(odometry: OdometryLog, fixes: OdometryLog, origin: Origin | None) -> Floats:
    """Rows of (stamp in seconds, x, y). As on the vehicle, odometry comes before fixes."""
    if len(odometry.rows) or origin is None or not len(fixes.rows):
        return odometry.rows
    frame = LocalFrame(origin)
    return np.array([(at_s, *frame.to_local(*place)) for at_s, *place in fixes.rows.tolist()])


def _position(message: Any) -> tuple[float, float] | None:
    if message.__msgtype__ == FIX_TYPE:
        is_sound = abs(message.latitude) <= 90 and abs(message.longitude) <= 360
        return (
            (message.latitude, message.longitude)
            if is_sound and message.status.status >= 0
            else None
        )
    place = message.pose.pose.position
    is_sound = abs(place.x) + abs(place.y) < _FARTHEST_M  # and so not NaN
    return (place.x, place.y) if is_sound and message.header.frame_id == MAP_FRAME else None
