"""The ground that a track has seen. Only straight flight counts, since a turn smears the sonar."""

import math

import numpy as np
import shapely

from amcts_ros.core.arrays import Bools, Floats, kernel
from amcts_ros.mission.field.survey import Survey
from amcts_ros.mission.schema import Vehicle
from amcts_ros.roadmap.surveys.ground import swath_of, swaths

# Flight is straight if, over a stretch of this length or of a turning radius,
_STRETCH_M = 30.0
_WOBBLE = 1 / 60  # it stays within this share of the stretch from a line.
_THINNING_M = 0.02


def straight_runs(track: Floats, turn_radius_m: float) -> list[Floats]:
    """The parts of a track that are straight flight, each as rows of (time, x, y)."""
    track = track[np.append(True, np.diff(track[:, 1:], axis=0).any(axis=1))[: len(track)]]
    if len(track) < 2:
        return []
    # Time rides along as a height, which thinning keeps but ignores.
    thinned = shapely.simplify(
        shapely.linestrings(track[:, [1, 2, 0]]), _THINNING_M, preserve_topology=False
    )
    track = np.ascontiguousarray(shapely.get_coordinates(thinned, include_z=True)[:, [2, 0, 1]])
    is_straight = _straight_steps(track, max(_STRETCH_M, turn_radius_m))
    edges = np.flatnonzero(np.diff(is_straight, prepend=False, append=False))
    return [track[first : last + 1] for first, last in edges.reshape(-1, 2)]


def ground_seen(survey: Survey, vehicle: Vehicle, track: Floats) -> shapely.Geometry:
    """All that a vehicle's sonar saw from rows of (time, x, y), inside the survey or not."""
    swath_m, runs = swath_of(survey, vehicle), straight_runs(track, vehicle.turn_radius_m)
    if not (swath_m and runs):
        return shapely.Polygon()
    places = [run[:, 1] + 1j * run[:, 2] for run in runs]
    steps = np.vstack([np.column_stack([each[:-1], each[1:]]) for each in places])
    seen = [*swaths(steps, swath_m, survey.nadir_gap_m)]
    for each in places:
        seen += _fans(each, swath_m / 2, survey.nadir_gap_m / 2)
    return shapely.union_all(seen)


def _fans(places: np.ndarray, outer_m: float, inner_m: float) -> list[shapely.Geometry]:
    """The wedges that the beam sweeps on the outside of each slight bend."""
    along = np.diff(places) / abs(np.diff(places))
    bends = np.angle(along[1:] / along[:-1])
    is_slight = (abs(bends) > 1e-6) & (abs(bends) < math.atan(8 * _WOBBLE))
    outward = -1j * np.sign(bends)[:, None] * np.column_stack([along[:-1], along[1:]])
    corners = places[1:-1, None] + np.hstack([outward * outer_m, outward[:, ::-1] * inner_m])
    return [*shapely.polygons(np.stack([corners.real, corners.imag], axis=-1)[is_slight])]


@kernel
def _straight_steps(track: Floats, stretch_m: float) -> Bools:
    """For each step from one row to the next, whether it lies in a straight stretch."""
    is_straight = np.zeros(len(track) - 1, np.bool_)
    for first in range(len(track) - 1):
        last, east, north = first, 0.0, 0.0
        while last + 1 < len(track) and math.hypot(east, north) < stretch_m:
            last += 1
            east, north = track[last, 1] - track[first, 1], track[last, 2] - track[first, 2]
        length_m, widest = math.hypot(east, north), 0.0
        for row in range(first + 1, last):
            x, y = track[row, 1] - track[first, 1], track[row, 2] - track[first, 2]
            widest = max(widest, abs(x * north - y * east))
        if length_m >= stretch_m and widest <= _WOBBLE * stretch_m * length_m:
            is_straight[first:last] = True
    return is_straight
