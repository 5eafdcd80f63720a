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
    ends = np.column_stack([roadmap.sources, roadmap.legs.target])
    _, first, chord_of = np.unique(
        roadmap.waypoint[ends], axis=0, return_index=True, return_inverse=True
    )
    chords = shapely.linestrings(roadmap.poses[ends[first], :2])
    per_metre = hazard_along(mission, chords) / np.maximum(shapely.length(chords), 1e-9)
    hazard: Floats = per_metre[chord_of.ravel()] * roadmap.legs.length.min(axis=0)
    return hazard


def risk_fences(mission: Mission) -> Floats:
    """The edges of the risk areas, as walls that a leg must not bend across."""
    edges = [walls(union(risky.area, "risk area")) for risky in mission.risk_areas]
    return np.vstack([np.empty((0, 4)), *edges])
