"""From a mission file's conveniences (files, defaults, degrees, random fields) to the schema.

A new key of the schema needs no code here: `Site` reads its positions, polygons and file names.
"""

import logging
import math
from pathlib import Path
from typing import Any

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import Origin
from amcts_ros.mission.field.random_field import random_sensors
from amcts_ros.mission.io import readers
from amcts_ros.mission.io.document import Document
from amcts_ros.mission.io.forms import FleetKeys, SensorSource, SensorTraits, SiteKeys
from amcts_ros.mission.io.graphml import read_graphml
from amcts_ros.mission.io.places import ListedSensor, Shape, origin_among
from amcts_ros.mission.io.readers.content import open_content
from amcts_ros.mission.io.readers.stations import name_unnamed, refuse_strays
from amcts_ros.mission.io.readers.tables.columns import NO_COLUMN
from amcts_ros.mission.io.site import Site, WrittenPosition, shapes_of
from amcts_ros.mission.io.surveys import survey_shapes, with_priors
from amcts_ros.mission.limits import MAX_DISTANCE_FROM_ORIGIN_M
from amcts_ros.mission.schema import MISSION_FORMAT, Mission, Region

_log = logging.getLogger(__name__)

_REACHES = ("distance_m", "endurance_s", "energy_wh")


def resolve_mission(document: Document) -> Mission:
    """The mission that a file describes."""
    file = document.path
    document.require_format("mission", MISSION_FORMAT)
    written = document.validate(SiteKeys, Site(file.parent))
    if not (written.sensors or written.surveys):
        raise InputError(f"{file}: give sensors or surveys, or there is nothing to do")
    source = _long_form(written.sensors or [])
    listed = _listed_sensors(source, f"{file}: sensors")
    if source.file and not written.origin and listed[0].position.geographic:
        listed = _on_the_fleets_grid(document, source, listed)
    area = shapes_of(written.area, f"{file}: area", readers.read_shapes)
    site = Site(
        file.parent,
        _origin(written.origin, listed, area or survey_shapes(written.surveys, file.parent), file),
    )
    keys = {"name": file.stem, **document.keys, "origin": site.projector.origin}
    keys["area"] = site.projector.regions(area)
    keep_outs = shapes_of(written.keep_outs, f"{file}: keep_outs", readers.read_shapes)
    keys["keep_outs"] = site.projector.regions(keep_outs)
    if source.count:
        keys["sensors"] = _random_field(source, keys["area"], keys["keep_outs"], file)
    else:
        shared = _traits(source)
        keys["sensors"] = [shared | sensor for sensor in site.projector.sensors(listed)]
    keys["vehicles"] = _vehicles(document.validate(FleetKeys, site))
    keys.pop("vehicle_defaults", None)
    if isinstance(keys.get("roadmap"), dict) and "file" in keys["roadmap"]:
        keys["roadmap"] = _with_graph(keys["roadmap"], site, file)
    return with_priors(document.validate(Mission, site, keys), file.parent)


def _with_graph(roadmap: dict[str, Any], site: Site, file: Path) -> dict[str, Any]:
    try:
        if roadmap.keys() & {"points", "legs"}:
            raise ValueError("give a file, or points and legs, not both")
        path = site.file(roadmap["file"])
    except ValueError as error:
        raise InputError(f"{file}: roadmap: {error}") from None
    return {key: roadmap[key] for key in roadmap if key != "file"} | read_graphml(path, site)


def _origin(
    written: WrittenPosition | None, sensors: list[ListedSensor], area: list[Shape], file: Path
) -> Origin | None:
    if written:
        position = written.position()
        if not position.geographic:
            raise InputError(f"{file}: origin: write it as {{latitude: ..., longitude: ...}}")
        return Origin(latitude=position.north, longitude=position.east)
    corners = [corner for shape in area for ring in shape.rings[:1] for corner in set(ring)]
    origin = origin_among([sensor.position for sensor in sensors] or corners)
    if origin:
        _log.info(
            "%s: no origin is given, so metres count from the centre of the %s, %s, %s",
            *(file, "sensors" if sensors else "area", origin.latitude, origin.longitude),
        )
    return origin


def _long_form(sensors: Any) -> SensorSource:
    if isinstance(sensors, SensorSource):
        return sensors
    key = "file" if isinstance(sensors, Path) else "list"
    long_form: SensorSource = SensorSource.model_construct(**{key: sensors})
    return long_form


def _listed_sensors(source: SensorSource, where: str) -> list[ListedSensor]:
    if source.file:
        return readers.read_sensors(open_content(source.file), _selection(source))
    sensors = [
        ListedSensor(f"{where}[{n}]", item.id or "", item.position(), _traits(item))
        for n, item in enumerate(source.list or ())
    ]
    refuse_strays(sensors)
    name_unnamed(sensors)
    return sensors


def _selection(source: SensorSource, **columns: str) -> readers.Selection:
    columns |= {role: label or NO_COLUMN for role, label in _given(source.columns).items()}
    where, where_not = (
        {label: [cell or "" for cell in cells] for label, cells in (rule or {}).items()}
        for rule in (source.where, source.where_not)
    )
    return readers.Selection(source.sheet, columns, where, where_not)


def _on_the_fleets_grid(
    document: Document, source: SensorSource, listed: list[ListedSensor]
) -> list[ListedSensor]:
    """Keep the sensors of one UTM zone in its metres, if that is how the starts are written."""
    try:
        fleet = _vehicles(document.validate(FleetKeys, Site(document.path.parent)))
        if all(math.hypot(*(v.get("start") or ())) < MAX_DISTANCE_FROM_ORIGIN_M for v in fleet):
            return listed
        assert source.file
        metres = readers.read_sensors(open_content(source.file), _selection(source, zone=NO_COLUMN))
    except InputError:  # Starts in degrees, or a fault that the caller will meet again.
        return listed
    spans = ([each[0].position.distance_m(s.position) for s in each] for each in (listed, metres))
    agree = (math.isclose(a, b, rel_tol=0.02, abs_tol=1) for a, b in zip(*spans, strict=False))
    return metres if all(agree) else listed


def _traits(written: Any) -> dict[str, Any]:
    return dict(written.model_dump(include=set(SensorTraits.model_fields), exclude_none=True))


def _random_field(
    source: SensorSource, area: tuple[Region, ...], keep_outs: tuple[Region, ...], file: Path
) -> Any:
    try:
        return random_sensors(
            area=area, keep_outs=keep_outs, **source.model_dump(exclude_none=True)
        )
    except InputError as error:
        raise InputError(f"{file}: sensors: {error}") from None


def _given(written: Any) -> dict[str, Any]:
    """The keys that the file sets."""
    return {key: getattr(written, key) for key in written.model_fields_set} if written else {}


def _vehicles(fleet: FleetKeys) -> list[dict[str, Any]]:
    written: Any = fleet.vehicles
    if isinstance(written, list):
        vehicles = [_given(vehicle) for vehicle in written]
    else:
        alike = {"count": written} if isinstance(written, int) else _given(written)
        count, line = alike.pop("count"), alike.pop("start_line", None)
        shares = [n / (count - 1) for n in range(count)] if count > 1 else [0.5]
        vehicles = [alike | {"start": _along(line, share)} if line else alike for share in shares]
    shared = _given(fleet.vehicle_defaults)
    return [{"id": f"auv_{n}"} | _overlay(shared, own) for n, own in enumerate(vehicles)]


def _along(line: Any, share: float) -> tuple[float, ...]:
    return tuple(round(start + (end - start) * share, 3) for start, end in zip(*line, strict=True))


def _overlay(shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A vehicle over the defaults. Budgets merge, so that a shared reserve is never lost."""
    vehicle = shared | own
    if "budget" in vehicle:
        shared_budget, own_budget = _given(shared.get("budget")), _given(own.get("budget"))
        replaced = _REACHES if own_budget.keys() & set(_REACHES) else ()
        kept = {key: value for key, value in shared_budget.items() if key not in replaced}
        vehicle["budget"] = kept | own_budget
    if vehicle.get("recovery") == "start":
        vehicle["recovery"] = vehicle.get("start")
    return vehicle
