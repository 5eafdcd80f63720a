"""The global utility: the expected value of the sensors that the fleet brings home.

A sensor read by vehicles with risks q1, q2, ... is worth value x (1 - q1 x q2 x ...). With no risk
that is the paper's coverage. Either way it is submodular. Values are scaled to sum to 1.

A mask may hold several tiers end to end, with each sensor in one at most. A reading in tier t is
counted on only with probability `trust[t]`, since plans for legs far ahead will change.
"""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import ONE, Bools, Floats, Ints, Mask, inline_kernel, kernel
from amcts_ros.core.bits import bit, count_bits, lowest_bit


class Objective(NamedTuple):
    """What sensors are worth, and how likely each vehicle is to lose what it reads."""

    value: Floats  # [sensors]
    risk: Floats  # [vehicles]
    trust: Floats  # [tiers], beginning with 1
    valued: Mask  # the sensors whose value is above 0
    unit: float  # their common value if they have one and no vehicle has a risk; otherwise 0


class Worth(NamedTuple):
    """What one more reader would gain from each sensor, given the readers so far."""

    value: Floats  # [sensors]: value times the risk of each risky reader
    sure: Ints  # [sensors]: readers with no risk
    open: Mask  # the valued sensors that have no such reader
    trust: Floats
    unit: float


def make_objective(value: Floats, risk: Floats, trust: Floats | None = None) -> Objective:
    """The objective for values that are already scaled."""
    valued, unit = _valued(value)
    if trust is None:
        return Objective(value, risk, np.ones(1), valued, 0.0 if risk.any() else unit)
    return Objective(value, risk, trust, valued, 0.0)


@kernel
def _valued(value: Floats) -> tuple[Mask, float]:
    valued = np.zeros((len(value) + 63) // 64, np.uint64)
    unit, alike = 0.0, True
    for sensor in range(len(value)):
        if value[sensor] > 0:
            valued[sensor >> 6] |= bit(sensor)
            alike &= unit == 0 or unit == value[sensor]
            unit = value[sensor]
    return valued, unit if alike else 0.0


@kernel
def full_worth(objective: Objective) -> Worth:
    """The worth of each sensor before anyone has read it."""
    sure = np.zeros(len(objective.value), np.int32)
    return Worth(
        objective.value.copy(), sure, objective.valued.copy(), objective.trust, objective.unit
    )


@inline_kernel
def gain(worth: Worth, mask: Mask) -> float:
    """What a reader with no risk would gain from the sensors in `mask`."""
    words, total = len(worth.open), 0.0
    if worth.unit > 0:
        for index in range(words):
            total += count_bits(mask[index] & worth.open[index])
        return total * worth.unit
    for tier in range(len(mask) // words):
        for index in range(words):
            word = mask[tier * words + index] & worth.open[index]
            while word:
                total += worth.trust[tier] * worth.value[64 * index + lowest_bit(word)]
                word &= word - ONE
    return total


@inline_kernel
def add_reader(worth: Worth, mask: Mask, risk: float) -> None:
    """Count a vehicle that reads `mask`."""
    _count_reader(worth, mask, risk, 1)


@inline_kernel
def remove_reader(worth: Worth, mask: Mask, risk: float) -> None:
    """Undo `add_reader`."""
    _count_reader(worth, mask, risk, -1)


@inline_kernel
def _count_reader(worth: Worth, mask: Mask, risk: float, sign: int) -> None:
    words = len(worth.open)
    for tier in range(len(mask) // words):
        miss = 1 - (1 - risk) * worth.trust[tier]
        factor = miss if sign > 0 else 1 / miss
        for index in range(words):
            word = mask[tier * words + index]
            while word:
                sensor = 64 * index + lowest_bit(word)
                word &= word - ONE
                if miss > 0:
                    worth.value[sensor] *= factor
                    continue
                worth.sure[sensor] += sign
                worth.open[index] &= ~bit(sensor)
                if worth.sure[sensor] == 0 and worth.value[sensor] > 0:
                    worth.open[index] |= bit(sensor)


@kernel
def worth_after(objective: Objective, masks: Mask, counted: Bools) -> tuple[Worth, float]:
    """The worth left by the `counted` rows of `masks`, and the utility that they reach."""
    worth, total = full_worth(objective), 0.0
    for vehicle in range(len(masks)):
        if counted[vehicle]:
            total += (1 - objective.risk[vehicle]) * gain(worth, masks[vehicle])
            add_reader(worth, masks[vehicle], objective.risk[vehicle])
    return worth, total


@kernel
def utility(objective: Objective, masks: Mask, counted: Bools) -> float:
    """The global utility of the `counted` rows of `masks`."""
    if objective.unit == 0:
        return worth_after(objective, masks, counted)[1]
    covered = 0
    for index in range(masks.shape[1]):
        word = np.uint64(0)
        for vehicle in range(len(masks)):
            if counted[vehicle]:
                word |= masks[vehicle, index]
        covered += count_bits(word & objective.valued[index])
    return covered * objective.unit
