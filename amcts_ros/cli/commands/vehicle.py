"""`amcts vehicle`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from amcts_ros.cli import driver_options
from amcts_ros.cli.member import EPILOG, WithRosArguments, load_apart, member_options, run_member
from amcts_ros.cli.options import mission_options

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions

_POSITIVE = click.FloatRange(0, min_open=True)


@click.command("vehicle", cls=WithRosArguments, epilog=EPILOG)
@driver_options.name_option
@driver_options.autopilot_option
@driver_options.arm_option
@click.option(
    "--autopilot-clock", is_flag=True, help="Keep the time of an autopilot that is sped up."
)
@driver_options.modem_option
@mission_options
@click.option("--seed", type=click.IntRange(0, 2**63 - 1), metavar="S", help="Seed of the planner.")
@member_options
@click.option(
    "--join",
    metavar="FILE",
    help="For a vehicle that an order added: a copy of the station's journal.",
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
    from amcts_ros.nodes.launch.checks import checked_namespace, require_ros

    require_ros()
    fleet = checked_namespace(namespace)
    mission = load_apart(options)
    if not parameters["join"]:
        driver_options.named_vehicle(mission, name)

    from amcts_ros.nodes.vehicle.node import VehicleNode

    run_member(lambda given: VehicleNode(mission, name, fleet, given), options, parameters)
