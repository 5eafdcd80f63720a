"""Choose among the fleet's proposals. All who heard the same ones choose alike.

Proposal n has the entries `start[n]` to `start[n + 1]` of `players` and `actions`.
"""

from collections.abc import Sequence

import numpy as np

from amcts_ros.core.arrays import Bools, Ints, inline_kernel, kernel, widen
from amcts_ros.core.bits import are_equal, copy_into
from amcts_ros.model.peers.fleet_state import put_path
from amcts_ros.model.rewards.coverage import TIE
from amcts_ros.planning.coordination.game import Game, switch


def list_changes(proposals: Sequence[Ints], held: Ints, heeded: Bools) -> tuple[Ints, Ints, Ints]:
    """List the `heeded` rows that differ from those `held`, as `start`, `players` and paths."""
    start, room = [0], 2 * len(held)
    players, paths = np.empty(room, np.int32), np.empty((room, held.shape[1]), np.int32)
    for proposal in proposals:
        if start[-1] + len(held) > len(players):
            players, paths = np.concatenate([players, players]), np.concatenate([paths, paths])
        start.append(_append_changes(proposal, held, heeded, players, paths, start[-1]))
    return np.array(start, np.int32), players[: start[-1]], paths[: start[-1]]


@inline_kernel
def _append_changes(
    proposal: Ints, held: Ints, heeded: Bools, players: Ints, paths: Ints, count: int
) -> int:
    for player in range(len(held)):
        if heeded[player] and proposal[player, 0] >= 0:
            put_path(paths[count], proposal[player])
            if not are_equal(paths[count], held[player]):
                players[count], count = player, count + 1
    return count


@inline_kernel
def follow_announcements(
    held: Ints, plans: Ints, announced: Ints, alive: Bools, waits: Ints, heeded: Bools
) -> bool:
    """Copy announced `plans` into `held`. True if a `heeded` row changes unexpectedly.

    `waits` counts the ticks that each vehicle still has to confirm a trade. Its row is kept until
    then, or until its plan differs from the one last `announced`. Both are brought up to date.
    """
    is_news = False
    for vehicle in range(len(held)):
        is_expected = waits[vehicle] > 0
        if not are_equal(plans[vehicle], announced[vehicle]):
            copy_into(announced[vehicle], plans[vehicle])
            waits[vehicle] = 0
        if not alive[vehicle]:
            put_path(held[vehicle], plans[vehicle, :0])
        elif waits[vehicle] == 0 and not are_equal(held[vehicle], plans[vehicle]):
            copy_into(held[vehicle], plans[vehicle])
            is_news = is_news or (heeded[vehicle] and not is_expected)
    return is_news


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
