"""`amcts vehicle`."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, Any

import click

from amcts_ros.cli import driver_options
from amcts_ros.cli.options import MISSION_HELP, mission_options

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions

_POSITIVE = click.FloatRange(0, min_open=True)
_ROS_HELP = "Anything after --ros-args goes to ROS: remappings, --params-file, --enclave."


class WithRosArguments(click.Command):
    """Leaves alone what follows --ros-args, which rclpy reads from the process's arguments."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        own = args[: args.index("--ros-args")] if "--ros-args" in args else args
        return super().parse_args(ctx, own)


@click.command("vehicle", cls=WithRosArguments, epilog=f"{MISSION_HELP}\n\n{_ROS_HELP}")
@driver_options.name_option
@driver_options.autopilot_option
@driver_options.arm_option
@click.option(
    "--autopilot-clock", is_flag=True, help="Keep the time of an autopilot that is sped up."
)
@driver_options.modem_option
@mission_options
@click.option("--seed", type=click.IntRange(0, 2**63 - 1), metavar="S", help="Seed of the planner.")
@click.option("--namespace", default="", metavar="NS", help="Put the whole fleet under NS.")
@click.option(
    "--journal",
    metavar="FILE",
    help="Where a restart finds the vehicle's state. The default is in ~/.local/state/amcts_ros.",
)
@click.option("--record", metavar="DIR", help="Record a bag for each boot in DIR.")
@click.option(
    "--fleet-key-file", metavar="FILE", help="Authenticate acoustic frames with this key."
)
@click.option(
    "--arrival-radius",
    "arrival_radius_m",
    type=_POSITIVE,
    metavar="M",
    help="A leg ends this near its waypoint. The default is 10 m.",
)
@click.option(
    "--odometry-frame", metavar="NAME", help="What odometry calls the mission's frame, if not map."
)
@click.option(
    "--payload", is_flag=True, help="Count a sensor as read only once payload/read confirms it."
)
@click.option(
    "--autostart", is_flag=True, help="Start unasked, after the deck ticks and a first position."
)
def command(*, options: MissionOptions, name: str, namespace: str, **parameters: Any) -> None:
    """Run one vehicle's planner on its own computer, on wall time."""
    from amcts_ros.nodes.launch.description import checked_namespace, require_ros

    require_ros()
    fleet = checked_namespace(namespace)
    mission = options.load()
    driver_options.named_vehicle(mission, name)

    from amcts_ros.nodes.process import run_node
    from amcts_ros.nodes.vehicle.node import VehicleNode

    given = {
        key: value for key, value in parameters.items() if value is not None and value is not False
    }
    given["mission"] = options.mission
    # From here the log goes through ROS, which prints it too.
    logging.getLogger("amcts_ros").handlers.clear()
    run_node(lambda: VehicleNode(mission, name, fleet, given))
