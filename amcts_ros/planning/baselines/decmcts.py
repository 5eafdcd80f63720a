"""Dec-MCTS (Best, Cliff, Patten, Mettu and Fitch, IJRR 2019), and the paper's two variants."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.view import FleetView
from amcts_ros.planning.baselines.intentions import (
    Intentions,
    grow_among,
    read_intentions,
    update_distribution,
)
from amcts_ros.planning.planner import Offer, Planner
from amcts_ros.planning.search.tree_search import TreeSearch

# Neither paper gives values for this task. These came from benchmarks/dec_mcts_constants.py.
STEP_SIZE = 0.03
STEPS = 10
TEMPERATURE = 1.0  # in sensors of average value
COOLING = 0.8
NEWCOMER_CHANCE = 0.001  # with more, vehicles all switch at once and never settle


class Distribution:
    """One vehicle's chance of flying each of its paths. `unit` is a small but real gain."""

    def __init__(self, unit: float) -> None:
        self.chances: dict[bytes, float] = {}
        self._unit, self._temperature = unit, TEMPERATURE

    def update(self, paths: Ints, gains: Floats) -> Floats:
        """Move towards the `paths` that gain most, and cool. One that stays keeps its chance."""
        keys = [path.tobytes() for path in paths]
        chances = np.array([self.chances.get(key, NEWCOMER_CHANCE) for key in keys])
        chances /= chances.sum()
        update_distribution(chances, gains, STEP_SIZE, self._temperature * self._unit, STEPS)
        self._temperature = max(self._temperature * COOLING, TEMPERATURE / 10)
        self.chances = dict(zip(keys, chances.tolist(), strict=True))
        return chances

    def reheat(self) -> None:
        """Begin to cool afresh."""
        self._temperature = TEMPERATURE


class DecMcts(Planner):
    """Scores a rollout by its marginal utility among sampled teammates.

    As in the A-MCTS authors' code, it goes on sampling the last paths of a lost vehicle.
    """

    detects_losses: ClassVar[bool] = False
    marginal: ClassVar[bool] = True

    def __init__(self, view: FleetView, stream: Stream) -> None:
        super().__init__(view, stream)
        self._evaluator = Evaluator(view)
        self.tree_search = TreeSearch(self._evaluator, stream)
        self._distribution = Distribution(unit=1 / len(view.values))
        self._intentions: Intentions | None = None
        self._legs_fixed = view.legs_fixed

    def adopt(self, proposals: Mapping[int, Ints]) -> None:
        """Keep the plan, which `offer` chooses. The teammates' paths may have changed."""
        self._intentions = None

    def advance(self) -> None:
        """With each leg, begin to cool afresh."""
        if self._legs_fixed != self.view.legs_fixed:
            self._distribution.reheat()
        self._legs_fixed, self._intentions = self.view.legs_fixed, None

    def search(self, iterations: int) -> None:
        """Grow the tree against paths drawn from the teammates' distributions."""
        view, search = self.view, self.tree_search
        scoring = (self._read_intentions(), self._evaluator.value, self.marginal)
        grow_among(
            search.tree, view.graph, search.bandit, view.plan, *scoring, iterations, self.stream
        )

    def offer(self) -> Offer:
        """Update the distribution over the best paths, and plan to fly the most probable."""
        expected, paths = self._read_intentions().expected, self.tree_search.path_set()
        outcomes = self._evaluator.evaluate_own(paths)
        gains = outcomes.gains(expected)[outcomes.is_open]
        if not len(gains):
            return Offer(self.view.plan[None].copy(), np.ones(1))
        paths = paths[outcomes.is_open]
        chances = self._distribution.update(paths, gains)
        self.view.plan[:] = paths[chances.argmax()]
        return Offer(paths, chances)

    def _read_intentions(self) -> Intentions:
        if self._intentions is None:
            self._evaluator.refresh()
            self._intentions = read_intentions(self._evaluator)
            self.tree_search.prepare(self._intentions.expected)
        return self._intentions


class DecMctsReset(DecMcts):
    """Detects losses, and starts its search again after each."""

    detects_losses = True

    def fleet_changed(self) -> None:
        """Forget the tree and the distribution. The plan stays as one path among the new ones."""
        self.tree_search.clear()
        self._distribution.chances.clear()
        self._distribution.reheat()
        self._intentions = None


class DecMctsGlobal(DecMcts):
    """Detects losses, keeps its tree, and scores a rollout by the global utility."""

    detects_losses = True
    marginal = False
