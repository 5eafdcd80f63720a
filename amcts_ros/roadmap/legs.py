"""The roadmap's legs as flat arrays, and the kernels that measure them."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import ONE, Floats, Ints, inline_kernel, kernel, widen
from amcts_ros.roadmap.dubins import Curve, curve_length
from amcts_ros.roadmap.geometry import closest_approach, leg_curve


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
    return leg_curve(start, end, radius, field.free_headings, near[:count])


@kernel
def measure_legs(field: Field, radius: float, ends: Ints) -> tuple[Floats, Ints, Ints]:
    """For rows of (source, target): each leg's length, and the sensors that it reads."""
    length = np.empty(len(ends))
    read_start = np.zeros(len(ends) + 1, np.int32)
    reads = [np.int32(n) for n in range(0)]
    eastings, widest = field.discs[:, 0].copy(), 0.0
    for disc in range(len(field.discs)):
        widest = max(widest, field.discs[disc, 2])
    for leg in range(len(ends)):
        source, target = widen(ends[leg, 0]), widen(ends[leg, 1])
        curve = curve_between(field, radius, source, target)
        length[leg] = curve_length(curve)
        if length[leg] < math.inf:
            x0, y0 = field.poses[source, 0], field.poses[source, 1]
            x1, y1 = field.poses[target, 0], field.poses[target, 1]
            reach = length[leg] / 2 + widest + 1e-6
            for disc in range(_first_above(eastings, (x0 + x1) / 2 - reach), len(eastings)):
                x, y, sensor_range = eastings[disc], field.discs[disc, 1], field.discs[disc, 2]
                if x > (x0 + x1) / 2 + reach:
                    break
                # The curve lies in an ellipse about its ends, which rules most sensors out.
                via = math.sqrt((x - x0) ** 2 + (y - y0) ** 2)
                via += math.sqrt((x - x1) ** 2 + (y - y1) ** 2)
                if via <= 2 * reach and closest_approach(curve, x, y)[0] <= sensor_range + 1e-6:
                    reads.append(field.disc_sensor[disc])
            for stop in range(field.stop_start[target], field.stop_start[target + 1]):
                reads.append(field.stop_sensor[stop])
        read_start[leg + 1] = len(reads)
    return length, read_start, np.array(reads, np.int32)


@inline_kernel
def _first_above(ascending: Floats, bound: float) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] < bound else (low, middle)
    return low
