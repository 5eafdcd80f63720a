"""Regret matching by self-play on the game of the fleet's path sets (Algorithm 2, lines 2 to 8).

Payoffs may differ from the global utility by what the others reach alone, since that cancels in
every regret.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, inline_kernel, kernel, widen
from amcts_ros.core.bits import Stream, below, copy_into, uniform
from amcts_ros.model.rewards.coverage import TIE
from amcts_ros.planning.coordination.game import FunctionGame, Game, fill_payoffs, switch


def equilibrium(
    game: Game | FunctionGame, start: Ints, rounds: int, stream: Stream, inertia: float = 0
) -> Ints:
    """A pure equilibrium, no worse than the profile `start`, at which `game` is left."""

    def run(routine: Any, *arguments: Any) -> None:
        compiled: Callable[..., None] = routine if isinstance(game, Game) else routine.py_func
        compiled(game, *arguments)

    run(best_response_sweeps, start)
    held, held_utility, sampled = game.profile.copy(), game.utility[0], game.profile.copy()
    if rounds:
        run(regret_matching, rounds, stream, float(inertia), sampled)
        run(best_response_sweeps, sampled)
        if game.utility[0] <= held_utility + TIE:
            run(best_response_sweeps, held)
    return game.profile


@inline_kernel
def draw_action(regrets: Floats, stream: Stream, inertia: float) -> int:
    """Draw one of a player's actions, in proportion to its positive regret.

    A player with none takes action 0 with probability `inertia`, and otherwise draws evenly.
    """
    total = 0.0
    for regret in regrets:
        total += max(regret, 0.0)
    if total <= TIE:
        return 0 if uniform(stream) < inertia else below(stream, len(regrets))
    draw = uniform(stream) * total
    for action in range(len(regrets) - 1):
        draw -= max(regrets[action], 0.0)
        if draw < 0:
            return action
    return len(regrets) - 1


@kernel
def regret_matching(game: Game, rounds: int, stream: Stream, inertia: float, best: Ints) -> None:
    """Put in `best` the best profile sampled in `rounds` rounds. It need not be an equilibrium."""
    first, highest = game.first, -np.inf
    regrets, payoffs = np.zeros(first[-1]), np.zeros(first[-1])
    for _ in range(rounds):
        for player in range(len(best)):
            if first[player + 1] - first[player] > 1:
                own = regrets[first[player] : first[player + 1]]
                switch(game, player, draw_action(own, stream, inertia))
        for player in range(len(best)):
            if first[player + 1] - first[player] > 1:
                # R(n, m) += U(m, the others' actions) - U(profile)
                fill_payoffs(game, player, payoffs)
                earned = payoffs[first[player] + game.profile[player]]
                for row in range(first[player], first[player + 1]):
                    regrets[row] += payoffs[row] - earned
        if game.utility[0] > highest:
            highest = game.utility[0]
            copy_into(best, game.profile)


@kernel
def best_response_sweeps(game: Game, start: Ints) -> None:
    """From the profile `start`, let players switch in turn until none gains.

    That leaves `game` at a pure equilibrium. Every switch raises the utility, so this ends.
    """
    first, payoffs = game.first, np.zeros(game.first[-1])
    for player in range(len(start)):
        switch(game, player, widen(start[player]))
    player = settled = widen(0)
    while settled < len(start):
        settled += 1
        if first[player + 1] - first[player] > 1:
            fill_payoffs(game, player, payoffs)
            best = widen(game.profile[player])
            for action in range(first[player + 1] - first[player]):
                if payoffs[first[player] + action] > payoffs[first[player] + best] + TIE:
                    best, settled = action, 1
            switch(game, player, best)
        player = (player + 1) % len(start)
