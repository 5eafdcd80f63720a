"""A mission's coast, depths and current as plain data, for any map to draw. Metres throughout."""

from collections.abc import Sequence
from typing import Any, TypedDict

import contourpy
import numpy as np
import shapely

from amcts_ros.mission.schema import Mission, Point
from amcts_ros.roadmap.water import depths_needed
from amcts_ros.sea.coast import deep_water, depth_grid, land
from amcts_ros.sea.current import current_at, current_field

Polygons = list[list[list[list[float]]]]  # each polygon's outline and holes, as rows of [x, y]

_CONTOURS_M = (5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000, 2000, 3000, 4000, 5000)
_MOST_CONTOURS = 6
_ARROWS_ACROSS = 22


class Contour(TypedDict):
    """Where the water is at least `depth_m` deep."""

    depth_m: float
    polygons: Polygons


class Coast(TypedDict):
    """Draw `contours` from the first, then the rest. `shallows` are those of the least draught."""

    contours: list[Contour]
    shallows: Polygons
    uncharted: Polygons  # no depth is known: an ocean model's land, or beyond a survey's edge
    land: Polygons
    needed_m: float


class Arrows(TypedDict):
    """The current at the first vehicle's depth. Interpolate linearly between the times."""

    points: list[list[float]]
    step_m: float
    times_s: list[float]
    velocity: list[list[list[float]]]  # [time][point][x or y], in m/s


def coast_layers(mission: Mission) -> Coast | None:
    """The land and the depths; None if the mission has neither."""
    sea = mission.sea
    if sea is None or not (sea.seabed or sea.shoreline):
        return None
    needed_m = min(depths_needed(mission))
    coast = Coast(contours=[], shallows=[], uncharted=[], land=[], needed_m=needed_m)
    if sea.seabed:
        grid = depth_grid(sea.seabed)
        (xs, ys), depths = grid.axes(), grid.values()
        contours = contourpy.contour_generator(
            xs, ys, np.ma.masked_invalid(depths), fill_type="OuterOffset"
        )

        def between(low: float, high: float) -> shapely.Geometry:
            pairs = zip(*contours.filled(low, high), strict=True)
            parts = [np.split(points, starts[1:-1]) for points, starts in pairs]
            polygons = [shapely.Polygon(rings[0], rings[1:]).buffer(0) for rings in parts]
            return shapely.union_all(polygons).simplify(grid.step_m / 3)

        levels = [level for level in _CONTOURS_M if needed_m < level < np.nanmax(depths)]
        for level in levels[:: max(-(-len(levels) // _MOST_CONTOURS), 1)]:
            coast["contours"].append(Contour(depth_m=level, polygons=_plain(between(level, 1e5))))
        charted = between(-1e5, 1e5)
        coast["shallows"] = _plain(charted.difference(deep_water(grid, needed_m)))
        coast["uncharted"] = _plain(shapely.box(xs[0], ys[0], xs[-1], ys[-1]).difference(charted))
        coast["land"] = _plain(between(-1e5, 0.0))
    if sea.shoreline:
        coast["land"] += _plain(land(sea.shoreline))
    return coast


def current_arrows(
    mission: Mission, corners: tuple[Point, Point], times_s: Sequence[float] | None = None
) -> Arrows | None:
    """The current over the water of a view; None if it is still. By default at all its times."""
    field = current_field(mission, mission.fleet[0].depth_m)
    if field.is_still:
        return None
    (west, south), (east, north) = corners
    step_m = max(east - west, north - south) / _ARROWS_ACROSS
    xs, ys = (np.arange(low + step_m / 2, high, step_m) for low, high in zip(*corners, strict=True))
    points = np.column_stack([each.ravel() for each in np.meshgrid(xs, ys)])
    if mission.sea and mission.sea.seabed:
        wet = deep_water(depth_grid(mission.sea.seabed), 0.1)
        points = points[shapely.contains_xy(wet, *points.T)]
    if mission.sea and mission.sea.shoreline:
        points = points[~shapely.contains_xy(land(mission.sea.shoreline), *points.T)]
    times = [float(time) for time in (field.times_s if times_s is None else times_s)]
    velocity = [[current_at(field, x, y, time) for x, y in points.tolist()] for time in times]
    return Arrows(
        points=points.round(1).tolist(),
        step_m=float(step_m),
        times_s=times,
        velocity=np.round(velocity, 2).tolist(),
    )


def _plain(shape: shapely.Geometry) -> Any:
    return [
        [shapely.get_coordinates(ring).round(1).tolist() for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(shape)
        if part.area > 0
    ]
