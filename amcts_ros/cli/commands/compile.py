"""`amcts compile`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from amcts_ros.cli.options import MISSION_HELP, mission_options

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions


@click.command("compile", epilog=MISSION_HELP)
@mission_options
def command(*, options: MissionOptions) -> None:
    """Compile the planner now, so that the first run of such a mission starts at once."""
    from amcts_ros.sim.display import prepare

    prepare(options.load())
