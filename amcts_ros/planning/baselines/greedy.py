"""Greedy-MCTS: A-MCTS with one greedy pass in place of regret matching."""

import numpy as np

from amcts_ros.core.arrays import kernel, widen
from amcts_ros.core.bits import Stream
from amcts_ros.model.rewards.coverage import TIE, add_readings, gain, remove_readings
from amcts_ros.model.view import FleetView
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.coordination.game import Game


def greedy_mcts(view: FleetView, stream: Stream) -> AMcts:
    """Each vehicle's pass starts with itself, so the fleet chooses among as many orders."""
    return AMcts(view, stream, lambda game, *_: greedy_pass(game, view.me))


@kernel
def greedy_pass(game: Game, leader: int) -> None:
    """From `leader` round the fleet, each player takes the action that adds most to those before.

    What a player reads whatever it does, such as the data that it holds, counts from the start.
    """
    first, spans, readings = game.first, game.spans, (game.worth, game.sensor, game.chance)
    for player in range(len(game.profile)):
        if first[player] < first[player + 1]:
            row = first[player] + game.profile[player]
            game.utility[0] -= remove_readings(*readings, spans[row, 0], spans[row, 1])
    for turn in range(len(game.profile)):
        player, best, highest = (leader + turn) % len(game.profile), widen(-1), -np.inf
        for row in range(first[player], first[player + 1]):
            added = gain(*readings, spans[row, 0], spans[row, 1])
            if added > highest + TIE:
                best, highest = row, added
        if best >= 0:
            game.profile[player] = best - first[player]
            game.utility[0] += add_readings(*readings, spans[best, 0], spans[best, 1])
