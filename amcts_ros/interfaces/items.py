"""The kinds of item in a recorded step, and how a step names a message."""

from typing import NamedTuple

from amcts_ros.agent.steps import (
    Arrival,
    Command,
    Input,
    Instruction,
    Reckoning,
)
from amcts_ros.comms.messages import (
    Bulletin,
    Frame,
    Heartbeat,
    PathSet,
    Proposal,
    Signed,
)

# In the order of ItemList's constants.
KINDS = (Heartbeat, PathSet, Proposal, Frame, Arrival, Command, Instruction, Reckoning, Bulletin)
TOPIC_KINDS = (0, 1, 2, 3, 8)  # of topics.OUTGOING and topics.INCOMING


class Reference(NamedTuple):
    """Names a message other than a frame. `kind` is its place in `KINDS`."""

    kind: int
    sender: int
    boot: int
    sequence: int
    mission: int


def kind_of(item: Input) -> int:
    """An item's place in `KINDS`; -1 for one that travels as a note."""
    return KINDS.index(type(item)) if type(item) in KINDS else -1


def reference_to(message: Signed) -> Reference:
    """How a step names `message`."""
    envelope = (message.sender, message.boot, message.sequence, message.mission)
    return Reference(kind_of(message), *envelope)
