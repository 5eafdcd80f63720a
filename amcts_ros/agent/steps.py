"""What goes into one step of an agent, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from amcts_ros.comms.messages import Message, OrderKind, Refusal, Status


class Command(IntEnum):
    """What the operator, or the simulator, tells one vehicle."""

    START = 0
    PAUSE = 1  # begin no further leg
    RESUME = 2
    RECALL = 3  # go to the recovery point at once; with none, stop after the leg
    SIGN_OFF = 4  # the vehicle has finished and its data is safe


@dataclass(frozen=True, slots=True)
class Arrival:
    """The vehicle reached the end of the leg that it was flying.

    `leg` counts from 1, so a repeated report does no harm. `cost` is what the leg really took, in
    metres or seconds as the budget is stated; `read` lists the sensors really read on it. Without
    them the roadmap's figures are believed.
    """

    leg: int
    cost: float | None = None
    read: tuple[int, ...] | None = None


@dataclass(frozen=True, slots=True)
class Reckoning:
    """What the vehicle's instruments say between arrivals."""

    spent: float  # the budget used since launch
    to_go: float  # the roadmap's cost for the rest of the leg
    read: tuple[int, ...] = ()  # sensors newly read


@dataclass(frozen=True, slots=True)
class Instruction:
    """An operator's decision for the whole fleet, given to this vehicle to pass on."""

    kind: OrderKind
    subject: int
    value: float


@dataclass(frozen=True, slots=True)
class Fix:
    """Where a member is, and when."""

    mission_s: float | None  # None until mission time has begun
    pose: tuple[float, float, float] | None  # x, y and yaw; None if no position has come lately
    free_in_s: float = 0.0  # how long until the present leg is over
    is_surfaced: bool = False


@dataclass(frozen=True, slots=True)
class Offload:
    """The vehicle has stayed at a station for long enough: all that it has read is safe."""


@dataclass(frozen=True, slots=True)
class Amend:
    """An operator's amendment to the mission, given to this member to number and pass on."""

    text: str  # `Amendment.text`
    number: int = 0  # 0 for the next


Input = Message | Arrival | Reckoning | Command | Instruction | Fix | Offload | Amend


@dataclass(frozen=True, slots=True)
class AttritionEvent:
    """Vehicle `by` declared vehicle `of` lost or, if not `lost`, took it back."""

    by: int
    of: int
    at_s: float
    lost: bool


@dataclass(slots=True, eq=False)
class Step:
    """The record of one step: `Agent.replay` needs the first five fields and gives the rest."""

    number: int
    time_s: float
    tick: bool  # a tick searches and speaks; any other step only takes in its inputs
    inputs: Sequence[Input]
    iterations: int
    status: Status
    plan: tuple[int, ...]  # roadmap vertices from the start
    legs_fixed: int
    legs_flown: int
    next_leg: tuple[int, int] | None  # the vertices of the leg that begins now, if one does
    messages: Sequence[Message]
    events: Sequence[AttritionEvent]
    revision: int = 0  # how many amendments it has
    refused: tuple[tuple[int, Refusal], ...] = ()
