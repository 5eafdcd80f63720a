"""What a frame can say. A route is a run of roadmap vertices that need not begin at the start."""

from typing import NamedTuple

from amcts_ros.comms.messages import Order, Refusal, Status
from amcts_ros.model.peers.belief import DECLARED

Route = tuple[int, ...]
STATED_ALLOWANCE = 128  # an allowance is told in 128ths of what the mission states
WHOLE_WEIGHT = 16
DOUBTS = (0.0, 0.5, 0.85, DECLARED)  # those that a frame can tell


class Header(NamedTuple):
    """Who speaks. A tick's frame has beat 0; heartbeats until the next tick count up from it."""

    sender: int
    boot: int
    sequence: int
    beat: int


class Account(NamedTuple):
    """A vehicle's state, and as much of its path as there was room for."""

    status: Status
    legs_flown: int
    flying: bool
    allowance: int
    past: int  # how many of the route's legs are flown
    route: Route
    goes_on: bool  # the plan is longer than the route
    read: tuple[int, ...]  # those sensors of the route's flown legs that were really read
    free_cycles: int = 0  # until the leg that it is flying is over
    revision: int = 0
    refused: tuple[tuple[int, Refusal], ...] = ()


class Sequel(NamedTuple):
    """A later part of the sender's plan, which begins `offset` legs after those flown."""

    offset: int
    route: Route
    goes_on: bool


class Collected(NamedTuple):
    """Some of the sensors that the sender has read, in rising order."""

    sensors: tuple[int, ...]


class Heard(NamedTuple):
    """Whether the sender heard, in its last cycle, each of the vehicles from `first` on."""

    first: int
    heard: tuple[bool, ...]


class Relay(NamedTuple):
    """What a peer said of itself, `age` cycles ago."""

    vehicle: int
    age: int
    account: Account


class Alternative(NamedTuple):
    """Another way for the sender to go on from its fixed legs, and its chance in 16ths."""

    weight: int
    route: Route


class Suggestion(NamedTuple):
    """One row of the sender's proposal: how `vehicle` should go on from its fixed legs."""

    vehicle: int
    route: Route


class Delivered(NamedTuple):
    """Some of the sensors whose data is safe at a station, in rising order."""

    sensors: tuple[int, ...]


class Seen(NamedTuple):
    """A peer was alive `age` cycles ago. `doubt` is a place in `DOUBTS`."""

    vehicle: int
    age: int
    doubt: int


class Fragment(NamedTuple):
    """The bytes from `offset` on of an amendment that takes `size` of them in all."""

    number: int
    size: int
    offset: int
    data: bytes


Section = (
    Order
    | Sequel
    | Collected
    | Heard
    | Relay
    | Alternative
    | Suggestion
    | Delivered
    | Seen
    | Fragment
)


class FrameContent(NamedTuple):
    """A whole frame."""

    header: Header
    account: Account | None  # a station has none
    revision: int
    sections: tuple[Section, ...]
