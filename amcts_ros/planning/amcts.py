"""A-MCTS: search against the joint best response, and improve that by regret matching."""

from collections.abc import Callable, Mapping

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.peers.fleet_state import note_offers
from amcts_ros.model.rewards.coverage import TIE
from amcts_ros.model.view import FleetView
from amcts_ros.planning.coordination.game import Game
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.coordination.regret import equilibrium
from amcts_ros.planning.planner import Offer, Planner
from amcts_ros.planning.search.tree_search import TreeSearch

# Leaves a game at the profile to propose.
Solver = Callable[[Game, FleetView, Stream], object]


def match_regrets(game: Game, view: FleetView, stream: Stream) -> None:
    """The paper's solver: an equilibrium, never worse than the joint plan held."""
    equilibrium(game, game.profile, view.problem.mission.planner.regret_rounds, stream)


class AMcts(Planner):
    """Algorithms 1 and 2 of the paper, with the departures that docs/planner.md lists."""

    def __init__(self, view: FleetView, stream: Stream, solver: Solver = match_regrets) -> None:
        super().__init__(view, stream)
        self.joint = JointPlan(Evaluator(view))
        self.tree_search = TreeSearch(self.joint.evaluator, stream)
        self._solver = solver
        self._proposal: Ints | None = None

    @property
    def joint_plan(self) -> Ints:
        """The joint best response, as last adopted."""
        return self.joint.paths

    def adopt(self, proposals: Mapping[int, Ints]) -> None:
        """Take the payoff-dominant proposal. Ties go to the lowest sender, on every vehicle."""
        view, joint = self.view, self.joint
        if self._proposal is not None:
            proposals, self._proposal = {**proposals, view.me: self._proposal}, None
        if view.trust_announced:
            joint.paths[:] = view.fleet.plans
        joint.outdate()
        joint.adopt([proposals[sender] for sender in sorted(proposals)], merge=False)
        joint.settle()
        view.plan[:] = joint.paths[view.me]

    def advance(self) -> None:
        """Bring this vehicle's row of the joint plan up to date."""
        self.joint.paths[self.view.me] = self.view.plan
        self.joint.outdate()

    def search(self, iterations: int) -> None:
        """Grow the tree against the other vehicles' paths in the joint plan."""
        self.tree_search.grow_against(self.joint, iterations)

    def offer(self) -> Offer:
        """Compress the search into a path set, and propose an equilibrium of all the sets."""
        view, joint = self.view, self.joint
        paths = self.tree_search.path_set()
        weights = np.full(len(paths), 1 / len(paths))
        note_offers(view.fleet, view.me, paths, weights)
        if view.trust_announced and joint.respond(paths, TIE):  # a proposal may reach nobody
            view.plan[:] = joint.paths[view.me]
        joint.settle()
        choice = joint.choice(*joint.offers_of(joint.players))
        self._solver(choice.game, view, self.stream)
        self._proposal = np.full_like(joint.paths, -1)
        self._proposal[joint.players] = choice.chosen(joint.players)
        return Offer(paths, weights, self._proposal, float(choice.game.utility[0]))
