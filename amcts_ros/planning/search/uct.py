"""Discounted UCT: select, expand, roll out and backpropagate (Algorithm 1, lines 6 to 9)."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, Mask, inline_kernel, kernel, widen
from amcts_ros.core.bits import Stream, below, copy_into
from amcts_ros.model.costs.leg import fly_leg
from amcts_ros.model.costs.travel import VehicleGraph, fits
from amcts_ros.model.rewards.coverage import sure_gain
from amcts_ros.planning.search.rollout import roll_out, take_leg
from amcts_ros.planning.search.tree import Tree, add_node


class Bandit(NamedTuple):
    """The constants of D-UCB: γ and Cp."""

    discount: float
    exploration: float


@inline_kernel
def select_child(tree: Tree, parent: int, bandit: Bandit) -> int:
    """The child with the highest F + 2 Cp sqrt(log N(parent) / N(child))."""
    bonus = 2 * bandit.exploration * math.sqrt(math.log(max(_rounds(tree, parent), 1.0)))
    best, highest = -1, -math.inf
    child = int(tree.nodes[parent].child)
    while child >= 0:
        node = tree.nodes[child]
        if node.visits < 1e-200:  # discounted to nothing: as good as never tried
            return child
        bound = (node.rewards + bonus * math.sqrt(node.visits)) / node.visits
        if bound > highest:
            best, highest = child, bound
        child = int(node.sibling)
    return best


@inline_kernel
def _rounds(tree: Tree, parent: int) -> float:
    """N(parent): the discounted number of choices made at it."""
    total, child = 0.0, tree.nodes[parent].child
    while child >= 0:
        total, child = total + tree.nodes[child].visits, tree.nodes[child].sibling
    return total


@inline_kernel
def expand(tree: Tree, graph: VehicleGraph, parent: int, stream: Stream) -> int:
    """Add a child for an untried leg that fits the budget; -1 if none is left, or no room."""
    node = tree.nodes[parent]
    first = graph.travel.first[node.vertex]
    degree = graph.travel.first[node.vertex + 1] - first
    if node.tried == 0:
        node.first_try = below(stream, degree)
    room = tree.size[0] < len(tree.nodes) and node.legs_used < graph.max_legs
    while room and node.tried < degree:
        leg = first + (node.first_try + node.tried) % degree
        node.tried += 1
        if fits(graph, leg, widen(node.legs_used), node.spent, node.clock):
            child = add_node(tree, parent, graph.travel.target[leg], leg, node.legs_used + 1)
            cost, tree.nodes[child].clock = fly_leg(graph.travel, graph.member[0], leg, node.clock)
            tree.nodes[child].spent = node.spent + cost
            return child
    return -1


@inline_kernel
def simulate(
    tree: Tree, graph: VehicleGraph, bandit: Bandit, path: Ints, mask: Mask, stream: Stream
) -> tuple[int, float]:
    """Select, expand and roll out once. Returns the last node and the whole path's cost.

    `path` must hold the vertices up to the root. It is completed, and `mask` is set to what it
    reads after the root.
    """
    for index in range(len(mask)):
        mask[index] = 0
    leaf, expanded = 0, False
    while not expanded:
        child = expand(tree, graph, leaf, stream)
        expanded = child >= 0
        if not expanded:
            child = select_child(tree, leaf, bandit)
        if child < 0:
            break
        take_leg(graph, widen(tree.nodes[child].leg), tree.nodes[leaf].clock, mask)
        leaf, node = child, tree.nodes[child]
        path[node.legs_used] = node.vertex
    node = tree.nodes[leaf]
    return leaf, roll_out(graph, path, widen(node.legs_used), node.spent, node.clock, mask, stream)


@inline_kernel
def backpropagate(tree: Tree, leaf: int, score: float, discount: float) -> None:
    """Count a rollout at each node above it. Every sibling is discounted, chosen or not."""
    while leaf > 0:
        parent = int(tree.nodes[leaf].parent)
        sibling = tree.nodes[parent].child
        while sibling >= 0:
            node = tree.nodes[sibling]
            node.visits *= discount
            node.rewards *= discount
            sibling = node.sibling
        tree.nodes[leaf].visits += 1
        tree.nodes[leaf].rewards += score
        leaf = parent


@inline_kernel
def remember(tree: Tree, leaf: int, path: Ints, mask: Mask, cost: float, gained: float) -> None:
    """Keep a rollout at each node above it whose best it beats."""
    while leaf >= 0:
        node = tree.nodes[leaf]
        if gained > node.best_gain:
            node.best_gain, node.best_cost = gained, cost
            copy_into(tree.best_path[leaf], path)
            copy_into(tree.best_mask[leaf], mask)
        leaf = int(node.parent)


@kernel
def grow(
    tree: Tree,
    graph: VehicleGraph,
    bandit: Bandit,
    plan: Ints,
    left: Floats,
    others: float,
    iterations: int,
    stream: Stream,
) -> None:
    """Run D-UCT. A rollout's score is the global utility: `others` and its own gain."""
    path, mask = plan.copy(), np.empty(tree.best_mask.shape[1], np.uint64)
    for _ in range(iterations):
        leaf, cost = simulate(tree, graph, bandit, path, mask, stream)
        gained = sure_gain(left, mask)
        backpropagate(tree, leaf, others + gained, bandit.discount)
        remember(tree, leaf, path, mask, cost, gained)
