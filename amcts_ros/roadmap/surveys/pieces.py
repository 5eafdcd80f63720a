"""Cut a mission's lanes into pieces, each of which is a task like a sensor."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.survey import MAX_PIECES, Piece, Survey
from amcts_ros.mission.schema import RUN_OPTIONS, Mission, Sensor, Vehicle
from amcts_ros.roadmap.placement.corners import TIGHT_MARGIN_M
from amcts_ros.roadmap.surveys.areas import Block, area_blocks
from amcts_ros.roadmap.surveys.ground import (
    Places,
    as_points,
    ground_of,
    shares,
    strips,
    survey_value,
    swath_of,
)
from amcts_ros.roadmap.surveys.lines import line_blocks
from amcts_ros.roadmap.surveys.pattern import Rig
from amcts_ros.roadmap.water import depths_needed, water_of_depth
from amcts_ros.sea.coast import depth_grid

_MOST_LANES = 2000
# A piece is short beside a dive and beside a vehicle's share, so that work can be shared finely,
_PIECES_PER_DIVE, _PIECES_PER_VEHICLE = 20, 8
_SEARCH_DETAIL = 2.5  # and so many times shorter where a prior tells ground from ground;
_LEAST_SPACINGS, _AMPLE_PIECES = 4, 1500  # but not so short that plans fray, or the search slows.
_LEAST_SHARE = 1e-3  # of an even share: what a piece is worth where the prior is slight or nil


def with_lanes(mission: Mission) -> Mission:
    """`mission` with a sensor for each piece of lane, after its own. Pieces laid before stay."""
    if not mission.surveys or mission.pieces:
        return mission
    # Run options must not change the lanes, nor cause them to be laid again.
    options = {key: Mission.model_fields[key].default for key in RUN_OPTIONS}
    pieces = _pieces(mission.model_copy(update=options))
    if clash := {sensor.id for sensor in mission.sensors} & {piece.id for piece in pieces}:
        raise InputError(f"sensor {min(clash)!r} has the name of a piece of lane: rename it")
    if not any(sensor.value for sensor in (*mission.sensors, *pieces)):
        raise InputError("no lane fits the water: every survey is in keep-outs, shallows or land")
    return mission.model_copy(update={"sensors": (*mission.sensors, *pieces)})


@lru_cache(maxsize=2)
def _pieces(mission: Mission) -> tuple[Sensor, ...]:
    laid = [(survey, *_blocks(mission, survey)) for survey in mission.surveys]
    total_m = sum(abs(np.diff(b.lanes)).sum() for _, _, blocks in laid for b in blocks)
    sonars = [vehicle for vehicle in mission.vehicles if vehicle.swath_m != 0]
    usual_m = min(
        min(map(_range_m, sonars)) / _PIECES_PER_DIVE, total_m / len(sonars) / _PIECES_PER_VEHICLE
    )
    pieces: list[Sensor] = []
    for survey, rig, blocks in laid:
        wanted_m = usual_m / _SEARCH_DETAIL if survey.prior else usual_m
        least_m = max(_LEAST_SPACINGS * rig.spacing_m, total_m / _AMPLE_PIECES)
        piece_m = survey.piece_m or max(wanted_m, least_m)
        count = sum(np.ceil(abs(np.diff(block.lanes)) / piece_m).sum() for block in blocks)
        if len(pieces) + count > MAX_PIECES:
            raise InputError(
                f"survey {survey.id}: the lanes make over {MAX_PIECES:,} pieces. Raise piece_m, "
                "or fly less ground in one mission."
            )
        pieces += _as_sensors(rig, blocks, piece_m)
    return tuple(pieces)


def _range_m(vehicle: Vehicle) -> float:
    return vehicle.budget.distance_m or (vehicle.endurance_s or math.inf) * vehicle.speed_m_s


def _blocks(mission: Mission, survey: Survey) -> tuple[Rig, list[Block]]:
    vehicles = zip(mission.vehicles, depths_needed(mission), strict=False)
    sonars = [(swath_of(survey, v), v.turn_radius_m, n) for v, n in vehicles if v.swath_m != 0]
    swaths_m, radii_m, needs_m = zip(*sonars, strict=True)
    margin_m = 1.1 * max(radii_m) + TIGHT_MARGIN_M
    water = water_of_depth(mission, min(needs_m)).buffer(-margin_m, join_style="mitre")
    shapely.prepare(water)
    rig, ground = Rig(survey, min(swaths_m), max(radii_m), water), ground_of(survey)
    if survey.line:
        return rig, line_blocks(rig, ground)
    across_m = 2 * shapely.minimum_bounding_radius(shapely.get_parts(ground)).sum()
    if across_m / rig.spacing_m > _MOST_LANES:
        raise InputError(
            f"survey {survey.id}: lanes {rig.spacing_m:g} m apart over {across_m / 1000:,.1f} km "
            f"would be over {_MOST_LANES:,}. Check swath_m, or fly less ground in one mission."
        )
    seabed = mission.sea.seabed if mission.sea else None
    return rig, area_blocks(rig, ground, depth_grid(seabed) if seabed else None)


def _as_sensors(rig: Rig, blocks: list[Block], piece_m: float) -> list[Sensor]:
    survey, lane_number = rig.survey, 0
    named: list[tuple[str, Piece]] = []
    grounds = []
    for block in (block for block in blocks if len(block.lanes)):
        for parts in _cut(block.lanes, piece_m):
            lane_number += 1
            half_m = (rig.swath_m if survey.line else block.width_m) / 2
            grounds += [*shapely.intersection(strips(parts, -half_m, half_m), block.ground)]
            common = {"survey": survey.id, "lane": lane_number, "width_m": round(block.width_m, 3)}
            for number, (start, end) in enumerate(as_points(parts).round(3).tolist(), 1):
                piece = Piece.model_validate({"start": start, "end": end} | common)
                named.append((f"{survey.id}/{lane_number}.{number}", piece))
    if not named:
        return []
    share = np.maximum(shares(survey, np.array(grounds)), _LEAST_SHARE / len(named))
    return [
        Sensor(
            id=name,
            x=(piece.start[0] + piece.end[0]) / 2,
            y=(piece.start[1] + piece.end[1]) / 2,
            value=float(f"{value:.5g}"),  # so that processors that round differently agree
            radius_m=0.0,
            piece=piece,
        )
        for (name, piece), value in zip(named, share * survey_value(survey), strict=True)
    ]


def _cut(lanes: Places, piece_m: float) -> list[Places]:
    """The pieces of each of some parallel lanes. The cuts line up, so that blocks are square."""
    along = (lanes[0, 1] - lanes[0, 0]) / abs(lanes[0, 1] - lanes[0, 0])
    marks = ((lanes - lanes[0, 0]) / along).real
    count = max(math.ceil(np.ptp(marks) / piece_m - 0.25), 1)
    cuts, stub_m = np.linspace(marks.min(), marks.max(), count + 1), np.ptp(marks) / count / 3
    pieces = []
    for lane, (low, high) in zip(lanes, marks, strict=True):
        inner = cuts[(cuts > low + stub_m) & (cuts < high - stub_m)]
        pieces.append(np.array([*pairwise([lane[0], *(lane[0] + along * (inner - low)), lane[1]])]))
    return pieces
