"""The joint plan that one vehicle holds, and the games that it plays from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Bools, Ints
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.rewards.coverage import Outcomes, Worth, count_paths, full_worth
from amcts_ros.planning.coordination.adoption import adopt, list_changes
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
    """A path for each vehicle. Only live vehicles that the view heeds count in any score."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self._view = evaluator, evaluator.view
        self.paths = self._view.fleet.plans.copy()
        self.heeded = self._view.heeded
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
        self._refresh()
        while self._outcomes is None:
            outcomes = self.evaluator.evaluate(self.players, self.paths[self.players])
            self._outcomes = None if self._mend(outcomes.is_open) else outcomes
        return self._outcomes

    def settle(self) -> None:
        """Take in the news. A vehicle that can no longer fly its row has its announced plan."""
        self.outcomes  # noqa: B018

    def _refresh(self) -> None:
        if not self._is_current:
            alive, self._is_current, self._outcomes = self._view.fleet.alive, True, None
            self._plays = alive & self.heeded
            self.players = self._plays.nonzero()[0].astype(np.int32)
            self.paths[~alive] = -1
            self.evaluator.refresh(self.players)

    def _mend(self, is_open: Bools) -> bool:
        """Give the players whose rows are not open their announced plans. True if that is news."""
        closed, plans = self.players[~is_open], self._view.fleet.plans
        if not len(closed) or np.array_equal(self.paths[closed], plans[closed]):
            return False
        self.paths[closed], self._outcomes = plans[closed], None
        return True

    def row_of(self, vehicle: int) -> int:
        """A player's place in `players` and `outcomes`."""
        self._refresh()
        return int(self.players.searchsorted(vehicle))

    def worth_without(self, vehicles: Sequence[int]) -> tuple[Worth, float]:
        """The worth that all other players leave, and the utility that they reach."""
        outcomes, worth = self.outcomes, full_worth(self.evaluator.value)
        counted = np.ones(len(self.paths), bool)
        counted[list(vehicles)] = False
        return worth, count_paths(worth, outcomes, counted[self.players])

    def choice(self, owners: Ints, paths: Ints) -> Choice:
        """The game in which each player has its path held as action 0, and its open `paths`."""
        self._refresh()
        first, action_of = np.empty(len(self.paths) + 1, np.int32), np.empty_like(owners)
        rows = np.empty((len(self.players) + len(paths), self.paths.shape[1]), np.int32)
        list_actions(self.paths, self._plays, owners, paths, first, rows, action_of)
        players = np.arange(len(self.paths), dtype=np.int32).repeat(first[1:] - first[:-1])
        outcomes = self.evaluator.evaluate(players, rows[: len(players)])
        closed = (~outcomes.is_open).nonzero()[0]
        if len(closed) and self._mend(outcomes.is_open[first[self.players]]):
            return self.choice(owners, paths)
        game = new_game(self.evaluator.value, first, outcomes)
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
        changed = choice.game.profile.nonzero()[0].astype(np.int32)
        if len(changed):
            self.paths[changed], self._outcomes = choice.chosen(changed), None
        return changed

    def adopt(self, proposals: Sequence[Ints], *, merge: bool) -> Ints:
        """Take the best of `proposals`, or `merge` all that gain. Returns who changes path."""
        heeded = self._view.fleet.alive & self.heeded
        if self._view.trust_announced:  # a proposal is then only a suggestion for our own path
            heeded = np.arange(len(heeded)) == self._view.me
        start, owners, paths = list_changes(proposals, self.paths, heeded)
        if not len(owners):
            return owners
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
