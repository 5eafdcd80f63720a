"""The members of a fleet are its vehicles, numbered from 0, and its stations, from 1000."""

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.schema import MAX_VEHICLES, Mission, Station

FIRST_STATION = MAX_VEHICLES


def member_names(mission: Mission) -> dict[int, str]:
    """Each member's id, by number, in the order of their slots."""
    vehicles = {number: vehicle.id for number, vehicle in enumerate(mission.fleet)}
    return vehicles | {n: station.id for n, station in enumerate(mission.stations, FIRST_STATION)}


def member_number(mission: Mission, name: str) -> int:
    """The number of the vehicle or station with this id, or `InputError`."""
    numbers = {each: number for number, each in member_names(mission).items()}
    if name not in numbers:
        raise InputError(f"no vehicle or station is named {name!r}. {suggestion(name, numbers)}")
    return numbers[name]


def station_of(mission: Mission, member: int) -> Station | None:
    """The station with this number; None for a vehicle."""
    return mission.stations[member - FIRST_STATION] if member >= FIRST_STATION else None


def slot_of(vehicles: int, member: int) -> int:
    """A member's turn in the cycle of a fleet with so many vehicles. Stations speak last."""
    return member if member < FIRST_STATION else vehicles + member - FIRST_STATION
