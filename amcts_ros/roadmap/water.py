"""The water that vehicles may use: the area, less land, shallows, keep-outs and a clearance."""

from collections.abc import Iterable

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import Mission, Region, Vehicle
from amcts_ros.sea.coast import deep_water, depth_grid, land, water_needed

# A start on the area's very edge counts as inside it.
_EDGE_TOLERANCE_M = 0.01
OPEN_SEA = shapely.box(-4e7, -4e7, 4e7, 4e7)


def every_vehicle(mission: Mission) -> tuple[Vehicle, ...]:
    """The listed vehicles or the fleet, whichever is longer. The roadmap serves them all."""
    return mission.first_vehicles(max(len(mission.vehicles), mission.fleet_size or 0))


def depths_needed(mission: Mission) -> list[float]:
    """The depth of water that each of `every_vehicle` needs."""
    return water_needed(mission, [vehicle.depth_m or 0.0 for vehicle in every_vehicle(mission)])


def free_water(mission: Mission, vehicle: int | None = None) -> shapely.Geometry:
    """Where the legs of a vehicle may go; by default, those of the shallowest."""
    needs = depths_needed(mission)
    return water_of_depth(mission, min(needs) if vehicle is None else needs[vehicle])


def water_of_depth(mission: Mission, needed_m: float) -> shapely.Geometry:
    """The free water that is at least `needed_m` deep, as far as the mission tells depths."""
    water: shapely.Geometry = OPEN_SEA
    sea, clearance_m = mission.sea, mission.roadmap.clearance_m
    if mission.area:
        water = union(mission.area, "area").buffer(_EDGE_TOLERANCE_M, join_style="mitre")
    if mission.keep_outs:
        water = water.difference(widened(union(mission.keep_outs, "keep-out"), clearance_m))
    if sea and sea.seabed:
        deep = deep_water(depth_grid(sea.seabed), needed_m)
        water = _polygons(water.intersection(widened(deep, -clearance_m)))
    if sea and sea.shoreline and sea.shoreline.cut:
        charted = _polygons(water.intersection(shapely.box(*sea.shoreline.cut.bounds_m)))
        water = charted.difference(widened(land(sea.shoreline), clearance_m))
    shapely.prepare(water)
    return water


def rings(water: shapely.Geometry) -> list[Floats]:
    """Each closed boundary of `water`, with the water on its left, but for the open sea's."""
    polygons = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(water)]
    polygons = [polygon for polygon in polygons if not polygon.is_empty]
    found = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons or None)]
    return [ring for ring in found if np.abs(ring).max() < 3e7]


def walls(water: shapely.Geometry) -> Floats:
    """The boundary of `water` as rows of (x0, y0, x1, y1)."""
    return np.vstack([np.empty((0, 4)), *(np.hstack([r[:-1], r[1:]]) for r in rings(water))])


def widened(shape: shapely.Geometry, margin_m: float) -> shapely.Geometry:
    """`shape` with a margin all round it, and with few more corners."""
    return shape.buffer(margin_m, join_style="mitre", mitre_limit=2)


def _polygons(shape: shapely.Geometry) -> shapely.Geometry:
    """Where two waters only touch, their intersection has lines and points too."""
    parts = shapely.get_parts(shape)
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def union(regions: Iterable[Region], kind: str) -> shapely.Geometry:
    """All of `regions` as one shape. `kind` names them in an error."""
    polygons = []
    for number, region in enumerate(regions, 1):
        polygon = shapely.Polygon(region.outline, region.holes)
        if not polygon.is_valid:
            raise InputError(
                f"{kind} {region.name or number} is not a simple polygon: "
                f"{shapely.is_valid_reason(polygon)}. List its corners in order round the edge."
            )
        polygons.append(polygon)
    return shapely.union_all(polygons)
