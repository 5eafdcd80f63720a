"""The world's books for surveys: the ground that tracks saw, and whose data was kept."""

import math
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
import shapely

from amcts_ros.core.validation import Model
from amcts_ros.mission.field.survey import Survey
from amcts_ros.mission.schema import Mission, Vehicle
from amcts_ros.model.sensing.swath import ground_seen
from amcts_ros.roadmap.surveys.ground import (
    extent,
    ground_of,
    piece_lanes,
    shares,
    strips,
    survey_value,
)


class Dive(Protocol):
    """What these books need of a `VehicleResult`."""

    @property
    def track(self) -> Sequence[tuple[float, float, float]]: ...
    @property
    def read(self) -> Mapping[str, float]: ...
    @property
    def offloaded(self) -> Mapping[str, float]: ...
    @property
    def lost_at_s(self) -> float | None: ...


class SurveyResult(Model):
    """The share of a survey's ground whose data came home, and what that is worth."""

    id: str
    seen: float
    score: float
    value: float


def survey_results(
    mission: Mission, dives: Sequence[Dive], at_s: float = math.inf
) -> tuple[SurveyResult, ...]:
    """How each survey stands at `at_s`."""
    results = []
    for survey in mission.surveys:
        ground, value = ground_of(survey), survey_value(survey)
        seen = ground.intersection(shapely.union_all(swaths_kept(mission, survey, dives, at_s)))
        share = min(round(float(extent(survey, seen) / extent(survey, ground)), 9), 1.0)
        chance = min(round(float(shares(survey, shapely.get_parts(seen)).sum()), 9), 1.0)
        results.append(SurveyResult(id=survey.id, seen=share, score=chance * value, value=value))
    return tuple(results)


def swaths_kept(
    mission: Mission, survey: Survey, dives: Sequence[Dive], at_s: float = math.inf
) -> list[shapely.Geometry]:
    """For each vehicle, what it had seen by `at_s`, but for any data that was lost with it."""
    swaths = []
    for vehicle, dive in zip(mission.fleet, dives, strict=False):
        until_s = at_s
        if mission.data == "carried" and dive.lost_at_s is not None and dive.lost_at_s <= at_s:
            until_s = max(dive.offloaded.values(), default=-math.inf)
        swaths.append(swath_until(mission, survey, vehicle, dive, until_s))
    return swaths


def swath_until(
    mission: Mission, survey: Survey, vehicle: Vehicle, dive: Dive, until_s: float
) -> shapely.Geometry:
    """What one vehicle had seen by then. With no track, the pieces that it said it had flown."""
    if not dive.track:
        read = (s.piece for s in mission.sensors if dive.read.get(s.id, math.nan) <= until_s)
        pieces = [piece for piece in read if piece and piece.survey == survey.id]
        half_m = np.array([piece.width_m / 2 for piece in pieces])
        return shapely.union_all([shapely.Polygon(), *strips(piece_lanes(pieces), -half_m, half_m)])
    track = np.array(dive.track)
    if track[0, 0] < until_s < track[-1, 0]:
        last = [np.interp(until_s, track[:, 0], column) for column in track.T]
        track = np.vstack([track[track[:, 0] < until_s], last])
    return ground_seen(survey, vehicle, track if track[0, 0] < until_s else track[:0])
