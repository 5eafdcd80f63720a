from dataclasses import replace

import numpy as np
import pytest
import shapely

from amcts_ros.mission import InputError, load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.sim import simulate
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import plan_failures


@pytest.mark.parametrize(
    ("when", "legs", "lost_at_s"),
    [
        ("0", 0, -600),
        ("1", 0, 0),
        ("2", 1, 600),
        ("750s", 1, 750),
        ("9", 4, 2400),
        ("1e7s", 4, 1e7),
    ],
)
def test_a_vehicle_fails_when_told_and_every_survivor_declares_it(
    small_mission, when, legs, lost_at_s
):
    result = simulate(small_mission(), fail=f"auv_2@{when}")
    assert [vehicle.lost for vehicle in result.vehicles] == [False, False, True, False]
    assert len(result.vehicles[2].route) == legs + 1
    assert result.vehicles[2].lost_at_s == pytest.approx(lost_at_s, abs=60 * (when == "9"))
    declared = {(made.by, made.of, made.wrong) for made in result.losses_declared}
    assert declared == {(f"auv_{n}", "auv_2", False) for n in (0, 1, 3)}
    assert all(0 < made.at_s - lost_at_s <= 4 * 60 for made in result.losses_declared)


@pytest.mark.parametrize("data", ["carried", "relayed"])
def test_the_score_is_what_came_home(small_mission, data):
    result = simulate(small_mission({"data": data}), fail="auv_0@2300s,auv_1@2300s")
    everyone = {sensor for vehicle in result.vehicles for sensor in vehicle.read}
    survivors = {sensor for vehicle in result.vehicles[2:] for sensor in vehicle.read}
    assert survivors < everyone
    assert result.score == len(survivors if data == "carried" else everyone)
    assert result.coverage == result.score / 40 == result.coverage_at(result.duration_s)


def test_a_fleet_that_is_all_lost_scores_nothing(small_mission):
    assert simulate(small_mission(), attrition=1).score == 0


def test_a_lone_vehicle_flies_its_budget(small_mission):
    (vehicle,) = simulate(small_mission({"fleet_size": 1})).vehicles
    assert len(vehicle.route) == 5


def test_wrong_declarations_are_marked_and_taken_back(small_mission):
    result = simulate(small_mission({"link.drop": 0.6, "link.missed_heartbeats": 1}))
    assert all(made.wrong for made in result.losses_declared)
    assert any(made.taken_back_s for made in result.losses_declared)


@pytest.mark.parametrize("link", [{}, {"link.frame_bytes": 32}])
@pytest.mark.parametrize(
    "restart", ["auv_2@700s", "auv_2@700s+90s,auv_2@1500s", "auv_2@1100s+200s"]
)
def test_a_restarted_planner_carries_on_from_its_journal(small_mission, link, restart):
    result = simulate(small_mission(link), restart=restart)
    vehicle = result.vehicles[2]
    assert (len(vehicle.legs), len(vehicle.restarts_s)) == (4, restart.count("@"))
    assert all(made.taken_back_s for made in result.losses_declared)
    speeds = np.hypot(*np.diff(np.array(vehicle.track)[:, 1:], axis=0).T)
    assert speeds.sum() == pytest.approx(sum(sum(leg.lengths_m) for leg in vehicle.legs), rel=0.005)


def test_a_track_runs_from_launch_to_the_end_and_passes_all_that_was_read(small_mission):
    settings = {"leg_duration_s": None, "sensors.dwell_s": 45, "vehicles.launch_s": 100}
    result = simulate(small_mission(settings), fail="auv_1@400s")
    places = {sensor.id: (sensor.x, sensor.y) for sensor in result.mission.sensors}
    for vehicle in result.vehicles:
        track = np.array(vehicle.track)
        end_s = vehicle.lost_at_s or vehicle.legs[-1].end_s
        assert track[[0, -1], 0] == pytest.approx([100, end_s])
        assert np.diff(track[:, 0]).min() > 0 and np.diff(track[:, 0]).max() <= 10 + 1e-5
        assert vehicle.read
        for sensor, read_s in vehicle.read.items():
            dwell = track[(read_s - 45 <= track[:, 0]) & (track[:, 0] <= read_s), 1:]
            assert np.hypot(*(dwell - places[sensor]).T).max() <= 40


def test_the_world_scores_from_tracks_and_not_from_the_planners_table(small_mission):
    problem = Problem(small_mission())
    legs = problem.roadmap.legs
    wrong = legs._replace(read_sensor=(legs.read_sensor + 20) % 40)
    result = run_mission(Problem(problem.mission, replace(problem.roadmap, legs=wrong)))
    for vehicle in result.vehicles:
        line = shapely.LineString(np.array(vehicle.track)[:, 1:])
        near = {
            s.id for s in problem.mission.sensors if line.distance(shapely.Point(s.x, s.y)) <= 40
        }
        assert vehicle.read.keys() == near


@pytest.mark.parametrize("restart", ["auv_9@1s", "auv_1@2", "auv_1@5s+"])
def test_a_bad_restart_is_refused(small_mission, restart):
    with pytest.raises(InputError, match="restart"):
        simulate(small_mission(), restart=restart)


def test_attrition_fails_its_share_at_uniform_legs(small_mission):
    problem = Problem(small_mission({"fleet_size": 10}))
    plans = [plan_failures(problem, attrition=0.5, seed=seed) for seed in range(200)]
    assert {len({failure.vehicle for failure in plan}) for plan in plans} == {5}
    legs = [failure.leg for plan in plans for failure in plan]
    assert [legs.count(leg) for leg in range(5)] == pytest.approx([250] * 4 + [0], rel=0.2)


@pytest.mark.parametrize(
    ("fail", "complaint"),
    [("auv_9@1", "no such vehicle"), ("auv_1@-1", "cannot read"), ("auv_1@1,auv_1@2", "twice")],
)
def test_a_bad_failure_is_refused(small_mission, fail, complaint):
    with pytest.raises(InputError, match=complaint):
        plan_failures(Problem(small_mission()), fail)


@pytest.mark.parametrize(
    ("algorithm", "lost", "least", "seeds"),
    [("a-mcts", 0, 0.95, 2), ("a-mcts", 10, 0.75, 4), ("a-mcts-hedged", 10, 0.95, 2)],
)
def test_coverage_on_the_papers_field(reference_data, algorithm, lost, least, seeds):
    mission = load_mission(reference_data / "paper-field")
    problem = Problem(mission.with_settings({"planner.algorithm": algorithm}))
    failures = plan_failures(problem, ",".join(f"auv_{n}@2" for n in range(lost)))
    coverages = [run_mission(problem, failures, seed).coverage for seed in range(seeds)]
    assert sum(coverages) / seeds >= least
