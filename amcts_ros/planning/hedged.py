"""A-MCTS that expects further losses. docs/hedging.md gives the method."""

import math

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.coverage import Objective, make_objective
from amcts_ros.model.risk import RiskModel
from amcts_ros.model.view import FleetView
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.coordination.regret import regret_matching
from amcts_ros.planning.search.responses import Pool, respond
from amcts_ros.planning.search.tree import best_paths
from amcts_ros.roadmap.waypoints import is_metered

# The middle of each tier, in legs after the next one: see `fleet.tier_of`.
_LEGS_AHEAD = np.array([0, 1, 2.5, 5])
# A plan is upset by the loss of the vehicle's neighbours as well as its own.
_LOSSES_THAT_UPSET = 4
# A discount for more than this hazard would stop the fleet from looking ahead.
_STEEPEST_HAZARD = 0.36
_ITERATIONS_PER_RESPONSE = 12
# Self-play starts from the joint plan held, so it needs fewer rounds than from nothing.
_ROUNDS_SHARE = 0.15
_INERTIA = 0.85


class HedgedAMcts(AMcts):
    """Maximises expected coverage, counts less on later legs, and offers best responses."""

    heeds_doubt = True

    def __init__(self, view: FleetView, stream: Stream) -> None:
        self.hedging = view.problem.mission.planner.hedging
        self.risk_model = RiskModel(view, learns=self.hedging.learn_risk)
        # Under a distance budget legs vary too much in length for a count of them to mean time.
        self._is_tiered = self.hedging.discount_later_legs and not (
            self.risk_model.is_safe or is_metered(view.problem.mission)
        )
        super().__init__(view, stream)
        room = max(self.settings.paths - 1 - self.hedging.tree_search, 1)
        self._pool = Pool(
            np.zeros(1, np.int32), np.empty((room, len(view.plan)), np.int32), np.empty(room)
        )

    def current_objective(self) -> Objective:
        """Expected coverage under the risks as they now stand."""
        hazard, risk = self.risk_model.estimate()
        trust: Floats | None = None
        if self._is_tiered:
            hazard = np.minimum(hazard, _STEEPEST_HAZARD)
            per_leg = (hazard / self.view.fleet.members["max_legs"]).mean()
            trust = np.exp(-_LOSSES_THAT_UPSET * per_leg * _LEGS_AHEAD)
        return make_objective(self.view.open_values(), risk, trust)

    def search(self, iterations: int) -> None:
        """Grow the tree, and look for best responses in proportion."""
        if self.hedging.tree_search:
            super().search(iterations)
        if self.hedging.layered_search:
            view, (worth, _) = self.view, self.worth_left()
            searches = math.ceil(self.hedging.effort * iterations / _ITERATIONS_PER_RESPONSE)
            world = (view.legs, view.fleet, view.graph, self.objective, self.joint, worth)
            respond(*world, view.me, searches, self._pool, self.stream)

    def path_set(self) -> Ints:
        """The current plan, the responses from best to worst, and then the tree's best."""
        pool = self._pool
        paths: Ints = np.empty_like(self.view.fleet.offered[0])
        responses = pool.paths[np.argsort(-pool.gains[: pool.size[0]], kind="stable")]
        pool.size[0] = 0
        chosen = np.vstack([self.view.plan, responses])[-len(paths) :]
        paths[: len(chosen)] = chosen
        return paths[: best_paths(self.tree, paths, len(chosen))]

    def self_play(self) -> Ints:
        """Regret matching that starts from the joint plan held."""
        if not self.hedging.regret_matching:
            return np.zeros_like(self.game.count)
        rounds = math.ceil(_ROUNDS_SHARE * self.settings.regret_rounds)
        return regret_matching(self.objective, self.game, rounds, self.stream, _INERTIA)
