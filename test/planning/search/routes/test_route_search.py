import functools
import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.schema import validate_mission
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.problem import Problem
from amcts_ros.model.view import FleetView
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.search.rollout import roll_out
from amcts_ros.planning.search.routes.anneal import Schedule
from amcts_ros.planning.search.routes.search import improve_routes
from amcts_ros.sim import simulate

WALL = [(440, -150), (470, -150), (470, 700), (440, 700)]


def scattered(seed, count, size=900):
    stream = random.Random(seed)
    return [(round(stream.uniform(0, size)), round(stream.uniform(0, size))) for _ in range(count)]


def mission(points, fleet, values=None, dwell_s=0, **changes):
    values = values or [1] * len(points)
    document = {
        "sensors": [
            {"id": n, "x": x, "y": y, "value": value, "radius_m": 20, "dwell_s": dwell_s * (n % 2)}
            for n, ((x, y), value) in enumerate(zip(points, values, strict=True))
        ],
        "vehicles": [
            {"id": f"auv_{n}", "start": (0, 0), "recovery": (0, 0), "turn_radius_m": 0, "risk": 0}
            | vehicle
            for n, vehicle in enumerate(fleet)
        ],
        "link": {"tick_s": 200},
    }
    return validate_mission(document | changes, "the test's mission")


def metres(distance_m, **traits):
    return {"budget": {"distance_m": distance_m}, **traits}


@functools.cache
def awkward_problem(risk):
    fleet = [
        metres(2600, turn_radius_m=15),
        {"turn_radius_m": 25, "recovery": (900, 0), "budget": {"endurance_s": 2200}},
        {"recovery": None, "budget": {"distance_m": 1500, "legs": 6}},
    ]
    points = [p for p in scattered(1, 60) if abs(p[0] - 455) > 60] + [(100, 100)] * 2
    shape = {"keep_outs": [{"outline": WALL}], "roadmap": {"neighbours": 5}}
    shape["stations"] = [{"id": "buoy", "position": (300, 600), "offload_s": 60}]
    fleet[1]["surface"] = {"every_s": 700, "for_s": 50}
    return Problem(mission(points, [each | {"risk": risk} for each in fleet], dwell_s=40, **shape))


@given(
    seed=st.integers(0, 10**6),
    fixed=st.integers(0, 3),
    risk=st.sampled_from([0.0, 0.4]),
    free=st.sets(st.integers(0, 2), min_size=1).map(sorted),
    afresh=st.booleans(),
)
def test_routes_stay_flyable_within_limits_and_are_never_worse(seed, fixed, risk, free, afresh):
    view, stream = FleetView(awkward_problem(risk), 0), np.array([seed], np.uint64)
    for vehicle, plan in enumerate(view.fleet.plans):
        roll_out(view.problem.graph(vehicle), plan, 0, 0.0, 0.0, view.delivered.copy(), stream)
    view.fleet.members["legs_fixed"] = np.minimum(fixed, (view.fleet.plans >= 0).sum(1) - 2)
    joint = JointPlan(Evaluator(view, hedged=True))
    before, schedule = joint.worth_without([])[1], Schedule(150, 1.0, 0.1, afresh)
    assert joint.outcomes.is_open.all()
    paths = improve_routes(joint, free, joint.paths[free], schedule, stream)
    assert joint.evaluator.evaluate(np.int32(free), paths).is_open.all()
    joint.paths[free] = paths
    joint.outdate()
    assert joint.worth_without([])[1] > before - 1e-9


def optimum_for_two(points, values, budget):
    """By exhaustion: the shortest round trip through each subset, then the best pair of them."""
    count = len(points)
    reach = {(1 << n, n): math.hypot(*points[n]) for n in range(count)}
    for subset, last in itertools.product(range(1 << count), range(count)):
        for n in range(count) if (subset, last) in reach else ():
            length, key = reach[subset, last] + math.dist(points[last], points[n]), subset | 1 << n
            if key != subset and length < reach.get((key, n), budget):
                reach[key, n] = length
    trips = {s for (s, n), length in reach.items() if length + math.hypot(*points[n]) <= budget}
    unions = {one | other for one in trips for other in trips}
    return max(sum(values[n] for n in range(count) if union >> n & 1) for union in unions)


@pytest.mark.parametrize("seed", range(4))
def test_two_vehicles_that_plan_for_themselves_reach_the_optimum(seed):
    points = [(x - 450, y - 450) for x, y in scattered(seed, 12)]
    values = [random.Random(seed + n).randint(1, 9) for n in range(12)]
    result = simulate(mission(points, [metres(1300)] * 2, values, reading="at_waypoints"))
    assert result.score == optimum_for_two(points, values, 1300) < sum(values)


@pytest.mark.parametrize(("trades", "score"), [(True, 5), (False, 3)])
def test_a_trade_lets_one_vehicle_give_way_for_another(trades, score):
    # Only auv_0 can reach the west, but the east is worth more to whoever goes there first.
    fleet = [metres(1000), metres(1000, start=(600, 0), recovery=(600, 0), speed_m_s=1)]
    flown = mission([(-400, 0), (200, 0)], fleet, [2, 3], reading="at_waypoints")
    assert simulate(flown.with_settings({"planner.hedging.trades": trades})).score == score


def test_a_far_cluster_behind_a_wall_is_preferred_to_a_few_sensors_near_by():
    near, far = [(-300, 0), (-350, 40)], [(700 + 50 * (n % 4), 50 * (n // 4)) for n in range(12)]
    shape = {"keep_outs": [{"outline": WALL}], "roadmap": {"neighbours": 4}}
    result = simulate(mission(near + far, [metres(2250)], **shape))
    assert result.score == len(far)


def test_sensors_with_no_waypoint_are_read_in_passing():
    grid = [(200 * x, 200 * y) for x in range(4) for y in range(4)]
    legs = [
        (a, b) for a, b in itertools.permutations(range(16), 2) if math.dist(grid[a], grid[b]) < 201
    ]
    midpoints = [(100, 0), (300, 0), (600, 100), (600, 300), (500, 400), (200, 300), (100, 200)]
    shape = {"roadmap": {"points": grid, "legs": legs}}
    flown = mission(midpoints, [metres(2000)], **shape)
    assert simulate(flown.with_settings({"planner.hedging.tree_search": False})).coverage == 1


def test_with_budget_to_spare_a_safe_vehicle_takes_the_short_way_round():
    ring = [
        (300 * math.sin(n * math.tau / 16), 300 - 300 * math.cos(n * math.tau / 16))
        for n in range(1, 16)
    ]
    result = simulate(mission(ring, [metres(9000)], reading="at_waypoints"))
    assert result.coverage == 1
    assert result.vehicles[0].length_m == pytest.approx(16 * 600 * math.sin(math.pi / 16))


def test_vehicles_at_risk_read_sensors_twice_and_safe_ones_do_not():
    def read_twice(risk):
        flown = mission(
            scattered(2, 20, 500), [metres(3500, risk=risk)] * 2, reading="at_waypoints"
        )
        first, second = simulate(flown).vehicles
        return len(first.read.keys() & second.read.keys())

    assert (read_twice(0), read_twice(0.3)) == (0, 20)


def test_a_survivor_takes_over_the_sensors_of_a_lost_peer():
    east = [(300 + x, y) for x, y in scattered(3, 12, 300)]
    west = [(-150 - x, y) for x, y in scattered(4, 6, 300)]
    flown = mission(east + west, [metres(2100)] * 2, link={"tick_s": 30})
    whole = simulate(flown)
    eastern = max(whole.vehicles, key=lambda vehicle: len(vehicle.read))
    assert len(eastern.read) >= len(east) and whole.coverage == 1
    assert simulate(flown, fail=f"{eastern.id}@20s").score > len(west)


@pytest.mark.parametrize(
    "settings", [{}, {"planner.paths": 1}, {"planner.paths": 2}, {"link.frame_bytes": 192}]
)
def test_the_route_search_beats_the_tree_alone_and_repeats_exactly(settings):
    fleet = [metres(2400, turn_radius_m=15)] * 2
    flown = mission(scattered(7, 70), fleet, roadmap={"neighbours": 12}).with_settings(settings)
    result = simulate(flown, seed=2)
    assert result.vehicles == simulate(flown, seed=2).vehicles
    assert result.score > 1.1 * simulate(flown.with_settings({"planner.algorithm": "a-mcts"})).score


@pytest.mark.parametrize(
    ("name", "settings", "reference"),
    [
        ("p4.3.h", {}, 729),
        ("p6.2.h", {"vehicles.turn_radius_m": 1, "roadmap.headings": 2}, 348),
    ],
)
def test_published_instances_come_near_their_best_scores(reference_data, name, settings, reference):
    flown = load_mission(reference_data / "top" / f"{name}.txt").with_settings(settings)
    assert simulate(flown).score >= 0.985 * reference
