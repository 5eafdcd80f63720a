"""One vehicle's tree, kept from tick to tick."""

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.search.tree import best_paths, new_tree, replant, rescore
from amcts_ros.planning.search.uct import Bandit, grow

_MOST_NODES = 20_000


class TreeSearch:
    """D-UCT over the legs that follow a vehicle's fixed ones."""

    def __init__(self, evaluator: Evaluator, stream: Stream) -> None:
        self._evaluator, self._view, self._stream = evaluator, evaluator.view, stream
        self._settings = settings = self._view.problem.mission.planner
        self.bandit = Bandit(settings.discount, settings.exploration)
        capacity = min(4 * settings.iterations, _MOST_NODES) + 1
        self.tree = new_tree(capacity, len(self._view.plan), len(self._view.delivered))
        self._root: tuple[float, ...] = ()
        self._left = np.zeros(0)

    def clear(self) -> None:
        """Forget the tree."""
        self.tree.size[0], self._root = 0, ()

    def prepare(self, left: Floats) -> None:
        """Keep the subtree under the fixed legs, and score its rollouts by the worth now `left`."""
        view, fixed = self._view, self._view.legs_fixed
        root = (int(view.plan[fixed]), fixed, *self._evaluator.outset())
        if (*root, view.graph.allowance) != self._root:
            self._root, self._left = (*root, view.graph.allowance), np.zeros(0)
            replant(self.tree, view.graph, *root)
        if not np.array_equal(left, self._left):
            self._left = left
            rescore(self.tree, left)

    def grow_against(self, joint: JointPlan, iterations: int) -> None:
        """Run D-UCT, scoring each rollout by the global utility with the others as in `joint`."""
        view, outcomes, row = self._view, joint.outcomes, joint.row_of(self._view.me)
        worth, others = joint.worth_without([view.me])
        left, held = worth.left(), outcomes.sensor[outcomes.start[row] : outcomes.ahead[row]]
        others += left[held].sum()
        left[held] = 0
        self.prepare(left)
        grow(self.tree, view.graph, self.bandit, view.plan, left, others, iterations, self._stream)

    def best(self, count: int) -> Ints:
        """Up to `count` of the best distinct rollouts, best first."""
        paths = np.empty((count, len(self._view.plan)), np.int32)
        return paths[: best_paths(self.tree, paths, 0)]

    def path_set(self) -> Ints:
        """The current plan and the best other rollouts: M paths in all, or for M = 1 the best."""
        paths = np.tile(self._view.plan, (self._settings.paths, 1))
        return paths[: max(best_paths(self.tree, paths, min(len(paths) - 1, 1)), 1)]
