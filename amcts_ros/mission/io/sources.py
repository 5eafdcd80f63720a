"""Tell a mission file from a sensor file, a field folder and an orienteering instance."""

import math
import re
import statistics
from pathlib import Path

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io import readers
from amcts_ros.mission.io.datasets.folder import read_folder
from amcts_ros.mission.io.datasets.orienteering import is_orienteering, read_orienteering
from amcts_ros.mission.io.document import Document, parse_yaml
from amcts_ros.mission.io.readers.content import Content, open_content
from amcts_ros.mission.io.resolve import resolve_mission
from amcts_ros.mission.limits import MAX_DISTANCE_FROM_ORIGIN_M
from amcts_ros.mission.schema import Mission

_YAML_KEY = re.compile(r"""^[ \t{]*["']?(format|sensors|vehicles)["']?[ \t]*:""", re.M | re.I)


def read_mission(path: Path, vehicles: int | None) -> Mission:
    """The mission at `path`. A bare sensor file gets a default fleet of `vehicles`."""
    mission = read_folder(path) if path.is_dir() else _read_file(path, vehicles)
    if mission.origin is None:
        _refuse_vast(mission, path)
    return mission


def _refuse_vast(mission: Mission, path: Path) -> None:
    """With no origin to measure from, hold all positions to the limit about the sensors' centre."""
    places = {f"sensor {s.id}": (s.x, s.y) for s in mission.sensors}
    centre = [(min(axis) + max(axis)) / 2 for axis in zip(*places.values(), strict=True)]
    places |= {f"the start of {v.id}": v.start for v in mission.vehicles}
    places |= {f"the recovery point of {v.id}": v.recovery for v in mission.vehicles if v.recovery}
    places |= {f"station {s.id}": s.position for s in mission.stations}
    places |= {f"roadmap point {n}": at for n, at in enumerate(mission.roadmap.points or ())}
    median = [statistics.median(axis) for axis in zip(*places.values(), strict=True)]
    if any(math.dist(at, centre) > MAX_DISTANCE_FROM_ORIGIN_M for at in places.values()):
        name = max(places, key=lambda name: math.dist(places[name], median))
        raise InputError(
            f"{path}: {name} is {math.dist(places[name], median) / 1000:,.0f} km from the others; "
            f"the limit is {MAX_DISTANCE_FROM_ORIGIN_M / 1000:g} km from the sensors' centre. "
            "Check that all positions are metres in one frame."
        )


def _read_file(path: Path, vehicles: int | None) -> Mission:
    content = open_content(path)
    if content.kind == "text" and is_orienteering(content.text):
        return read_orienteering(path)
    keys = _mission_keys(content)
    if isinstance(keys, dict):
        return resolve_mission(Document.of(path, content.text, keys))
    from amcts_ros.mission.defaults import default_mission, state_defaults

    sensors = readers.read_sensors(content)
    mission = default_mission(sensors, path.stem, str(path), vehicles)
    state_defaults(mission, sensors, str(path))
    return mission


def _mission_keys(content: Content) -> object:
    """What the file holds, if it may be a mission file."""
    if content.kind == "json":
        return None if "type" in content.json else content.json
    if content.kind != "text":
        return None
    # A table's title rows may look like keys, as in "Sensors: 12".
    keys = {key.lower() for key in _YAML_KEY.findall(content.text)}
    is_named_yaml = content.path.suffix.lower() in (".yaml", ".yml")
    if not (keys or is_named_yaml or content.text.lstrip().startswith("{")):
        return None
    try:
        return parse_yaml(content.text, str(content.path))
    except InputError:
        if len(keys) < 3 and readers.has_table(content):
            return None
        raise
