"""What the mission's risk areas add to the chance of loss on each leg."""

import math

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.graph import Roadmap
from amcts_ros.roadmap.water import union, walls


def hazard_along(mission: Mission, lines: np.ndarray) -> Floats:
    """For each shapely line, the hazard h of flying it: it is survived with chance exp(-h)."""
    hazard = np.zeros(len(lines))
    for risky in mission.risk_areas:
        area = union(risky.area, "risk area")
        shapely.prepare(area)
        crossing = shapely.intersects(area, lines)
        inside_km = shapely.length(shapely.intersection(area, lines[crossing])) / 1000
        hazard[crossing] -= inside_km * math.log1p(-risky.risk_per_km)
    return hazard


def leg_hazard(mission: Mission, roadmap: Roadmap) -> Floats:
    """The hazard of each leg's chord, in proportion for its turns; empty with no risk areas."""
    if not mission.risk_areas:
        return np.zeros(0)

    def per_metre(ends: Floats) -> Floats:
        lines = shapely.linestrings(ends.reshape(-1, 2, 2))
        return np.asarray(hazard_along(mission, lines) / np.maximum(shapely.length(lines), 1e-9))

    (chords, chord_of), lengths = roadmap.chords(), roadmap.legs.length.min(axis=0)
    run_m = np.minimum(roadmap.straight_m[roadmap.legs.target], lengths)
    hazard: Floats = per_metre(chords)[chord_of] * (lengths - run_m)
    hazard += per_metre(roadmap.run_lines)[roadmap.legs.target] * run_m
    return hazard


def risk_fences(mission: Mission) -> Floats:
    """The edges of the risk areas, as walls that a leg must not bend across."""
    edges = [walls(union(risky.area, "risk area")) for risky in mission.risk_areas]
    return np.vstack([np.empty((0, 4)), *edges])
