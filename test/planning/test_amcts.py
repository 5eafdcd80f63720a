import itertools

import numpy as np
import pytest

from amcts_ros.core.bits import from_mask
from amcts_ros.model.problem import Problem
from amcts_ros.model.view import FleetView
from amcts_ros.planning.amcts import AMcts
from amcts_ros.planning.search.rollout import roll_out


@pytest.fixture(scope="module")
def problem(small_mission):
    return Problem(small_mission({"planner.algorithm": "a-mcts"}))


def planner_for(problem, vehicle=0):
    view, stream = FleetView(problem, vehicle), np.array([vehicle], np.uint64)
    roll_out(view.graph, view.plan, 0, 0.0, 0.0, view.fleet.collected[vehicle].copy(), stream)
    planner = AMcts(view, stream)
    planner.adopt({})
    return planner


def sensors_on(problem, vehicle, path):
    legs = [problem.roadmap.leg(vehicle, a, b) for a, b in itertools.pairwise(path)]
    assert min(legs) >= 0
    return {sensor for leg in legs for sensor in problem.roadmap.reads(vehicle, leg).tolist()}


def best_path(problem, vehicle):
    planner = planner_for(problem, vehicle)
    planner.search(500)
    return planner.offer().paths[1]


def proposal(problem, rows):
    paths = np.full((4, problem.path_width), -1, np.int32)
    for vehicle, path in rows.items():
        paths[vehicle] = path
    return paths


def test_the_path_set_is_the_plan_and_the_best_distinct_rollouts(problem):
    planner = planner_for(problem)
    planner.search(500)
    paths = planner.offer().paths
    counts = [len(sensors_on(problem, 0, path)) for path in paths[1:]]
    assert len({tuple(path) for path in paths}) == 10
    assert paths[0].tolist() == planner.view.plan.tolist()
    assert counts == sorted(counts, reverse=True)
    assert counts[0] == round(
        planner.tree_search.tree.nodes["best_gain"].max() * len(problem.values)
    )


def test_rollouts_are_scored_again_when_the_joint_response_changes(problem):
    planner, rival = planner_for(problem), best_path(problem, 1)
    planner.search(300)
    before = planner.tree_search.tree.nodes["best_gain"].copy()
    planner.adopt({1: proposal(problem, {1: rival})})
    planner.search(0)
    taken, size = sensors_on(problem, 1, rival), planner.tree_search.tree.size[0]
    fresh = [
        set(np.flatnonzero(from_mask(m, 40))) - taken
        for m in planner.tree_search.tree.best_mask[:size]
    ]
    assert planner.tree_search.tree.nodes["best_gain"][:size] * 40 == pytest.approx(
        list(map(len, fresh))
    )
    assert (planner.tree_search.tree.nodes["best_gain"] < before).any()


def test_the_payoff_dominant_proposal_is_adopted(problem):
    planner, paths = planner_for(problem), {v: best_path(problem, v) for v in range(4)}
    planner.adopt({1: proposal(problem, {1: paths[1]}), 3: proposal(problem, paths)})
    assert planner.joint_plan.tolist() == proposal(problem, paths).tolist()
    assert planner.view.plan.tolist() == paths[0].tolist()


def test_a_tie_goes_to_the_lowest_sender_in_any_order_of_arrival(problem):
    source = planner_for(problem, 3)
    source.search(500)
    paths = source.offer().paths[1:]
    alone = sensors_on(problem, 0, planner_for(problem).view.plan)
    by_count = {}
    for path in paths:
        by_count.setdefault(len(alone | sensors_on(problem, 3, path)), []).append(path)
    first, second = next(same for same in by_count.values() if len(same) > 1)[:2]
    offers = [(1, proposal(problem, {3: first})), (2, proposal(problem, {3: second}))]
    for order in (offers, offers[::-1]):
        planner = planner_for(problem)
        planner.adopt(dict(order))
        assert planner.joint_plan[3].tolist() == first.tolist()


def test_a_proposal_cannot_change_a_fixed_leg(problem):
    planner, better = planner_for(problem), best_path(problem, 0)
    held = planner.view.plan.copy()
    assert held[1] != better[1]
    planner.view.fleet.members["legs_fixed"][0] = 1
    planner.adopt({1: proposal(problem, {0: better})})
    assert planner.view.plan.tolist() == held.tolist()


def test_the_subtree_of_the_leg_flown_is_kept(problem):
    planner = planner_for(problem)
    planner.search(500)
    tree, vertex = planner.tree_search.tree, planner.view.plan[1]
    kept = (tree.best_path[1 : tree.size[0], 1] == vertex).nonzero()[0] + 1
    visits = tree.nodes["visits"][kept].tolist()
    planner.view.fleet.members["legs_fixed"][0] = 1
    planner.advance()
    planner.search(0)
    assert len(visits) > 5
    assert tree.nodes["visits"][: tree.size[0]].tolist() == visits
    planner.search(200)
    assert (planner.offer().paths[:, 1] == vertex).all()


def test_a_full_tree_stops_growing_and_goes_on_searching(problem):
    planner = planner_for(problem)
    planner.search(len(planner.tree_search.tree.nodes))
    before = planner.tree_search.tree.nodes["rewards"].copy()
    planner.search(100)
    assert planner.tree_search.tree.size[0] == len(planner.tree_search.tree.nodes)
    assert (planner.tree_search.tree.nodes["rewards"] != before).any()
