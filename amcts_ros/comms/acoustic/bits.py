"""The number codes of a frame, most significant bit first. docs/frame.md defines each."""

from collections.abc import Sequence

_COUNTER_WIDTHS = (4, 8, 16, 32)
_LONGEST_RUN = 40


class FrameError(ValueError):
    """Bytes that are not a frame which this release can read."""


class Bits:
    """A string of bits being written. Each method appends to it and returns it."""

    __slots__ = ("size", "value")

    def __init__(self) -> None:
        self.value = self.size = 0

    def fixed(self, number: int, width: int) -> "Bits":
        """A number in `width` bits."""
        assert 0 <= number < 1 << width
        self.value, self.size = self.value << width | number, self.size + width
        return self

    def flag(self, state: object) -> "Bits":
        """One bit."""
        return self.fixed(bool(state), 1)

    def choice(self, number: int, options: int) -> "Bits":
        """One of `options`, in truncated binary: no pattern is wasted, so none is out of range."""
        width = options.bit_length() - 1
        short = (2 << width) - options
        return (
            self.fixed(number, width) if number < short else self.fixed(number + short, width + 1)
        )

    def open_choice(self, number: int, options: int) -> "Bits":
        """One of `options`, or a later number that an amendment has added."""
        self.choice(min(number, options), options + 1)
        return self.golomb(number - options, 1) if number >= options else self

    def golomb(self, number: int, order: int = 0) -> "Bits":
        """An exponential Golomb code: short for numbers below about 2 ** `order`."""
        shifted = number + (1 << order)
        return self.fixed(shifted, 2 * shifted.bit_length() - order - 1)

    def counter(self, number: int) -> "Bits":
        """A number below 2 ** 32, after two bits that give its width."""
        index = sum(number >> width > 0 for width in _COUNTER_WIDTHS[:-1])
        return self.fixed(index, 2).fixed(number, _COUNTER_WIDTHS[index])

    def add(self, other: "Bits") -> "Bits":
        """Another string."""
        return self.fixed(other.value, other.size)

    def to_bytes(self) -> bytes:
        """The string, a stop bit, and zeros up to a whole byte."""
        spare = -(self.size + 1) % 8
        return ((self.value << 1 | 1) << spare).to_bytes((self.size + 1 + spare) // 8, "big")


class BitReader:
    """Reads what `Bits` wrote, and raises `FrameError` on running into the stop bit."""

    def __init__(self, data: bytes) -> None:
        value = int.from_bytes(data, "big")
        if not value:
            raise FrameError("the frame has no stop bit")
        self.version = 0  # the frame's format, once that is read
        trailer = (value & -value).bit_length()
        self._value, self.left = value >> trailer, 8 * len(data) - trailer

    def fixed(self, width: int) -> int:
        """See `Bits.fixed`."""
        if width > self.left:
            raise FrameError("the frame ends inside a field")
        self.left -= width
        return self._value >> self.left & (1 << width) - 1

    def flag(self) -> bool:
        """See `Bits.flag`."""
        return bool(self.fixed(1))

    def choice(self, options: int) -> int:
        """See `Bits.choice`."""
        if options < 1:
            raise FrameError("the frame makes a choice where there is none")
        width = options.bit_length() - 1
        short, number = (2 << width) - options, self.fixed(width)
        return number if number < short else (number << 1 | self.fixed(1)) - short

    def open_choice(self, options: int, limit: int) -> int:
        """See `Bits.open_choice`. In format 1 it is a plain choice. The number is below `limit`."""
        if self.version == 1:
            return self.choice(options)
        number = self.choice(options + 1)
        number += self.golomb(1) if number == options else 0
        if number >= limit:
            raise FrameError("the frame holds a number that is too large")
        return number

    def golomb(self, order: int = 0) -> int:
        """See `Bits.golomb`."""
        for width in range(order, order + _LONGEST_RUN):
            if self.fixed(1):
                return (1 << width | self.fixed(width)) - (1 << order)
        raise FrameError("the frame holds a number that is too large")

    def counter(self) -> int:
        """See `Bits.counter`."""
        return self.fixed(_COUNTER_WIDTHS[self.fixed(2)])


def best_order(numbers: Sequence[int], orders: int) -> int:
    """The order below `orders` in which `Bits.golomb` makes `numbers` shortest."""
    sizes = [
        sum([2 * (number + (1 << order)).bit_length() - order for number in numbers])
        for order in range(orders)
    ]
    return sizes.index(min(sizes))
