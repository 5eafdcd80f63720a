import itertools

import numpy as np
import pytest

from amcts_ros.mission import load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.model.rewards.objective import sure_outlook
from amcts_ros.model.view import FleetView
from amcts_ros.planning.search.layered import layered_search
from amcts_ros.sim import simulate


def weight_of(problem, path, weight):
    roadmap = problem.roadmap
    legs = [roadmap.leg(0, a, b) for a, b in itertools.pairwise(path) if b >= 0]
    assert min(legs) >= 0
    return weight[list({sensor for leg in legs for sensor in roadmap.reads(0, leg)})].sum()


def search(problem, weight):
    view = FleetView(problem, 0)
    layered_search(view.graph, sure_outlook(problem), view.plan, 0, 0.0, 0.0, weight, 100)
    return view.plan


def test_a_wide_layered_search_finds_the_best_two_legs(small_mission):
    problem = Problem(small_mission({"vehicles.budget.legs": 2}))
    legs, start = problem.roadmap.legs, problem.roadmap.start_of[0]
    weight = np.random.default_rng(0).random(len(problem.values))

    def after(vertex):
        return legs.target[legs.first[vertex] : legs.first[vertex + 1]]

    best = max(weight_of(problem, (start, a, b), weight) for a in after(start) for b in after(a))
    assert weight_of(problem, search(problem, weight), weight) == pytest.approx(best)


def test_the_layered_search_ends_at_the_recovery_point(small_mission):
    problem = Problem(small_mission({"vehicles.recovery": (60, 60)}))
    path = search(problem, problem.values)
    assert path[path >= 0][-1] == problem.roadmap.goal_of[0]
    assert weight_of(problem, path, problem.values) >= 4


def test_a_valuable_sensor_gets_more_readers_only_when_there_is_risk(small_mission):
    sensors = [{"id": "prize", "x": 200, "y": 325, "value": 10, "radius_m": 5}]
    sensors += [{"id": f"s{y}", "x": 200, "y": y, "radius_m": 5} for y in (60, 600)]
    changes = {"sensors": sensors, "fleet_size": 2, "vehicles.budget.legs": 1}
    changes |= {"roadmap.waypoints": 1, "keep_outs": []}
    for risk, readers in ((0, 1), (0.5, 2)):
        result = simulate(small_mission({**changes, "vehicles.risk": risk}))
        assert sum("prize" in vehicle.read for vehicle in result.vehicles) == readers


@pytest.mark.parametrize(
    "off", ["discount_later_legs", "tree_search", "layered_search", "regret_matching"]
)
def test_each_ingredient_can_be_turned_off(off):
    mission = load_mission("paper", vehicles=6).with_settings({"vehicles.budget.legs": 4})
    whole, without = (
        simulate(mission.with_settings({f"planner.hedging.{off}": on})) for on in (True, False)
    )
    assert without.vehicles != whole.vehicles
    assert without.coverage > 0.7 * whole.coverage
