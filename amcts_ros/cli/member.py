"""What `amcts vehicle` and `amcts station` share."""

from __future__ import annotations

import logging
import multiprocessing
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from amcts_ros.cli.options import MISSION_HELP, Command

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions
    from amcts_ros.mission.schema import Mission
    from amcts_ros.nodes.vehicle.member import MemberNode

EPILOG = (
    f"{MISSION_HELP}\n\n"
    "Anything after --ros-args goes to ROS: remappings, --params-file, --enclave."
)
_OPTIONS = (
    click.option("--namespace", default="", metavar="NS", help="Put the whole fleet under NS."),
    click.option(
        "--journal",
        metavar="FILE",
        help="Where a restart finds its state. The default is in ~/.local/state/amcts_ros.",
    ),
    click.option("--record", metavar="DIR", help="Record a bag for each boot in DIR."),
    click.option(
        "--fleet-key-file", metavar="FILE", help="Authenticate acoustic frames with this key."
    ),
)


class WithRosArguments(click.Command):
    """Leaves alone what follows --ros-args, which rclpy reads from the process's arguments."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        own = args[: args.index("--ros-args")] if "--ros-args" in args else args
        return super().parse_args(ctx, own)


def member_options(function: Command) -> Command:
    """Add `namespace`, `journal`, `record` and `fleet_key_file`."""
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


def load_apart(options: MissionOptions) -> Mission:
    """Read the mission in a child, so that the readers and their memory end with it."""
    from amcts_ros.core.errors import InputError

    ours, childs = multiprocessing.Pipe(duplex=False)

    def load() -> None:
        ours.close()  # so that it ends if we do
        try:
            childs.send(options.load())
        except (InputError, OSError) as error:
            childs.send(error)

    child = multiprocessing.get_context("fork").Process(target=load, daemon=True)
    child.start()
    childs.close()
    try:
        loaded: Mission | Exception = ours.recv()
    except EOFError:
        raise click.ClickException(f"{options.mission}: the reader failed") from None
    child.join()
    if isinstance(loaded, Exception):
        raise loaded
    return loaded


def run_member(
    make: Callable[[dict[str, Any]], MemberNode], options: MissionOptions, flags: dict[str, Any]
) -> None:
    """Run the node that `make` makes from the flags that were given, as ROS parameters."""
    from amcts_ros.nodes.process import run_node

    given = {key: value for key, value in flags.items() if value is not None and value is not False}
    # From here the log goes through ROS, which prints it too.
    logging.getLogger("amcts_ros").handlers.clear()
    run_node(lambda: make(given | {"mission": options.mission}))
