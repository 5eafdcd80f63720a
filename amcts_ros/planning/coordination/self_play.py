"""Algorithm 2 for a game whose utility is a Python function of the profile."""

from collections.abc import Callable, Sequence

import numpy as np

from amcts_ros.core.bits import Stream
from amcts_ros.planning.coordination.regret import TIE, add_regrets, sample_profile

Profile = tuple[int, ...]
GameUtility = Callable[[Profile], float]


def equilibrium(
    actions: Sequence[int], utility: GameUtility, rounds: int, stream: Stream
) -> Profile:
    """A pure equilibrium, no worse than every player's action 0."""
    held, found = (0,) * len(actions), _regret_matching(actions, utility, rounds, stream)
    held, found = (_best_response_sweeps(actions, utility, each) for each in (held, found))
    return found if utility(found) > utility(held) + TIE else held


def _payoffs(actions: int, utility: GameUtility, profile: Profile, player: int) -> list[float]:
    before, after = profile[:player], profile[player + 1 :]
    return [utility((*before, action, *after)) for action in range(actions)]


def _regret_matching(
    actions: Sequence[int], utility: GameUtility, rounds: int, stream: Stream
) -> Profile:
    count, drawn = np.array(actions, np.int32), np.zeros(len(actions), np.int32)
    regrets, payoffs = np.zeros((2, len(actions), max(actions)))
    sampled = []
    for _ in range(rounds):
        sample_profile(count, regrets, drawn, stream, 0.0)
        sampled.append(tuple(drawn.tolist()))
        for player, choices in enumerate(actions):
            payoffs[player, :choices] = _payoffs(choices, utility, sampled[-1], player)
        add_regrets(count, regrets, drawn, payoffs)
    return max(sampled, key=utility)


def _best_response_sweeps(
    actions: Sequence[int], utility: GameUtility, profile: Profile
) -> Profile:
    while True:
        before = profile
        for player, choices in enumerate(actions):
            payoffs = _payoffs(choices, utility, profile, player)
            if max(payoffs) > payoffs[profile[player]] + TIE:
                profile = (*profile[:player], payoffs.index(max(payoffs)), *profile[player + 1 :])
        if profile == before:
            return profile
