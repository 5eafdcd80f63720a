"""What an agent needs of a link. It never asks which kind it has."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from amcts_ros.comms.messages import Message, Order, PeerReport
from amcts_ros.planning.planner import Offer

Item = TypeVar("Item")
Counts = tuple[int, int, int, int]  # a peer, and the boot, sequence and beat of its newest frame


class Statement(NamedTuple):
    """What a member has to say of itself after a step. Threads may share it."""

    report: PeerReport | None  # None for a station
    orders: tuple[Order, ...]
    revision: int
    is_surfaced: bool = False


class Link(Protocol):
    """Turns messages into `Knowledge`, and knowledge into messages."""

    is_thin: bool  # too thin for proposals, so that peers are taken at the plans they announce
    kinds: tuple[type, ...]  # of the messages that it reads

    def screen(self, inputs: Sequence[Item]) -> Sequence[Item]:
        """`inputs`, with a blank for each forgery. Steps record what this gives, so need no key."""

    def hear(self, messages: Sequence[Any]) -> list[tuple[int, float]]:
        """Count and act on screened messages of its kinds.

        Returns the sender of each acoustic frame and when it came, by which slots are kept in step.
        """

    def close_cycle(self) -> None:
        """Begin a tick."""

    def speak(self, own: Statement, offer: Offer | None) -> Iterable[Message]:
        """All that a tick sends."""

    def heartbeat(self, own: Statement) -> Message:
        """A sign of life. Another thread may call this during a step."""

    def carried(self, value: float) -> float:
        """An order's value as it will arrive."""

    def counts_to_keep(self) -> tuple[Counts, ...]:
        """What a restarted member needs to go on refusing replays."""
