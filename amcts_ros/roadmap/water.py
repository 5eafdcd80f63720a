"""The water that vehicles may use: the area, less the keep-outs and their clearance."""

from collections.abc import Iterable

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import Mission, Point, Region

# A start on the area's very edge counts as inside it.
_EDGE_TOLERANCE_M = 0.01
_OPEN_SEA = shapely.box(-4e7, -4e7, 4e7, 4e7)


def free_water(mission: Mission) -> shapely.Geometry:
    """Where legs may go. With no area, that is everywhere but the keep-outs."""
    water: shapely.Geometry = _OPEN_SEA
    if mission.area:
        water = _union(mission.area, "area").buffer(_EDGE_TOLERANCE_M, join_style="mitre")
    if mission.keep_outs:
        water = water.difference(_with_clearance(mission, mission.keep_outs))
    shapely.prepare(water)
    return water


def rings(water: shapely.Geometry) -> list[Floats]:
    """Each closed boundary of `water`, with the water on its left, but for the open sea's."""
    polygons = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(water)]
    found = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)]
    return [ring for ring in found if np.abs(ring).max() < 3e7]


def walls(water: shapely.Geometry) -> Floats:
    """The boundary of `water` as rows of (x0, y0, x1, y1)."""
    return np.vstack([np.empty((0, 4)), *(np.hstack([r[:-1], r[1:]]) for r in rings(water))])


def placement_faults(mission: Mission) -> list[str]:
    """A sentence for each start or recovery point that is not in free water."""
    water = free_water(mission)
    return [
        f"{vehicle.id}: its {role} ({point[0]:g}, {point[1]:g}) is {_why_dry(mission, point)}"
        for vehicle in mission.vehicles
        for role, point in (("start", vehicle.start), ("recovery point", vehicle.recovery))
        if point and not shapely.contains_xy(water, *point)
    ]


def _why_dry(mission: Mission, point: Point) -> str:
    for number, region in enumerate(mission.keep_outs, 1):
        name = f"keep-out {region.name or number}"
        if shapely.intersects_xy(_union([region], "keep-out"), *point):
            return f"inside {name}"
        if shapely.intersects_xy(_with_clearance(mission, [region]), *point):
            return f"within roadmap.clearance_m ({mission.roadmap.clearance_m:g} m) of {name}"
    return "outside the area"


def _with_clearance(mission: Mission, regions: Iterable[Region]) -> shapely.Geometry:
    clearance = mission.roadmap.clearance_m
    return _union(regions, "keep-out").buffer(clearance, join_style="mitre", mitre_limit=2)


def _union(regions: Iterable[Region], kind: str) -> shapely.Geometry:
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
