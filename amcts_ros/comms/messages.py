"""What vehicles say to each other. Every message stands alone: none needs an earlier one.

A path is an int32 array of roadmap vertices from the vehicle's start, legs already flown included.
Several paths make a 2-D array, each row padded with -1. A set of sensors is a uint64 bit mask.
Receivers never change a message, so one object may be handed to many.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, Mask

_HEADER_BYTES = 18


class Status(IntEnum):
    """Where a vehicle is in its mission."""

    ON_DECK = 0
    UNDER_WAY = 1
    PAUSED = 2
    FINISHED = 3  # it flies no more legs but keeps beating, and can still be lost
    RECOVERED = 4  # its data is safe, so its silence means nothing


class OrderKind(IntEnum):
    """What an operator can tell the whole fleet."""

    SENSOR_VALUE = 0  # `subject` is a sensor and `value` its new value; 0 closes it
    VEHICLE_LOST = 1  # `subject` is a vehicle; `value` 1 declares it lost and 0 takes that back


@dataclass(frozen=True, slots=True, order=True)
class Order:
    """An operator's decision. For each subject the highest revision holds; a tie goes by value."""

    kind: OrderKind
    subject: int
    revision: int
    value: float


@dataclass(slots=True, eq=False)
class Envelope:
    """Who sent a message. `sequence` counts all of a sender's messages since its last boot."""

    sender: int
    boot: int
    sequence: int
    mission: int


@dataclass(slots=True, eq=False)
class Heartbeat(Envelope):
    """A sign of life, with the sender's plan and what it has collected."""

    status: Status
    plan: Ints
    legs_fixed: int  # flown or being flown
    legs_flown: int
    allowance: float  # the most that a whole path of its own may cost on the roadmap
    collected: Mask
    orders: tuple[Order, ...] = ()

    @property
    def size_bytes(self) -> int:
        """The fields' size with no padding or transport overhead."""
        arrays = self.plan.nbytes + self.collected.nbytes
        return _HEADER_BYTES + 13 + arrays + 17 * len(self.orders)


@dataclass(slots=True, eq=False)
class PathSet(Envelope):
    """The sender's most promising paths, and how likely it is to fly each."""

    paths: Ints
    weights: Floats

    @property
    def size_bytes(self) -> int:
        """The fields' size with no padding or transport overhead."""
        return _HEADER_BYTES + _paths_bytes(self.paths) + self.weights.nbytes


@dataclass(slots=True, eq=False)
class Proposal(Envelope):
    """A path for each vehicle; the row of one left out is empty. Receivers score it afresh."""

    paths: Ints
    utility: float

    @property
    def size_bytes(self) -> int:
        """The fields' size with no padding or transport overhead."""
        return _HEADER_BYTES + _paths_bytes(self.paths) + 8


@dataclass(slots=True, eq=False)
class Frame:
    """The opaque bytes of one acoustic transmission."""

    data: bytes
    heard_s: float | None = None  # when it began to arrive, by the receiver's clock

    @property
    def size_bytes(self) -> int:
        """The frame's length."""
        return len(self.data)


Message = Heartbeat | PathSet | Proposal | Frame


def _paths_bytes(paths: Ints) -> int:
    return 4 * int(np.count_nonzero(paths >= 0)) + 2 * len(paths)
