import numpy as np

from amcts_ros.mission import Budget, Mission, Sensor, Vehicle
from amcts_ros.model.problem import Problem
from amcts_ros.model.view import FleetView
from amcts_ros.planning.coordination.neighbours import group_hosted_by
from amcts_ros.planning.coordination.sectors import own_sector
from amcts_ros.planning.hedged import HedgedPlanner


def problem_with(starts, sensors):
    fleet = [
        Vehicle(id=f"auv_{n}", start=at, recovery=at, budget=Budget(distance_m=1000))
        for n, at in enumerate(starts)
    ]
    field = [Sensor(id=str(n), x=x, y=y) for n, (x, y) in enumerate(sensors)]
    return Problem(Mission(sensors=field, vehicles=fleet))


def test_a_vehicle_heeds_only_its_neighbours_and_theirs():
    row = [(900 * n, 0) for n in range(5)]
    view = FleetView(problem_with(row, [(x + 450, 0) for x, _ in row]), 0)
    joint = HedgedPlanner(view, np.ones(1, np.uint64)).joint
    joint.settle()
    assert joint.players.tolist() == [0, 1, 2]


def test_hosts_deal_the_fleet_into_groups_that_do_not_overlap_and_change_each_turn():
    centres, touches = np.exp(1j * np.arange(18)), np.ones((18, 18), bool)
    deals = [
        [group_hosted_by(host, centres, touches, 4, turn) for host in range(18)] for turn in (0, 1)
    ]
    assert deals[0] != deals[1]
    for groups in deals:
        assert sorted(vehicle for group in groups for vehicle in group) == list(range(18))
        assert max(map(len, groups)) == 4


def test_vehicles_that_start_together_each_begin_with_an_equal_sector():
    ring = [(300 * np.cos(n), 300 * np.sin(n)) for n in range(12)]
    problem = problem_with([(0, 0)] * 3, ring)
    is_own = np.array([own_sector(problem, vehicle) == 1 for vehicle in range(3)])
    assert (is_own.sum(axis=0) == 1).all() and (is_own.sum(axis=1) == 4).all()


def test_a_crossing_is_sliced_into_arcs_and_the_wide_ones_are_narrow():
    budget = Budget(distance_m=1300)
    fleet = [
        Vehicle(id=f"auv_{n}", start=(0, 0), recovery=(1000, 0), budget=budget) for n in range(3)
    ]
    places = [(x, y) for y in range(-400, 401, 50) for x in (450, 550)]
    sensors = [Sensor(id=str(n), x=x, y=y) for n, (x, y) in enumerate(places)]
    problem, north = Problem(Mission(sensors=sensors, vehicles=fleet)), np.array(places)[:, 1]
    right, middle, left = (north[own_sector(problem, vehicle) == 1] for vehicle in range(3))
    assert right.max() <= middle.min() < 0 < middle.max() <= left.min()
    assert len(middle) > 2 * max(len(right), len(left))


def test_vehicles_with_their_own_recovery_points_share_the_tables_of_legs():
    problem = problem_with([(0, 0), (900, 0)], [(450, 0)])
    first, second = problem.graph(0), problem.graph(1)
    assert first.cost is second.cost and first.goal != second.goal
