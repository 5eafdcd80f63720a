"""From a mission file's conveniences (files, defaults, degrees, random fields) to the schema."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import Origin
from amcts_ros.mission.io import readers
from amcts_ros.mission.io.entries import Entry
from amcts_ros.mission.io.places import ListedSensor, Position, Projector, Shape, origin_among
from amcts_ros.mission.io.readers.content import open_content
from amcts_ros.mission.io.readers.stations import name_unnamed, refuse_strays
from amcts_ros.mission.random_field import random_sensors
from amcts_ros.mission.schema import (
    MAX_SENSORS,
    MAX_VEHICLES,
    MISSION_FORMAT,
    Budget,
    Mission,
    Point,
    Region,
    Sensor,
    Vehicle,
    validate_mission,
)

_log = logging.getLogger(__name__)

_TRAITS = tuple(key for key in Sensor.model_fields if key not in ("id", "x", "y"))
_SENSOR_SOURCES = {
    "file": ("columns", "sheet"),
    "list": (),
    "count": ("seed", "clusters", "cluster_radius_m"),
}
_SHARED_VEHICLE_KEYS = tuple(key for key in Vehicle.model_fields if key != "id")
_REACHES = ("distance_m", "endurance_s")
_SAME_SITE_M = 50_000.0


def resolve_mission(document: Mapping[str, Any], file: Path) -> Mission:
    """The mission that `document`, the content of `file`, describes."""
    root = Entry(document, file)
    _check_format(root)
    given = root.mapping((*Mission.model_fields, "vehicle_defaults"))
    for key in ("sensors", "vehicles"):
        if key not in root:
            raise root.fault(f"{key} is missing. `amcts init SENSOR_FILE` writes a full example.")
    field = _sensor_source(root["sensors"])
    stations = _stations(field)
    area, keep_outs = _shapes(root["area"]), _shapes(root["keep_outs"])
    projector = Projector(_origin(root, stations, area))
    regions = {"area": projector.regions(area), "keep_outs": projector.regions(keep_outs)}
    resolved = {
        "name": file.stem,
        **{key: value for key, value in given.items() if value is not None},
        **regions,
        "format": MISSION_FORMAT,
        "origin": projector.origin,
        "sensors": _sensors(field, stations, projector, regions),
        "vehicles": _vehicles(root["vehicles"], root["vehicle_defaults"], projector),
    }
    resolved.pop("vehicle_defaults", None)
    if "stations" in root:
        resolved["stations"] = [
            {**item.value, "position": _point(item["position"], projector)}
            for item in root["stations"].items()
        ]
    if "points" in root["roadmap"]:
        points = [_point(item, projector) for item in root["roadmap"]["points"].items()]
        resolved["roadmap"] = {**given["roadmap"], "points": points}
    return validate_mission(resolved, str(file))


def place_stations(stations: list[ListedSensor], projector: Projector) -> list[dict[str, Any]]:
    """The stations as the schema's sensors."""
    points = (projector.point(station.position, station.where) for station in stations)
    return [
        {"id": station.name, "x": x, "y": y, **station.traits}
        for station, (x, y) in zip(stations, points, strict=True)
    ]


def _check_format(root: Entry) -> None:
    if "format" not in root:
        root.mapping((*Mission.model_fields, "vehicle_defaults"))
        raise root.fault(f"format is missing. Begin the file with `format: {MISSION_FORMAT}`.")
    version = root["format"].whole(1, 10**9)
    if version > MISSION_FORMAT:
        validate_mission({"format": version}, str(root.file))


def _origin(root: Entry, stations: list[ListedSensor], area: list[Shape]) -> Origin | None:
    if "origin" in root:
        position = root["origin"].position()
        if not position.geographic:
            raise root["origin"].fault("write it as {latitude: ..., longitude: ...}")
        return Origin(latitude=position.north, longitude=position.east)
    corners = [corner for shape in area for ring in shape.rings[:1] for corner in set(ring)]
    origin = origin_among([station.position for station in stations] or corners)
    if origin:
        _log.info(
            "%s: no origin is given, so metres count from the centre of the %s, %s, %s",
            *(root.file, "sensors" if stations else "area", origin.latitude, origin.longitude),
        )
    return origin


def _point(entry: Entry, projector: Projector) -> Point:
    position = entry.position()
    if isinstance(entry.value, list) and projector.origin:
        _refuse_degrees_as_metres(entry, position, projector.origin)
    return projector.point(position, entry.where)


def _refuse_degrees_as_metres(entry: Entry, position: Position, origin: Origin) -> None:
    site = Position(origin.longitude, origin.latitude, True)
    x, y = position[:2]
    if x.is_integer() or y.is_integer() or max(abs(x), abs(y)) > 360:
        return
    if min(site.distance_m(Position(*pair, True)) for pair in ((x, y), (y, x))) < _SAME_SITE_M:
        raise entry.fault(
            f"[{x}, {y}] would be metres, but looks like degrees. Write "
            "{latitude: ..., longitude: ...}, or {x: ..., y: ...} if you do mean metres."
        )


def _sensor_source(entry: Entry) -> Entry:
    """`sensors` checked, if it is in its long form."""
    if entry.is_mapping:
        options = [option for options in _SENSOR_SOURCES.values() for option in options]
        entry.mapping((*_SENSOR_SOURCES, *options, *_TRAITS))
        sources = [source for source in _SENSOR_SOURCES if source in entry]
        if len(sources) != 1:
            raise entry.fault("give exactly one of file, list and count")
        entry.mapping((sources[0], *_SENSOR_SOURCES[sources[0]], *_TRAITS))
    return entry


def _stations(field: Entry) -> list[ListedSensor]:
    if "count" in field:
        return []
    if isinstance(field.value, list) or "list" in field:
        return _listed_stations(field["list"] if field.is_mapping else field)
    columns = field["columns"]
    chosen = {role: columns[role].text() for role in columns.mapping(readers.COLUMN_ROLES)}
    sheet = field["sheet"].text() if "sheet" in field else None
    path = (field["file"] if field.is_mapping else field).path()
    return readers.read_stations(open_content(path), columns=chosen, sheet=sheet)


def _listed_stations(listing: Entry) -> list[ListedSensor]:
    items = listing.items()
    if not 1 <= len(items) <= MAX_SENSORS:
        raise listing.fault(f"{len(items):,} are listed; the limit is 1 to {MAX_SENSORS:,}")
    stations = [
        ListedSensor(
            item.where,
            item["id"].text() if "id" in item else "",
            item.position(("id", *_TRAITS)),
            _traits(item),
        )
        for item in items
    ]
    refuse_strays(stations)
    name_unnamed(stations)
    return stations


def _traits(entry: Entry) -> dict[str, float]:
    return {key: entry[key].number(least=0) for key in _TRAITS if key in entry}


def _sensors(
    field: Entry,
    stations: list[ListedSensor],
    projector: Projector,
    regions: dict[str, tuple[Region, ...]],
) -> list[Any]:
    shared = _traits(field)
    if "count" not in field:
        return [shared | sensor for sensor in place_stations(stations, projector)]
    count = field["count"].whole(1, MAX_SENSORS)
    options: dict[str, Any] = regions | shared
    if "seed" in field:
        options["seed"] = field["seed"].whole(0, 2**53)
    if "clusters" in field:
        options["clusters"] = field["clusters"].whole(0, MAX_SENSORS)
    if "cluster_radius_m" in field:
        options["cluster_radius_m"] = field["cluster_radius_m"].number(least=1)
    try:
        return list(random_sensors(count, **options))
    except InputError as error:
        raise field.fault(str(error)) from None


def _shapes(entry: Entry) -> list[Shape]:
    """A file, a list of corners, a polygon with its keys, or a list of any of these."""
    if entry.value is None:
        return []
    if isinstance(entry.value, str):
        return readers.read_shapes(entry.path())
    if "file" in entry:
        entry.mapping(("file",))
        return readers.read_shapes(entry["file"].path())
    if entry.is_mapping:
        entry.mapping(("file", *Region.model_fields))
        rings = [entry["outline"], *(entry["holes"].items() if "holes" in entry else ())]
        name = entry["name"].text() if "name" in entry else ""
        return [Shape(entry.where, name, [_ring(ring) for ring in rings])]
    items = entry.items()
    if items and _is_position(items[0]):
        return [Shape(entry.where, "", [_ring(entry)])]
    return [shape for item in items for shape in _shapes(item)]


def _is_position(entry: Entry) -> bool:
    if isinstance(entry.value, list):
        return not any(isinstance(part, list | Mapping) for part in entry.value)
    return any(key in entry for key in ("x", "y", "latitude", "longitude", "lat", "lon"))


def _ring(entry: Entry) -> list[Position]:
    corners = [item.position() for item in entry.items()]
    is_bare = all(isinstance(item, list) for item in entry.value)
    if is_bare and len(corners) > 2 and max(map(corners[0].distance_m, corners)) < 1:
        raise entry.fault(
            "[x, y] pairs are metres, so this polygon is less than 1 m across. For degrees, write "
            "each corner as {latitude: ..., longitude: ...}."
        )
    return corners


def _vehicles(fleet: Entry, defaults: Entry, projector: Projector) -> list[dict[str, Any]]:
    shared = _vehicle(defaults, _SHARED_VEHICLE_KEYS, projector)
    if isinstance(fleet.value, list):
        if not 1 <= len(fleet.value) <= MAX_VEHICLES:
            raise fleet.fault(f"{len(fleet.value):,} are listed; the limit is 1 to {MAX_VEHICLES}")
        own = [_vehicle(item, tuple(Vehicle.model_fields), projector) for item in fleet.items()]
    else:
        own = _counted_vehicles(fleet, projector)
    return [{"id": f"auv_{n}"} | _overlay(shared, vehicle) for n, vehicle in enumerate(own)]


def _counted_vehicles(fleet: Entry, projector: Projector) -> list[dict[str, Any]]:
    if not fleet.is_mapping:
        return [{}] * fleet.whole(1, MAX_VEHICLES)
    vehicle = _vehicle(fleet, ("count", "start_line", *_SHARED_VEHICLE_KEYS), projector)
    count = fleet["count"].whole(1, MAX_VEHICLES)
    vehicle = {key: value for key, value in vehicle.items() if key in _SHARED_VEHICLE_KEYS}
    if "start_line" not in fleet:
        return [vehicle] * count
    ends = [_point(end, projector) for end in fleet["start_line"].items()]
    if len(ends) != 2 or "start" in fleet:
        raise fleet["start_line"].fault("give the line's two ends, and no `start` beside it")
    shares = [n / (count - 1) for n in range(count)] if count > 1 else [0.5]
    return [
        vehicle | {"start": [round(a + (b - a) * share, 3) for a, b in zip(*ends, strict=True)]}
        for share in shares
    ]


def _vehicle(entry: Entry, keys: tuple[str, ...], projector: Projector) -> dict[str, Any]:
    vehicle = entry.mapping(keys)
    for key in ("start", "recovery"):
        if key in entry and (key, vehicle[key]) != ("recovery", "start"):
            vehicle[key] = _point(entry[key], projector)
    if "budget" in vehicle:
        vehicle["budget"] = entry["budget"].mapping(Budget.model_fields)
    return vehicle


def _overlay(shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A vehicle over the defaults. Budgets merge, so that a shared reserve is never lost."""
    vehicle = shared | own
    if "budget" in shared and "budget" in own:
        replaced = _REACHES if own["budget"].keys() & set(_REACHES) else ()
        kept = {key: value for key, value in shared["budget"].items() if key not in replaced}
        vehicle["budget"] = kept | own["budget"]
    if vehicle.get("recovery") == "start":
        vehicle["recovery"] = vehicle.get("start")
    return vehicle
