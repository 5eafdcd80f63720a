"""The compiled search on a plain graph, with each rollout scored in Python."""

from collections.abc import Callable, Sequence

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.costs.conditions import still_water
from amcts_ros.model.costs.leg import MEMBER, Travel
from amcts_ros.model.costs.tables import vehicle_graph
from amcts_ros.model.costs.travel import UNLIMITED, VehicleGraph
from amcts_ros.planning.search.rollout import roll_out
from amcts_ros.planning.search.tree import best_paths, new_tree, replant
from amcts_ros.planning.search.uct import Bandit, backpropagate, remember, simulate

Route = tuple[int, ...]  # a path without padding
Score = Callable[[Route], float]

_NODES = 2000


def plain_graph(neighbours: Sequence[Sequence[int]], legs: int) -> VehicleGraph:
    """A graph whose legs cost nothing and read nothing, so that rollouts draw them evenly."""
    target = np.array([vertex for row in neighbours for vertex in row], np.int32)
    sea = still_water(1)
    travel = Travel(
        first=np.cumsum([0, *map(len, neighbours)], dtype=np.int32),
        target=target,
        length=np.zeros((1, len(target))),
        read_start=np.zeros((1, len(target) + 1), np.int32),
        read_sensor=np.zeros(0, np.int32),
        dwell=np.zeros(len(neighbours)),
        offloads=np.zeros(len(neighbours), bool),
        deadline_s=np.zeros(0),
        hazard=sea.hazard,
        slice_s=sea.slice_s,
        pace=sea.pace,
        home_s=np.zeros((0, 0, 0)),
    )
    members = np.zeros(1, MEMBER)
    members[["pace_row", "home_row", "goal"]] = -1
    members[["max_legs", "speed_m_s", "allowance"]] = (legs, 1.0, UNLIMITED)
    return vehicle_graph(travel, members, 0)


def to_route(path: Ints) -> Route:
    """The vertices of a padded path."""
    return tuple(path[path >= 0].tolist())


class GraphSearch:
    """One agent's tree and padded `plan`, of which `legs_fixed` legs have been taken."""

    def __init__(self, graph: VehicleGraph, start: int, bandit: Bandit, stream: Stream) -> None:
        self._graph, self._bandit, self._stream = graph, bandit, stream
        self._no_sensors = np.zeros(1, np.uint64)
        self.tree = new_tree(_NODES, graph.max_legs + 1, 1)
        self.plan = np.full(graph.max_legs + 1, start, np.int32)
        self.legs_fixed = 0
        roll_out(graph, self.plan, 0, 0.0, 0.0, self._no_sensors, stream)
        replant(self.tree, graph, start, 0, 0.0, 0.0)

    def grow(self, score: Score, iterations: int) -> None:
        """Run D-UCT."""
        tree, path, mask = self.tree, self.plan.copy(), self._no_sensors
        for _ in range(iterations):
            leaf, cost = simulate(tree, self._graph, self._bandit, path, mask, self._stream)
            scored = score(to_route(path))
            backpropagate(tree, leaf, scored, self._bandit.discount)
            remember(tree, leaf, path, mask, cost, max(scored, 0.0))

    def path_set(self, score: Score, size: int) -> Ints:
        """The plan, and the other rollouts that are best by `score` now."""
        gains = self.tree.nodes["best_gain"][: self.tree.size[0]]
        nodes = np.flatnonzero(gains >= 0)
        routes = [to_route(path) for path in self.tree.best_path[nodes]]
        scores = {route: max(score(route), 0.0) for route in dict.fromkeys(routes)}
        gains[nodes] = [scores[route] for route in routes]
        paths = np.tile(self.plan, (size, 1))
        return paths[: best_paths(self.tree, paths, 1)]

    def advance(self) -> None:
        """Take the plan's next leg, if it has one, and keep the subtree under it."""
        if self.legs_fixed + 1 < len(to_route(self.plan)):
            self.legs_fixed += 1
            vertex = int(self.plan[self.legs_fixed])
            replant(self.tree, self._graph, vertex, self.legs_fixed, 0.0, 0.0)
