"""Open whatever a user names as a mission. Its content, not its name, says what it is."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.io.ocean.cut import cut_sea
from amcts_ros.mission.limits import MAX_FILE_BYTES
from amcts_ros.mission.schema import MAX_VEHICLES, Mission

_BUNDLED = Path(__file__).parents[1] / "bundled"


def bundled_missions() -> list[str]:
    """The names of the missions that come with the package."""
    return sorted(path.stem for path in _BUNDLED.glob("*.yaml"))


def load_mission(
    source: str | os.PathLike[str],
    *,
    vehicles: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Mission:
    """Read a mission file, a bundled mission, a field folder, an orienteering or a sensor file.

    `vehicles` sets the size of the fleet; for a sensor file it also sizes the default endurance.
    `settings` are changed as by `Mission.with_settings`, before the sea is cut to the mission.
    Bad input raises `InputError`. Notes on what was assumed or merged go to `logging`.
    """
    if vehicles is not None and not 1 <= vehicles <= MAX_VEHICLES:
        raise InputError(f"a fleet has 1 to {MAX_VEHICLES} vehicles, not {vehicles}")
    path = _locate(os.fspath(source))
    mission = _read_resolved(path)
    if mission is None:
        from amcts_ros.mission.io.sources import read_mission  # A vehicle loads no reader.

        mission = read_mission(path, vehicles)
    size = {} if vehicles is None else {"fleet_size": vehicles}
    return cut_sea(mission.with_settings({**size, **(settings or {})}), path.parent)


def _locate(name: str) -> Path:
    path = Path(name)
    # A folder of results named after a bundled mission must not hide it.
    if name in bundled_missions() and not (path.is_file() or (path / "edges.csv").exists()):
        return _BUNDLED / f"{name}.yaml"
    if os.path.exists(name):
        return path
    advice = ""
    if not path.suffix and len(path.parts) <= 1:
        advice = f", nor a bundled mission. {suggestion(name, bundled_missions())}"
    raise InputError(f"{name}: no such file or folder{advice}")


def _read_resolved(path: Path) -> Mission | None:
    """The mission, if the file is as `Mission.model_dump_json` wrote it. Any other needs checks."""
    try:
        if not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
            return None
        data = path.read_bytes().strip()
        mission = Mission.model_validate_json(data)
    except (OSError, ValidationError):
        return None
    is_whole = {"name", "origin", "link"} <= mission.model_fields_set
    is_untouched = data in (
        mission.model_dump_json(exclude_unset=True, indent=indent).encode() for indent in (None, 2)
    )
    return mission if is_whole and is_untouched else None
