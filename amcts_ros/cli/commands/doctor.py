"""`amcts doctor`: check a real vehicle on deck."""

from __future__ import annotations

import json
from contextlib import closing
from typing import TYPE_CHECKING

import click

from amcts_ros.cli import driver_options
from amcts_ros.cli.options import MISSION_HELP, json_option, mission_options

if TYPE_CHECKING:
    from amcts_ros.drivers.findings import Finding
    from amcts_ros.mission.io.options import MissionOptions

DOCTOR_FORMAT = 1


@click.command("doctor", epilog=MISSION_HELP, short_help="Check a real vehicle on deck.")
@driver_options.name_option
@driver_options.autopilot_option
@driver_options.modem_option
@click.option(
    "--wait",
    "wait_s",
    type=click.FloatRange(0.5, 3600),
    default=8.0,
    show_default=True,
    metavar="S",
    help="How long the autopilot and the modem each have to be ready.",
)
@mission_options
@json_option
def command(
    *,
    options: MissionOptions,
    name: str,
    autopilot: str | None,
    modem: str | None,
    wait_s: float,
    as_json: bool,
) -> None:
    """Check a vehicle's position, frames, clock, modem, settings and failsafes.

    Nothing is armed, changed or transmitted. Exit status 2 if there is a fault.
    """
    from amcts_ros.core.errors import InputError
    from amcts_ros.drivers import doctor
    from amcts_ros.drivers.autopilots import Craft, open_autopilot
    from amcts_ros.drivers.clock import AutopilotClock
    from amcts_ros.drivers.modems import open_modem

    mission = options.load()
    if not (autopilot or modem):
        raise InputError("name what to check, with --autopilot, --modem or both")
    findings = doctor.mission_findings(mission, has_modem=bool(modem))
    driver_options.require_member(mission, name)
    if autopilot:
        craft = Craft(driver_options.named_vehicle(mission, name), mission.origin, AutopilotClock())
        with closing(open_autopilot(autopilot, craft)) as driver:
            findings += doctor.autopilot_findings(driver, wait_s)
    if modem:
        with closing(open_modem(modem, mission.link.frame_bytes)) as opened:
            findings += doctor.modem_findings(opened, wait_s)
    faults = [finding.subject for finding in findings if finding.verdict == "fault"]
    if as_json:
        listed = [finding._asdict() for finding in findings]
        click.echo(json.dumps({"format": DOCTOR_FORMAT, "ok": not faults, "findings": listed}))
    else:
        click.echo(_table(findings))
    if faults:
        raise InputError(f"{name} is not ready: see {', '.join(faults)}")


def _table(findings: list[Finding]) -> str:
    width = max(len(finding.subject) for finding in findings)
    lines = []
    for verdict, subject, text, remedy in findings:
        lines.append(f"{verdict.upper() if remedy else verdict:<9}{subject:<{width}}  {text}")
        if remedy:
            lines.append(f"{'':<{width + 11}}{remedy}")
    return "\n".join(lines)
