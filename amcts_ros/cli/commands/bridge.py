"""`amcts bridge`."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

import click

from amcts_ros.cli import driver_options
from amcts_ros.cli.member import WithRosArguments
from amcts_ros.cli.options import MISSION_HELP, mission_options

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions


@click.command("bridge", cls=WithRosArguments, epilog=MISSION_HELP)
@driver_options.name_option
@driver_options.autopilot_option
@driver_options.arm_option
@driver_options.modem_option
@click.option("--namespace", default="", metavar="NS", help="Put the whole fleet under NS.")
@mission_options
def command(
    *,
    options: MissionOptions,
    name: str,
    autopilot: str | None,
    arm: bool,
    modem: str | None,
    namespace: str,
) -> None:
    """Run the driver of one autopilot or one modem as a ROS node of its own."""
    from amcts_ros.core.errors import InputError
    from amcts_ros.drivers.autopilots import Craft, open_autopilot
    from amcts_ros.drivers.modems import open_modem
    from amcts_ros.nodes.launch.checks import checked_namespace, require_ros
    from amcts_ros.onboard.clocks import WallClock

    require_ros()
    from amcts_ros.nodes.process import run_node
    from amcts_ros.nodes.vehicle.bridge import AutopilotBridge, ModemBridge

    mission, place = options.load(), f"{checked_namespace(namespace)}/{name}"
    if bool(autopilot) == bool(modem):
        raise InputError("give one of --autopilot and --modem: each is a node of its own")
    # From here the log goes through ROS, which prints it too.
    logging.getLogger("amcts_ros").handlers.clear()
    if autopilot:
        craft = Craft(driver_options.named_vehicle(mission, name), mission.origin, WallClock(), arm)
        run_node(lambda: AutopilotBridge(open_autopilot(autopilot, craft), place))
    elif modem:
        driver_options.require_member(mission, name)
        run_node(lambda: ModemBridge(open_modem(modem, mission.link.frame_bytes), place))
