"""Theorem 1 by brute force. `pytest -s` prints how far each method ends from the optimum."""

import functools
import itertools
import operator
import random
import statistics

import numpy as np
import pytest
from games import game_of

from amcts_ros.planning.baselines.greedy import greedy_pass
from amcts_ros.planning.coordination.adoption import adopt
from amcts_ros.planning.coordination.game import FunctionGame
from amcts_ros.planning.coordination.regret import (
    best_response_sweeps,
    equilibrium,
    regret_matching,
)

GAMES, PLAYERS, ACTIONS, SENSORS, READ = 300, 5, 4, 30, 7


class SmallGame:
    """Each action reads a random set of sensors. `table` holds every profile's coverage."""

    def __init__(self, seed):
        draw = random.Random(seed).sample
        sets = [[draw(range(SENSORS), READ) for _ in range(ACTIONS)] for _ in range(PLAYERS)]
        bits = [[sum(1 << sensor for sensor in read) for read in own] for own in sets]
        covered = [functools.reduce(operator.or_, each) for each in itertools.product(*bits)]
        self.table = np.reshape([each.bit_count() for each in covered], (ACTIONS,) * PLAYERS)
        game, sampled = game_of(sets, SENSORS), np.zeros(PLAYERS, np.int32)
        regret_matching(game, 100, np.array([seed], np.uint64), 0.0, sampled)
        best_response_sweeps(game, sampled)
        swept, self.reported = game.profile.copy(), game.utility[0]
        greedy_pass(game, 0)
        found = {"sampled": sampled, "swept": swept, "greedy": game.profile}
        self.profiles = {method: tuple(profile.tolist()) for method, profile in found.items()}

    def is_equilibrium(self, profile):
        return all(
            self.table[(*profile[:n], slice(None), *profile[n + 1 :])].max() == self.table[profile]
            for n in range(PLAYERS)
        )

    def share_of_optimum(self, method):
        return self.table[self.profiles[method]] / self.table.max()


@pytest.fixture(scope="module")
def games():
    return [SmallGame(seed) for seed in range(GAMES)]


def test_regret_matching_with_sweeps_always_ends_in_a_pure_equilibrium(games):
    for game in games:
        assert game.is_equilibrium(game.profiles["swept"])
        assert game.reported == pytest.approx(game.table[game.profiles["swept"]])


def test_a_finite_run_of_regret_matching_alone_does_not_always(games):
    assert not all(game.is_equilibrium(game.profiles["sampled"]) for game in games)


def test_self_play_with_a_python_utility_ends_in_a_pure_equilibrium_too(games):
    for seed, game in enumerate(games[:30]):
        stream = np.array([seed], np.uint64)
        played = FunctionGame([ACTIONS] * PLAYERS, game.table.item)
        assert game.is_equilibrium(tuple(equilibrium(played, played.profile, 5, stream)))


def test_regret_matching_ends_nearer_the_optimum_than_greedy_and_both_within_half(games):
    shares = {}
    for method in ("sampled", "swept", "greedy"):
        shares[method] = each = [game.share_of_optimum(method) for game in games]
        stable = sum(game.is_equilibrium(game.profiles[method]) for game in games)
        print(
            f"\n{method}: {stable} equilibria and {each.count(1)} optima in {GAMES} games; "
            f"{statistics.mean(each):.3f} of the optimum on average, {min(each):.3f} at worst"
        )
    assert min(shares["swept"] + shares["greedy"]) >= 0.5
    assert statistics.mean(shares["swept"]) > statistics.mean(shares["greedy"])


@pytest.mark.parametrize(("merge", "profile"), [(False, [1, 0, 0]), (True, [1, 0, 1])])
def test_merging_takes_every_proposal_that_still_gains_after_the_better_ones(merge, profile):
    game = game_of([[{0}, {1, 2, 3, 4}], [{5}, {1, 2, 3}], [{6}, {7, 8}]], 9)
    adopt(game, np.int32([0, 1, 2, 3]), np.int32([2, 1, 0]), np.int32([1, 1, 1]), merge)
    assert game.profile.tolist() == profile
