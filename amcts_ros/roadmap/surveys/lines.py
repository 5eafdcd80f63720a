"""Lanes along a cable or a pipeline."""

import numpy as np
import shapely

from amcts_ros.roadmap.surveys.areas import Block
from amcts_ros.roadmap.surveys.ground import as_places, swaths
from amcts_ros.roadmap.surveys.pattern import Rig, in_water

_WANDER = 0.25  # of one side of the swath: how far a line may wander from a straight lane
_WIDEST_ROUNDING = 0.6  # of one side: how far outside a bend a lane may pass


def line_blocks(rig: Rig, ground: shapely.Geometry) -> list[Block]:
    """A block for each straight stretch of each line.

    Lanes pass outside each bend, as a belt does a pulley. The turn is then centred on the bend, so
    that it needs no loop and hides none of the line. With a nadir gap they keep to one side.
    """
    gap_m, blocks = rig.survey.nadir_gap_m, []
    side_m = (rig.swath_m - gap_m) / 2
    for line in shapely.get_parts(ground):
        corners = as_places(line.simplify(_WANDER * side_m))
        corners = corners[np.append(True, abs(np.diff(corners)) > 0.01)]
        edges = np.diff(corners)
        # How far to the left of each corner the lanes pass.
        left_m = np.full(len(corners), (gap_m + side_m) / 2 if gap_m else 0.0)
        if not gap_m and (radius_m := 1.01 * rig.turn_radius_m) <= _WIDEST_ROUNDING * side_m:
            has_room = np.minimum(abs(edges[1:]), abs(edges[:-1])) > 3 * radius_m
            left_m[1:-1] = -radius_m * np.sign(np.angle(edges[1:] / edges[:-1])) * has_room
        left = 1j * edges / abs(edges) * np.exp(1j * np.arcsin(np.diff(left_m) / abs(edges)))
        starts, ends = corners[:-1] + left * left_m[:-1], corners[1:] + left * left_m[1:]
        width_m = rig.swath_m - 2 * (1 - _WANDER - (0.5 if gap_m else _WIDEST_ROUNDING)) * side_m
        for lane in in_water(rig, np.column_stack([starts, ends])):
            seen = shapely.union_all(swaths(lane[None], rig.swath_m, gap_m))
            blocks.append(Block(lane[None], width_m, line.intersection(seen)))
    return blocks
