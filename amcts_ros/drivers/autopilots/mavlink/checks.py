"""The parameters of ArduSub and ArduRover that can end an unattended mission."""

import time
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from amcts_ros.drivers.autopilots.mavlink.status import VehicleStatus
from amcts_ros.drivers.findings import Finding
from amcts_ros.mission.schema import Vehicle

_ASK_EVERY_S = 1.0
_MOST_ASKINGS = 3  # a firmware does not answer for a parameter that it lacks


class _Rule(NamedTuple):
    parameter: str
    is_safe: Callable[[float], bool]
    verdict: Literal["warning", "fault"]
    harm: str
    remedy: str


def _rules(vehicle: Vehicle, *, is_submarine: bool) -> list[_Rule]:
    speed = vehicle.speed_m_s
    battery = [
        _Rule(
            *("BATT_MONITOR", bool, "warning"),
            "no battery is reported, so the budget cannot follow it",
            "Set up a power monitor.",
        ),
        _Rule(
            *("BATT_CAPACITY", bool, "warning"),
            "the share of the battery that is left is unknown, so the budget cannot follow it",
            "Set it to the battery's mAh.",
        ),
        _Rule(
            *("BATT_FS_LOW_ACT", bool, "warning"),
            "nothing happens when the battery is low",
            "Set it to 3, to surface." if is_submarine else "Set it to 2, to hold.",
        ),
    ]
    if not is_submarine:
        return [
            _Rule(
                *("WP_SPEED", lambda value: abs(value - speed) <= 0.1 * speed, "warning"),
                f"some releases keep to that many m/s, and not to the mission's {speed:g}",
                f"Set it to {speed:g}.",
            ),
            _Rule(
                *("FS_GCS_ENABLE", lambda value: value != 1, "fault"),
                "the mission stops when a ground station falls silent",
                "Set it to 2, to carry on in AUTO, or to 0.",
            ),
            _Rule(
                *("FS_THR_ENABLE", lambda value: value != 1, "fault"),
                "the mission stops when the radio control is out of range",
                "Set it to 2, to carry on in AUTO, or to 0.",
            ),
            _Rule(
                *("FRAME_CLASS", lambda value: value == 2, "warning"),
                "it is not set up as a boat, so it will drift where it should hold",
                "Set it to 2.",
            ),
            *battery,
        ]
    return [
        _Rule(
            *("WPNAV_SPEED", lambda value: abs(value / 100 - speed) <= 0.1 * speed, "warning"),
            f"whenever AUTO is entered, it first flies at that many cm/s, not at {speed:g} m/s",
            f"Set it to {100 * speed:.0f}.",
        ),
        _Rule(
            *("FS_GCS_ENABLE", lambda value: value <= 1, "fault"),
            "the mission stops 3 s after a ground station falls silent, as on unplugging a tether",
            "Set it to 0.",
        ),
        _Rule(
            *("FS_PILOT_INPUT", lambda value: value <= 1, "fault"),
            "the vehicle disarms when no joystick is heard",
            "Set it to 0.",
        ),
        _Rule(
            *("FS_LEAK_ENABLE", lambda value: value == 2, "warning"),
            "a leak does not bring the vehicle up",
            "Set it to 2.",
        ),
        _Rule(
            *("FS_EKF_ACTION", lambda value: value == 2, "warning"),
            "the vehicle flies on when its position estimate fails",
            "Set it to 2, to disarm, if the vehicle floats.",
        ),
        *battery,
    ]


class SettingsCheck:
    """Asks for each parameter that a rule is about, and judges the answers."""

    def __init__(self, link: Any, status: VehicleStatus, vehicle: Vehicle) -> None:
        self._link, self._status, self._vehicle = link, status, vehicle
        self._rules = _rules(vehicle, is_submarine=status.is_submarine)
        self._values: dict[str, float] = {}
        self._askings, self._asked_s = 0, 0.0

    def hear(self, message: Any) -> None:
        """Take a message from the autopilot."""
        if message.get_type() == "PARAM_VALUE":
            self._values[message.param_id] = message.param_value

    def findings(self) -> list[Finding] | None:
        """None while answers are awaited."""
        missing = [rule.parameter for rule in self._rules if rule.parameter not in self._values]
        if missing and time.monotonic() - self._asked_s < _ASK_EVERY_S:
            return None
        if missing and self._askings < _MOST_ASKINGS:
            self._askings, self._asked_s = self._askings + 1, time.monotonic()
            for name in missing:
                self._link.param_request_read_send(*self._status.target, name.encode(), -1)
            return None
        findings = [self._judge(rule) for rule in self._rules]
        if self._vehicle.depth_m and not self._status.is_submarine:
            text = f"this is a surface craft, but it is to cruise at {self._vehicle.depth_m:g} m"
            findings.append(Finding("warning", "depth", text, "Give it depth_m: 0 in the mission."))
        return findings

    def _judge(self, rule: _Rule) -> Finding:
        if (value := self._values.get(rule.parameter)) is None:
            remedy = f"Make sure by other means that it is not so that {rule.harm}."
            return Finding("warning", rule.parameter, "the autopilot did not answer for it", remedy)
        if rule.is_safe(value):
            return Finding("ok", rule.parameter, f"is {value:g}")
        return Finding(rule.verdict, rule.parameter, f"is {value:g}: {rule.harm}", rule.remedy)
