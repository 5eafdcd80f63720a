"""`amcts station`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from amcts_ros.cli import driver_options
from amcts_ros.cli.member import EPILOG, WithRosArguments, member_options, run_member
from amcts_ros.cli.options import console_options, mission_options

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions


@click.command("station", cls=WithRosArguments, epilog=EPILOG)
@click.option("--name", metavar="NAME", help="This station's name. The default is the first's.")
@driver_options.modem_option
@mission_options
@member_options
@console_options
def command(
    *, options: MissionOptions, name: str | None, namespace: str, **parameters: Any
) -> None:
    """Run a boat or a buoy, which remembers news, passes it on and gives orders."""
    from amcts_ros.core.errors import InputError, suggestion
    from amcts_ros.nodes.launch.checks import checked_namespace, require_ros

    require_ros()
    fleet, mission = checked_namespace(namespace), options.load()
    if not (names := [station.id for station in mission.stations]):
        raise InputError(
            "the mission has no stations. Add stations: [{id: boat, position: [0, 0]}]"
        )
    if (own := name or names[0]) not in names:
        raise InputError(f"the mission has no station {own!r}. {suggestion(own, names)}")

    from amcts_ros.nodes.vehicle.station import StationNode

    run_member(lambda given: StationNode(mission, own, fleet, given), options, parameters)
