"""A mission as the plain data that web/chart.js draws. Positions are metres east and north."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from amcts_ros.analysis.mission_map import DrawnTrack, map_extent
from amcts_ros.analysis.sea.layers import coast_layers, current_arrows
from amcts_ros.mission.field.survey import Piece
from amcts_ros.mission.schema import Mission, Region, Sensor


def base_map(mission: Mission, tracks: Sequence[DrawnTrack] = ()) -> dict[str, Any]:
    """What no order changes: the place on Earth, the first view, the area and the sea."""
    boats = DrawnTrack("", [station.position for station in mission.stations])
    extent = map_extent(mission, [*tracks, boats])
    return {
        "origin": mission.origin and mission.origin.model_dump(),
        "startTime": mission.start_time and mission.start_time.timestamp(),
        "extent": extent,
        "area": [outlines(region) for region in mission.area],
        "risks": [
            {"name": risk.name, "rings": outlines(region)}
            for risk in mission.risk_areas
            for region in risk.area
        ],
        "surveys": [outlines(region) for survey in mission.surveys for region in survey.outline],
        "coast": coast_layers(mission),
        "arrows": current_arrows(mission, extent),
    }


def sensor_rows(sensors: Iterable[Sensor]) -> list[dict[str, Any]]:
    """Each sensor's name, place, range, value and deadline. A piece of lane has a `strip`."""
    return [
        {"id": s.id, "at": rounded([s.x, s.y]), "range": s.radius_m, "value": s.value}
        | ({} if s.deadline_s is None else {"deadline": s.deadline_s})
        | ({"strip": _strip(s.piece)} if s.piece else {})
        for s in sensors
    ]


def amendable_parts(mission: Mission) -> dict[str, Any]:
    """What orders change, apart from the sensors."""
    return {
        "keepOuts": [{"name": k.name, "rings": outlines(k)} for k in mission.keep_outs],
        "stations": [{"id": station.id, "at": station.position} for station in mission.stations],
        "recoveries": list(dict.fromkeys(v.recovery for v in mission.fleet if v.recovery)),
    }


def polygon_rows(shape: shapely.Geometry) -> list[Any]:
    """Each polygon of a shape, as its outline and holes."""
    return [
        [rounded(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(shape)
    ]


def outlines(region: Region) -> list[Any]:
    """A region's outline, then its holes."""
    return [rounded(ring) for ring in (region.outline, *region.holes)]


def rounded(numbers: Any) -> Any:
    """Nested lists, to a centimetre or a hundredth of a second."""
    return np.round(np.asarray(numbers, float), 2).tolist()


def _strip(piece: Piece) -> Any:
    start, end = np.array([piece.start, piece.end])
    along = end - start
    side = np.array([-along[1], along[0]]) * piece.width_m / 2 / (np.hypot(*along) or 1.0)
    return rounded([start + side, end + side, end - side, start - side])
