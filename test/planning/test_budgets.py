"""Every algorithm keeps to real budgets, judged from the mission's own numbers."""

import itertools
import math
import random

import numpy as np
import pytest
import shapely

from amcts_ros.mission import InputError
from amcts_ros.mission.schema import validate_mission
from amcts_ros.planning.algorithms import ALGORITHMS
from amcts_ros.sim import simulate

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
ROCK = [(380, 300), (520, 300), (520, 560), (380, 560)]
HOME = (860, 430)


def sensors(**traits):
    stream = random.Random(4)
    points = [(stream.uniform(60, 840), stream.uniform(60, 800)) for _ in range(30)]
    clear = [p for p in points if shapely.Polygon(ROCK).distance(shapely.Point(p)) > 50]
    return [
        {"id": f"s{n}", "x": round(x), "y": round(y), "value": 1 + n % 3, "radius_m": 25, **traits}
        for n, (x, y) in enumerate(clear)
    ]


def mission(algorithm, fleet, **changes):
    document = {
        "sensors": sensors(),
        "vehicles": [
            {"id": f"auv_{n}", "start": (20, 300 + 120 * n), "recovery": HOME, **vehicle}
            for n, vehicle in enumerate(fleet)
        ],
        "planner": {"algorithm": algorithm, "iterations": 150},
        "link": {"tick_s": 150},
        "roadmap": {"neighbours": 10},
    }
    return validate_mission(document | changes, "the test's mission")


def trail(leg):
    """Points along a flown leg, at most 1 m apart, and the heading at its end."""
    x, y, yaw = leg.start
    points = [(x, y)]
    for turn, length in zip(leg.turns, leg.lengths_m, strict=True):
        pieces = math.ceil(length)
        for _ in range(pieces):
            bend = turn and turn * length / pieces / leg.turn_radius_m
            chord = 2 * leg.turn_radius_m * abs(math.sin(bend / 2)) if turn else length / pieces
            x, y = x + chord * math.cos(yaw + bend / 2), y + chord * math.sin(yaw + bend / 2)
            yaw += bend
            points.append((x, y))
    return points, yaw


def check_voyage(flown, vehicle, spec):
    """Hold one vehicle's legs against its limits, and return the share of its budget used."""
    at, yaw, track, dwell_s = spec.start, None, [], 0.0
    for leg in vehicle.legs:
        assert math.dist(leg.start[:2], at) < 1e-3
        assert leg.turn_radius_m == spec.turn_radius_m or not any(leg.turns)
        if yaw is not None and spec.turn_radius_m:
            assert abs(math.remainder(leg.start[2] - yaw, math.tau)) < 1e-5
        points, yaw = trail(leg)
        at, track = points[-1], track + points
        stop_s = sum(s.dwell_s for s in flown.sensors if math.dist((s.x, s.y), at) < 1e-3)
        assert leg.end_s - leg.start_s == pytest.approx(
            sum(leg.lengths_m) / spec.speed_m_s + stop_s, abs=1e-4
        )
        dwell_s += stop_s
    assert spec.recovery is None or math.dist(at, spec.recovery) < 1e-3
    for region in flown.keep_outs:
        assert not shapely.LineString(track).intersects(shapely.Polygon(region.outline))
    for sensor in (s for s in flown.sensors if s.id in vehicle.read):
        reach = 1e-3 if sensor.dwell_s else sensor.radius_m + 0.51
        assert np.hypot(*(np.array(track) - (sensor.x, sensor.y)).T).min() <= reach
    budget, length = spec.budget, sum(sum(leg.lengths_m) for leg in vehicle.legs)
    assert len(vehicle.legs) <= (budget.legs or math.inf)
    if budget.endurance_s:
        used = (length / spec.speed_m_s + dwell_s) / budget.endurance_s
    else:
        used = length / (budget.distance_m or math.inf)
    assert used <= 1 - budget.reserve + 1e-9
    return used


def fly(flown, **options):
    """The result, once every survivor has passed the checks, and the budget that each used."""
    result = simulate(flown, seed=1, **options)
    pairs = zip(result.vehicles, flown.fleet, strict=True)
    return result, [check_voyage(flown, v, spec) for v, spec in pairs if not v.lost]


def value(flown, vehicles):
    read = set(itertools.chain(*(vehicle.read for vehicle in vehicles)))
    return sum(sensor.value for sensor in flown.sensors if sensor.id in read)


@every_algorithm
def test_a_mixed_fleet_keeps_each_budget_and_clears_the_keep_out(algorithm):
    fleet = [
        {"speed_m_s": 1, "turn_radius_m": 10, "budget": {"distance_m": 1500}},
        {"speed_m_s": 2.5, "turn_radius_m": 30, "budget": {"endurance_s": 700}},
        {"turn_radius_m": 0, "recovery": None, "budget": {"distance_m": 900}},
        {"turn_radius_m": 10, "recovery": None, "budget": {"legs": 3}},
        {"turn_radius_m": 10, "budget": {"legs": 4, "distance_m": 2500}},
    ]
    flown = mission(algorithm, fleet, keep_outs=[{"outline": ROCK}])
    result, used = fly(flown)
    assert min(used[:3]) > 0.6
    assert result.score == value(flown, result.vehicles)
    assert result.coverage > 0.5


@every_algorithm
def test_the_reserve_is_left_at_the_recovery_point(algorithm):
    budgets = [{"distance_m": 2400, "reserve": 0.4}, {"endurance_s": 1200, "reserve": 0.25}]
    _, used = fly(mission(algorithm, [{"budget": budget} for budget in budgets]))
    assert 0.45 < used[0] <= 0.6
    assert 0.55 < used[1] <= 0.75


@every_algorithm
def test_dwell_is_spent_at_each_sensor_and_counts_against_endurance(algorithm):
    flown = mission(
        algorithm, [{"budget": {"endurance_s": 1300}}] * 2, sensors=sensors(dwell_s=120)
    )
    result, _ = fly(flown)
    assert all(1 <= len(vehicle.read) <= 6 for vehicle in result.vehicles)


@every_algorithm
def test_waypoints_are_passed_at_several_of_the_headings_given(algorithm):
    roadmap = {"headings": 6, "neighbours": 8}
    result, _ = fly(mission(algorithm, [{"budget": {"distance_m": 2200}}] * 2, roadmap=roadmap))
    sixths = [6 * pose[2] / math.tau for vehicle in result.vehicles for pose in vehicle.poses[1:-1]]
    assert sixths == pytest.approx([round(sixth) for sixth in sixths], abs=1e-5)
    assert len({round(sixth) % 6 for sixth in sixths}) > 2


@every_algorithm
@pytest.mark.parametrize("data", ["carried", "relayed"])
def test_a_lost_vehicles_data_counts_only_if_it_was_relayed(algorithm, data):
    short = {"start": (800, 60), "budget": {"distance_m": 500}}
    flown = mission(algorithm, [{"budget": {"distance_m": 2000}}, short], data=data)
    result, _ = fly(flown, fail="auv_0@900s")
    everything, survivors = value(flown, result.vehicles), value(flown, result.vehicles[1:])
    assert everything > survivors
    assert result.score == (everything if data == "relayed" else survivors)


@every_algorithm
def test_a_budget_that_just_reaches_the_recovery_point_is_flown(algorithm):
    vehicle = {
        "start": (860, 30),
        "turn_radius_m": 0,
        "budget": {"distance_m": 500, "reserve": 0.2},
    }
    _, used = fly(mission(algorithm, [vehicle]))
    assert used == [pytest.approx(0.8)]


@every_algorithm
@pytest.mark.parametrize(
    ("budget", "reason"),
    [
        ({"distance_m": 399}, "takes 400 m, but its budget is only 399 m"),
        ({"endurance_s": 250, "reserve": 0.5}, "takes 200 s, .* less the reserve, is only 125 s"),
    ],
)
def test_an_impossible_mission_names_the_vehicle_and_the_shortfall(algorithm, budget, reason):
    stranded = {"start": (860, 30), "speed_m_s": 2, "turn_radius_m": 0, "budget": budget}
    with pytest.raises(InputError, match=f"auv_1: .*{reason}"):
        simulate(mission(algorithm, [{"budget": {"distance_m": 2000}}, stranded]))
