"""The roadmap's legs as flat arrays, and the kernels that measure them."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import ONE, Floats, Ints, inline_kernel, kernel, spans, widen
from amcts_ros.core.bits import first_from
from amcts_ros.roadmap.dubins import Curve, curve_length
from amcts_ros.roadmap.geometry import closest_approach, lane_curve, leg_curve


class Legs(NamedTuple):
    """Legs `first[v]` to `first[v + 1]` leave vertex v, in order of their targets.

    Vehicles that turn and read alike share a profile. For profile p, leg e reads the sensors
    `read_sensor[read_start[p, e]:read_start[p, e + 1]]`.
    """

    first: Ints  # [vertices + 1]
    target: Ints  # [legs]
    length: Floats  # [profiles, legs]; infinite where that profile cannot fly the leg
    read_start: Ints  # [profiles, legs + 1]
    read_sensor: Ints
    dwell: Floats  # [vertices]: seconds spent on arriving


class Field(NamedTuple):
    """What a leg may run into or read."""

    poses: Floats  # [vertices, 3]
    walls: Floats
    free_headings: int
    # Sensors read in passing, sorted by x: rows of (x, y, horizontal range), and their numbers.
    discs: Floats
    disc_sensor: Ints
    # Sensors read by stopping at vertex v: stop_sensor[stop_start[v]:stop_start[v + 1]].
    stop_start: Ints
    stop_sensor: Ints
    # Up to the last vertex that ends a survey's run: the length of its run, and of its run-in.
    straights: Floats


@inline_kernel
def find_leg(first: Ints, target: Ints, source: int, destination: int) -> int:
    """The leg between two vertices, or -1."""
    # Unsigned, so that numba looks for no negative index at each halving.
    low, count = np.uint64(first[source]), np.uint64(first[source + 1] - first[source])
    if count == 0:
        return -1
    while count > ONE:
        half = count >> ONE
        low += half * np.uint64(target[low + half] <= destination)
        count -= half
    return widen(low) if target[low] == destination else -1


@kernel
def curve_between(field: Field, radius: float, source: int, target: int) -> Curve:
    """The curve that joins two vertices; its length is infinite if none is clear."""
    start = (field.poses[source, 0], field.poses[source, 1], field.poses[source, 2])
    end = (field.poses[target, 0], field.poses[target, 1], field.poses[target, 2])
    margin = 4 * radius  # no Dubins curve strays farther from its ends' bounding box
    is_run = target < len(field.straights) and field.straights[target, 0] > 0
    if is_run:
        margin += field.straights[target, 0] + field.straights[target, 1]
    west, east = min(start[0], end[0]) - margin, max(start[0], end[0]) + margin
    south, north = min(start[1], end[1]) - margin, max(start[1], end[1]) + margin
    near, count = np.empty_like(field.walls), 0
    for wall in range(len(field.walls)):
        x0, y0 = field.walls[wall, 0], field.walls[wall, 1]
        x1, y1 = field.walls[wall, 2], field.walls[wall, 3]
        beside = max(x0, x1) < west or min(x0, x1) > east
        if not (beside or max(y0, y1) < south or min(y0, y1) > north):
            near[count, 0], near[count, 1], near[count, 2], near[count, 3] = x0, y0, x1, y1
            count += 1
    if is_run:
        straight = field.straights[target]
        return lane_curve(start, end, straight, radius, field.free_headings, near[:count])
    return leg_curve(start, end, radius, field.free_headings, near[:count])


class _Bands(NamedTuple):
    """Discs in bands from south to north, and from west to east in each, to find those near a leg.

    Band b holds `disc[start[b]:start[b + 1]]`, whose x are the same part of `eastings`.
    """

    south_m: float
    height_m: float
    reach_m: float  # a leg reads nothing farther than this from its chord
    start: Ints
    disc: Ints
    eastings: Floats


def measure_legs(field: Field, radius: float, ends: Ints) -> tuple[Floats, Ints, Ints]:
    """For rows of (source, target): each leg's length, and the sensors that it reads."""
    x, y, ranges = field.discs.T
    reach_m = 4 * radius + float(ranges.max(initial=0.0)) + 1e-3
    reach_m += float(field.straights.sum(axis=1).max(initial=0.0))
    south_m = float(y.min(initial=math.inf))
    height_m = max(2 * reach_m, (float(y.max(initial=-math.inf)) - south_m) / math.sqrt(len(y) + 1))
    band = ((y - south_m) // height_m).astype(np.int32)
    disc = np.argsort(band, kind="stable").astype(np.int32)
    start = spans(band[disc], int(band.max(initial=-1)) + 1)
    return _measure(field, radius, ends, _Bands(south_m, height_m, reach_m, start, disc, x[disc]))


@kernel
def _measure(field: Field, radius: float, ends: Ints, bands: _Bands) -> tuple[Floats, Ints, Ints]:
    length = np.empty(len(ends))
    read_start = np.zeros(len(ends) + 1, np.int32)
    reads, near = [np.int32(n) for n in range(0)], np.empty(len(field.discs), np.int32)
    for leg in range(len(ends)):
        source, target = widen(ends[leg, 0]), widen(ends[leg, 1])
        curve = curve_between(field, radius, source, target)
        length[leg] = curve_length(curve)
        if length[leg] < math.inf:
            x0, y0 = field.poses[source, 0], field.poses[source, 1]
            x1, y1 = field.poses[target, 0], field.poses[target, 1]
            for index in range(_discs_near(bands, x0, y0, x1, y1, near)):
                x, y = field.discs[near[index], 0], field.discs[near[index], 1]
                sensor_range = field.discs[near[index], 2] + 1e-6
                # The curve lies in an ellipse about its ends, which rules most sensors out.
                via = math.sqrt((x - x0) ** 2 + (y - y0) ** 2)
                via += math.sqrt((x - x1) ** 2 + (y - y1) ** 2)
                is_close = via <= length[leg] + 2 * sensor_range
                if is_close and closest_approach(curve, x, y)[0] <= sensor_range:
                    reads.append(field.disc_sensor[near[index]])
            for stop in range(field.stop_start[target], field.stop_start[target + 1]):
                reads.append(field.stop_sensor[stop])
        read_start[leg + 1] = len(reads)
    return length, read_start, np.array(reads, np.int32)


@inline_kernel
def _discs_near(bands: _Bands, x0: float, y0: float, x1: float, y1: float, near: Ints) -> int:
    """Put the discs that may be in reach of a chord in `near`, in order, and return their count."""
    if len(bands.disc) == 0:
        return 0
    count, reach, rise = 0, bands.reach_m, y1 - y0
    first = max(int((min(y0, y1) - reach - bands.south_m) / bands.height_m), 0)
    last = min(int((max(y0, y1) + reach - bands.south_m) / bands.height_m), len(bands.start) - 2)
    # From west to east, so that each disc is sorted into place in a step or two.
    for step in range(last + 1 - first):
        band = first + step if rise * (x1 - x0) >= 0 else last - step
        enters, leaves = 0.0, 1.0
        if abs(rise) > 1e-9:
            bottom = bands.south_m + band * bands.height_m - reach - y0
            enters = min(max(bottom / rise, 0.0), 1.0)
            leaves = min(max((bottom + bands.height_m + 2 * reach) / rise, 0.0), 1.0)
        west = x0 + min(enters * (x1 - x0), leaves * (x1 - x0)) - reach
        east = x0 + max(enters * (x1 - x0), leaves * (x1 - x0)) + reach
        index, end = widen(bands.start[band]), widen(bands.start[band + 1])
        index = first_from(bands.eastings, index, end, west)
        while index < end and bands.eastings[index] <= east:
            place = count
            while place > 0 and near[place - 1] > bands.disc[index]:
                near[place], place = near[place - 1], place - 1
            near[place], count, index = bands.disc[index], count + 1, index + 1
    return count
