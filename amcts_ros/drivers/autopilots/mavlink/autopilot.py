"""Fly ArduSub or ArduRover in AUTO, by one mission for each leg that ends with the way home.

The driver never changes mode or arms, unless it is asked to at the start. So it cannot fight a
pilot or a failsafe: leaving AUTO takes control from the planner, and entering it hands it back.
"""

import math
import time
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.drivers.autopilots.driver import DEFAULT_PATIENCE_S, AutopilotDriver, Craft
from amcts_ros.drivers.autopilots.mavlink.checks import SettingsCheck
from amcts_ros.drivers.autopilots.mavlink.items import (
    NAV_LOITER_TIME,
    NAV_LOITER_UNLIMITED,
    goto_item,
    home_item,
    with_speed,
)
from amcts_ros.drivers.autopilots.mavlink.status import VehicleStatus
from amcts_ros.drivers.autopilots.mavlink.upload import MissionUpload
from amcts_ros.drivers.autopilots.passage import Passage
from amcts_ros.drivers.findings import Finding
from amcts_ros.drivers.line import open_line

_INTERVALS_S = {
    mavlink.MAVLINK_MSG_ID_HEARTBEAT: 0.25,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 0.25,
    mavlink.MAVLINK_MSG_ID_MISSION_CURRENT: 1,
    mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT: 1,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 2,
    mavlink.MAVLINK_MSG_ID_SYSTEM_TIME: 2,
}
_ARMING_S = 30.0  # by the autopilot's clock. To arm any later would be a surprise.
_SAME_DEPTH_M = 1.0


class MavlinkAutopilot(AutopilotDriver):
    """Speaks as the vehicle's onboard computer, so its silence trips no ground-station failsafe."""

    def __init__(
        self, address: str, craft: Craft, *, patience: str = DEFAULT_PATIENCE_S, system: str = ""
    ) -> None:
        if craft.origin is None:
            raise InputError("MAVLink speaks in latitude and longitude: give the mission an origin")
        super().__init__(craft, open_line(address, baud=115_200), patience)
        self._frame, self._system = LocalFrame(craft.origin), system
        self._has_armed = False
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget the autopilot, which may have restarted."""
        self._link = mavlink.MAVLink(self.line, 1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._link.robust_parsing = True
        self._status = VehicleStatus(self._system)
        self._upload: MissionUpload | None = None
        self._check: SettingsCheck | None = None
        self._current = self._hold_index = 0
        self._beat_s = self._streamed_s = self._renewed_s = self._arm_until_s = -math.inf

    def exchange(self, data: bytes) -> None:
        """Take what has arrived, and send whatever is due."""
        for message in self._link.parse_buffer(data) or ():
            if self._status.hear(message):
                self._hear(message)
        if self._upload and not self._upload.is_started:
            self._upload.send_if_due()
        elif self._is_arming:
            self._take_control()
        elif self._upload and self.guidance and not self.controller():
            self._keep_holding()
        if time.monotonic() - self._beat_s >= 1:
            self._each_second()

    def load(self, passage: Passage, *, arm: bool) -> None:
        """Upload the route, a hold that runs out, the way home, and a last hold at the surface."""
        assert self.position and self.time_s is not None
        depth_m = passage.depth_m
        here = self._frame.to_geographic(*self.position)
        *route, end = (self._frame.to_geographic(x, y) for x, y in passage.route)
        way_home = [self._frame.to_geographic(x, y) for x, y in passage.way_home]
        # ArduSub spreads a change of depth over the whole way to the next waypoint.
        is_diving = self._status.is_submarine and abs(depth_m - self.depth_m) > _SAME_DEPTH_M
        if route and math.dist(passage.route[0], self.position) < 1 and not is_diving:
            route = route[1:]
        hold = goto_item(end, depth_m, passage.wait_s, command=NAV_LOITER_TIME)
        surface = goto_item(way_home[-1], 0.0, command=NAV_LOITER_UNLIMITED)
        waypoints = [goto_item(place, depth_m) for place in (*route, *way_home)]
        waypoints.insert(len(route), hold)
        items = [home_item(here, 0.0), *with_speed([*waypoints, surface], passage.speed_m_s)]
        # A mission cut shorter than the item being flown would end, and could not be started.
        items += [surface] * (min(self._current, 2 * len(items) + 50) + 3 - len(items))
        self._hold_index, self._renewed_s = items.index(hold), self.time_s
        self._upload = MissionUpload(self._link, self._status.target, items)
        self._upload.send_if_due()
        if arm:
            self._arm_until_s = self.time_s + _ARMING_S

    def controller(self) -> str:
        """Who has control, and how to hand it to the planner; empty if the planner has it."""
        return "" if self._is_arming else self._status.controller()

    def trouble(self) -> str:
        """What the autopilot says is wrong; empty if nothing is."""
        return self._status.trouble() or (self._upload.refusal if self._upload else "")

    def examine(self) -> list[Finding] | None:
        """Read the parameters that matter. None while answers are awaited."""
        self._check = self._check or SettingsCheck(self._link, self._status, self.craft.vehicle)
        return self._check.findings()

    @property
    def _is_arming(self) -> bool:
        return self.time_s is not None and self.time_s < self._arm_until_s

    def _hear(self, message: Any) -> None:
        for listener in (self._upload, self._check):
            if listener:
                listener.hear(message)
        match message.get_type():
            case "HEARTBEAT":
                self._link.srcSystem = self._status.target[0]
                if not self._status.controller():
                    self._arm_until_s = -math.inf
            case "GLOBAL_POSITION_INT":
                self._hear_position(message)
            case "MISSION_CURRENT":
                self._current = message.seq
            case "SYS_STATUS":
                percent = message.battery_remaining
                self.battery_share = percent / 100 if 0 <= percent <= 100 else None
            case "SYSTEM_TIME" if message.time_unix_usec:
                self.calendar_error_s = message.time_unix_usec / 1e6 - time.time()

    def _hear_position(self, message: Any) -> None:
        time_s, self._streamed_s = message.time_boot_ms / 1000, time.monotonic()
        if self.time_s is not None and time_s < self.time_s - 1:
            self.line.close()  # It has restarted behind a line that stayed open.
            return
        self.note_time(time_s)
        if self._status.is_located and (message.lat or message.lon):
            self.depth_m = -message.relative_alt / 1000
            self.speed_m_s = math.hypot(message.vx, message.vy) / 100
            self.yaw = math.radians(90 - message.hdg / 100)
            self.note_position(time_s, self._frame.to_local(message.lat / 1e7, message.lon / 1e7))

    def _keep_holding(self) -> None:
        """Start the hold again before it runs out, which only a live planner does."""
        if self.time_s is None or self._current < self._hold_index:
            self._renewed_s = self.time_s or 0.0
        elif self._current > self._hold_index:
            self.note_forgotten()
        elif self.time_s - self._renewed_s > self.patience_s / 4:
            self._renewed_s = self.time_s
            self._link.mission_set_current_send(*self._status.target, self._hold_index)

    def _each_second(self) -> None:
        self._beat_s, status = time.monotonic(), self._status
        kind = (mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID)
        self._link.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)
        if status.is_heard and not (self._beat_s - self._streamed_s < 2 and status.has_estimator):
            for message, interval_s in _INTERVALS_S.items():
                self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, interval_s * 1e6)

    def _take_control(self) -> None:
        """Arm and select AUTO. Once the vehicle has been seen armed, it is not armed again."""
        assert self.time_s is not None
        self._has_armed |= self._status.is_armed
        if self.time_s - self._renewed_s >= 1:
            self._renewed_s = self.time_s
            if not self._has_armed:
                self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1, 0)
            custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            self._command(mavlink.MAV_CMD_DO_SET_MODE, custom, self._status.auto_mode)

    def _command(self, command: int, first: float, second: float) -> None:
        self._link.command_long_send(*self._status.target, command, 0, first, second, *[0] * 5)
