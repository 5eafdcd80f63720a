"""Dec-MCTS (Best, Cliff, Patten, Mettu and Fitch, IJRR 2019), and the paper's two variants."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.coverage import Worth, full_worth, make_objective
from amcts_ros.model.view import FleetView
from amcts_ros.planning.baselines.intentions import (
    Intentions,
    discount_worth,
    expected_gains,
    fill_intentions,
    grow_among,
    update_distribution,
)
from amcts_ros.planning.planner import Offer, Planner
from amcts_ros.planning.search.tree import rescore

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
        (vehicles, paths), words = view.fleet.weights.shape, view.fleet.collected.shape[1]
        self.intentions = Intentions(
            np.zeros(vehicles, np.int32),
            np.zeros((vehicles, paths, words), np.uint64),
            np.zeros((vehicles, paths)),
            np.zeros(words, np.uint64),
        )
        self._distribution = Distribution(unit=1 / len(view.values))
        self._worths: tuple[Worth, Worth] | None = None

    def adopt(self, proposals: Mapping[int, Ints]) -> None:
        """Keep the plan, which `offer` chooses. The teammates' paths may have changed."""
        self._worths = None

    def advance(self) -> None:
        """Keep the subtree, and begin to cool afresh."""
        super().advance()
        self._distribution.reheat()
        self._worths = None

    def search(self, iterations: int) -> None:
        """Grow the tree against paths drawn from the teammates' distributions."""
        view, (whole, expected) = self.view, self._whole_and_expected()
        grow_among(
            self.tree,
            view.graph,
            self.bandit,
            view.plan,
            self.intentions,
            whole,
            expected,
            self.marginal,
            iterations,
            self.stream,
        )

    def offer(self) -> Offer:
        """Update the distribution over the best paths, and plan to fly the most probable."""
        view, expected = self.view, self._whole_and_expected()[1]
        paths = self.path_set()
        gains = expected_gains(view.legs, view.fleet, view.me, paths, expected)
        chances = self._distribution.update(paths, gains)
        view.plan[:] = paths[chances.argmax()]
        return Offer(paths, chances)

    def _whole_and_expected(self) -> tuple[Worth, Worth]:
        """Each sensor's value, and what this vehicle can expect to gain by planning to read it."""
        if self._worths is None:
            view = self.view
            fill_intentions(view.legs, view.fleet, view.me, self.intentions)
            whole = full_worth(make_objective(view.open_values(), np.zeros(0)))
            expected = whole._replace(value=whole.value.copy(), open=whole.open.copy(), unit=0.0)
            discount_worth(self.intentions, expected)
            rescore(self.tree, expected)
            self._worths = whole, expected
        return self._worths


class DecMctsReset(DecMcts):
    """Detects losses, and starts its search again after each."""

    detects_losses = True

    def fleet_changed(self) -> None:
        """Forget the tree and the distribution. The plan stays as one path among the new ones."""
        self.tree.size[0] = 0
        self._distribution.chances.clear()
        self.advance()


class DecMctsGlobal(DecMcts):
    """Detects losses, keeps its tree, and scores a rollout by the global utility."""

    detects_losses = True
    marginal = False
