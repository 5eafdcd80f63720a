"""A geofence with few enough corners for an autopilot. Simplifying only ever gives up water."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Mission, Region
from amcts_ros.roadmap.water import rings

MOST_CORNERS = 70
_ROUTE_MARGIN_M = 3.0
_OPEN_SEA = shapely.box(-4e7, -4e7, 4e7, 4e7)
# If the whole shore cannot be simplified enough, only the water this near the route is kept.
_REACHES_M = (math.inf, 1000.0, 300.0, 100.0, 30.0)


class _Cut(NamedTuple):
    """Replace a ring's corners `first` and `first + 1` by one, which gives up `area_m2`."""

    area_m2: float
    ring: int
    first: int
    corner: Floats


def fenced_water(mission: Mission) -> shapely.Geometry:
    """The area less the keep-outs, exactly as they were drawn."""

    def union(regions: tuple[Region, ...]) -> shapely.Geometry:
        return shapely.union_all([shapely.Polygon(r.outline, r.holes) for r in regions])

    water = union(mission.area) if mission.area else _OPEN_SEA
    return water.difference(union(mission.keep_outs)) if mission.keep_outs else water


def shores_around(route: shapely.Geometry, water: shapely.Geometry) -> list[Floats]:
    """The open rings of the water that `route` lies in, each with the water on its left."""
    start = shapely.get_point(route, 0)
    return [ring[:-1] for ring in rings(min(shapely.get_parts(water), key=start.distance))]


def simplified_shores(route: shapely.Geometry, water: shapely.Geometry) -> list[Floats] | None:
    """Such rings with at most `MOST_CORNERS` in all, or None if the route leaves no room."""
    margin = route.buffer(_ROUTE_MARGIN_M, quad_segs=2)
    shapely.prepare(margin)
    for reach_m in _REACHES_M:
        near = water if reach_m == math.inf else water & route.buffer(reach_m, quad_segs=2)
        shores = shores_around(route, near)
        while (excess := sum(map(len, shores)) - MOST_CORNERS) > 0:
            cuts = sorted(
                (cut for number, ring in enumerate(shores) for cut in _cuts(ring, number, margin)),
                key=lambda cut: cut.area_m2,
            )
            if not _make_cuts(shores, cuts, math.ceil(excess / 4)):
                break
        else:
            return shores
    return None


def _cross(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])


def _cuts(ring: Floats, number: int, margin: shapely.Geometry) -> list[_Cut]:
    """Cut off a corner of the water, or round two corners of the land by one farther out."""
    before, after, beyond = (np.roll(ring, shift, axis=0) for shift in (1, -1, -2))
    into, along, onward = ring - before, after - ring, beyond - after
    is_bay = _cross(into, along) >= 0
    turn = _cross(into, onward)
    is_cape = ~is_bay & (_cross(along, onward) < 0) & (turn < 0)
    apex = ring + into * (_cross(along, onward) / np.where(is_cape, turn, np.inf))[:, None]
    third = np.where(is_bay[:, None], before, apex)
    lost = shapely.polygons(np.stack([ring, after, third], axis=1))
    allowed = (is_bay | is_cape) & ~shapely.intersects(margin, lost) & (len(ring) > 3)
    areas, corners = shapely.area(lost), np.where(is_bay[:, None], after, apex)
    return [_Cut(areas[n], number, int(n), corners[n]) for n in np.flatnonzero(allowed)]


def _make_cuts(shores: list[Floats], cuts: list[_Cut], most: int) -> bool:
    """Make up to `most` of `cuts`, apart from each other, and say whether any could be made."""
    dropped = [np.zeros(len(ring), bool) for ring in shores]
    made = 0
    for _, number, index, corner in cuts:
        ring, gone = shores[number].copy(), dropped[number].copy()
        if gone[np.arange(index - 2, index + 3) % len(ring)].any():
            continue
        gone[index], ring[(index + 1) % len(ring)] = True, corner
        old, new = shapely.linearrings(shores[number]), shapely.linearrings(ring[~gone])
        if new.is_simple and new.is_ccw == old.is_ccw:
            shores[number], dropped[number], made = ring, gone, made + 1
        if made == most:
            break
    shores[:] = [ring[~gone] for ring, gone in zip(shores, dropped, strict=True)]
    return made > 0
