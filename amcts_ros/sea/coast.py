"""Where the land is, and where the water is deep enough."""

from functools import lru_cache

import contourpy
import numpy as np
import shapely

from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.raster import Raster
from amcts_ros.mission.field.sea import MAX_DEPTH_LEVELS, Seabed, Shoreline
from amcts_ros.mission.schema import Mission


def depth_grid(seabed: Seabed) -> Raster:
    """The least depth about each node."""
    if seabed.cut is None:
        raise InputError(f"{seabed.file} has not been read: open the mission with load_mission")
    return seabed.cut.depth


def depth_at(seabed: Seabed, x: float, y: float) -> float:
    """The least depth near a point: 0 or less on land, and NaN where none is known."""
    grid = depth_grid(seabed)
    xs, ys = grid.axes()
    if not (xs[0] <= x <= xs[-1] and ys[0] <= y <= ys[-1]):
        return np.nan
    row, column = int((y - ys[0]) / grid.step_m), int((x - xs[0]) / grid.step_m)
    return float(grid.values()[row : row + 2, column : column + 2].min())


def water_needed(mission: Mission, depths_m: list[float]) -> list[float]:
    """The depth of water that a vehicle needs at each of `depths_m`; 0 with no seabed.

    Each distinct need costs a copy of the roadmap's legs, so many are rounded up to a few.
    """
    seabed = mission.sea.seabed if mission.sea else None
    if seabed is None:
        return [0.0] * len(depths_m)
    shallowest_m = float(np.nanmin(depth_grid(seabed).values()))
    needs = [max(seabed.needed_m(depth), shallowest_m - 1, 0.1) for depth in depths_m]
    distinct = sorted(set(needs), reverse=True)
    levels = distinct[:: -(-len(distinct) // MAX_DEPTH_LEVELS)]
    return [min(level for level in levels if level >= need) for need in needs]


@lru_cache(maxsize=2 * MAX_DEPTH_LEVELS)
def deep_water(grid: Raster, needed_m: float) -> shapely.Geometry:
    """Where the water is known to be `needed_m` deep, drawn with few corners on the safe side."""
    contours = contourpy.contour_generator(
        *grid.axes(), np.ma.masked_invalid(grid.values()), fill_type="OuterOffset"
    )
    # Half a unit more keeps the contour off the nodes, where it could pinch.
    outlines, offsets = contours.filled(needed_m + grid.unit / 2, np.inf)
    polygons = []
    for points, starts in zip(outlines, offsets, strict=True):
        outline, *holes = np.split(np.round(points, 3), starts[1:-1])
        polygons.append(shapely.Polygon(outline, holes).buffer(0))
    return generalised(shapely.union_all(polygons), grid.step_m / 4)


def generalised(water: shapely.Geometry, tolerance_m: float) -> shapely.Geometry:
    """A part of `water` with fewer corners, whose shore lies within about twice `tolerance_m`."""
    shrunk = water.buffer(-tolerance_m, join_style="mitre", mitre_limit=2)
    return shapely.normalize(shapely.set_precision(shrunk.simplify(0.9 * tolerance_m), 0.01))


def land(shoreline: Shoreline) -> shapely.Geometry:
    """The land behind a shoreline."""
    if shoreline.cut is None:
        raise InputError(f"{shoreline.file} has not been read: open the mission with load_mission")
    return shapely.MultiPolygon([(rings[0], rings[1:]) for rings in shoreline.cut.land])
