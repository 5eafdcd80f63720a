"""Check a real vehicle on deck. Nothing is armed, changed or transmitted."""

import math
import time

from amcts_ros.drivers.autopilots import AutopilotDriver
from amcts_ros.drivers.findings import Finding
from amcts_ros.drivers.modems import FrameModem
from amcts_ros.mission.margins import thin_margins
from amcts_ros.mission.schema import Mission
from amcts_ros.onboard.settings import VehicleSettings

_POLL_S = 0.02
_SETTLE_S = 1.0  # for the slower messages, such as the battery's and the clock's
_SETTINGS_S = 6.0
_CLOCK_ERROR_S = 2.0
_DECK_DEPTH_M = 1.5
_FULL_ENOUGH = 0.8


def mission_findings(mission: Mission, *, has_modem: bool) -> list[Finding]:
    """The mission's margins against a real vehicle's errors, and whether its modem was named."""
    fine = Finding("ok", "margins", "the clearance and the depth separation allow for errors")
    findings = [Finding("warning", *thin) for thin in thin_margins(mission)] or [fine]
    if mission.link.frame_bytes and not has_modem:
        findings.append(Finding("warning", "modem", "was not checked", "Give --modem."))
    return findings


def modem_findings(modem: FrameModem, wait_s: float) -> list[Finding]:
    """Whether the modem answers within `wait_s`."""
    driver, deadline_s = modem.driver, time.monotonic() + wait_s
    driver.receive()
    while driver.fault and time.monotonic() < deadline_s:
        time.sleep(_POLL_S)
        driver.receive()
    if not driver.fault:
        return [Finding("ok", "modem", f"is ready for frames of up to {driver.max_bytes} bytes")]
    remedy = (
        "Check its power, cable, address and baud rate, that you may use the port (the dialout "
        "group), and that no planner is running."
    )
    return [Finding("fault", "modem", driver.fault, remedy)]


def autopilot_findings(autopilot: AutopilotDriver, wait_s: float) -> list[Finding]:
    """The autopilot's position, clock, battery and settings. It has `wait_s` to be ready."""
    settled_s, deadline_s = math.inf, time.monotonic() + wait_s
    while time.monotonic() < min(settled_s, deadline_s):
        autopilot.poll()
        if not autopilot.fault:
            settled_s = min(settled_s, time.monotonic() + _SETTLE_S)
        time.sleep(_POLL_S)
    if autopilot.time_s is None:
        remedy = "Check its power, the cable and the address, and that no other program holds it."
        return [Finding("fault", "autopilot", autopilot.fault, remedy)]
    state = Finding("ok", "autopilot", f"answers on {autopilot.line.name}")
    if autopilot.fault:
        remedy = "Put that right, or give a longer --wait if it has only just been switched on."
        state = Finding("fault", "autopilot", autopilot.fault, remedy)
    return [
        state,
        *_position(autopilot),
        _clock(autopilot.calendar_error_s),
        _battery(autopilot.battery_share),
        *_settings(autopilot),
    ]


def _position(autopilot: AutopilotDriver) -> list[Finding]:
    if not (autopilot.position and autopilot.has_position):
        remedy = "Give the receiver a view of the sky, or start the vehicle's navigation."
        return [Finding("fault", "position", "there is none that can be believed", remedy)]
    gap_m = math.dist(autopilot.position, autopilot.craft.vehicle.start)
    place = Finding("ok", "position", f"is {gap_m:,.0f} m from the start")
    if gap_m > (start_radius_m := VehicleSettings().start_radius_m):
        remedy = (
            f"Bring it within {start_radius_m:g} m, or correct the mission's origin and start. "
            "Check that this is the right vehicle and mission."
        )
        place = place._replace(verdict="fault", remedy=remedy)
    depth = Finding("ok", "depth", f"reads {autopilot.depth_m + 0.0:.1f} m")
    if abs(autopilot.depth_m) > _DECK_DEPTH_M:
        remedy = "At the surface it should read 0: calibrate the pressure sensor."
        depth = depth._replace(verdict="warning", remedy=remedy)
    return [place, depth]


def _clock(error_s: float | None) -> Finding:
    remedy = (
        "Set this computer's clock from GPS or NTP, as on every vehicle: slots and deadlines "
        "count by it. A simulator that is sped up differs too."
    )
    if error_s is None:
        return Finding("warning", "clock", "the autopilot gives no date to compare with", remedy)
    text = f"differs from the autopilot's by {abs(error_s):,.1f} s"
    if abs(error_s) > _CLOCK_ERROR_S:
        return Finding("warning", "clock", text, remedy)
    return Finding("ok", "clock", text)


def _battery(share: float | None) -> Finding:
    if share is None:
        remedy = "Have the autopilot report it, or keep a larger reserve in the budget."
        return Finding("warning", "battery", "is not reported", remedy)
    if share < _FULL_ENOUGH:
        return Finding("warning", "battery", f"has {share:.0%}", "Charge it, or cut the budget.")
    return Finding("ok", "battery", f"has {share:.0%}")


def _settings(autopilot: AutopilotDriver) -> list[Finding]:
    deadline_s = time.monotonic() + _SETTINGS_S
    while autopilot.time_s is not None and time.monotonic() < deadline_s:
        if (findings := autopilot.examine()) is not None:
            return findings
        time.sleep(_POLL_S)
        autopilot.poll()
    return [Finding("fault", "settings", "could not be read", "Check the cable, and try again.")]
