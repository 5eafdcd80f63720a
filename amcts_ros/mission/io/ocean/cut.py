"""Give a mission the parts of its sea's files that it needs.

The readers are imported only when a file must be read, so a vehicle never loads them.
"""

import os
from pathlib import Path
from typing import TypeVar

from amcts_ros.core.errors import InputError
from amcts_ros.mission.duration import duration_s
from amcts_ros.mission.field.sea import Currents, Sea, Seabed, Shoreline
from amcts_ros.mission.io.ocean.footprint import TIME_TOLERANCE_S, Footprint
from amcts_ros.mission.schema import Mission

_Part = TypeVar("_Part", Currents, Seabed, Shoreline)

# The forecast travels in every bag. The truth stays in the simulator, and can be finer.
_FORECAST_VALUES = 700_000
_TRUTH_VALUES = 3_000_000
_READING_KEYS = {"file", "variables", "units", "along_grid", "positive", "resolution_m"}
_READING_KEYS |= {"layer", "polygons"}


def cut_sea(mission: Mission, folder: Path = Path()) -> Mission:
    """`mission` with a cut of each file that covers it. File names count from `folder`.

    A cut that already does is kept, so a resolved mission needs none of its files.
    """
    if (sea := mission.sea) is None:
        return mission
    changes: dict[str, object] = {}
    if (currents := sea.currents) and currents.file and not _spans(currents, mission):
        changes["currents"] = _with_currents(currents, mission, folder, _FORECAST_VALUES)
    if sea.seabed and not _is_cut(sea.seabed, mission):
        from amcts_ros.mission.io.ocean.cut_seabed import cut_seabed

        seabed = _found(sea.seabed, folder)
        depths = cut_seabed(seabed, Footprint.of(mission), _source(seabed))
        changes["seabed"] = seabed.model_copy(update={"cut": depths})
    if sea.shoreline and not _is_cut(sea.shoreline, mission):
        from amcts_ros.mission.io.ocean.cut_shoreline import cut_shoreline

        shoreline = _found(sea.shoreline, folder)
        starts = [vehicle.start for vehicle in mission.vehicles]
        land = cut_shoreline(shoreline, Footprint.of(mission), _source(shoreline), starts)
        changes["shoreline"] = shoreline.model_copy(update={"cut": land})
    return mission.model_copy(update={"sea": sea.model_copy(update=changes)})


def with_true_currents(mission: Mission, file: str | os.PathLike[str] | None) -> Mission:
    """The mission as a simulator is to see it: in the currents of `file`, if one is given.

    The file is read as it describes itself or, failing that, under the forecast's keys.
    """
    if not file:
        return mission
    if mission.leg_duration_s:
        raise InputError("leg_duration_s fixes every leg's time: it cannot go with --true-currents")
    sea, name = mission.sea or Sea(), os.fspath(file)
    try:
        truth = _with_currents(Currents(file=name), mission, Path(), _TRUTH_VALUES)
    except InputError:
        if not (sea.currents and sea.currents.file):
            raise
        alike = sea.currents.model_copy(update={"file": name})
        truth = _with_currents(alike, mission, Path(), _TRUTH_VALUES)
    return mission.model_copy(update={"sea": sea.model_copy(update={"currents": truth})})


def _with_currents(currents: Currents, mission: Mission, folder: Path, values: int) -> Currents:
    from amcts_ros.mission.io.ocean.cut_currents import cut_currents

    currents = _found(currents, folder)
    cut = cut_currents(currents, mission, _source(currents), values)
    return currents.model_copy(update={"cut": cut})


def _found(part: _Part, folder: Path) -> _Part:
    path = os.path.abspath(folder / os.path.expanduser((part.file or "").replace("\\", "/")))
    if not os.path.exists(path):
        raise InputError(f"{path}: no such file. A mission's paths count from its own folder.")
    return part.model_copy(update={"file": path})


def _source(part: _Part) -> str:
    return part.model_dump_json(include=_READING_KEYS, exclude_defaults=True)


def _is_cut(part: _Part, mission: Mission) -> bool:
    cut = part.cut
    return bool(
        cut and cut.source == _source(part) and Footprint.of(mission).lies_within(cut.bounds_m)
    )


def _spans(currents: Currents, mission: Mission) -> bool:
    """Whether a cut has the mission's place and depths, and as much of its time as it must."""
    if (cut := currents.cut) is None or not _is_cut(currents, mission):
        return False
    depths = [vehicle.depth_m or 0.0 for vehicle in mission.fleet]
    if cut.depths_m and not cut.depths_m[0] <= min(depths) <= max(depths) <= cut.depths_m[-1]:
        return False
    if not cut.times_s or mission.start_time is None:
        return not cut.times_s
    start_s = mission.start_time.timestamp()
    is_timed = all(vehicle.endurance_s for vehicle in mission.vehicles)
    end_s = start_s + (duration_s(mission) if is_timed else 0.0)
    return (
        cut.times_s[0] - TIME_TOLERANCE_S <= start_s and end_s <= cut.times_s[-1] + TIME_TOLERANCE_S
    )
