"""The search tree in flat arrays. Node 0 is the root, and a parent comes before its children."""

from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, Mask, inline_kernel, kernel, widen
from amcts_ros.core.bits import are_equal, copy_into
from amcts_ros.model.costs.leg import fly_leg
from amcts_ros.model.costs.travel import SLACK, VehicleGraph, fits
from amcts_ros.model.rewards.coverage import sure_gain

NODE = np.dtype(
    [
        ("vertex", np.int32),
        ("leg", np.int32),  # the leg that leads here
        ("legs_used", np.int32),  # since the vehicle's start
        ("parent", np.int32),
        ("child", np.int32),  # the newest
        ("sibling", np.int32),
        ("tried", np.int32),  # how many of the vertex's legs expansion has looked at
        ("first_try", np.int32),
        ("spent", np.float64),
        ("clock", np.float64),
        ("visits", np.float64),  # discounted: N in the paper
        ("rewards", np.float64),  # discounted sum of rollout scores
        ("best_gain", np.float64),  # of the best rollout through this node; -1 if it has none
        ("best_cost", np.float64),
    ],
    align=True,
)


class Tree(NamedTuple):
    """A tree of fixed capacity, so that memory does not grow with a mission's length."""

    size: Ints  # [1]
    nodes: np.ndarray  # [capacity] of NODE
    best_path: Ints  # [capacity, path width]
    best_mask: Mask  # [capacity, words]


def new_tree(capacity: int, path_width: int, words: int) -> Tree:
    """A tree with no root yet."""
    return Tree(
        np.zeros(1, np.int32),
        np.zeros(capacity, NODE),
        np.zeros((capacity, path_width), np.int32),
        np.zeros((capacity, words), np.uint64),
    )


@inline_kernel
def add_node(tree: Tree, parent: int, vertex: int, leg: int, legs_used: int) -> int:
    """Append a node with no visits, and return its number. The caller sets its cost and clock."""
    index = int(tree.size[0])
    tree.size[0] += 1
    node = tree.nodes[index]
    node.vertex, node.leg, node.legs_used = vertex, leg, legs_used
    node.tried, node.visits, node.rewards, node.best_gain = 0, 0.0, 0.0, -1.0
    _link(tree, index, parent)
    return index


@inline_kernel
def _link(tree: Tree, index: int, parent: int) -> None:
    node = tree.nodes[index]
    node.parent, node.child, node.sibling = parent, -1, -1
    if parent >= 0:
        node.sibling, tree.nodes[parent].child = tree.nodes[parent].child, index


@kernel
def replant(
    tree: Tree, graph: VehicleGraph, vertex: int, legs_used: int, spent: float, clock: float
) -> None:
    """Make the given state the root. Its subtree is kept, less what the budget no longer allows."""
    renumbered, size = np.full(tree.size[0], -1, np.int32), tree.size[0]
    root = -1
    for index in range(size):
        node = tree.nodes[index]
        if node.parent <= 0 and node.vertex == vertex and node.legs_used == legs_used:
            root = index
    tree.size[0] = 0
    if root < 0:
        add_node(tree, -1, vertex, -1, legs_used)
    else:
        renumbered[root] = _keep(tree, root, -1, graph.allowance)
    tree.nodes[0].spent, tree.nodes[0].clock = spent, clock
    for index in range(root + 1, size if root >= 0 else 0):
        node, parent = tree.nodes[index], widen(renumbered[tree.nodes[index].parent])
        above, leg = tree.nodes[parent], widen(node.leg)
        if parent >= 0 and fits(graph, leg, widen(above.legs_used), above.spent, above.clock):
            cost, node.clock = fly_leg(graph.travel, graph.member[0], leg, above.clock)
            node.spent = above.spent + cost
            renumbered[index] = _keep(tree, index, parent, graph.allowance)


@inline_kernel
def _keep(tree: Tree, index: int, parent: int, allowance: float) -> int:
    kept = int(tree.size[0])
    tree.size[0] += 1
    tree.nodes[kept] = tree.nodes[index]
    copy_into(tree.best_path[kept], tree.best_path[index])
    copy_into(tree.best_mask[kept], tree.best_mask[index])
    _link(tree, kept, parent)
    if tree.nodes[kept].best_cost > allowance + SLACK:
        tree.nodes[kept].best_gain = -1.0
    return kept


@inline_kernel
def rescore(tree: Tree, left: Floats) -> None:
    """Score each node's best rollout again, since the teammates' paths have changed."""
    for index in range(tree.size[0]):
        if tree.nodes[index].best_gain >= 0:
            tree.nodes[index].best_gain = sure_gain(left, tree.best_mask[index])


@kernel
def best_paths(tree: Tree, paths: Ints, taken: int) -> int:
    """Fill the rows of `paths` after the first `taken` with the best rollouts not yet there.

    Returns how many rows are then in use.
    """
    gains: Floats = np.empty(len(paths))
    count = taken
    for index in range(tree.size[0]):
        score, path = tree.nodes[index].best_gain, tree.best_path[index]
        if score < 0 or (count == len(paths) and (count == taken or score <= gains[count - 1])):
            continue
        if holds(paths, count, path):
            continue
        count = min(count + 1, len(paths))
        row = count - 1
        while row > taken and gains[row - 1] < score:
            gains[row] = gains[row - 1]
            copy_into(paths[row], paths[row - 1])
            row -= 1
        gains[row] = score
        copy_into(paths[row], path)
    return count


@inline_kernel
def holds(paths: Ints, count: int, path: Ints) -> bool:
    """Whether `path` is among the first `count` rows."""
    for row in range(count):  # noqa: SIM110 - numba has no generator expressions
        if are_equal(paths[row], path):
            return True
    return False
