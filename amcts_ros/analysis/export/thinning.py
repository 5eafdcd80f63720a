"""Leave out the points of a route that an autopilot does not need to fly it."""

import math
from itertools import pairwise

import numpy as np
import shapely

from amcts_ros.analysis.routes import Waypoint
from amcts_ros.mission.schema import Mission, Sensor

_MOST_OFF_ROUTE_M = 4.0
_LONGEST_STEP_M = 1000.0  # over which a straight line in degrees is straight in metres too
_SHORTEST_LANE_M = 30.0
_READING_MARGIN_M = 3.0  # an autopilot turns a little before each point


def needed_points(
    points: list[Waypoint], mission: Mission, water: shapely.Geometry, read: list[Sensor]
) -> list[Waypoint]:
    """The ends, the holds, and enough points between to stay near the route and in `water`.

    The sensors in `read` stay in range. This is Douglas and Peucker's method, with more tests.
    """
    xy = np.array(points)[:, :2]
    sensors = shapely.points(np.array([(s.x, s.y) for s in read]).reshape(-1, 2))
    radii_m = np.array([sensor.radius_m for sensor in read])
    ranges_m = radii_m - _READING_MARGIN_M
    if mission.reading != "in_range":
        ranges_m[:] = 0.0  # The range across is not the radius, so pass no farther than planned.

    def may_skip(first: int, last: int, chord: shapely.Geometry) -> bool:
        planned_m = shapely.distance(shapely.LineString(xy[first : last + 1]), sensors)
        allowed_m = np.where(planned_m <= radii_m, np.maximum(planned_m + 0.01, ranges_m), math.inf)
        is_in_range = bool(np.all(shapely.distance(chord, sensors) <= allowed_m))
        return chord.length <= _LONGEST_STEP_M and is_in_range and water.covers(chord)

    kept = sorted({0, len(points) - 1} | {n for n, point in enumerate(points) if point.hold_s})
    if mission.surveys:  # a lane that is a little askew leaves a gap
        straight = np.flatnonzero(np.hypot(*np.diff(xy, axis=0).T) >= _SHORTEST_LANE_M)
        kept = sorted({*kept, *straight.tolist(), *(straight + 1).tolist()})
    spans = list(pairwise(kept))
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        chord = shapely.LineString(xy[[first, last]])
        off_m = shapely.distance(chord, shapely.points(xy[first + 1 : last]))
        if off_m.max() > _MOST_OFF_ROUTE_M or not may_skip(first, last, chord):
            kept.append(farthest := first + 1 + int(off_m.argmax()))
            spans += [(first, farthest), (farthest, last)]
    return [points[index] for index in sorted(kept)]
