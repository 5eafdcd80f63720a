"""`amcts fleet`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from amcts_ros.cli.options import (
    MISSION_HELP,
    console_options,
    failure_options,
    json_option,
    mission_options,
    true_currents_option,
)
from amcts_ros.cli.summary import print_result, save_result

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions
    from amcts_ros.nodes.launch.description import Fleet, FleetOptions

_INTERRUPTED = 130


@click.command("fleet", epilog=MISSION_HELP)
@mission_options
@failure_options
@true_currents_option
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Save the bag, result.json and map.png here. The default is amcts-DATE-TIME.",
)
@click.option(
    "--simulator",
    type=click.Choice(["stub", "gazebo"]),
    default="stub",
    help="What moves the vehicles. The stub, the default, flies each curve exactly.",
)
@click.option("--current", default="", metavar="EAST,NORTH", help="Gazebo's current, in m/s.")
@click.option("--gui", is_flag=True, help="Open Gazebo's window.")
@click.option(
    "--speed",
    type=click.FloatRange(0, 1e9),
    metavar="X",
    help="Run at most X times faster than real time, to watch. The default is no limit, or 10 "
    "with --console.",
)
@click.option("--namespace", default="", metavar="NS", help="Put the whole fleet under NS.")
@click.option(
    "--params-file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE",
    help="ROS parameters for the nodes, over all other settings.",
)
@console_options
@json_option
def command(
    *,
    options: MissionOptions,
    simulator: str,
    current: str,
    gui: bool,
    true_currents: str | None,
    as_json: bool,
    **others: Any,
) -> None:
    """Fly the fleet as ROS 2 processes, and record a bag."""
    from amcts_ros.nodes.launch.description import FleetOptions
    from amcts_ros.nodes.sim.simulators import Simulator

    chosen = Simulator(simulator, current, gui, true_currents or "")
    fly(FleetOptions(options, simulator=chosen, **others), as_json=as_json)


def fly(options: FleetOptions, *, as_json: bool) -> Path:
    """Fly a fleet of ROS processes, print its result, and return the folder that holds it."""
    from amcts_ros.nodes.launch.description import describe_fleet

    fleet = describe_fleet(options)
    _supervise(fleet)
    _conclude(fleet, as_json=as_json)
    return fleet.out


def _conclude(fleet: Fleet, *, as_json: bool) -> None:
    """Print the result that the world saved, and draw its map."""
    from amcts_ros.sim.result import RESULT_FILE, load_result

    bag = fleet.out / "bag"
    if not (fleet.out / RESULT_FILE).exists():
        raise click.ClickException(f"the world ended before the mission did. {bag} has its start.")
    result = load_result(fleet.out)
    print_result(result, as_json=as_json)
    save_result(result, fleet.out)
    click.echo(f"Recorded {bag}, which `amcts report` explains", err=True)


def _supervise(fleet: Fleet) -> None:
    from amcts_ros.nodes.launch.supervisor import FleetError, run_fleet

    try:
        run_fleet(fleet)
    except KeyboardInterrupt:
        bag = fleet.out / "bag"
        kept = f" {bag} holds what had been flown." if bag.exists() else ""
        click.echo(f"Interrupted.{kept}", err=True)
        raise click.exceptions.Exit(_INTERRUPTED) from None
    except FleetError as error:
        raise click.ClickException(str(error)) from None
