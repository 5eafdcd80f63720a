"""Greedy-MCTS: A-MCTS with one greedy pass in place of regret matching."""

import numpy as np

from amcts_ros.core.arrays import Ints, kernel
from amcts_ros.core.bits import copy_into
from amcts_ros.model.coverage import Objective, add_reader, full_worth, gain
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.coordination.regret import TIE, Game, worth_left


class GreedyMcts(AMcts):
    """Each vehicle's pass starts with itself, so the fleet chooses among as many orders."""

    def coordinate(self) -> tuple[Ints, float]:
        """The greedy profile of `game`, and its utility."""
        profile = greedy_profile(self.objective, self.game, self.view.me)
        return profile, worth_left(self.objective, self.game, profile)[1]


@kernel
def greedy_profile(objective: Objective, game: Game, first: int) -> Ints:
    """From `first` round the fleet, each player takes the action that adds most. None has a risk.

    What a player reads whatever it does, such as the data that it holds, counts from the start.
    """
    worth, profile = full_worth(objective), np.zeros_like(game.count)
    certain = np.empty_like(worth.open)
    for player in range(len(profile)):
        if game.count[player]:
            copy_into(certain, game.masks[player, 0])
            for action in range(1, game.count[player]):
                for index in range(len(certain)):
                    certain[index] &= game.masks[player, action, index]
            add_reader(worth, certain, 0.0)
    for turn in range(len(profile)):
        player, highest = (first + turn) % len(profile), -1.0
        for action in range(game.count[player]):
            added = gain(worth, game.masks[player, action])
            if added > highest + TIE:
                profile[player], highest = action, added
        if game.count[player]:
            add_reader(worth, game.masks[player, profile[player]], 0.0)
    return profile
