"""MAVLink's mission protocol: upload a mission, and start it from its beginning."""

import math
import time
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from amcts_ros.drivers.autopilots.mavlink.items import MissionItem

_RETRY_S = 1.5
_SPEED_ITEM, _FIRST_WAYPOINT = 1, 2


class MissionUpload:
    """One mission on its way to the autopilot. It tries again until `is_started`."""

    def __init__(self, link: Any, target: tuple[int, int], items: list[MissionItem]) -> None:
        self.is_started, self.refusal = False, ""
        self._link, self._target, self._items = link, target, items
        self._is_all_sent = self._is_stored = False
        self._sent_s, self._starts = -math.inf, 0

    def send_if_due(self) -> None:
        """Take the next step, or repeat one that has gone unanswered."""
        if self.is_started or time.monotonic() - self._sent_s < _RETRY_S:
            return
        self._sent_s = time.monotonic()
        if self._is_stored:
            self._starts += 1
            self._link.mission_set_current_send(*self._target, _SPEED_ITEM)
        else:
            self._is_all_sent = False
            self._link.mission_count_send(*self._target, len(self._items))

    def hear(self, message: Any) -> None:
        """Take a message from the autopilot."""
        kind = message.get_type()
        if kind == "MISSION_CURRENT":
            # ArduPilot echoes the item asked for. Any other report may be of the old mission.
            is_echo = message.seq == _SPEED_ITEM and self._starts > 0
            self.is_started |= is_echo or (message.seq == _FIRST_WAYPOINT and self._starts > 1)
        elif self._is_stored or not self._is_for_us(message):
            return
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT") and message.seq < len(self._items):
            self._send_item(message.seq)
        elif kind == "MISSION_ACK" and message.type == mavlink.MAV_MISSION_ACCEPTED:
            if self._is_all_sent:
                self._is_stored, self.refusal, self._sent_s = True, "", -math.inf
        elif kind == "MISSION_ACK" and message.type != mavlink.MAV_MISSION_INVALID_SEQUENCE:
            reason = mavlink.enums["MAV_MISSION_RESULT"].get(message.type)
            self.refusal = (
                f"the autopilot refuses a mission of {len(self._items)} items: "
                f"{reason.name if reason else message.type}"
            )

    def _is_for_us(self, message: Any) -> bool:
        return getattr(message, "target_system", None) in (0, self._link.srcSystem)

    def _send_item(self, index: int) -> None:
        frame, command, params = self._items[index]
        *first, latitude, longitude, altitude = (param or 0 for param in params)
        place = (round(latitude * 1e7), round(longitude * 1e7), altitude)
        self._link.mission_item_int_send(*self._target, index, frame, command, 0, 1, *first, *place)
        self._sent_s, self._is_all_sent = time.monotonic(), index == len(self._items) - 1
