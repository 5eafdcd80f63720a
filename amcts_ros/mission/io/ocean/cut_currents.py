"""Cut a forecast to a mission's place, time and depths."""

import logging
from pathlib import Path

import numpy as np
from scipy.ndimage import distance_transform_edt

from amcts_ros.core.errors import InputError
from amcts_ros.mission.duration import duration_s
from amcts_ros.mission.field.raster import Raster
from amcts_ros.mission.field.sea import MAX_DEPTH_LEVELS, TIDE_S, Currents, CurrentsCut
from amcts_ros.mission.io.ocean.footprint import TIME_TOLERANCE_S, Footprint, round_step
from amcts_ros.mission.io.ocean.formats.currents import CurrentsReader, iso_time
from amcts_ros.mission.io.ocean.formats.layout import require_cover
from amcts_ros.mission.io.ocean.formats.netcdf import Array, open_netcdf
from amcts_ros.mission.schema import Mission

_log = logging.getLogger(__name__)

_MOST_MOMENTS = 240
_UNIT_M_S = 0.001


def cut_currents(
    settings: Currents, mission: Mission, source: str, most_values: int
) -> CurrentsCut:
    """The current on a grid of about `most_values`, with land and gaps filled from nearby."""
    footprint = Footprint.of(mission)
    with open_netcdf(Path(settings.file or ""), settings.variables) as file:
        reader = CurrentsReader(file, settings.units, settings.along_grid)
        require_cover(file.path, reader.grid, footprint)
        moments, depths = _moments(reader, mission), _depths(reader, mission, footprint)
        layers = 2 * len(moments) * max(len(depths), 1)
        finest_m = min(reader.grid.spacing_m(*footprint.places[:2]) / 3, footprint.step_for(100))
        step_m = round_step(max(finest_m, footprint.step_for(most_values / layers)))
        places, shape = footprint.mesh(step_m)
        true = reader.sample(*places[:2], depths or (0.0,), moments)
    east, north = true[:, :, 0], true[:, :, 1]
    cosine, sine = np.cos(places.turn), np.sin(places.turn)
    velocity = np.stack([east * cosine - north * sine, north * cosine + east * sine], axis=2)
    velocity = velocity.reshape(*velocity.shape[:3], *shape)
    times_s = reader.times_s[moments] if len(reader.times_s) > 1 else np.empty(0)
    if len(times_s):
        # A radar may be off the air for an hour, which the moments either side then span.
        has_data = ~np.isnan(velocity[0]).all(axis=(1, 2, 3))
        if has_data.any():
            _require_times(
                reader, times_s[has_data], mission, "has currents at the mission's place"
            )
            velocity, times_s = velocity[:, has_data], times_s[has_data]
    _fill_gaps(velocity, reader)
    return CurrentsCut(
        source=source,
        bounds_m=footprint.bounds,
        depths_m=depths,
        times_s=tuple(times_s.tolist()),
        velocity=Raster.pack(velocity, *footprint.bounds[:2], step_m, _UNIT_M_S),
    )


def _moments(reader: CurrentsReader, mission: Mission) -> list[int]:
    """Those of the mission, and of one tide more, in which `check` looks for a better start."""
    times_s = reader.times_s
    if len(times_s) < 2:
        if len(times_s) and mission.start_time:
            if abs(times_s[0] - mission.start_time.timestamp()) > 86_400:
                _require_times(reader, times_s, mission, "covers")
            _log.info("%s: its one moment, %s, is held steady", reader.file.path, reader.span())
        return [0]
    if mission.start_time is None:
        raise reader.file.fault(
            f"it covers {reader.span()}. Say when the mission begins, as in "
            f"`start_time: {iso_time(times_s[0])}`."
        )
    _require_times(reader, times_s, mission, "covers")
    start_s = mission.start_time.timestamp()
    first = max(int(np.searchsorted(times_s, start_s, "right")) - 1, 0)
    last = min(
        int(np.searchsorted(times_s, start_s + duration_s(mission) + TIDE_S)), len(times_s) - 1
    )
    return sorted({round(moment) for moment in np.linspace(first, last, _MOST_MOMENTS)})


def _require_times(reader: CurrentsReader, times_s: Array, mission: Mission, verb: str) -> None:
    start_s = mission.start_time.timestamp() if mission.start_time else 0.0
    end_s = start_s + duration_s(mission)
    covered = " to ".join(dict.fromkeys(map(iso_time, times_s[[0, -1]])))
    fault = f"it {verb} {covered}, but the mission runs from {iso_time(start_s)} for up to "
    fault += f"{(end_s - start_s) / 3600:.1f} h"
    ends_early = end_s > times_s[-1] + TIME_TOLERANCE_S
    is_timed = all(vehicle.endurance_s for vehicle in mission.vehicles)
    if not times_s[0] - TIME_TOLERANCE_S <= start_s <= times_s[-1] or (ends_early and is_timed):
        raise reader.file.fault(f"{fault}. Change start_time, or get a forecast for that time.")
    if ends_early and verb == "covers":
        _log.warning("%s: %s. Its last current is held after that.", reader.file.path, fault)


def _depths(reader: CurrentsReader, mission: Mission, footprint: Footprint) -> tuple[float, ...]:
    depths = sorted({vehicle.depth_m or 0.0 for vehicle in mission.fleet})
    reader.warn_below_layers(depths[-1])
    if reader.layer_dim is None:
        return ()
    if len(depths) > MAX_DEPTH_LEVELS:
        depths = np.linspace(depths[0], depths[-1], MAX_DEPTH_LEVELS).round(3).tolist()
    return tuple(depths)


def _fill_gaps(velocity: Array, reader: CurrentsReader) -> None:
    """Give each node with no data the nearest current, or that of the depth above if it is all."""
    gaps = np.zeros(velocity.shape[-2:], bool)
    for level, moment in np.ndindex(velocity.shape[:2]):
        plane = velocity[level, moment]
        missing = np.isnan(plane).any(axis=0)
        if missing.all() and level == 0:
            raise InputError(
                f"{reader.file.path}: it has no current at the mission's place and depth, only "
                "land or gaps"
            )
        if missing.all():
            plane[:] = velocity[level - 1, moment]
        elif missing.any():
            if (gaps != missing).any():
                gaps = missing
                nearest = distance_transform_edt(gaps, return_distances=False, return_indices=True)
            plane[:] = plane[:, nearest[0], nearest[1]]
