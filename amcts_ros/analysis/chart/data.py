"""A mission as the plain data that web/chart.js draws. Positions are metres east and north."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from amcts_ros.analysis.mission_map import DrawnTrack, map_extent
from amcts_ros.analysis.sea.layers import coast_layers, current_arrows
from amcts_ros.mission.schema import Mission, Region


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
        "coast": coast_layers(mission),
        "arrows": current_arrows(mission, extent),
    }


def sensor_rows(mission: Mission) -> list[dict[str, Any]]:
    """Each sensor's name, place, range, value and deadline."""
    return [
        {"id": s.id, "at": rounded([s.x, s.y]), "range": s.radius_m, "value": s.value}
        | ({} if s.deadline_s is None else {"deadline": s.deadline_s})
        for s in mission.sensors
    ]


def keep_out_rows(mission: Mission) -> list[dict[str, Any]]:
    """Each keep-out's name and rings."""
    return [{"name": region.name, "rings": outlines(region)} for region in mission.keep_outs]


def outlines(region: Region) -> list[Any]:
    """A region's outline, then its holes."""
    return [rounded(ring) for ring in (region.outline, *region.holes)]


def rounded(numbers: Any) -> Any:
    """Nested lists, to a centimetre or a hundredth of a second."""
    return np.round(np.asarray(numbers, float), 2).tolist()
