"""What every algorithm has in common: a tree over one vehicle's paths, and the agent's calls."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.view import FleetView
from amcts_ros.planning.search.tree import best_paths, new_tree, replant
from amcts_ros.planning.search.uct import Bandit

_MOST_NODES = 20_000


class Offer(NamedTuple):
    """What a planner has to tell its peers after a tick's search."""

    paths: Ints
    weights: Floats
    proposal: Ints | None = None
    utility: float = 0.0


class Planner(ABC):
    """In each step the agent calls `adopt`; in a tick it goes on to `search` and `offer`."""

    detects_losses: ClassVar[bool] = True
    heeds_doubt: ClassVar[bool] = False  # whether it weighs `FleetView.doubt`

    def __init__(self, view: FleetView, stream: Stream) -> None:
        self.view = view
        self.stream = stream  # the agent seeds it afresh for each step
        self.settings = view.problem.mission.planner
        self.bandit = Bandit(self.settings.discount, self.settings.exploration)
        capacity = min(4 * self.settings.iterations, _MOST_NODES) + 1
        self.tree = new_tree(capacity, len(view.plan), view.fleet.collected.shape[1])
        self._replant()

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

    def path_set(self) -> Ints:
        """The current plan and the best other rollouts: M paths in all, or for M = 1 the best."""
        paths: Ints = np.empty_like(self.view.fleet.offered[0])
        paths[0] = self.view.plan
        return paths[: max(best_paths(self.tree, paths, int(len(paths) > 1)), 1)]

    def advance(self) -> None:
        """The vehicle has begun another leg, or its allowance has changed."""
        self._replant()

    def fleet_changed(self) -> None:  # noqa: B027 - most algorithms need not know
        """A peer was declared lost or taken back."""

    def _replant(self) -> None:
        view, fixed = self.view, self.view.legs_fixed
        replant(self.tree, view.graph, int(view.plan[fixed]), fixed, view.cost_of(fixed))
