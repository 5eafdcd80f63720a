"""Central-MCTS: one tree for the whole fleet, whose levels take the vehicles in turn."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba.typed import List
from numpy.typing import NDArray

from amcts_ros.core.arrays import Bools, Floats, Ints, Mask, inline_kernel, kernel, widen
from amcts_ros.core.bits import Stream, copy_into, empty_mask, to_mask
from amcts_ros.model.costs.travel import VehicleGraph, fits
from amcts_ros.model.problem import Problem
from amcts_ros.model.rewards.coverage import sure_gain
from amcts_ros.planning.search.rollout import roll_out, take_leg
from amcts_ros.planning.search.tree import Tree, add_node, new_tree
from amcts_ros.planning.search.uct import Bandit, backpropagate, expand, select_child

_MOST_NODES = 100_000


class JointPaths(NamedTuple):
    """Each vehicle's path, and how much of it is decided."""

    paths: Ints  # [vehicles, path width]
    legs_used: NDArray[np.int64]
    spent: Floats
    clock: Floats
    planning: Bools  # neither lost nor finished


class CentralMcts:
    """Keeps the best joint rollout as the fleet's plan. It needs no link."""

    def __init__(self, problem: Problem, stream: Stream) -> None:
        settings, count = problem.mission.planner, len(problem.fleet)
        self._problem, self._stream = problem, stream
        self._bandit = Bandit(settings.discount, settings.exploration)
        self._tree = new_tree(min(4 * settings.iterations, _MOST_NODES) + 1, 0, 0)
        self._graphs = _new_graphs(problem.graph(0))
        for vehicle in range(1, count):
            _add_graph(self._graphs, problem.graph(vehicle))
        paths = np.full((count, problem.path_width), -1, np.int32)
        paths[:, 0] = problem.roadmap.start_of[:count]
        clock = problem.members["launch_s"].copy()
        self._fleet = JointPaths(
            paths, np.zeros(count, np.int64), np.zeros(count), clock, np.ones(count, bool)
        )
        self._fixed_reads = np.tile(empty_mask(len(problem.values)), (count, 1))
        self._value = problem.values / problem.values.sum()
        self._secured = empty_mask(len(problem.values))
        self._best = -1.0
        self._is_stale = True

    def search(self, iterations: int) -> None:
        """Grow the tree. An iteration rolls out every vehicle, as a round of the fleet's would."""
        if not self._fleet.planning.any():
            return
        if self._is_stale:
            self._restart()
        self._best = _grow(
            self._tree,
            self._graphs,
            self._bandit,
            self._fleet,
            self._value,
            self._secured,
            self._best,
            iterations,
            self._stream,
        )

    def depart(self, vehicle: int) -> tuple[int, int] | None:
        """Fix a vehicle's next leg and return its vertices; None if its path has ended."""
        fleet, roadmap = self._fleet, self._problem.roadmap
        ahead, self._is_stale = self._ahead(vehicle), True
        if len(ahead) < 2:
            fleet.planning[vehicle] = False
            return None
        source, target = ahead[:2]
        leg = roadmap.leg(vehicle, source, target)
        fleet.legs_used[vehicle] += 1
        graph, mask = self._problem.graph(vehicle), self._fixed_reads[vehicle]
        cost, fleet.clock[vehicle] = take_leg(graph, leg, fleet.clock[vehicle], mask)
        fleet.spent[vehicle] += cost
        return source, target

    def lose(self, vehicle: int, relayed: list[int]) -> None:
        """Plan without a vehicle. Of what it read, only the `relayed` sensors still count."""
        self._fleet.planning[vehicle] = False
        self._fixed_reads[vehicle] = to_mask(relayed, len(self._value))
        self._is_stale = True

    def _restart(self) -> None:
        """The tree's levels no longer match the fleet. The plan stays, as the one to beat."""
        self._tree.size[0], self._is_stale = 0, False
        self._secured = np.bitwise_or.reduce(self._fixed_reads)
        if self._best >= 0:
            self._best = sure_gain(self._value, self._secured | self._planned_reads())

    def _ahead(self, vehicle: int) -> list[int]:
        path = self._fleet.paths[vehicle, int(self._fleet.legs_used[vehicle]) :]
        return [int(vertex) for vertex in path if vertex >= 0]

    def _planned_reads(self) -> Mask:
        fleet, problem, mask = self._fleet, self._problem, np.zeros_like(self._secured)
        for vehicle in np.flatnonzero(fleet.planning).tolist():
            graph, clock = problem.graph(vehicle), fleet.clock[vehicle]
            for ends in pairwise(self._ahead(vehicle)):
                clock = take_leg(graph, problem.roadmap.leg(vehicle, *ends), clock, mask)[1]
        return mask


# A list made in Python would compile its methods anew in every process.
@kernel
def _new_graphs(graph: VehicleGraph) -> list[VehicleGraph]:
    graphs: list[VehicleGraph] = List()
    graphs.append(graph)
    return graphs


@kernel
def _add_graph(graphs: list[VehicleGraph], graph: VehicleGraph) -> None:
    graphs.append(graph)


@inline_kernel
def _can_move(graph: VehicleGraph, fleet: JointPaths, vehicle: int) -> bool:
    vertex = fleet.paths[vehicle, fleet.legs_used[vehicle]]
    if fleet.planning[vehicle] and (vertex != graph.goal or fleet.legs_used[vehicle] == 0):
        for leg in range(widen(graph.travel.first[vertex]), graph.travel.first[vertex + 1]):
            if fits(
                graph, leg, fleet.legs_used[vehicle], fleet.spent[vehicle], fleet.clock[vehicle]
            ):
                return True
    return False


@kernel
def _descend(
    tree: Tree,
    graphs: list[VehicleGraph],
    bandit: Bandit,
    trial: JointPaths,
    mask: Mask,
    stream: Stream,
) -> int:
    """Select and expand, giving one leg to each vehicle in turn. Returns the last node."""
    leaf, vehicle, passed, expanded = 0, -1, 0, False
    while passed < len(graphs) and not expanded:
        vehicle, passed = (vehicle + 1) % len(graphs), passed + 1
        graph, used = graphs[vehicle], trial.legs_used[vehicle]
        if not _can_move(graph, trial, vehicle):
            continue
        # A node holds the state of the vehicle that moves next, which is what expansion reads.
        node = tree.nodes[leaf]
        node.vertex, node.legs_used = trial.paths[vehicle, used], used
        node.spent, node.clock = trial.spent[vehicle], trial.clock[vehicle]
        child = expand(tree, graph, leaf, stream)
        expanded = child >= 0
        if not expanded:
            child = select_child(tree, leaf, bandit)
        if child < 0:
            break
        leaf, leg, passed = child, widen(tree.nodes[child].leg), 0
        trial.paths[vehicle, used + 1] = graph.travel.target[leg]
        trial.legs_used[vehicle] += 1
        cost, trial.clock[vehicle] = take_leg(graph, leg, trial.clock[vehicle], mask)
        trial.spent[vehicle] += cost
    return leaf


@kernel
def _grow(
    tree: Tree,
    graphs: list[VehicleGraph],
    bandit: Bandit,
    fleet: JointPaths,
    value: Floats,
    secured: Mask,
    best: float,
    iterations: int,
    stream: Stream,
) -> float:
    """Run D-UCT, put each joint rollout that beats `best` in `fleet`, and return the new best."""
    if tree.size[0] == 0:
        add_node(tree, -1, -1, -1, 0)
    trial = JointPaths(
        fleet.paths.copy(),
        fleet.legs_used.copy(),
        fleet.spent.copy(),
        fleet.clock.copy(),
        fleet.planning,
    )
    mask = secured.copy()
    for _ in range(iterations):
        copy_into(trial.legs_used, fleet.legs_used)
        copy_into(trial.spent, fleet.spent)
        copy_into(trial.clock, fleet.clock)
        copy_into(mask, secured)
        leaf = _descend(tree, graphs, bandit, trial, mask, stream)
        for vehicle in range(len(graphs)):
            if fleet.planning[vehicle]:
                state = (trial.legs_used[vehicle], trial.spent[vehicle], trial.clock[vehicle])
                roll_out(graphs[vehicle], trial.paths[vehicle], *state, mask, stream)
        score = sure_gain(value, mask)
        backpropagate(tree, leaf, score, bandit.discount)
        if score > best:
            best = score
            for vehicle in range(len(graphs)):
                if fleet.planning[vehicle]:
                    copy_into(fleet.paths[vehicle], trial.paths[vehicle])
    return best
