import math

import numpy as np
import pytest
from games import game_of

from amcts_ros.agent.agent import Agent
from amcts_ros.core.bits import from_mask, to_mask
from amcts_ros.mission import Budget, InputError, Mission, Sensor, Vehicle
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.peers.fleet_state import note_offers
from amcts_ros.model.problem import Problem
from amcts_ros.model.view import FleetView
from amcts_ros.planning.algorithms import planner_class
from amcts_ros.planning.baselines.greedy import greedy_pass
from amcts_ros.planning.baselines.intentions import (
    Intentions,
    grow_among,
    read_intentions,
    sample_teammates,
    update_distribution,
)
from amcts_ros.planning.search.rollout import roll_out
from amcts_ros.sim import simulate

BASELINES = ("greedy-mcts", "dec-mcts", "dec-mcts-reset", "dec-mcts-global", "central-mcts")
each_baseline = pytest.mark.parametrize("algorithm", BASELINES)


def stream():
    return np.array([1], np.uint64)


def routes(result):
    return [vehicle.route for vehicle in result.vehicles]


def two_spurs(algorithm, detect_losses=None, data="carried"):
    """`near` can reach only the rich sensor. `far` comes to a fork, and can reach either."""
    points = [(0, 0), (100, 0), (200, 0), (200, 300), (200, -300), (200, 500), (200, 700)]
    legs = [(0, 1), (1, 2), (2, 3), (2, 4), (6, 5), (5, 3)]
    document = {
        "sensors": [
            {"id": "rich", "x": 200, "y": 300, "value": 3, "radius_m": 10},
            {"id": "poor", "x": 200, "y": -300, "radius_m": 10},
        ],
        "vehicles": [
            {"id": name, "start": start, "turn_radius_m": 0, "budget": {"legs": count}}
            for name, start, count in (("far", (0, 0), 3), ("near", (200, 700), 2))
        ],
        "roadmap": {"points": points, "legs": legs},
        "leg_duration_s": 600,
        "data": data,
        "planner": {"algorithm": algorithm, "detect_losses": detect_losses},
    }
    return Mission.model_validate(document)


@each_baseline
def test_vehicles_share_the_work(algorithm):
    assert simulate(two_spurs(algorithm)).collected() == {"rich", "poor"}


@pytest.mark.parametrize(
    ("algorithm", "detect_losses", "collected"),
    [
        ("dec-mcts", None, "poor"),
        ("dec-mcts", True, "rich"),
        *((name, None, "rich") for name in BASELINES if name != "dec-mcts"),
    ],
)
def test_a_survivor_takes_over_just_if_it_detects_the_loss(algorithm, detect_losses, collected):
    result = simulate(two_spurs(algorithm, detect_losses), fail="near@100s")
    assert result.collected() == {collected}


@each_baseline
def test_data_relayed_before_a_loss_is_not_fetched_again(algorithm):
    mission = two_spurs(algorithm, data="relayed")
    sensors = (mission.sensors[0].model_copy(update={"radius_m": 250}), mission.sensors[1])
    result = simulate(mission.model_copy(update={"sensors": sensors}), fail="near@700s")
    assert result.collected() == {"rich", "poor"}


@each_baseline
def test_a_mixed_fleet_gets_home_within_each_budget(algorithm):
    sensors = [Sensor(id=str(n), x=130 * (n % 5), y=170 * (n // 5), value=n + 1) for n in range(20)]
    vehicles = [
        Vehicle(id=f"auv_{n}", start=(-100, 100 * n), recovery=(-100, 400), budget=budget)
        for n, budget in enumerate(
            [Budget(distance_m=1200), Budget(endurance_s=600), Budget(legs=3)]
        )
    ]
    settings = {"planner.algorithm": algorithm, "planner.iterations": 100, "link.tick_s": 60}
    result = simulate(Mission(sensors=sensors, vehicles=vehicles).with_settings(settings))
    by_distance, by_time, by_legs = result.vehicles
    assert by_distance.length_m <= 1200
    assert by_time.legs[-1].end_s <= 600
    assert len(by_legs.legs) <= 3
    assert all(each.last_pose[:2] == pytest.approx((-100, 400)) for each in result.vehicles)
    assert result.coverage > 0.3


@each_baseline
def test_the_seed_decides_the_result(small_mission, algorithm):
    mission = small_mission({"planner.algorithm": algorithm, "planner.iterations": 100})
    first, again, other = (simulate(mission, seed=n, attrition=0.25) for n in (1, 1, 2))
    assert routes(first) == routes(again) != routes(other)


@pytest.mark.parametrize(("algorithm", "kept"), [("dec-mcts-reset", False), ("dec-mcts", True)])
def test_only_the_reset_variant_drops_its_tree_at_a_loss(small_mission, algorithm, kept):
    planner = planner_class(algorithm)(FleetView(Problem(small_mission()), 0), stream())
    planner.search(50)
    planner.fleet_changed()
    assert planner.tree_search.tree.size[0] == (51 if kept else 0)


def test_no_vehicle_runs_the_central_planner(small_mission):
    with pytest.raises(InputError, match="one process"):
        Agent(Problem(small_mission({"planner.algorithm": "central-mcts"})), 0)


@pytest.mark.parametrize(("marginal", "score"), [(True, 0.0), (False, 1.0)])
def test_a_rollout_that_adds_nothing_scores_0_or_the_global_utility(small_mission, marginal, score):
    view = FleetView(Problem(small_mission()), 0)
    planner, count = planner_class("dec-mcts")(view, stream()), len(view.values)
    all_read = to_mask(range(count), count)[None, None]
    value, search = view.open_values(), planner.tree_search
    teammate = Intentions(np.ones(1, np.int32), all_read, np.ones((1, 1)), view.delivered, value)
    search.prepare(value)
    tree = (search.tree, view.graph, search.bandit, view.plan)
    grow_among(*tree, teammate, value, marginal, 10, stream())
    nodes = search.tree.nodes[1:11]
    assert nodes["rewards"] / nodes["visits"] == pytest.approx(score)


def test_the_expected_worth_is_the_mean_over_sampled_teammates(small_mission):
    view, draws = FleetView(Problem(small_mission()), 0), stream()
    for peer in (1, 2):
        paths = np.tile(view.fleet.plans[peer], (2, 1))
        for path in paths:
            roll_out(view.problem.graph(peer), path, 0, 0.0, 0.0, to_mask([], 40), draws)
        note_offers(view.fleet, peer, paths, np.array([0.8, 0.2]))
    intentions, unread, theirs = read_intentions(Evaluator(view)), np.zeros(40), to_mask([], 40)
    for _ in range(2000):
        sample_teammates(intentions, theirs, draws)
        unread += ~from_mask(theirs, 40)
    assert unread.min() < 500
    assert unread / 2000 == pytest.approx(40 * intentions.expected, abs=0.04)


def test_the_distribution_takes_the_published_step_and_settles_on_boltzmanns():
    gains, before = np.array([0.1, 0.3, 0.2]), np.array([0.5, 0.2, 0.3])
    entropy = -sum(q * math.log(q) for q in before)
    slopes = (before @ gains - gains) / 0.1 + entropy + np.log(before)
    chances = before.copy()
    update_distribution(chances, gains, 0.05, 0.1, 1)
    assert chances == pytest.approx(before - 0.05 * before * slopes)
    update_distribution(chances, gains, 0.05, 0.1, 1000)
    assert chances == pytest.approx(np.exp(gains / 0.1) / np.exp(gains / 0.1).sum())


@pytest.mark.parametrize(("first", "profile"), [(0, [0, 1]), (1, [1, 0])])
def test_the_first_greedy_player_takes_what_both_want(first, profile):
    reads = [[{0, 1, 2}, {3, 4}], [{0, 1, 2}, {5}]]
    game = game_of(reads, 6)
    greedy_pass(game, first)
    assert game.profile.tolist() == profile
