"""Choose among the fleet's proposals. All who heard the same ones choose alike.

Proposal n has the entries `start[n]` to `start[n + 1]` of `players` and `actions`.
"""

import numpy as np

from amcts_ros.core.arrays import Ints, inline_kernel, kernel, widen
from amcts_ros.model.rewards.coverage import TIE
from amcts_ros.planning.coordination.game import Game, switch


@inline_kernel
def _swap(game: Game, players: Ints, actions: Ints, low: int, high: int) -> float:
    """Play a proposal and return its gain. It then holds the old actions, so a repeat undoes it."""
    before = game.utility[0]
    for index in range(low, high):
        player, action = widen(players[index]), widen(actions[index])
        actions[index] = game.profile[player]
        switch(game, player, action)
    return float(game.utility[0] - before)


@kernel
def adopt(game: Game, start: Ints, players: Ints, actions: Ints, merge: bool) -> None:
    """Play the payoff-dominant proposal (Algorithm 2's last step), unless that loses utility.

    Ties go to the earlier proposal. With `merge`, go on to play each of the others, best first,
    if it still gains: trades in different parts of the field then take effect together.
    """
    gains = np.zeros(len(start) - 1)
    for index in range(len(gains)):
        gains[index] = _swap(game, players, actions, start[index], start[index + 1])
        _swap(game, players, actions, start[index], start[index + 1])
    for _ in range(len(gains) if merge else min(len(gains), 1)):
        best = 0
        for index in range(len(gains)):
            if gains[index] > gains[best] + TIE:
                best = index
        gains[best] = -np.inf
        # A whole joint plan wins a tie, so that vehicles which held different ones come to agree.
        if _swap(game, players, actions, start[best], start[best + 1]) < (TIE if merge else -TIE):
            _swap(game, players, actions, start[best], start[best + 1])
