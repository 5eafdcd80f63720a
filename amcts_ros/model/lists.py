"""Masks as lists of sensors, for kernels that weigh the same paths many times.

In a large field a mask is nearly all zeros, and scanning it costs more than scoring what it holds.
These kernels give the same sums as `gain` and `add_reader`, but leave `Worth.open` as it is.
"""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import ONE, Floats, Ints, Mask, inline_kernel, kernel
from amcts_ros.core.bits import count_bits, lowest_bit
from amcts_ros.model.coverage import Objective, Worth


class Lists(NamedTuple):
    """What each action of each vehicle reads, and how far each reading is counted on."""

    start: Ints  # [vehicles, actions + 1]: spans of `sensor` and `trust`
    sensor: Ints
    trust: Floats


@kernel
def to_lists(objective: Objective, count: Ints, masks: Mask) -> Lists:
    """List the first `count` of each vehicle's `masks`."""
    words, size = len(objective.valued), 0
    for vehicle in range(len(count)):
        for action in range(count[vehicle]):
            for index in range(masks.shape[2]):
                size += count_bits(masks[vehicle, action, index])
    start = np.empty((len(count), masks.shape[1] + 1), np.int32)
    sensor, trust, size = np.empty(size, np.int32), np.empty(size), 0
    for vehicle in range(len(count)):
        for action in range(count[vehicle]):
            start[vehicle, action] = size
            for tier in range(masks.shape[2] // words):
                for index in range(words):
                    word = masks[vehicle, action, tier * words + index]
                    while word:
                        sensor[size] = 64 * index + lowest_bit(word)
                        trust[size], size = objective.trust[tier], size + 1
                        word &= word - ONE
        start[vehicle, count[vehicle]] = size
    return Lists(start, sensor, trust)


@inline_kernel
def listed_gain(worth: Worth, lists: Lists, vehicle: int, action: int) -> float:
    """What a reader with no risk would gain from an action."""
    total = 0.0
    for index in range(lists.start[vehicle, action], lists.start[vehicle, action + 1]):
        sensor = np.uint32(lists.sensor[index])  # unsigned, so numba looks for no negative index
        total += lists.trust[index] * worth.value[sensor] * (worth.sure[sensor] == 0)
    return total


@inline_kernel
def count_listed(
    worth: Worth, lists: Lists, vehicle: int, action: int, risk: float, sign: int
) -> None:
    """Count a vehicle that takes `action`; with `sign` -1, undo that."""
    for index in range(lists.start[vehicle, action], lists.start[vehicle, action + 1]):
        sensor, miss = np.uint32(lists.sensor[index]), 1 - (1 - risk) * lists.trust[index]
        if miss > 0:
            worth.value[sensor] *= miss if sign > 0 else 1 / miss
        else:
            worth.sure[sensor] += sign


@inline_kernel
def count_profile(
    objective: Objective, worth: Worth, lists: Lists, count: Ints, profile: Ints
) -> float:
    """Make `worth` what `profile` leaves, and return its utility."""
    for sensor in range(len(worth.value)):
        worth.value[sensor], worth.sure[sensor] = objective.value[sensor], 0
    total = 0.0
    for vehicle in range(len(profile)):
        if count[vehicle]:
            risk = objective.risk[vehicle]
            total += (1 - risk) * listed_gain(worth, lists, vehicle, profile[vehicle])
            count_listed(worth, lists, vehicle, profile[vehicle], risk, 1)
    return total
