"""Shortest ways bend only where land juts into the water, so waypoints go there."""

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.roadmap.water import rings
from amcts_ros.sea.coast import generalised

TIGHT_MARGIN_M = 0.5
_MOST_CORNERS = 400
_MOST_COAST_CORNERS = 120


def polygon_corners(water: shapely.Geometry) -> list[Floats]:
    """For each shore, rows of (x, y, yaw along it). Of very many, the slightest are left out."""
    tolerance = TIGHT_MARGIN_M / 2
    while True:
        shores = [_headlands(ring) for ring in rings(water.simplify(tolerance))]
        if sum(map(len, shores)) <= _MOST_CORNERS + 3 * len(shores) or tolerance > 1e4:
            return shores
        tolerance *= 2


def coast_corners(water: shapely.Geometry) -> list[Floats]:
    """The same for a real coast, which has too many corners to keep, even for a way round it.

    These stand off far enough that the line from each to the next is clear.
    """
    west, south, east, north = water.bounds
    tolerance = 1e-4 * max(east - west, north - south)
    while tolerance < 1e5:
        shores = [_headlands(ring) for ring in rings(generalised(water, tolerance))]
        if sum(map(len, shores)) <= _MOST_COAST_CORNERS + 3 * len(shores):
            return shores
        tolerance *= 1.5
    return []


def _headlands(ring: Floats) -> Floats:
    """Rows of (x, y, yaw) for each right-hand bend of a ring that has water on its left."""
    out = np.diff(ring, axis=0)
    out /= np.hypot(*out.T)[:, None]
    into = np.roll(out, 1, axis=0)
    juts = into[:, 0] * out[:, 1] - into[:, 1] * out[:, 0] < -1e-9
    yaw = np.arctan2(*(into + out).T[::-1])
    return np.column_stack([ring[:-1], yaw])[juts]
