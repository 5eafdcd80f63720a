"""A survey's ground, what a sonar sees of it, and what that is worth."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.survey import Piece, Survey
from amcts_ros.mission.schema import Vehicle
from amcts_ros.roadmap.water import union

Places = NDArray[np.complex128]

_VALUE_PER_KM2 = 10.0
_VALUE_PER_KM = 1.0
_HAIR_M = 0.005  # closes the cracks that rounding leaves between swaths that only touch
_MOST_CELLS = 20_000


def as_points(places: Places) -> Floats:
    """Complex numbers as rows of (x, y)."""
    return np.stack([places.real, places.imag], axis=-1)


def as_places(shape: shapely.Geometry) -> Places:
    """The corners of a shape as complex numbers."""
    places: Places = shapely.get_coordinates(shape) @ np.array([1, 1j])
    return places


@lru_cache(maxsize=16)
def ground_of(survey: Survey) -> shapely.Geometry:
    """The polygons or lines that are to be seen."""
    whole = union(survey.outline, f"survey {survey.id}: outline")
    ground = shapely.MultiLineString(survey.line) if survey.line else whole
    if survey.holes:
        ground = ground.difference(union(survey.holes, f"survey {survey.id}: hole"))
    if extent(survey, ground) < 1:
        raise InputError(f"survey {survey.id}: it has no ground to see")
    return ground


def extent(survey: Survey, shapes: shapely.Geometry | np.ndarray) -> Floats:
    """How much ground each shape is: square metres, or for a survey of lines, metres."""
    return np.asarray(shapely.length(shapes) if survey.line else shapely.area(shapes))


def survey_value(survey: Survey) -> float:
    """The value stated, or else one that grows with the ground."""
    if survey.value is not None:
        return survey.value
    rate = _VALUE_PER_KM / 1e3 if survey.line else _VALUE_PER_KM2 / 1e6
    return rate * float(extent(survey, ground_of(survey)))


def swath_of(survey: Survey, vehicle: Vehicle) -> float:
    """The whole width that a vehicle sees of a survey; 0 if it has no sonar."""
    return survey.swath_m if vehicle.swath_m is None else vehicle.swath_m


def piece_lanes(pieces: Iterable[Piece]) -> Places:
    """The ends of each piece."""
    ends = [(complex(*piece.start), complex(*piece.end)) for piece in pieces]
    return np.array(ends, complex).reshape(-1, 2)


def strips(lanes: Places, right_m: float | Floats, left_m: float | Floats) -> np.ndarray:
    """For each lane, the rectangle between two distances to its left."""
    along = (lanes[:, 1:] - lanes[:, :1]) / abs(lanes[:, 1:] - lanes[:, :1])
    ends = lanes[:, [0, 1, 1, 0]] + along * _HAIR_M * np.array([-1, 1, 1, -1])
    sides = np.column_stack([right_m - _HAIR_M, left_m + _HAIR_M]).repeat(2, axis=1)
    return np.asarray(shapely.polygons(as_points(ends + 1j * along * sides)))


def swaths(lanes: Places, swath_m: float, nadir_gap_m: float) -> np.ndarray:
    """The rectangles seen from lanes: one for each, or with a nadir gap, one on each side."""
    half_m, gap_m = swath_m / 2, nadir_gap_m / 2
    if not nadir_gap_m:
        return strips(lanes, -half_m, half_m)
    return np.concatenate([strips(lanes, -half_m, -gap_m), strips(lanes, gap_m, half_m)])


def shares(survey: Survey, parts: np.ndarray) -> Floats:
    """For each part of a survey's ground, its share of the survey's value."""
    if not survey.prior:
        return extent(survey, parts) / extent(survey, ground_of(survey))
    cells, density = _cells(survey)
    part, cell = cells.query(parts, "intersects")
    inside = cells.geometries[cell]
    is_cut = ~shapely.covers(parts[part], inside)
    inside[is_cut] = shapely.intersection(inside[is_cut], parts[part[is_cut]])
    return np.bincount(part, extent(survey, inside) * density[cell], len(parts)).astype(float)


@lru_cache(maxsize=4)
def _cells(survey: Survey) -> tuple[shapely.STRtree, Floats]:
    """The cells of a prior that may hold the object, and the chance in each unit of ground."""
    grid = survey.prior.grid if survey.prior else None
    if grid is None:
        raise InputError(f"survey {survey.id}: its prior is not read yet. Use load_mission.")
    values, half_m, ground = grid.values().ravel(), grid.step_m / 2, ground_of(survey)
    if len(values) > _MOST_CELLS:
        raise InputError(f"survey {survey.id}: its prior's grid has over {_MOST_CELLS:,} cells")
    x, y = (axis.ravel()[values > 0] for axis in np.meshgrid(*grid.axes()))
    cells, values = shapely.box(x - half_m, y - half_m, x + half_m, y + half_m), values[values > 0]
    shapely.prepare(ground)
    inside, is_cut = cells.copy(), ~shapely.covers(ground, cells)
    inside[is_cut] = shapely.intersection(cells[is_cut], ground)
    if (total := float(extent(survey, inside) @ values)) == 0:
        raise InputError(f"survey {survey.id}: its prior is 0, or unknown, over all of its ground")
    return shapely.STRtree(cells), values / total
