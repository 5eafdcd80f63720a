"""Sets of sensors as bit masks, and the random stream that kernels draw from."""

from collections.abc import Callable, Iterable
from typing import Any, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from amcts_ros.core.arrays import ONE, Bools, Mask, inline_kernel

Stream = Mask  # one word of SplitMix64 state


def empty_mask(sensors: int) -> Mask:
    """A mask with room for `sensors` bits."""
    return np.zeros((sensors + 63) // 64, np.uint64)


def to_mask(members: Iterable[int], sensors: int) -> Mask:
    """The mask of `members`."""
    bits = np.zeros((sensors + 63) // 64 * 64, bool)
    bits[list(members)] = True
    return np.packbits(bits, bitorder="little").view(np.uint64)


def from_mask(mask: Mask, sensors: int) -> Bools:
    """A flag for each sensor."""
    return np.unpackbits(mask.view(np.uint8), count=sensors, bitorder="little").view(bool)


def mask_to_bits(mask: Mask) -> int:
    """A mask as one integer, which has room for any number of sensors."""
    return int.from_bytes(mask.astype("<u8", copy=False).tobytes(), "little")


def flags_to_bits(flags: Bools) -> int:
    """The integer in which bit n is flag n."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def bits_to_mask(bits: int, sensors: int) -> Mask:
    """The mask of those of `bits` that are below `sensors`."""
    data = (bits & (1 << sensors) - 1).to_bytes((sensors + 63) // 64 * 8, "little")
    return np.frombuffer(data, "<u8").astype(np.uint64)


def to_bits(members: Iterable[int]) -> int:
    """The integer whose set bits are `members`."""
    bits = 0
    for member in members:
        bits |= 1 << member
    return bits


def from_bits(bits: int) -> list[int]:
    """The places of an integer's set bits, in rising order."""
    return [place for place, digit in enumerate(reversed(f"{bits:b}")) if digit == "1"]


def _population_count(context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


# The number of set bits in a word, in one instruction.
count_bits = cast(Callable[[np.uint64], int], intrinsic(_population_count))


@inline_kernel
def lowest_bit(word: np.uint64) -> int:
    """The position of the lowest set bit."""
    return count_bits(~word & (word - ONE))


@inline_kernel
def bit(sensor: int) -> np.uint64:
    """`sensor`'s bit within word `sensor >> 6`."""
    return ONE << np.uint64(sensor & 63)


@inline_kernel
def uniform(stream: Stream) -> float:
    """The next number in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = stream[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inline_kernel
def below(stream: Stream, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(stream) * count)


@inline_kernel
def copy_into(destination: np.ndarray, source: np.ndarray) -> None:
    """`destination[:] = source` without numba's overlap check, which is slow to compile and run."""
    for index in range(len(source)):
        destination[index] = source[index]


@inline_kernel
def are_equal(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two rows of one length hold the same."""
    for index in range(len(first)):  # noqa: SIM110 - numba has no generator expressions
        if first[index] != second[index]:
            return False
    return True


@inline_kernel
def first_from(ascending: np.ndarray, low: int, high: int, bound: float) -> int:
    """The first place from `low` to `high` that holds `bound` or more.

    A kernel that used `np.searchsorted` or `min` of an array would have numba import scipy.linalg.
    """
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] < bound else (low, middle)
    return low
