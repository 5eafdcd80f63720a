"""What surveys need of a mission file beyond its notations: an origin, and their priors read."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.raster import Raster
from amcts_ros.mission.field.sea import Seabed, VariableNames
from amcts_ros.mission.field.survey import Prior, Survey
from amcts_ros.mission.io import readers
from amcts_ros.mission.io.ocean.footprint import locate, round_step
from amcts_ros.mission.io.places import Shape
from amcts_ros.mission.io.site import Site, WrittenShapes, shapes_of
from amcts_ros.mission.schema import Mission

_CELLS = 6000
_SAMPLES = 4  # along each side of a cell
_LEVELS = 100_000


def survey_shapes(written: Any, folder: Path) -> list[Shape]:
    """The outlines and lines of `surveys` as written. Faults wait for the mission's validation."""
    shapes = []
    for survey in written if isinstance(written, list) else ():
        for key, read in (("outline", readers.read_shapes), ("line", readers.read_lines)):
            if isinstance(survey, dict) and survey.get(key):
                try:
                    form = TypeAdapter(WrittenShapes).validate_python(
                        survey[key], context=Site(folder)
                    )
                    shapes += shapes_of(form, "", read)
                except (ValueError, InputError):
                    continue
    return shapes


def with_priors(mission: Mission, folder: Path) -> Mission:
    """`mission` with the part of each prior's file that its survey covers."""
    surveys = tuple(
        survey.model_copy(update={"prior": _read(mission, survey, survey.prior, folder)})
        if survey.prior and not survey.prior.grid
        else survey
        for survey in mission.surveys
    )
    return mission.model_copy(update={"surveys": surveys}) if surveys else mission


def _read(mission: Mission, survey: Survey, prior: Prior, folder: Path) -> Prior:
    from amcts_ros.mission.io.ocean.formats.seabed import open_seabed

    where = f"survey {survey.id}: prior"
    if mission.origin is None:
        raise InputError(
            f"{where}: a raster lies on the Earth, but the mission is in metres. Say where "
            "x = y = 0 lies, with `origin: {latitude: ..., longitude: ...}`."
        )
    try:
        path = Site(folder).file(prior.file)
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    low, size = np.min(survey.corners, axis=0), np.ptp(survey.corners, axis=0)
    step_m = round_step(max(math.sqrt(size.prod() / _CELLS), size.max() / 1000, 1.0))
    columns, rows = np.maximum(np.ceil(size / step_m), 2).astype(int)
    xs, ys = (
        start + step_m * (np.arange(count * _SAMPLES) + 0.5) / _SAMPLES
        for start, count in zip(low, (columns, rows), strict=True)
    )
    # Any grid that can hold depths can hold chances, which are read as they are written.
    names = VariableNames(seabed=prior.variable)
    with open_seabed(Seabed(file=str(path), variables=names, units="m", positive="down")) as file:
        samples = file.numbers(*locate(mission.origin, *np.meshgrid(xs, ys))[:2])
    if (samples < 0).any():
        raise InputError(f"{where}: {path} holds {np.nanmin(samples):g}; a chance is never below 0")
    values = np.nan_to_num(samples).reshape(rows, _SAMPLES, columns, _SAMPLES).mean(axis=(1, 3))
    if not values.any():
        raise InputError(f"{where}: {path} is 0 or blank over the survey, or lies elsewhere")
    west_m, south_m = (low + step_m / 2).tolist()
    grid = Raster.pack(values / values.max(), west_m, south_m, step_m, 1 / _LEVELS)
    return prior.model_copy(update={"grid": grid})
