import itertools
import runpy
from pathlib import Path

import pytest

from amcts_ros.mission import InputError
from amcts_ros.planning import Team

EXAMPLE = Path(__file__).parents[2] / "examples" / "diamonds.py"
RING = {n: [(n - 1) % 9, (n + 1) % 9] for n in range(9)}
BOTH = pytest.mark.parametrize("algorithm", ["a-mcts", "dec-mcts"])


def share_visited(paths):
    return len(set().union(*paths.values())) / len(RING)


def ring_team(**options):
    return Team(RING, {"a": 0, "b": 0}, 4, share_visited, **options)


@BOTH
def test_agents_that_start_together_go_opposite_ways_round_a_ring(algorithm):
    paths = ring_team(algorithm=algorithm, exchange_every=10).plan(200)
    assert set(paths.values()) == {(0, 1, 2, 3, 4), (0, 8, 7, 6, 5)}


@BOTH
def test_edges_taken_stay_in_every_later_plan(algorithm):
    team = ring_team(algorithm=algorithm)
    plan = team.plan(3)
    for taken in range(1, 7):
        team.advance()
        before, plan = plan, team.plan(20)
        for name, path in plan.items():
            assert path[: taken + 1] == before[name][: taken + 1]
            assert all(to in RING[at] for at, to in itertools.pairwise(path))


def test_the_same_seed_gives_the_same_plan():
    plans = [tuple(ring_team(seed=seed).plan(2).values()) for seed in (0, 1, 2, 3, 0)]
    assert plans[0] == plans[-1]
    assert len(set(plans)) > 1


def test_a_path_ends_at_a_dead_end():
    team = Team({"dock": ["reef"]}, {"a": "dock", "b": "reef"}, 3, lambda paths: 0.5)
    assert team.plan(10) == {"a": ("dock", "reef"), "b": ("reef",)}


def test_a_team_that_has_lost_everyone_plans_nothing():
    team = ring_team()
    team.lose("a")
    team.lose("b")
    assert team.plan() == {}


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: Team(RING, {"a": 12}, 3, share_visited), "a starts at 12"),
        (lambda: Team(RING, {"a": 0}, 0, share_visited), "legs >= 1"),
        (lambda: Team(RING, {"a": 0}, 3, lambda paths: 7).plan(), "gave 7"),
        (lambda: Team(RING, {"a": 0}, 3, lambda paths: float("nan")).plan(), "gave nan"),
        (lambda: ring_team(algorithm="amcts"), "Did you mean 'a-mcts'"),
        (lambda: ring_team(discount=2), "discount"),
        (lambda: ring_team().lose("c"), "no live agent is 'c'"),
    ],
)
def test_a_mistake_is_named(mistake, cause):
    with pytest.raises(InputError, match=cause):
        mistake()


@pytest.mark.parametrize(
    ("algorithm", "noticed", "left"),
    [("dec-mcts", False, 1), ("dec-mcts", True, 4), ("a-mcts", False, 1), ("a-mcts", True, 4)],
)
def test_in_the_diamond_game_the_survivor_turns_just_if_it_notices(algorithm, noticed, left):
    example = runpy.run_path(str(EXAMPLE))
    for seed in range(3):
        before, after = example["play"](algorithm, noticed, seed)
        assert (example["diamonds"](before), example["diamonds"](after)) == (11, left)
