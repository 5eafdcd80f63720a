"""Open whatever a user names as a mission. Its content, not its name, says what it is."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.io import readers
from amcts_ros.mission.io.entries import is_present
from amcts_ros.mission.io.folder import read_folder
from amcts_ros.mission.io.orienteering import is_orienteering, read_orienteering
from amcts_ros.mission.io.readers.content import Content, open_content
from amcts_ros.mission.io.resolve import resolve_mission
from amcts_ros.mission.schema import MAX_VEHICLES, Mission

_BUNDLED = Path(__file__).parents[1] / "bundled"
_YAML_KEY = re.compile(r"""^[ \t{]*["']?(format|sensors|vehicles)["']?[ \t]*:""", re.M | re.I)


def bundled_missions() -> list[str]:
    """The names of the missions that come with the package."""
    return sorted(path.stem for path in _BUNDLED.glob("*.yaml"))


def load_mission(source: str | os.PathLike[str], *, vehicles: int | None = None) -> Mission:
    """Read a mission file, a bundled mission, a field folder, an orienteering or a sensor file.

    `vehicles` sets the size of the fleet; for a sensor file it also sizes the default endurance.
    Bad input raises `InputError`. Notes on what was assumed or merged go to `logging`.
    """
    if vehicles is not None and not 1 <= vehicles <= MAX_VEHICLES:
        raise InputError(f"a fleet has 1 to {MAX_VEHICLES} vehicles, not {vehicles}")
    path = _locate(os.fspath(source))
    mission = read_folder(path) if path.is_dir() else _read_file(open_content(path), vehicles)
    return mission if vehicles is None else mission.with_settings({"fleet_size": vehicles})


def _locate(name: str) -> Path:
    path = Path(name)
    # A folder of results named after a bundled mission must not hide it.
    if name in bundled_missions() and not (path.is_file() or (path / "edges.csv").exists()):
        return _BUNDLED / f"{name}.yaml"
    if name and is_present(path):
        return path
    advice = ""
    if not path.suffix and len(path.parts) <= 1:
        advice = f", nor a bundled mission. {suggestion(name, bundled_missions())}"
    raise InputError(f"{name}: no such file or folder{advice}")


def _read_file(content: Content, vehicles: int | None) -> Mission:
    path = content.path
    if is_orienteering(content.text):
        return read_orienteering(path)
    document = _mission_document(content)
    if document is not None:
        return resolve_mission(document, path)
    from amcts_ros.mission.defaults import default_mission, state_defaults

    stations = readers.read_stations(content)
    mission = default_mission(stations, path.stem, str(path), vehicles)
    state_defaults(mission, stations, str(path))
    return mission


def _mission_document(content: Content) -> Mapping[str, Any] | None:
    """The keys of a mission file; None for any other kind."""
    if content.kind == "json":
        document = content.json
        return document if isinstance(document, dict) and "type" not in document else None
    if content.kind != "text":
        return None
    # A table's title rows may look like keys, as in "Sensors: 12".
    keys = {key.lower() for key in _YAML_KEY.findall(content.text)}
    is_named_yaml = content.path.suffix.lower() in (".yaml", ".yml")
    if not (keys or is_named_yaml or content.text.lstrip().startswith("{")):
        return None
    from amcts_ros.mission.io.yaml_text import parse_yaml

    try:
        document = parse_yaml(content.text, str(content.path))
    except InputError:
        if len(keys) < 3 and readers.has_table(content):
            return None
        raise
    return document if isinstance(document, dict) else None
