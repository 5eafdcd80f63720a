"""The central greedy of Team Surviving Orienteers, planned again at each leg.

Jorgensen, Chen, Milam and Pavone, "The Team Surviving Orienteers problem: routing teams of robots
in uncertain environments with survival constraints", Autonomous Robots 42 (2018). Each vehicle in
turn takes its best path against those before it, for expected coverage.

This is its fair best: it hears of each loss at once and without messages, has the same risks and
layered search as `a-mcts-hedged` with a wider beam, and keeps the best of several vehicle orders.
It needs legs of one duration, so that the whole fleet plans at the same instants.
"""

import time
from collections.abc import Callable, Sequence

import numpy as np

from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.problem import Problem
from amcts_ros.model.rewards.coverage import count_paths, full_worth
from amcts_ros.model.rewards.objective import sure_outlook
from amcts_ros.model.view import FleetView
from amcts_ros.planning.search.layered import layered_search
from amcts_ros.sim.central import fly_centrally
from amcts_ros.sim.result import Result
from amcts_ros.sim.scenario.failures import Failure
from amcts_ros.sim.world import World

BEAM_WIDTH = 100
ORDERS = 5


def fly(
    problem: Problem, failures: Sequence[Failure], seed: int, watch: Callable[[World], None]
) -> Result:
    """Fly a mission under the central planner. `watch` sees the world at each event."""
    started = time.process_time()
    world = World(problem, failures, seed)
    fly_centrally(world, _Centre(world, seed), watch)
    return world.result(time.process_time() - started)


class _Centre:
    """Plans again whenever the fleet is ready for its next leg."""

    def __init__(self, world: World, seed: int) -> None:
        mission = world.problem.mission.with_settings(
            {"planner.hedging.discount_later_legs": False}
        )
        self._world, self._view = world, FleetView(Problem(mission, world.problem.roadmap), 0)
        self._orders, self._planned = np.random.default_rng(seed), -1

    def search(self, iterations: int) -> None:
        """It searches only at departures."""

    def lose(self, vehicle: int, relayed: list[int]) -> None:
        """It looks at the world itself."""

    def depart(self, vehicle: int) -> tuple[int, int] | None:
        world, view = self._world, self._view
        legs = len(world.tracks[vehicle].legs) + (world.tracks[vehicle].heading_for is not None)
        if self._planned < legs < world.problem.path_width - 1:
            # A vehicle lost at this very instant is lost after the leg was planned.
            view.fleet.alive[:] = [
                track.lost_at_s is None or track.lost_at_s >= world.now_s for track in world.tracks
            ]
            view.fleet.members["legs_fixed"] = self._planned = legs
            found = (_greedy(view, legs, self._orders) for _ in range(ORDERS))
            view.fleet.plans[:] = max(found, key=lambda each: each[0])[1]
        ends = view.fleet.plans[vehicle, legs : legs + 2].tolist()
        return (ends[0], ends[1]) if len(ends) == 2 and ends[1] >= 0 else None


def _greedy(view: FleetView, legs: int, orders: np.random.Generator) -> tuple[float, np.ndarray]:
    fleet, plans = view.fleet, view.fleet.plans.copy()
    evaluator = Evaluator(view, hedged=True)
    everyone = np.arange(len(plans), dtype=np.int32)
    plans[:, legs + 1 :] = -1
    for vehicle in orders.permutation(np.flatnonzero(fleet.alive)).tolist():
        outcomes, worth = evaluator.evaluate(everyone, plans), full_worth(evaluator.value)
        count_paths(worth, outcomes, fleet.alive)
        weight = worth.left()
        weight[outcomes.sensor[outcomes.start[vehicle] : outcomes.start[vehicle + 1]]] = 0
        graph, outlook = view.problem.graph(vehicle), sure_outlook(view.problem)
        layered_search(graph, outlook, plans[vehicle], legs, 0.0, 0.0, weight, BEAM_WIDTH)
    outcomes = evaluator.evaluate(everyone, plans)
    return count_paths(full_worth(evaluator.value), outcomes, fleet.alive), plans
