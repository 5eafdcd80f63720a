"""Small survey missions, and a count of the ground seen that shares no code with the package."""

import numpy as np
import shapely

from amcts_ros.mission.schema import validate_mission

ELL = [(0, 0), (1200, 0), (1200, 500), (500, 500), (500, 1200), (0, 1200)]


def box(width, height, x=0, y=0):
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def survey_mission(survey, vehicles=({}, {}), **keys):
    """`survey` and each of `vehicles` give keys beyond the usual ones."""
    usual = {"start": (0, 0), "recovery": (0, 0), "risk": 0, "budget": {"endurance_s": 14_400}}
    document = {
        "surveys": [{"id": "bay", "swath_m": 100} | survey],
        "vehicles": [{"id": f"auv_{n}"} | usual | own for n, own in enumerate(vehicles)],
        "planner": {"iterations": 200},
    }
    return validate_mission(document | keys, "a test's survey")


def share_seen(ground, tracks, swath_m=100, nadir_gap_m=0):
    """The share of random points that lie abeam of a step of 10 m or more."""
    west, south, east, north = ground.bounds
    x, y = np.random.default_rng(0).uniform((west, south), (east, north), (60_000, 2)).T
    points = (x + 1j * y)[shapely.contains_xy(ground, x, y)]
    is_seen = np.zeros(len(points), bool)
    for track in tracks:
        line = shapely.LineString(np.array(track)[:, 1:]).simplify(0.01)
        corners = np.array(line.coords) @ (1, 1j)
        for start, step in zip(corners, np.diff(corners), strict=False):
            if abs(step) >= 10:
                local = (points - start) * abs(step) / step
                is_abeam = (local.real >= 0) & (local.real <= abs(step))
                is_seen |= (
                    is_abeam
                    & (abs(2 * local.imag) <= swath_m)
                    & (abs(2 * local.imag) >= nadir_gap_m)
                )
    return is_seen.mean()
