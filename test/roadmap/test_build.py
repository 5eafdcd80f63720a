import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely

from amcts_ros.mission import InputError, load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.dubins import curve_length, pose_at, sample_curve


def box(west, south, east, north):
    return {"outline": [(west, south), (east, south), (east, north), (west, north)]}


def legs_of(roadmap, every=1):
    for leg in range(0, len(roadmap.legs.target), every):
        source, target = roadmap.sources[leg], roadmap.legs.target[leg]
        yield leg, source, target, roadmap.curve(0, source, target)


def test_legs_join_poses_and_keep_clear(small_mission):
    mission = small_mission()
    roadmap = Problem(mission).roadmap
    rock, area = (shapely.Polygon(r[0].outline) for r in (mission.keep_outs, mission.area))
    for _, source, target, curve in legs_of(roadmap):
        end = pose_at(curve, curve_length(curve))
        assert curve.start == pytest.approx(roadmap.poses[source])
        assert end[:2] == pytest.approx(roadmap.poses[target, :2], abs=1e-6)
        assert abs(math.remainder(end[2] - roadmap.poses[target, 2], math.tau)) < 1e-6
        line = shapely.LineString(sample_curve(curve, 0.05)[:, :2])
        assert line.distance(rock) > mission.roadmap.clearance_m - 0.02
        assert area.buffer(0.02).contains(line)


def test_a_leg_reads_exactly_the_sensors_in_range(small_mission):
    mission = small_mission()
    roadmap = Problem(mission).roadmap
    sensors = shapely.points([(sensor.x, sensor.y) for sensor in mission.sensors])
    for leg, _, _, curve in legs_of(roadmap, every=5):
        distances = shapely.distance(shapely.LineString(sample_curve(curve, 0.02)[:, :2]), sensors)
        read = set(roadmap.reads(0, leg).tolist())
        assert set(np.flatnonzero(distances < 39.99)) <= read
        assert read <= set(np.flatnonzero(distances < 40.01))


def test_the_paper_mission_is_the_papers():
    problem = Problem(load_mission("paper"))
    assert (len(problem.values), len(problem.roadmap.poses), len(problem.fleet)) == (200, 400, 20)
    assert len(problem.roadmap.legs.target) == pytest.approx(19_000, rel=0.05)
    assert problem.unreachable() == {}


def test_the_papers_own_field_loads_as_it_is(reference_data):
    problem = Problem(load_mission(reference_data / "paper-field"))
    roadmap, edges = problem.roadmap, reference_data / "paper-field/edges.csv"
    joined = zip(
        roadmap.waypoint[roadmap.sources], roadmap.waypoint[roadmap.legs.target], strict=True
    )
    assert set(joined) == set(map(tuple, np.loadtxt(edges, int, delimiter=",")))
    assert roadmap.waypoint[roadmap.start_of[:20]].tolist() == list(range(20))
    assert [vehicle.budget.legs for vehicle in problem.fleet] == [9] * 20


def test_unreachable_sensors_are_named_with_the_reason(small_mission):
    sensors = [
        {"id": "open", "x": 200, "y": 300},
        {"id": "deep in the rock", "x": 720, "y": 580, "radius_m": 30},
        {"id": "just in the rock", "x": 630, "y": 580, "radius_m": 30},
        {"id": "far", "x": 1350, "y": 1150},
    ]
    problem = Problem(small_mission({"sensors": sensors, "vehicles.budget": {"distance_m": 900}}))
    assert problem.unreachable() == {
        "deep in the rock": "no leg comes in range",
        "far": "beyond every budget",
    }


def test_the_way_through_a_narrow_gap_is_found(small_mission):
    wall = [box(600, -10, 700, 585), box(600, 615, 700, 1210)]
    changes = {"keep_outs": wall, "vehicles.budget.legs": 30, "roadmap.waypoints": 1}
    sensors = [{"id": "beyond", "x": 1200, "y": 100}]
    assert Problem(small_mission({**changes, "sensors": sensors})).unreachable() == {}


def test_distant_clusters_are_joined(small_mission):
    sensors = [
        {"id": f"{x} {n}", "x": x + 37 * (n % 5), "y": 500 + 41 * (n // 5), "radius_m": 5}
        for x in (100, 9000)
        for n in range(25)
    ]
    changes = {"area": [], "keep_outs": [], "roadmap.waypoints": 1, "vehicles.budget.legs": 9}
    assert Problem(small_mission({**changes, "sensors": sensors})).unreachable() == {}


def test_slant_range_counts_depth(small_mission):
    sensors = [{"id": f"at {d}", "x": 300, "y": 300, "depth_m": d} for d in (40, 90)]
    assert Problem(small_mission({"sensors": sensors})).unreachable() == {}
    slant = Problem(small_mission({"sensors": sensors, "reading": "in_slant_range"}))
    assert list(slant.unreachable()) == ["at 90"]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"vehicles.start": (700, 600)}, r"auv_0: its start \(700, 600\) is inside keep-out rock"),
        ({"vehicles.start": (617, 600)}, "within roadmap.clearance_m"),
        ({"vehicles.recovery": (-5, 0)}, "recovery point .* outside the area"),
        ({"keep_outs": [{"outline": [(0, 0), (9, 9), (9, 0), (0, 9)]}]}, "not a simple polygon"),
    ],
)
def test_misplaced_things_are_refused(small_mission, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        Problem(small_mission(changes))


def test_the_hash_ignores_run_options_and_nothing_else(small_mission):
    usual = Problem(small_mission()).hash
    options = [{"fleet_size": 2}, {"fleet_size": 9}, {"link.drop": 0.5}, {"planner.paths": 3}]
    assert {Problem(small_mission(changes)).hash for changes in options} == {usual}
    others = [{"roadmap.seed": 1}, {"sensors.value": 2}, {"vehicles.budget.legs": 5}]
    others += [{"vehicles.turn_radius_m": 21}, {"sensors.radius_m": 45}]
    assert len({usual, *(Problem(small_mission(changes)).hash for changes in others)}) == 6


def test_the_hash_survives_another_processors_rounding(small_mission):
    problem = Problem(small_mission())
    legs = problem.roadmap.legs._replace(length=problem.roadmap.legs.length * (1 + 1e-15))
    assert Problem(problem.mission, replace(problem.roadmap, legs=legs)).hash == problem.hash


def test_another_process_builds_the_same_roadmap():
    script = (
        "from amcts_ros.mission import load_mission\n"
        "from amcts_ros.model.problem import Problem\n"
        "print(Problem(load_mission('demo')).hash)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert int(printed) == Problem(load_mission("demo")).hash


def test_only_a_station_that_takes_data_gets_a_waypoint_with_its_dwell(small_mission):
    stations = [
        {"id": "listener", "position": (300, 300)},
        {"id": "on_the_rock", "position": (640, 600), "offload_s": 90},
    ]
    roadmap = Problem(small_mission({"stations": stations})).roadmap
    (vertex,) = (roadmap.station >= 0).nonzero()[0]
    assert (roadmap.station[vertex], roadmap.legs.dwell[vertex]) == (1, 90)
    assert 540 < roadmap.poses[vertex, 0] < 620
    assert vertex in roadmap.legs.target and vertex in roadmap.sources
