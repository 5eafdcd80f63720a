"""Choose the lanes of an area: its blocks, the heading of each, and lanes along obstacles."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from amcts_ros.mission.field.raster import Raster
from amcts_ros.roadmap.surveys.ground import Places, as_places, as_points, strips, swaths
from amcts_ros.roadmap.surveys.pattern import Rig, flying_m, in_water, parallel_lanes

_EVEN_HEADINGS, _EDGE_HEADINGS = 12, 6
_METRES_PER_CLIMB = 5.0  # a lane may be so much longer to save a metre of climbing or diving
_LEAST_YIELD = 0.05  # the share of its swath that a lane along an obstacle must newly see
_CUTS_TRIED, _DEEPEST_CUT = 6, 2
_VAST_LANES = 150  # across a polygon whose turns hardly count, and whose cuts are slow to try
_WORTH_A_CUT = 0.97  # two headings must need less than this share of the flying that one needs


class Block(NamedTuple):
    """Lanes, the width that each answers for, and the ground that they were laid to see."""

    lanes: Places
    width_m: float
    ground: shapely.Geometry


class _Choice(NamedTuple):
    cost_m: float
    yaw: float
    ground: shapely.Geometry


def area_blocks(rig: Rig, ground: shapely.Geometry, seabed: Raster | None) -> list[Block]:
    """Blocks of parallel lanes for each polygon, then lanes for what obstacles hid from those."""
    blocks, heading_deg = [], rig.survey.heading_deg
    in_sight = ground.intersection(rig.water.buffer(rig.swath_m / 2, join_style="mitre"))
    for polygon in _polygons(in_sight, rig):
        if heading_deg is None:
            is_vast = polygon.envelope.length / 4 > _VAST_LANES * rig.spacing_m
            whole = _best_heading(rig, polygon, seabed)
            choices = _divided(rig, whole, seabed, 0 if is_vast else _DEEPEST_CUT)
        else:
            choices = [_Choice(0.0, math.radians(90 - heading_deg), polygon)]
        blocks += [Block(*parallel_lanes(rig, part, yaw), part) for _, yaw, part in choices]
    if blocks and not rig.water.covers(ground.buffer(rig.survey.run_in_m + rig.swath_m)):
        seen = swaths(np.vstack([b.lanes for b in blocks]), rig.swath_m, rig.survey.nadir_gap_m)
        blocks += _along_obstacles(rig, in_sight.difference(shapely.union_all(seen)))
    return blocks


def _polygons(shape: shapely.Geometry, rig: Rig) -> list[shapely.Geometry]:
    """The parts that are more than specks, in an order on which all machines agree."""
    parts = [part for part in shapely.get_parts(shape) if part.area > 1e-3 * rig.swath_m**2]
    parts = parts or [part for part in shapely.get_parts(shape) if part.area >= 1]
    return sorted(parts, key=lambda part: np.rint(part.bounds).tolist())


def _best_heading(rig: Rig, ground: shapely.Geometry, seabed: Raster | None) -> _Choice:
    """The heading that needs the least flying, among those of the longest edges and some others."""
    rough = ground.simplify(rig.swath_m / 50)
    outlines = (rough.simplify(rig.swath_m / 4).exterior, rough.minimum_rotated_rectangle)
    edges = np.concatenate([np.diff(as_places(outline)) for outline in outlines])
    longest = edges[np.argsort(-np.rint(abs(edges)), kind="stable")]
    yaws = [*dict.fromkeys((np.angle(longest) % math.pi).round(6).tolist())][:_EDGE_HEADINGS]
    yaws += [math.pi * n / _EVEN_HEADINGS for n in range(_EVEN_HEADINGS)]
    # Obstacles are left out, or a heading would gain by all the ground that they hid from it.
    open_sea = Rig(rig.survey, rig.swath_m, rig.turn_radius_m, rough.envelope.buffer(1e5))
    costs = []
    for yaw in yaws:
        lanes = parallel_lanes(open_sea, rough, yaw)[0]
        climb_m = _climb_m(seabed, lanes) if seabed else 0.0
        costs.append(round(flying_m(rig, lanes) + _METRES_PER_CLIMB * climb_m))
    return _Choice(min(costs), yaws[costs.index(min(costs))], ground)


def _divided(rig: Rig, whole: _Choice, seabed: Raster | None, depth: int) -> list[_Choice]:
    """`whole`, or its parts if they are better flown on headings of their own."""
    best, least_m = [whole], _WORTH_A_CUT * whole.cost_m
    for cut in _cuts(rig, whole.ground) if depth else ():
        sides = strips(cut[None], -1e5, 0.0)[0], strips(cut[None], 0.0, 1e5)[0]
        parts = [part for side in sides for part in _polygons(whole.ground.intersection(side), rig)]
        choices = [_best_heading(rig, part, seabed) for part in parts]
        # Each block more is a journey more.
        cost_m = sum(choice.cost_m + 2 * rig.swath_m for choice in choices)
        if cost_m < least_m:
            best, least_m = choices, cost_m
    if len(best) == 1:
        return best
    return [part for choice in best for part in _divided(rig, choice, seabed, depth - 1)]


def _cuts(rig: Rig, ground: shapely.Geometry) -> Places:
    """Long lines that carry on the edges at the deepest bays of an outline."""
    outline = shapely.geometry.polygon.orient(ground.simplify(rig.swath_m)).exterior
    corners = as_places(outline)[:-1]
    into, out = corners - np.roll(corners, 1), np.roll(corners, -1) - corners
    is_bay = np.angle(out / into) < -math.radians(20)
    edges, at = np.concatenate([into[is_bay], out[is_bay]]), np.tile(corners[is_bay], 2)
    longest = np.argsort(-np.rint(abs(edges)), kind="stable")[:_CUTS_TRIED]
    along = edges[longest] / abs(edges[longest])
    cuts: Places = at[longest, None] + np.outer(along, (-outline.length, outline.length))
    return cuts


def _climb_m(seabed: Raster, lanes: Places) -> float:
    """How far the seabed rises and falls along lanes. It is least along its contours."""
    places = lanes[:, :1] + (lanes[:, 1:] - lanes[:, :1]) * np.linspace(0, 1, 17)
    nodes = np.rint((as_points(places) - (seabed.west_m, seabed.south_m)) / seabed.step_m)
    column, row = np.clip(nodes, 0, np.array(seabed.shape[::-1]) - 1).astype(int).T
    return float(np.nansum(abs(np.diff(seabed.values()[row, column], axis=0))))


def _along_obstacles(rig: Rig, hidden: shapely.Geometry) -> list[Block]:
    """Lanes stop short of an obstacle to turn, so others run along it to see what they left."""
    gap_m = rig.survey.nadir_gap_m
    standoff_m = min(1.2 * rig.turn_radius_m + gap_m, rig.swath_m / 2 - 1.2 * rig.turn_radius_m - 5)
    near = rig.water.intersection(hidden.envelope.buffer(3 * rig.swath_m, join_style="mitre"))
    inner = near.buffer(-max(standoff_m, 1.0), join_style="mitre", mitre_limit=2)
    rings = shapely.get_rings(shapely.get_parts(inner.simplify(max(standoff_m, 1.0) / 2)))
    edges = [np.column_stack([ring[:-1], ring[1:]]) for ring in map(as_places, rings)]
    blocks = []
    for lane in in_water(rig, np.vstack([np.empty((0, 2), complex), *edges])):
        seen = shapely.union_all(swaths(lane[None], rig.swath_m, gap_m))
        if (new := hidden.intersection(seen)).area == 0:
            continue
        along = (lane[1] - lane[0]) / abs(lane[1] - lane[0])
        marks = ((as_places(new) - lane[0]) / along).real
        length_m = float(np.ptp(marks)) + math.pi * rig.turn_radius_m + rig.survey.run_in_m
        if new.area > _LEAST_YIELD * rig.swath_m * length_m:
            ends = lane[0] + along * np.array([[marks.min(), marks.max()]])
            blocks.append(Block(ends, rig.swath_m, new))
            hidden = hidden.difference(seen)
    return blocks
