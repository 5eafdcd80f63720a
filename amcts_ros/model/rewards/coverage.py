"""The one definition of expected coverage.

A sensor whose readings are delivered with chances c1, c2, ... is worth
value x (1 - (1 - c1) x (1 - c2) x ...). With every chance 1 that is the paper's coverage. Either
way it is submodular. Values are scaled to sum to 1.
"""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import ONE, Bools, Floats, Ints, Mask, inline_kernel, kernel
from amcts_ros.core.bits import lowest_bit

TIE = 1e-12  # utilities closer than this differ only by rounding


class Outcomes(NamedTuple):
    """What each of some paths would bring. Path n has the readings `start[n]` to `start[n + 1]`.

    Those before `ahead[n]` are of its fixed legs, or were collected earlier.
    """

    is_open: Bools  # [paths]: whether its vehicle could still fly it to the end
    need: Floats  # [paths]: the allowance that it takes
    penalty: Floats  # [paths]: the value of the time that it takes
    start: Ints  # [paths + 1]
    ahead: Ints  # [paths]
    sensor: Ints  # [readings], none twice in a path
    chance: Floats  # [readings]: that it is delivered

    def gains(self, left: Floats) -> Floats:
        """What each path alone would gain, if a sure reading of each sensor gains `left`."""
        size = self.start[-1]
        summed = np.cumsum(left[self.sensor[:size]] * self.chance[:size])
        return np.diff(np.append(0.0, summed)[self.start])


class Worth(NamedTuple):
    """What is still to be gained from each sensor, given the readings counted so far."""

    value: Floats  # [sensors]: its value times the chance that each unsure reading is lost
    sure: Ints  # [sensors]: its sure readings, kept apart since a factor of 0 cannot be undone

    def left(self) -> Floats:
        """What one more sure reading of each sensor would gain."""
        return np.where(self.sure == 0, self.value, 0.0)


def full_worth(value: Floats) -> Worth:
    """The worth of each sensor before anyone has read it."""
    return Worth(value.copy(), np.zeros(len(value), np.int32))


@inline_kernel
def worth_of(worth: Worth, sensor: int) -> float:
    """What one more sure reading of `sensor` would gain."""
    index = np.uint32(sensor)  # unsigned, so that numba looks for no negative index
    value = worth.value[index]
    return float(value) if worth.sure[index] == 0 else 0.0


@inline_kernel
def add_reading(worth: Worth, sensor: int, chance: float) -> float:
    """Count a reading, and return what it gains."""
    gained = chance * worth_of(worth, sensor)
    if chance < 1:
        worth.value[sensor] *= 1 - chance
    else:
        worth.sure[sensor] += 1
    return gained


@inline_kernel
def remove_reading(worth: Worth, sensor: int, chance: float) -> float:
    """Undo `add_reading`, and return what is lost."""
    if chance < 1:
        worth.value[sensor] /= 1 - chance
    else:
        worth.sure[sensor] -= 1
    return chance * worth_of(worth, sensor)


@inline_kernel
def add_readings(worth: Worth, sensor: Ints, chance: Floats, low: int, high: int) -> float:
    """Count the readings `low` to `high`, and return what they gain."""
    gained = 0.0
    for index in range(low, high):
        gained += add_reading(worth, sensor[index], chance[index])
    return gained


@inline_kernel
def remove_readings(worth: Worth, sensor: Ints, chance: Floats, low: int, high: int) -> float:
    """Undo `add_readings`, and return what is lost."""
    lost = 0.0
    for index in range(low, high):
        lost += remove_reading(worth, sensor[index], chance[index])
    return lost


@inline_kernel
def gain(worth: Worth, sensor: Ints, chance: Floats, low: int, high: int) -> float:
    """What the readings `low` to `high` would gain, without counting them."""
    gained = 0.0
    for index in range(np.uint32(low), np.uint32(high)):
        gained += chance[index] * worth_of(worth, sensor[index])
    return gained


@inline_kernel
def sure_gain(left: Floats, mask: Mask) -> float:
    """What sure readings of the sensors in `mask` would gain, given `Worth.left`."""
    gained = 0.0
    for index in range(len(mask)):
        word = mask[index]
        while word:
            gained += left[64 * index + lowest_bit(word)]
            word &= word - ONE
    return gained


@kernel
def count_paths(worth: Worth, outcomes: Outcomes, counted: Bools) -> float:
    """Count the readings of some paths, and return what they gain less their penalties."""
    total = 0.0
    for row in range(len(counted)):
        if counted[row]:
            low, high = outcomes.start[row], outcomes.start[row + 1]
            total += add_readings(worth, outcomes.sensor, outcomes.chance, low, high)
            total -= outcomes.penalty[row]
    return total
