"""Parallel lanes over one polygon, on a given heading."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.field.survey import Survey
from amcts_ros.roadmap.surveys.ground import Places, as_places, as_points

_SLIVER = 0.015  # of a swath: a fringe of ground so thin is not worth a lane
# Nor, unless an overlap is asked for, is the last corner of ground at a slanting edge, up to this
# share of a swath across. It would cost ten times as much flying as other ground.
_TIP = 0.2
_SHORTEST_LANE_M = 10.0


@dataclass(frozen=True)
class Rig:
    """What lanes must suit: the narrowest swath, the widest turn, and the water."""

    survey: Survey
    swath_m: float
    turn_radius_m: float
    water: shapely.Geometry  # in which there is room to turn

    @property
    def spacing_m(self) -> float:
        """The mean distance between lanes."""
        return self.band_m / len(self.offsets_m)

    @property
    def offsets_m(self) -> tuple[float, ...]:
        """Where lanes lie in a band. With a nadir gap there are two, and each sees the other's."""
        survey = self.survey
        apart_m = (self.swath_m - survey.nadir_gap_m) / 2 - survey.overlap * self.swath_m
        return (-apart_m / 2, apart_m / 2) if survey.nadir_gap_m else (0.0,)

    @property
    def band_m(self) -> float:
        """The width of ground that one lane sees whole, or one pair, less the overlap."""
        return self.swath_m * (1 - self.survey.overlap) + 2 * self.offsets_m[-1]


def parallel_lanes(rig: Rig, ground: shapely.Geometry, yaw: float) -> tuple[Places, float]:
    """Lanes at `yaw` that see `ground` as far as the water allows, and their mean spacing.

    The bands are narrowed to fit the ground, so what is over becomes overlap.
    """
    turn = complex(math.cos(yaw), math.sin(yaw))
    ground = shapely.transform(ground, lambda xy: as_points(xy @ np.array([1, 1j]) / turn))
    west, south, east, north = ground.bounds
    sliver_m = _SLIVER * rig.band_m
    count = max(math.ceil((north - south - sliver_m) / rig.band_m), 1)
    band_m = min((north - south) / count, rig.band_m)
    middles = (south + north) / 2 + band_m * (np.arange(count) - (count - 1) / 2)
    lanes = []
    # Over a gap shorter than this, flying on is quicker than turning twice.
    bridged_m = math.pi * rig.turn_radius_m + rig.survey.run_in_m + rig.spacing_m
    halves_m = band_m * (0.5 - np.array([[_SLIVER], [_SLIVER if rig.survey.overlap else _TIP]]))
    bands = shapely.box(west - 1, middles - halves_m, east + 1, middles + halves_m)
    for middle, band, core in zip(middles, *shapely.intersection(bands, ground), strict=True):
        spans = _without_tips(_merged(_spans(band), bridged_m), _spans(core), band_m)
        lanes += [turn * (spans + 1j * (middle + offset_m)) for offset_m in rig.offsets_m]
    return in_water(rig, np.vstack(lanes)), band_m / len(rig.offsets_m)


def in_water(rig: Rig, lanes: Places) -> Places:
    """The parts of lanes that can be flown from either end, with their run-in."""
    lanes = lanes[abs(lanes[:, 1] - lanes[:, 0]) > 0.01]
    lengths, run_in_m = abs(lanes[:, 1] - lanes[:, 0]), rig.survey.run_in_m
    along = (lanes[:, 1] - lanes[:, 0]) / lengths
    lines = shapely.linestrings(as_points(lanes + np.outer(along, (-run_in_m, run_in_m))))
    found = [np.empty((0, 2), complex)]
    for lane, unit, line, is_clear in zip(
        lanes, along, lines, shapely.covers(rig.water, lines), strict=True
    ):
        if is_clear:
            found.append(lane[None])
            continue
        parts = [p for p in shapely.get_parts(line.intersection(rig.water)) if p.length]
        marks = [((as_places(part)[[0, -1]] - lane[0]) / unit).real for part in parts]
        spans = _merged(np.sort(np.reshape(marks, (-1, 2))), 0.001) + np.array([1, -1]) * run_in_m
        found.append(lane[0] + unit * spans[spans[:, 1] - spans[:, 0] >= _SHORTEST_LANE_M])
    return np.vstack(found)


def flying_m(rig: Rig, lanes: Places) -> float:
    """About how far one vehicle flies to take all of `lanes`: each end joins the nearest other."""
    ends, own = lanes.ravel(), np.arange(2 * len(lanes)) // 2
    lengths = abs(lanes[:, 1] - lanes[:, 0])
    if len(lanes) < 2:
        return float(lengths.sum())
    # A pattern's lanes come in order across it, so an end's neighbours are close in the list.
    others = (np.arange(len(ends))[:, None] + np.arange(-24, 25)) % len(ends)
    gaps = np.where(own[others] == own[:, None], np.inf, abs(ends[others] - ends[:, None]))
    nearest_two = np.maximum(np.sort(gaps, axis=1)[:, :2], 2 * rig.turn_radius_m)
    joins = np.minimum(nearest_two[:, 1], 3 * nearest_two[:, 0]) + nearest_two[:, 0]
    turn_m = (math.pi - 2) * rig.turn_radius_m + 2 * rig.survey.run_in_m
    return float(lengths.sum() + joins.sum() / 4 + len(lanes) * turn_m)


def _spans(ground: shapely.Geometry) -> Floats:
    """The least and the greatest x of each part."""
    parts = [part for part in shapely.get_parts(ground) if not part.is_empty]
    return np.reshape(shapely.bounds(parts), (-1, 4))[:, ::2]


def _without_tips(spans: Floats, cores: Floats, most_m: float) -> Floats:
    """Each span drawn in to the `cores` within it, at each end where that is `most_m` or less."""
    for span in spans:
        inside = cores[(cores[:, 0] >= span[0]) & (cores[:, 1] <= span[1])]
        if len(inside):
            drawn_in = np.array([inside.min(), inside.max()])
            span[:] = np.where(abs(drawn_in - span) <= most_m, drawn_in, span)
    return spans


def _merged(spans: Floats, gap_m: float) -> Floats:
    """Rows of (low, high) in order, with those no more than `gap_m` apart joined."""
    merged: list[list[float]] = []
    for low, high in sorted(spans.tolist()):
        if merged and low <= merged[-1][1] + gap_m:
            merged[-1][1] = max(merged[-1][1], high)
        else:
            merged.append([low, high])
    return np.reshape(merged, (-1, 2))
