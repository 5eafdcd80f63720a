"""What the agent asks of every algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.view import FleetView


class Offer(NamedTuple):
    """What a planner has to tell its peers after a tick's search."""

    paths: Ints
    weights: Floats
    proposal: Ints | None = None  # a row for each vehicle; an empty one proposes no change
    utility: float = 0.0


class Planner(ABC):
    """In each step the agent calls `adopt`; in a tick it goes on to `search` and `offer`."""

    detects_losses: ClassVar[bool] = True
    heeds_doubt: ClassVar[bool] = False  # whether it weighs `FleetView.doubt`

    def __init__(self, view: FleetView, stream: Stream) -> None:
        self.view = view
        self.stream = stream  # the agent seeds it afresh for each step
        self.settings = view.problem.mission.planner

    @property
    def joint_plan(self) -> Ints:
        """The path that this vehicle expects each vehicle to fly."""
        return self.view.fleet.plans

    @abstractmethod
    def adopt(self, proposals: Mapping[int, Ints]) -> None:
        """Choose `view.plan`, given the proposals heard since the last step, by sender."""

    @abstractmethod
    def search(self, iterations: int) -> None:
        """Search further. A tick with a budget of seconds calls this several times."""

    @abstractmethod
    def offer(self) -> Offer:
        """Sum up the tick's search."""

    def reconsider(self, iterations: int) -> None:
        """Choose `view.plan` again at once, with no word to the peers."""
        self.search(iterations)
        self.offer()
        self.adopt({})

    def advance(self) -> None:  # noqa: B027 - not every algorithm needs to know
        """The vehicle has begun another leg, or its allowance or its plan has changed."""

    def fleet_changed(self) -> None:  # noqa: B027
        """A peer was declared lost or taken back."""
