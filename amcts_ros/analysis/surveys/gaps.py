"""Swaths and gaps as shapes in the mission's frame, for maps and exports."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import shapely

from amcts_ros.mission.field.survey import Survey
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.surveys.ground import ground_of
from amcts_ros.sim.scoring.surveyed import Dive, swath_until, swaths_kept

_FINEST_M = 0.1  # shapes are drawn to this, and a thinner gap is only rounding
_LEAST_GAP = 1.0  # square metres, or metres of line


class Patch(NamedTuple):
    """A survey's ground; a vehicle's swath, whose data was kept or lost; or one gap."""

    kind: Literal["survey", "swath", "lost_swath", "gap"]
    survey: str
    vehicle: str | None
    shape: shapely.Geometry  # polygons, but for the ground and the gaps of a survey of lines

    @property
    def facts(self) -> dict[str, Any]:
        """Its size, and whose it is."""
        area_m2, length_m = round(self.shape.area, 1), round(self.shape.length, 1)
        size = {"area_m2": area_m2} if area_m2 else {"length_m": length_m}
        return {**size, "vehicle": self.vehicle} if self.vehicle else size


def survey_patches(
    mission: Mission, dives: Sequence[Dive] = (), at_s: float = math.inf
) -> list[Patch]:
    """The ground of each survey and, given a result's `vehicles`, its swaths and gaps at `at_s`."""
    patches = []
    for survey in mission.surveys:
        ground = ground_of(survey)
        patches.append(Patch("survey", survey.id, None, ground))
        if not dives:
            continue
        near = ground.buffer(survey.swath_m, join_style="mitre") if survey.line else ground
        kept = swaths_kept(mission, survey, dives, at_s)
        for vehicle, dive, own in zip(mission.fleet, dives, kept, strict=False):
            swaths = [Patch("swath", survey.id, vehicle.id, own)]
            if dive.lost_at_s is not None and dive.lost_at_s <= at_s:
                lost = swath_until(mission, survey, vehicle, dive, at_s).difference(own)
                swaths.append(Patch("lost_swath", survey.id, vehicle.id, lost))
            for patch in swaths:
                if parts := _polygons(patch.shape.intersection(near)):
                    patches.append(patch._replace(shape=shapely.MultiPolygon(parts)))
        unseen = ground.difference(shapely.union_all(kept))
        patches += [Patch("gap", survey.id, None, gap) for gap in _gaps(survey, unseen)]
    return patches


def _gaps(survey: Survey, unseen: shapely.Geometry) -> list[shapely.Geometry]:
    if survey.line:
        lines = shapely.get_parts(shapely.line_merge(unseen))
        return [line for line in lines if line.length >= _LEAST_GAP]
    core = unseen.buffer(-_FINEST_M, join_style="mitre")
    return _polygons(core.buffer(_FINEST_M, join_style="mitre").intersection(unseen))


def _polygons(shape: shapely.Geometry) -> list[shapely.Geometry]:
    parts = shapely.get_parts(shape)
    return [part.simplify(_FINEST_M) for part in parts if part.area >= _LEAST_GAP]
