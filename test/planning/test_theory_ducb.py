"""The tree's running statistics against the appendix's sums, computed from the whole history."""

import math
import random
from collections import defaultdict

import numpy as np
import pytest

from amcts_ros.planning.search.graph_search import plain_graph
from amcts_ros.planning.search.tree import new_tree, replant
from amcts_ros.planning.search.uct import Bandit, backpropagate, simulate

VERTICES, LEGS = 3, 3


class Search:
    """Runs the kernels, and records at each node which child each of its rounds chose."""

    def __init__(self, bandit, seed, vertices=VERTICES):
        self.bandit, self.stream = bandit, np.array([seed], np.uint64)
        self.graph = plain_graph([range(vertices)] * vertices, LEGS)
        self.tree = new_tree(600, LEGS + 1, 1)
        replant(self.tree, self.graph, 0, 0, 0.0, 0.0)
        self.rounds = defaultdict(list)

    def select(self):
        """The (parent, child) choices of one iteration, from the root down, and its path."""
        path, mask = np.zeros(LEGS + 1, np.int32), np.zeros(1, np.uint64)
        node, _ = simulate(self.tree, self.graph, self.bandit, path, mask, self.stream)
        choices = []
        while node:
            choices.insert(0, (int(self.tree.nodes["parent"][node]), node))
            node = choices[0][0]
        return choices, path

    def score(self, choices, score):
        backpropagate(self.tree, choices[-1][1], score, self.bandit.discount)
        for parent, child in choices:
            self.rounds[parent].append((child, score))

    def discounted(self, parent, term):
        rounds = self.rounds[parent]
        return sum(
            self.bandit.discount ** (len(rounds) - tau) * term(chosen, score)
            for tau, (chosen, score) in enumerate(rounds, 1)
        )

    def visits(self, parent, child):
        return self.discounted(parent, lambda chosen, _: chosen == child)

    def average(self, parent, child):
        total = self.discounted(parent, lambda chosen, score: score * (chosen == child))
        return total / self.visits(parent, child)

    def bound(self, parent, child):
        spread = math.log(self.discounted(parent, lambda *_: 1)) / self.visits(parent, child)
        return self.average(parent, child) + 2 * self.bandit.exploration * math.sqrt(spread)

    def children(self, parent):
        return {child for child, _ in self.rounds[parent]}


@pytest.mark.parametrize("bandit", [Bandit(0.9, 0.4), Bandit(0.75, 0.5), Bandit(1.0, 0.1)])
def test_every_choice_and_statistic_is_the_one_that_the_equations_give(bandit):
    search, scores, selections = Search(bandit, seed=1), random.Random(2), 0
    for _ in range(150):
        choices, path = search.select()
        for parent, child in choices:
            if child in search.children(parent):
                assert len(search.children(parent)) == VERTICES
                highest = max(search.bound(parent, each) for each in search.children(parent))
                assert search.bound(parent, child) == pytest.approx(highest)
                selections += 1
        search.score(choices, (path.sum() + scores.random()) / 7)
    assert selections > 300
    for parent in list(search.rounds):
        for child in search.children(parent):
            node = search.tree.nodes[child]
            assert node["visits"] == pytest.approx(search.visits(parent, child))
            assert node["rewards"] / node["visits"] == pytest.approx(search.average(parent, child))


def test_no_action_is_abandoned_for_good_as_the_lemma_on_convergence_assumes():
    """An unchosen child's count decays, so its bonus outgrows any difference in reward."""
    search, first_moves = Search(Bandit(0.75, 0.5), seed=1), []
    for _ in range(400):
        choices, path = search.select()
        search.score(choices, float(path[1] == 0))
        first_moves.append(int(path[1]))
    late = first_moves[-30:]
    assert set(late) == {0, 1, 2}
    assert late.count(0) > 15


def test_with_the_papers_constants_and_branching_the_root_takes_its_children_in_turn():
    search, first_moves = Search(Bandit(0.9, 0.4), seed=1, vertices=46), []
    for _ in range(500):
        choices, path = search.select()
        search.score(choices, 0.5 * (path[1] == 0))
        first_moves.append(int(path[1]))
    assert first_moves[46:] == first_moves[:-46]
