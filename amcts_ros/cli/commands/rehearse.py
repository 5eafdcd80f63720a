"""`amcts rehearse`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from amcts_ros.cli.commands.fleet import fly
from amcts_ros.cli.options import MISSION_HELP, failure_options, json_option, mission_options

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions


@click.command("rehearse", epilog=MISSION_HELP, short_help="Fly on your autopilot simulators.")
@click.option(
    "--autopilot",
    "autopilots",
    multiple=True,
    required=True,
    metavar="[NAME=]KIND:ADDRESS",
    help="One for each vehicle, by name or in the fleet's order, as in mavlink:tcp:127.0.0.1:5760 "
    "or auv_1=moos:localhost:9001.",
)
@mission_options
@failure_options
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Save the bag, the report, result.json and map.png here. The default is amcts-DATE-TIME.",
)
@json_option
def command(
    *, options: MissionOptions, autopilots: tuple[str, ...], as_json: bool, **others: Any
) -> None:
    """Fly the fleet on autopilot simulators that you have started, one for each vehicle.

    It ARMS each one, and keeps to their clock. The link and the failures are simulated.
    """
    from amcts_ros.analysis.debrief.debrief import Debrief
    from amcts_ros.analysis.report.folder import save_report
    from amcts_ros.bags.recording import load_recording
    from amcts_ros.nodes.launch.description import FleetOptions
    from amcts_ros.nodes.sim.simulators import Simulator

    simulator = Simulator("autopilots", autopilots=autopilots)
    out = fly(FleetOptions(options, simulator=simulator, **others), as_json=as_json)
    page = save_report(Debrief(load_recording([out / "bag"])), out / "report")
    click.echo(f"Report: {page}", err=True)
