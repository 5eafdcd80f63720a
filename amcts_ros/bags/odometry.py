"""Keep enough of a vehicle's odometry to draw its track, however fast and long it was recorded."""

import struct
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.interfaces.cdr import typestore
from amcts_ros.interfaces.topics import MAP_FRAME, ODOMETRY
from amcts_ros.mission.schema import Mission

FIX_TYPE = "sensor_msgs/msg/NavSatFix"

_MOST_POSES = 3000
_FARTHEST_M = 1e8
_NO_FIX = -1


class OdometryLog:
    """At most one position for each `_every_s` of the messages' own stamps.

    Odometry must be in the mission's frame. Of a NavSatFix it keeps latitude and longitude.
    """

    def __init__(self, msgtype: str = ODOMETRY.type) -> None:
        self._msgtype = msgtype
        self._every_s = 1
        self._rows: dict[int, tuple[float, float, float]] = {}

    def add(self, data: bytes) -> None:
        """Take a message still in CDR. Most are passed over without being decoded."""
        (seconds,) = struct.unpack_from("<i" if data[1] else ">i", data, 4)
        slot = seconds // self._every_s
        # A zero stamp dates from before the first /clock.
        if seconds <= 0 or slot in self._rows:
            return
        message: Any = typestore().deserialize_cdr(data, self._msgtype)
        position, stamp = _position(message), message.header.stamp
        if position is None:
            return
        self._rows[slot] = (stamp.sec + stamp.nanosec / 1e9, *position)
        if len(self._rows) > _MOST_POSES:
            self._every_s *= 2
            self._rows = {slot // 2: row for slot, row in self._rows.items()}

    @property
    def rows(self) -> Floats:
        """(stamp in seconds, x, y), in order of time."""
        return np.array([self._rows[slot] for slot in sorted(self._rows)], float).reshape(-1, 3)


class TrackLogs:
    """The odometry and fixes on every topic of some bags, whatever the topics are called."""

    def __init__(self) -> None:
        self._logs: dict[tuple[str, str, Path], OdometryLog] = {}

    def add(self, bag: Path, topic: str, msgtype: str, data: bytes) -> None:
        """Take a message still in CDR."""
        if (msgtype, topic, bag) not in self._logs:
            self._logs[msgtype, topic, bag] = OdometryLog(msgtype)
        self._logs[msgtype, topic, bag].add(data)

    def track(self, name: str, mission: Mission, own_bags: Collection[Path]) -> Floats:
        """Rows of (stamp in seconds, x, y). As on the vehicle, odometry comes before fixes.

        A topic is the vehicle's if it has the vehicle's name in it or, with no vehicle's name, is
        in one of `own_bags`, those that hold no other vehicle.
        """
        names = {vehicle.id for vehicle in mission.fleet}
        found: dict[tuple[bool, bool, str], list[Floats]] = {}
        for (msgtype, topic, bag), log in self._logs.items():
            parts, is_fix = topic.split("/"), msgtype == FIX_TYPE
            owners = [part for part in parts if part in names]
            is_own = owners[-1] == name if owners else bag in own_bags
            if is_own and (mission.origin or not is_fix) and len(rows := log.rows):
                is_remapped = parts[-2:-1] != [name]
                found.setdefault((is_fix, is_remapped, topic), []).append(rows)
        if not found:
            return np.empty((0, 3))
        best = min(found, key=lambda key: key[:2])  # Two estimators would make a zigzag.
        rows = np.unique(np.concatenate(found[best]), axis=0)
        if not (best[0] and mission.origin):
            return rows
        frame = LocalFrame(mission.origin)
        return np.array([(at_s, *frame.to_local(*place)) for at_s, *place in rows.tolist()])


def _position(message: Any) -> tuple[float, float] | None:
    if message.__msgtype__ == FIX_TYPE:
        fix, status = (message.latitude, message.longitude), message.status.status
        is_on_earth = abs(message.latitude) <= 90 and abs(message.longitude) <= 360
        # Many drivers leave the status unknown (-2). One that also leaves 0, 0 has no fix.
        return fix if is_on_earth and status != _NO_FIX and (status >= 0 or any(fix)) else None
    place = message.pose.pose.position
    is_sound = abs(place.x) + abs(place.y) < _FARTHEST_M  # and so not NaN
    return (place.x, place.y) if is_sound and message.header.frame_id == MAP_FRAME else None
