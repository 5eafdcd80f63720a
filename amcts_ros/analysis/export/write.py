"""Choose the formats and vehicles, and write the files."""

import logging
import math
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Literal

from amcts_ros.analysis.export.contents import Export, Files, Route, routes_of
from amcts_ros.analysis.export.dive_sheet import sheet_files
from amcts_ros.analysis.export.geojson import geojson_files
from amcts_ros.analysis.export.markup import gpx_files, kml_files
from amcts_ros.analysis.export.mavlink import (
    params_files,
    plan_files,
    warn_of_long_missions,
    wpl_files,
)
from amcts_ros.analysis.export.moos import moos_files
from amcts_ros.analysis.export.tables import csv_files, xlsx_files
from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.core.files import write_together
from amcts_ros.core.geodesy import Origin
from amcts_ros.mission.io.angles import checked_angle
from amcts_ros.mission.limits import MAX_DISTANCE_FROM_ORIGIN_M
from amcts_ros.sim.result import Result

_log = logging.getLogger(__name__)

_WRITERS: dict[str, Callable[[Export], Files]] = {
    "geojson": geojson_files,
    "kml": kml_files,
    "gpx": gpx_files,
    "csv": csv_files,
    "xlsx": xlsx_files,
    "plan": plan_files,
    "wpl": wpl_files,
    "moos": moos_files,
    "params": params_files,
    "sheet": sheet_files,
}
FORMATS = tuple(_WRITERS)
_IN_METRES = ("csv", "xlsx", "moos", "sheet")
_MAVLINK = ("plan", "wpl")
_FOR_AUTOPILOTS = (*_MAVLINK, "moos")


def export_routes(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    formats: Collection[str] = (),
    vehicles: Collection[str] = (),
    origin: tuple[float, float] | None = None,
    surface_m: float = 0.0,
    turn_step_deg: float | None = None,
    moos_origin: tuple[float, float] | None = None,
    moos_grid: Literal["utm", "enu"] = "utm",
    overwrite: bool = False,
) -> list[Path]:
    """Write the routes into `folder` and return the files. Arguments are as for `amcts export`.

    No `formats` or `vehicles` means all. Origins are latitude and longitude. Nothing is written if
    anything is wrong, or if a file is in the way and `overwrite` is not set.
    """
    is_step = turn_step_deg is None or 1 <= turn_step_deg <= 90
    if not (is_step and math.isfinite(surface_m) and moos_grid in ("utm", "enu")):
        raise InputError(
            "give a turn step of 1° to 90°, a finite surface, and a grid of utm or enu"
        )
    if [vehicle.id for vehicle in result.vehicles] != [v.id for v in result.mission.fleet]:
        raise InputError("the result is damaged: its vehicles are not those of its mission")
    placed = _placed_origin(result, origin, moos_origin)
    routes = _chosen_routes(routes_of(result, turn_step_deg), vehicles)
    export = Export(result, routes, placed, surface_m, _origin(moos_origin), moos_grid == "utm")
    chosen = _chosen_formats(formats, placed)
    files = {name: data for kind in chosen for name, data in _WRITERS[kind](export).items()}
    if any(kind in _FOR_AUTOPILOTS for kind in chosen):
        _warn_of_unfinished(routes)
    if any(kind in _MAVLINK for kind in chosen):
        warn_of_long_missions(export)
    return _write(files, Path(folder), overwrite)


def _origin(place: tuple[float, float] | None) -> Origin | None:
    if place is None:
        return None
    try:
        latitude, longitude = (
            checked_angle(place[0], "latitude"),
            checked_angle(place[1], "longitude"),
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    return Origin(latitude=latitude, longitude=longitude)


def _placed_origin(
    result: Result, origin: tuple[float, float] | None, moos_origin: tuple[float, float] | None
) -> Origin | None:
    mission = result.mission
    if origin and mission.origin:
        raise InputError(
            f"the mission has its own origin ({mission.origin.latitude}, "
            f"{mission.origin.longitude}); --origin would move it away from its sensors"
        )
    if origin and any(math.hypot(s.x, s.y) > MAX_DISTANCE_FROM_ORIGIN_M for s in mission.sensors):
        raise InputError("x and y are too large to count from --origin. Are they UTM coordinates?")
    if moos_origin and not (origin or mission.origin):
        raise InputError("--moos-origin needs a mission with a place on Earth: give --origin too")
    return mission.origin or _origin(origin)


def _chosen_routes(routes: list[Route], vehicles: Collection[str]) -> list[Route]:
    names = [route.vehicle.id for route in routes]
    for name in vehicles:
        if name not in names:
            raise InputError(f"there is no vehicle {name!r}. {suggestion(name, names)}")
    return [route for route in routes if not vehicles or route.vehicle.id in vehicles]


def _chosen_formats(formats: Collection[str], origin: Origin | None) -> list[str]:
    for kind in formats:
        if kind not in FORMATS:
            raise InputError(f"there is no format {kind!r}. {suggestion(kind, FORMATS)}")
    chosen = [kind for kind in FORMATS if kind in formats or not formats]
    unplaced = [kind for kind in chosen if origin is None and kind not in _IN_METRES]
    if unplaced:
        cause = (
            f"no {', '.join(unplaced)}: the mission is in metres, with no place on Earth. Say "
            "where x = y = 0 lies, with --origin LATITUDE,LONGITUDE."
        )
        if formats:
            raise InputError(cause)
        _log.warning("%s", cause)
    return [kind for kind in chosen if kind not in unplaced]


def _warn_of_unfinished(routes: list[Route]) -> None:
    lost = [route.vehicle.id for route in routes if route.outcome.lost]
    if lost:
        _log.warning(
            "%s: lost in this run, so the route stops short, and the others' routes make up for "
            "it. For routes to launch with, export a run with no failures.",
            ", ".join(lost),
        )
    idle = [route.vehicle.id for route in routes if len(route.points) < 2]
    if idle:
        _log.warning("%s: no leg was flown, so there is no autopilot file", ", ".join(idle))


def _write(files: Files, folder: Path, overwrite: bool) -> list[Path]:
    paths = [folder / name for name in files]
    try:
        present = [path.name for path in paths if path.exists()]
        if present and not overwrite:
            raise InputError(
                f"{folder} already holds {present[0]}. Give --out another folder, or replace "
                f"{'it' if len(present) == 1 else f'all {len(present)} files'} with --force."
            )
        folder.mkdir(parents=True, exist_ok=True)
        write_together(folder, files)
        suffixes = {path.suffix for path in paths} & {".plan", ".waypoints", ".bhv"}
        older = sorted(p.name for p in folder.iterdir() if p.suffix in suffixes and p not in paths)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    if older:
        _log.warning("%s also holds routes not from this export: %s", folder, ", ".join(older))
    return paths
