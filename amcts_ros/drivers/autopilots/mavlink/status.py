"""What an ArduPilot vehicle says of itself: who it is, who has control, and what is wrong."""

import math
import time
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from amcts_ros.drivers.address import whole_number

_MODES = {
    mavlink.MAV_TYPE_SUBMARINE: ("SUB_MODE", mavlink.SUB_MODE_AUTO),
    mavlink.MAV_TYPE_SURFACE_BOAT: ("ROVER_MODE", mavlink.ROVER_MODE_AUTO),
    mavlink.MAV_TYPE_GROUND_ROVER: ("ROVER_MODE", mavlink.ROVER_MODE_AUTO),
}
_FAILSAFE_STATES = (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)
_RECENT_S = 3.0


class VehicleStatus:
    """Follows the first autopilot heard, or the one whose system id is `system`."""

    def __init__(self, system: str) -> None:
        self.target = (whole_number(system, "system", 1, 255) if system else 0, 0)
        self._heartbeat: Any = None
        self._estimator_flags: int | None = None
        self._warning, self._warned_s = "", -math.inf
        self._cause = ""  # the warning that came with the last change of control

    def hear(self, message: Any) -> bool:
        """Take any message, and say whether it is from our autopilot."""
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        is_autopilot = kind == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID
        if is_autopilot and not self.is_heard and self.target[0] in (0, source[0]):
            self.target, self._heartbeat = source, message
        if not self.is_heard or source != self.target:
            return False
        if kind == "HEARTBEAT":
            self._heartbeat = message
            if self.is_armed and message.custom_mode == self.auto_mode:
                self._cause = ""
            elif time.monotonic() - self._warned_s < _RECENT_S:
                self._cause = self._warning
        elif kind == "EKF_STATUS_REPORT":
            self._estimator_flags = message.flags
        elif kind == "STATUSTEXT" and message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self._warning, self._warned_s = ascii(message.text), time.monotonic()
        return True

    @property
    def is_heard(self) -> bool:
        """Whether a heartbeat has come."""
        return self._heartbeat is not None

    @property
    def is_supported(self) -> bool:
        """Whether it is ArduSub or ArduRover, whose modes and missions we know."""
        return bool(
            self.is_heard
            and self._heartbeat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
            and self._heartbeat.type in _MODES
        )

    @property
    def is_submarine(self) -> bool:
        """Whether it is ArduSub."""
        return bool(self.is_heard and self._heartbeat.type == mavlink.MAV_TYPE_SUBMARINE)

    @property
    def is_armed(self) -> bool:
        """Whether its thrusters can turn."""
        return self.is_heard and bool(
            self._heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED
        )

    @property
    def auto_mode(self) -> int:
        """The number of AUTO on this kind of vehicle."""
        return int(_MODES[self._heartbeat.type][1]) if self.is_supported else -1

    @property
    def has_estimator(self) -> bool:
        """Whether the position estimator has reported."""
        return self._estimator_flags is not None

    @property
    def is_located(self) -> bool:
        """Whether the estimator knows where on Earth the vehicle is."""
        flags = self._estimator_flags or 0
        is_absolute = flags & mavlink.EKF_POS_HORIZ_ABS and not flags & mavlink.EKF_CONST_POS_MODE
        return self.is_supported and bool(is_absolute)

    def controller(self) -> str:
        """Who has control, and how to hand it to the planner; empty if the planner has it."""
        if not self.is_supported:
            return ""
        cause = f" (it said {self._cause})" if self._cause else ""
        if not self.is_armed:
            return f"the vehicle is disarmed{cause}. Arm it and select AUTO to hand it over"
        if (mode := self._heartbeat.custom_mode) == self.auto_mode:
            return ""
        family = _MODES[self._heartbeat.type][0]
        known = mavlink.enums[family].get(mode)
        name = known.name.removeprefix(f"{family}_") if known else f"mode {mode}"
        who = "a failsafe" if self._heartbeat.system_status in _FAILSAFE_STATES else "a pilot"
        return f"{who} has control, in {name}{cause}. Select AUTO to hand it over"

    def trouble(self) -> str:
        """What is wrong; empty if nothing is."""
        if not self.is_supported:
            return "this autopilot is neither ArduSub nor ArduRover"
        if not self.is_located:
            return "the autopilot's position estimate is not ready"
        if self._heartbeat.system_status in _FAILSAFE_STATES:
            return f"a failsafe is active: {self._warning or 'it has not said which'}"
        return ""
