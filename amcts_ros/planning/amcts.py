"""A-MCTS: search against the joint best response, and improve that by regret matching."""

from collections.abc import Mapping

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.coverage import Objective, Worth, make_objective, worth_after
from amcts_ros.model.fleet_state import note_offers, settle, trace
from amcts_ros.model.view import FleetView
from amcts_ros.planning.coordination.adoption import adopt_best
from amcts_ros.planning.coordination.regret import (
    TIE,
    Game,
    best_response_sweeps,
    fill_game,
    regret_matching,
)
from amcts_ros.planning.planner import Offer, Planner
from amcts_ros.planning.search.tree import rescore
from amcts_ros.planning.search.uct import grow


class AMcts(Planner):
    """Algorithms 1 and 2 of the paper, with the departures that docs/planner.md lists."""

    def __init__(self, view: FleetView, stream: Stream) -> None:
        super().__init__(view, stream)
        self.objective = self.current_objective()
        self.joint = view.blank_joint(len(self.objective.trust))
        vehicles, actions = len(view.fleet.alive), self.settings.paths + 1
        self.game = Game(
            np.zeros(vehicles, np.int32),
            np.full((vehicles, actions, len(view.plan)), -1, np.int32),
            np.zeros((vehicles, actions, self.joint.masks.shape[1]), np.uint64),
        )
        self._proposal: Ints | None = None
        self._left: tuple[Worth, float] | None = None

    @property
    def joint_plan(self) -> Ints:
        """The joint best response, as last adopted."""
        return self.joint.paths

    def current_objective(self) -> Objective:
        """What the fleet maximises now. The paper plans as if nobody else will be lost."""
        return make_objective(self.view.open_values(), np.zeros(len(self.view.fleet.alive)))

    def adopt(self, proposals: Mapping[int, Ints]) -> None:
        """Take the payoff-dominant proposal. Ties go to the lowest sender, on every vehicle."""
        view = self.view
        self.objective = self.current_objective()
        if self._proposal is not None:
            proposals, self._proposal = {**proposals, view.me: self._proposal}, None
        stacked = _stack([proposals[sender] for sender in sorted(proposals)], self.joint.paths)
        if view.trust_announced:  # a proposal is then only a suggestion for our own path
            self.joint.paths[:] = view.fleet.plans
            stacked[:, np.arange(len(view.fleet.plans)) != view.me] = -1
        adopt_best(view.legs, view.fleet, self.objective, stacked, self.joint)
        view.plan[:], self._left = self.joint.paths[view.me], None

    def advance(self) -> None:
        """Keep the subtree, and bring this vehicle's row of the joint plan up to date."""
        super().advance()
        self.joint.paths[self.view.me] = self.view.plan
        self._settle()

    def search(self, iterations: int) -> None:
        """Grow the tree against the other vehicles' paths in the joint plan."""
        view, (worth, others) = self.view, self.worth_left()
        survival = 1 - self.objective.risk[view.me]
        grow(
            self.tree,
            view.graph,
            self.bandit,
            view.plan,
            worth,
            others,
            survival,
            iterations,
            self.stream,
        )

    def offer(self) -> Offer:
        """Compress the search into a path set, and propose an equilibrium of all the sets."""
        view = self.view
        paths = self.path_set()
        weights = np.full(len(paths), 1 / len(paths))
        note_offers(view.fleet, view.me, paths, weights)
        fill_game(view.legs, view.fleet, self.joint, self.game)
        if view.trust_announced:
            self._respond()
        profile, total = self.coordinate()
        self._proposal = self.game.paths[np.arange(len(profile)), profile]
        self._proposal[~view.fleet.alive] = -1
        return Offer(paths, weights, self._proposal, total)

    def coordinate(self) -> tuple[Ints, float]:
        """An equilibrium of `game` and its utility, never worse than the joint plan held."""
        held = np.zeros_like(self.game.count)
        held_utility = best_response_sweeps(self.objective, self.game, held)
        found = self.self_play()
        found_utility = best_response_sweeps(self.objective, self.game, found)
        return (
            (found, found_utility) if found_utility > held_utility + TIE else (held, held_utility)
        )

    def self_play(self) -> Ints:
        """The best profile that regret matching samples in `game`."""
        rounds = self.settings.regret_rounds
        return regret_matching(self.objective, self.game, rounds, self.stream, 0.0)

    def worth_left(self) -> tuple[Worth, float]:
        """What the legs not yet fixed can still gain from each sensor, and the utility without."""
        if self._left is None:
            view, me = self.view, self.view.me
            masks = self.joint.masks.copy()
            trace(view.legs, view.fleet, me, view.plan[: view.legs_fixed + 1], masks[me])
            worth, others = worth_after(self.objective, masks, view.fleet.alive)
            # A vehicle gains nothing by reading a sensor twice.
            worth.open[:] &= ~masks[me, : len(worth.open)]
            rescore(self.tree, worth)
            self._left = worth, others
        return self._left

    def _respond(self) -> None:
        """Fly the best response to the announced plans, since a proposal may reach nobody."""
        me, profile = self.view.me, np.zeros_like(self.game.count)
        count = np.minimum(self.game.count, 1)
        count[me] = self.game.count[me]
        best_response_sweeps(self.objective, self.game._replace(count=count), profile)
        self.view.plan[:] = self.joint.paths[me] = self.game.paths[me, profile[me]]
        self._settle()

    def _settle(self) -> None:
        """Mend the joint plan with the latest news."""
        self._left = None
        view = self.view
        settle(view.legs, view.fleet, self.objective, self.joint.paths, self.joint)


def _stack(proposals: list[Ints], like: Ints) -> Ints:
    """One array of proposals, each padded or cut to the shape of `like`."""
    if proposals and all(each.shape == like.shape for each in proposals):
        return np.array(proposals)
    stacked = np.full((len(proposals), *like.shape), -1, np.int32)
    for row, each in zip(stacked, proposals, strict=True):
        row[:, : each.shape[1]] = each[:, : like.shape[1]]
    return stacked
