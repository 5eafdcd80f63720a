"""Tell a mission file from a sensor file, a field folder and an orienteering instance."""

import re
from pathlib import Path

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io import readers
from amcts_ros.mission.io.datasets.folder import read_folder
from amcts_ros.mission.io.datasets.orienteering import is_orienteering, read_orienteering
from amcts_ros.mission.io.document import Document, parse_yaml
from amcts_ros.mission.io.readers.content import Content, open_content
from amcts_ros.mission.io.resolve import resolve_mission
from amcts_ros.mission.schema import Mission

_YAML_KEY = re.compile(r"""^[ \t{]*["']?(format|sensors|vehicles)["']?[ \t]*:""", re.M | re.I)


def read_mission(path: Path, vehicles: int | None) -> Mission:
    """The mission at `path`. A bare sensor file gets a default fleet of `vehicles`."""
    if path.is_dir():
        return read_folder(path)
    content = open_content(path)
    if content.kind == "text" and is_orienteering(content.text):
        return read_orienteering(path)
    keys = _mission_keys(content)
    if isinstance(keys, dict):
        return resolve_mission(Document.of(path, content.text, keys))
    from amcts_ros.mission.defaults import default_mission, state_defaults

    sensors = readers.read_stations(content)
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
