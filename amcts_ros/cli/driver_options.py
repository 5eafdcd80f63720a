"""The options that name a vehicle's autopilot and modem."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from amcts_ros.mission.schema import Mission, Vehicle

name_option = click.option(
    "--name", required=True, metavar="NAME", help="This vehicle's name in the mission."
)
autopilot_option = click.option(
    "--autopilot",
    metavar="KIND:ADDRESS",
    help="As in mavlink:tcp:127.0.0.1:5760, mavlink:/dev/ttyACM0 or moos:localhost:9000.",
)
modem_option = click.option(
    "--modem",
    metavar="KIND:ADDRESS",
    help="As in nm3:/dev/ttyUSB0, micromodem:/dev/ttyS1, evologics:HOST:9200 or udp:OWN,PEER.",
)
arm_option = click.option(
    "--arm",
    is_flag=True,
    help="Arm the autopilot and take control as the mission starts. Never after a restart at sea.",
)


def named_vehicle(mission: Mission, name: str) -> Vehicle:
    """The vehicle that --name names."""
    from amcts_ros.core.errors import InputError, suggestion

    vehicles = {vehicle.id: vehicle for vehicle in mission.fleet}
    if name not in vehicles:
        raise InputError(f"the mission has no vehicle {name!r}. {suggestion(name, vehicles)}")
    return vehicles[name]


def require_member(mission: Mission, name: str) -> None:
    """Refuse a --name that is neither a station's nor a vehicle's."""
    if name not in (station.id for station in mission.stations):
        named_vehicle(mission, name)
