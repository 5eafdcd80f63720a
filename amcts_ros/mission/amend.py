"""The mission that an amendment leaves. Sensors and vehicles keep their numbers."""

import math
from collections.abc import Sequence
from typing import Any

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.orders import Amendment
from amcts_ros.mission.schema import OFFLOAD_RANGE_M, Mission, Point, validate_mission

_LONGEST_HINT = 200


def amended(mission: Mission, order: Amendment, refused_by: int | None = None) -> Mission:
    """The mission after `order`, or `InputError`. A vehicle that refuses it goes on as before."""
    changes: dict[str, Any] = {}
    if order.add_sensor:
        changes["sensors"] = (*mission.sensors, order.add_sensor)
    elif order.move_sensor:
        x, y = order.move_sensor.position
        changes["sensors"] = _with_sensor(mission, order.move_sensor.id, x=x, y=y)
    elif order.close_sensor is not None:
        changes["sensors"] = _with_sensor(mission, order.close_sensor, value=0.0)
    elif order.set_value:
        changes["sensors"] = _with_sensor(mission, order.set_value.id, value=order.set_value.value)
    elif order.keep_out and refused_by is None:
        changes["keep_outs"] = (*mission.keep_outs, order.keep_out)
    elif order.move_recovery:
        changes = _with_recovery(mission, order.move_recovery, refused_by)
    elif order.add_vehicle:
        changes = {"vehicles": (*mission.fleet, order.add_vehicle), "fleet_size": None}
    elif not order.keep_out:
        vehicle_number(mission, order.recall or order.hold or order.launch or "")
    return validate_mission(dict(mission) | changes, order.title) if changes else mission


def sensor_number(mission: Mission, name: str) -> int:
    """The place of the sensor with this id, or `InputError`."""
    names = [sensor.id for sensor in mission.sensors]
    return _number(names, name, f"no sensor has the id {name!r}")


def vehicle_number(mission: Mission, name: str) -> int:
    """The place of the vehicle with this id, or `InputError`."""
    names = [vehicle.id for vehicle in mission.fleet]
    return _number(names, name, f"no vehicle is named {name!r}")


def _number(names: Sequence[str], name: str, complaint: str) -> int:
    if name not in names:
        hint = suggestion(name, names)
        raise InputError(f"{complaint}. {hint if len(hint) < _LONGEST_HINT else ''}".strip())
    return names.index(name)


def _with_sensor(mission: Mission, name: str, **changes: float) -> tuple[object, ...]:
    sensors, number = list(mission.sensors), sensor_number(mission, name)
    sensors[number] = sensors[number].model_copy(update=changes)
    return tuple(sensors)


def _with_recovery(mission: Mission, point: Point, refused_by: int | None) -> dict[str, Any]:
    """The boat is where the vehicles are recovered, so it moves too."""
    old = [vehicle.recovery for vehicle in mission.fleet if vehicle.recovery]
    stations = [
        station.model_copy(update={"position": point})
        if any(math.dist(station.position, there) <= OFFLOAD_RANGE_M for there in old)
        else station
        for station in mission.stations
    ]
    vehicles = [
        vehicle if number == refused_by else vehicle.model_copy(update={"recovery": point})
        for number, vehicle in enumerate(mission.fleet)
    ]
    return {"vehicles": tuple(vehicles), "stations": tuple(stations), "fleet_size": None}
