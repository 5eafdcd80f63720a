"""What vehicles say to each other. Every message stands alone: none needs an earlier one.

A path is an int32 array of roadmap vertices from the vehicle's start, legs already flown included.
Several paths make a 2-D array, each row padded with -1. A set of sensors is a uint64 bit mask.
Receivers never change what a message says, so one object may be handed to many.
"""

from dataclasses import dataclass, field
from enum import Enum, IntEnum
from functools import cached_property

import numpy as np
from pydantic import ConfigDict

from amcts_ros.core.arrays import Floats, Ints, Mask
from amcts_ros.core.bits import mask_to_bits

_HEADER_BYTES = 18


class Status(IntEnum):
    """Where a vehicle is in its mission."""

    ON_DECK = 0
    UNDER_WAY = 1
    PAUSED = 2
    FINISHED = 3  # it flies no more legs but keeps beating, and can still be lost
    RECOVERED = 4  # its data is safe, so its silence means nothing


class Verdict(str, Enum):
    """What became of a message. The values name the fields of InboxCounts."""

    ACCEPTED = "accepted"
    REORDERED = "reordered"  # still the newest of its kind, so used, but no sign of life
    LATE = "late"
    REPEATED = "repeated"
    MALFORMED = "malformed"
    FOREIGN = "foreign"
    OWN = "own"  # a shared topic hands a vehicle its own messages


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


class Refusal(IntEnum):
    """Why a vehicle will not obey an order. The numbers are sent in frames."""

    OUT_OF_REACH = 0
    NO_WAY_HOME = 1
    INSIDE = 2
    ALREADY_LAUNCHED = 3

    @property
    def reason(self) -> str:
        """The same in words."""
        return (
            "what is left of its budget does not reach there",
            "it would have no way home within its budget",
            "it is inside the keep-out",
            "it has already been launched",
        )[self]


@dataclass(slots=True)  # never changed, but a frozen one takes five times as long to make
class PeerReport:
    """What a vehicle said of itself. It may name places that the holder has yet to hear of."""

    vehicle: int
    status: Status
    plan: tuple[int, ...]
    legs_fixed: int
    legs_flown: int
    allowance: float
    collected: int  # sensor n is bit n
    free_in_s: float = 0.0  # how long it had to go on its last fixed leg
    revision: int = 0  # how many amendments it had
    refused: tuple[tuple[int, Refusal], ...] = ()  # by the amendment's number
    is_partial: bool = False  # the plan goes on beyond what was heard of it


@dataclass(frozen=True, slots=True)
class Relayed:
    """A report as it is passed on."""

    report: PeerReport
    age_s: float
    doubt: float


@dataclass(slots=True, eq=False)
class Envelope:
    """Who sent a message. `sequence` counts all of a sender's messages since its last boot."""

    sender: int
    boot: int
    sequence: int
    mission: int
    # Left by the first receiver, so that others in its process need not check it again.
    sound_for: object = field(default_factory=object, init=False, repr=False)
    summary: tuple[bytes, ...] = field(default_factory=tuple, init=False, repr=False)


@dataclass(eq=False)
class Heartbeat(Envelope):
    """A sign of life, with the sender's plan and what it has collected."""

    status: Status
    plan: Ints
    legs_fixed: int  # flown or being flown
    legs_flown: int
    allowance: float  # the most that a whole path of its own may cost on the roadmap
    collected: Mask
    orders: tuple[Order, ...] = ()

    @cached_property
    def account(self) -> tuple[Status, tuple[int, ...], int, int, float, int]:
        """From `status` to `collected`, as a `PeerReport` holds them."""
        route = (tuple(self.plan.tolist()), self.legs_fixed, self.legs_flown, self.allowance)
        return self.status, *route, mask_to_bits(self.collected)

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
class Bulletin(Envelope):
    """The news that a member stores and passes on over a plain link."""

    reports: tuple[Relayed, ...]
    delivered: int  # the sensors whose data is safe at a station, as bits
    orders: tuple[Order, ...]
    revision: int
    amendments: tuple[str, ...]  # the last of the sender's, from the first that a peer may lack

    @property
    def size_bytes(self) -> int:
        """The fields' size with no padding or transport overhead."""
        reports = [relayed.report for relayed in self.reports]
        masks = [self.delivered, *(report.collected for report in reports)]
        lists = sum(37 + 4 * len(report.plan) + 3 * len(report.refused) for report in reports)
        lists += 17 * len(self.orders) + sum(map(len, self.amendments))
        return _HEADER_BYTES + 2 + lists + sum((mask.bit_length() + 7) // 8 for mask in masks)


@dataclass(slots=True, eq=False)
class Frame:
    """The opaque bytes of one acoustic transmission."""

    data: bytes
    heard_s: float | None = None  # when it began to arrive, by the receiver's clock

    @property
    def size_bytes(self) -> int:
        """The frame's length."""
        return len(self.data)


@dataclass(frozen=True, slots=True)
class Mail:
    """The opaque bytes of one message by satellite."""

    __pydantic_config__ = ConfigDict(ser_json_bytes="hex", val_json_bytes="hex")

    data: bytes

    @property
    def size_bytes(self) -> int:
        """The message's length."""
        return len(self.data)


Signed = Heartbeat | PathSet | Proposal | Bulletin  # those that name their sender in the clear
Message = Signed | Frame | Mail


def _paths_bytes(paths: Ints) -> int:
    return 4 * int(np.count_nonzero(paths >= 0)) + 2 * len(paths)
