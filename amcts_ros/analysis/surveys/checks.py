"""What `amcts check` says of a mission's surveys, once their lanes are laid."""

import math

import numpy as np
import shapely

from amcts_ros.mission.duration import duration_s
from amcts_ros.mission.field.survey import Survey
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.surveys.ground import (
    extent,
    ground_of,
    piece_lanes,
    survey_value,
    swath_of,
    swaths,
)
from amcts_ros.sea.current import current_at, current_field

_TIMES, _PIECES = 25, 200  # at which the current is sampled
_NOTABLE_SHARE = 0.005


def survey_lines(mission: Mission) -> list[str]:
    """A line for each survey."""
    lines = []
    for survey in mission.surveys:
        size, pieces = float(extent(survey, ground_of(survey))), mission.pieces_of(survey)
        ground = f"{size / 1e3:,.2f} km of line" if survey.line else f"{size / 1e6:,.2f} km²"
        lanes = len({piece.lane for piece in pieces.values()})
        km = abs(np.diff(piece_lanes(pieces.values()))).sum() / 1000
        lines.append(
            f"{survey.id}: {ground}, value {survey_value(survey):g}; {lanes} lane(s) in "
            f"{len(pieces)} piece(s), {km:,.1f} km in all"
        )
    return lines


def survey_warnings(mission: Mission) -> list[str]:
    """Ground that no lane sees, and currents that set a vehicle too far askew for its sonar."""
    found = (warn(mission, survey) for survey in mission.surveys for warn in (_hidden, _crabbed))
    return list(filter(None, found))


def _hidden(mission: Mission, survey: Survey) -> str | None:
    lanes, ground = piece_lanes(mission.pieces_of(survey).values()), ground_of(survey)
    swath_m = min(filter(None, (swath_of(survey, vehicle) for vehicle in mission.vehicles)))
    unseen = ground.difference(
        shapely.union_all([shapely.Polygon(), *swaths(lanes, swath_m, survey.nadir_gap_m)])
    )
    if (share := float(extent(survey, unseen) / extent(survey, ground))) < _NOTABLE_SHARE:
        return None
    return (
        f"survey {survey.id}: no lane sees {share:.1%} of its ground, for want of free water with "
        "room to turn. It counts as missed; list it under `holes` if it should not."
    )


def _crabbed(mission: Mission, survey: Survey) -> str | None:
    lanes = piece_lanes(mission.pieces_of(survey).values())
    if not (len(lanes) and mission.sea and mission.sea.currents):
        return None
    lanes = lanes[:: math.ceil(len(lanes) / _PIECES)]
    slowest = min(
        (v for v in mission.fleet if v.swath_m != 0),
        key=lambda v: v.speed_m_s,
        default=mission.fleet[0],
    )
    field, times_s = (
        current_field(mission, slowest.depth_m),
        np.linspace(0, duration_s(mission), _TIMES),
    )
    flows = np.array(
        [
            [complex(*current_at(field, at.real, at.imag, t)) for t in times_s]
            for at in lanes.mean(axis=1)
        ]
    )
    across = abs((flows * np.exp(-1j * np.angle(np.diff(lanes)))).imag)
    crab_deg = np.degrees(np.arcsin(np.minimum(across / slowest.speed_m_s, 1.0)))
    if crab_deg.max() <= survey.max_crab_deg:
        return None
    # Squaring doubles each angle, so that ebb and flood agree on their axis.
    axis_deg = (90 - math.degrees(np.angle((flows**2).sum()) / 2)) % 180
    advice = "" if survey.line else f" The current runs along heading_deg: {round(axis_deg) % 180}."
    return (
        f"survey {survey.id}: a cross-current would crab {slowest.id} by up to "
        f"{crab_deg.max():.0f}°, and by over max_crab_deg ({survey.max_crab_deg:g}°) on "
        f"{(crab_deg > survey.max_crab_deg).mean():.0%} of the lanes and times.{advice}"
    )
