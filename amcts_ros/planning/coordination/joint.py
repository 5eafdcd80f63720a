"""The joint plan that one vehicle holds, and the games that it plays from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Bools, Ints
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.rewards.coverage import Outcomes, Worth, count_paths, full_worth
from amcts_ros.planning.coordination.adoption import adopt
from amcts_ros.planning.coordination.game import Game, list_actions, new_game


class Choice(NamedTuple):
    """A game, and the path that each of its rows stands for."""

    game: Game
    paths: Ints
    action_of: Ints  # the action of each path that was put forward

    def chosen(self, players: Ints) -> Ints:
        """The paths that some players now take."""
        paths: Ints = self.paths[self.game.first[players] + self.game.profile[players]]
        return paths


class JointPlan:
    """A path for each vehicle. Only live vehicles that are `heeded` count in any score."""

    def __init__(self, evaluator: Evaluator, heeded: Bools | None = None) -> None:
        self.evaluator, self._view = evaluator, evaluator.view
        self.paths = self._view.fleet.plans.copy()
        self.heeded = np.ones(len(self.paths), bool) if heeded is None else heeded
        self.players = np.zeros(0, np.int32)
        self._plays = self.heeded
        self._outcomes: Outcomes | None = None
        self._is_current = False

    def outdate(self) -> None:
        """Say that the view or `paths` may have changed."""
        self._is_current = False

    @property
    def outcomes(self) -> Outcomes:
        """What the path of each of `players` would bring."""
        self.settle()
        if self._outcomes is None:
            self._outcomes = self.evaluator.evaluate(self.players, self.paths[self.players])
        return self._outcomes

    def settle(self) -> None:
        """Take in the news. A vehicle that can no longer fly its row has its announced plan."""
        if self._is_current:
            return
        fleet, self._is_current = self._view.fleet, True
        self._plays = fleet.alive & self.heeded
        self.players = players = np.flatnonzero(self._plays).astype(np.int32)
        self.paths[~fleet.alive] = -1
        self.evaluator.refresh(players)
        self._outcomes = self.evaluator.evaluate(players, self.paths[players])
        closed = players[~self._outcomes.is_open]
        if len(closed) and not np.array_equal(self.paths[closed], fleet.plans[closed]):
            self.paths[closed], self._outcomes = fleet.plans[closed], None

    def row_of(self, vehicle: int) -> int:
        """A player's place in `players` and `outcomes`."""
        self.settle()
        return int(self.players.searchsorted(vehicle))

    def worth_without(self, vehicles: Sequence[int]) -> tuple[Worth, float]:
        """The worth that all other players leave, and the utility that they reach."""
        outcomes, worth = self.outcomes, full_worth(self.evaluator.value)
        counted = np.ones(len(self.paths), bool)
        counted[list(vehicles)] = False
        return worth, count_paths(worth, outcomes, counted[self.players])

    def choice(self, owners: Ints, paths: Ints) -> Choice:
        """The game in which each player has its path held as action 0, and its open `paths`."""
        self.settle()
        first, action_of = np.empty(len(self.paths) + 1, np.int32), np.empty_like(owners)
        rows = np.empty((len(self.players) + len(paths), self.paths.shape[1]), np.int32)
        list_actions(self.paths, self._plays, owners, paths, first, rows, action_of)
        players = np.arange(len(self.paths), dtype=np.int32).repeat(first[1:] - first[:-1])
        outcomes = self.evaluator.evaluate(players, rows[: len(players)])
        game = new_game(self.evaluator.value, first, outcomes)
        closed = np.flatnonzero(~outcomes.is_open)
        if len(closed):  # each becomes a copy of its player's action 0
            held = first[players[closed]]
            for table in (rows, game.spans, game.penalty):
                table[closed] = table[held]
        return Choice(game, rows, action_of)

    def offers_of(self, vehicles: Ints) -> tuple[Ints, Ints]:
        """The owner of each path that some vehicles offer, and the paths."""
        fleet = self._view.fleet
        in_use = np.arange(fleet.offered.shape[1]) < fleet.members["offers"][vehicles, None]
        place, row = np.nonzero(in_use)
        return vehicles[place], fleet.offered[vehicles[place], row]

    def take(self, choice: Choice) -> Ints:
        """Hold the profile played in `choice`, and return the vehicles whose paths change."""
        changed = np.flatnonzero(choice.game.profile).astype(np.int32)
        if len(changed):
            self.paths[changed], self._outcomes = choice.chosen(changed), None
        return changed

    def adopt(self, proposals: Sequence[Ints], *, merge: bool) -> Ints:
        """Take the best of `proposals`, or `merge` all that gain. Returns who changes path."""
        self.settle()
        heeded = self._plays
        if self._view.trust_announced:  # a proposal is then only a suggestion for our own path
            heeded = np.arange(len(heeded)) == self._view.me
        is_named = np.array([each[:, 0] for each in proposals]) >= 0
        sender, named = np.nonzero(is_named & heeded)
        start = sender.searchsorted(np.arange(len(proposals) + 1)).astype(np.int32)
        owners, width = named.astype(np.int32), self.paths.shape[1]
        paths = np.full((len(owners), width), -1, np.int32)
        for each, low, high in zip(proposals, start.tolist(), start[1:].tolist(), strict=False):
            paths[low:high, : each.shape[1]] = each.take(owners[low:high], axis=0)[:, :width]
        choice = self.choice(owners, paths)
        adopt(choice.game, start, owners, choice.action_of, merge)
        return self.take(choice)

    def respond(self, paths: Ints, least_gain: float) -> bool:
        """Take the best of our own `paths` against the rest, if it gains over `least_gain`."""
        owners: Ints = np.full(len(paths), self._view.me, np.int32)
        choice = self.choice(owners, paths)
        before = choice.game.utility[0]
        proposals = np.arange(len(paths) + 1, dtype=np.int32)
        adopt(choice.game, proposals, owners, choice.action_of, True)
        return bool(choice.game.utility[0] > before + least_gain and len(self.take(choice)))
