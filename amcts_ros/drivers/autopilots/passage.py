"""Guidance as the few points that an autopilot needs, from where the vehicle is now."""

from dataclasses import dataclass

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Point
from amcts_ros.onboard.ports import Guidance

_TOLERANCE_M = 1.0  # how far a chord may leave the curve
_LONGEST_STEP_M = 1000.0  # over which a straight line in degrees is straight in metres too
_ON_LINE_M = 3.0
_OFF_ROUTE_M = 30.0
_USUAL_HOLD_RADIUS_M = 10.0


@dataclass(frozen=True, eq=False)
class Passage:
    """Fly through `route` and hold at its end. After `wait_s` with no planner, fly `way_home`."""

    route: Floats  # rows of (x, y); at least one
    way_home: Floats  # rows of (x, y); at least one, at the last of which the vehicle surfaces
    depth_m: float
    speed_m_s: float
    hold_radius_m: float
    wait_s: float


def passage_for(
    guidance: Guidance, position: Point, patience_s: float, before: Passage | None
) -> Passage:
    """What is left of `guidance` for a vehicle at `position`, which was flying `before`."""
    here, route, way_home = np.array([position]), guidance.poses[:, :2], guidance.way_home
    if not len(route):
        route = here
        if not len(way_home) and before:
            way_home = _rest(np.vstack([before.route, before.way_home]), position)
    elif _is_homeward(route, way_home, position):
        # The straight way back could cross a keep-out.
        route = _rest(np.vstack([way_home[::-1], route[-1:]]), position)
    else:
        route = _rest(route, position)
    return Passage(
        route=_thinned(route),
        way_home=_thinned(way_home) if len(way_home) else route[-1:],
        depth_m=guidance.depth_m,
        speed_m_s=guidance.speed_m_s,
        hold_radius_m=guidance.hold_radius_m or _USUAL_HOLD_RADIUS_M,
        wait_s=guidance.hold_s + patience_s,
    )


def _shape(points: Floats) -> shapely.Geometry:
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def _is_homeward(route: Floats, way_home: Floats, position: Point) -> bool:
    """Whether the vehicle has left the route for the way home, as it does without a planner."""
    here = shapely.Point(position)
    if len(way_home) < 2 or _shape(route).distance(here) <= _OFF_ROUTE_M:
        return False
    return bool(_shape(way_home).distance(here) <= _OFF_ROUTE_M)


def _rest(points: Floats, position: Point) -> Floats:
    """`points` from where they first pass `position`, so that no loop is cut short."""
    if len(points) < 2:
        return points
    here = shapely.Point(position)
    segments = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    distances = shapely.distance(segments, here)
    first = int(np.argmax(distances <= distances.min() + _ON_LINE_M))
    if distances[first] <= _ON_LINE_M:
        return np.vstack([position, points[first + 1 :]])
    joint = shapely.get_coordinates(shapely.shortest_line(segments[first], here))[0]
    return np.vstack([joint, points[first + 1 :]])


def _thinned(points: Floats) -> Floats:
    shape = _shape(points).simplify(_TOLERANCE_M, preserve_topology=False)
    if shape.length < _TOLERANCE_M:
        return points[-1:]
    return np.asarray(shapely.get_coordinates(shape.segmentize(_LONGEST_STEP_M)))
