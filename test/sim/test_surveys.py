from dataclasses import replace

import numpy as np
import pytest
import shapely
from survey_missions import ELL, box, share_seen, survey_mission

from amcts_ros.mission.field.raster import Raster
from amcts_ros.model.problem import Problem
from amcts_ros.sim.physics.motion import Kinematics
from amcts_ros.sim.result import load_result
from amcts_ros.sim.run import run_mission, simulate

SQUARE = {"outline": box(1000, 1000)}


def flown_m(result):
    return sum(vehicle.length_m for vehicle in result.vehicles)


def test_two_vehicles_mow_a_box_with_little_waste(tmp_path):
    result = simulate(
        survey_mission({"outline": box(2000, 2000)}, [{"budget": {"distance_m": 4e4}}] * 2)
    )
    assert result.coverage == 1
    assert share_seen(shapely.box(0, 0, 2000, 2000), [v.track for v in result.vehicles]) == 1
    assert flown_m(result) < 50_000
    result.save(tmp_path / "result.json")
    assert load_result(tmp_path) == result


@pytest.mark.parametrize("gap_m", [0, 20])
def test_coverage_is_what_the_survivors_tracks_saw(gap_m):
    survey = {"outline": ELL, "holes": [box(200, 200, 150, 150)], "nadir_gap_m": gap_m}
    mission = survey_mission(survey, [{"budget": {"distance_m": 5000}}] * 3)
    result = simulate(mission, fail="auv_1@1500s")
    tracks = [vehicle.track for vehicle in result.vehicles if not vehicle.lost]
    ground = shapely.Polygon(ELL, survey["holes"])
    assert 0.4 < result.coverage < 0.95
    assert result.coverage == pytest.approx(share_seen(ground, tracks, 100, gap_m), abs=0.015)
    assert result.coverage_at(1499) > result.coverage_at(1501) > result.coverage_at(0) == 0


@pytest.mark.parametrize("link", [{}, {"frame_bytes": 30, "range_m": 2500}])
def test_a_survivor_takes_over_the_lanes_of_a_lost_vehicle(link):
    assert simulate(survey_mission(SQUARE, link=link), fail="auv_0@2000s").coverage > 0.999


def test_ground_left_at_a_station_outlives_its_vehicle():
    boat = {"id": "boat", "position": (0, 0), "offload_s": 60}
    mission = survey_mission(SQUARE, [{"risk": 0.8}], stations=[boat])
    result = simulate(mission, fail="auv_0@6000s")
    (vehicle,) = result.vehicles
    until_s = max(vehicle.offloaded.values())
    safe = share_seen(
        shapely.box(0, 0, 1000, 1000), [[r for r in vehicle.track if r[0] <= until_s]]
    )
    assert 0.1 < result.coverage == pytest.approx(safe, abs=0.015)


def test_a_vehicle_with_no_sonar_reads_the_sensors_and_sees_no_ground():
    sensors = [{"id": f"s{n}", "x": -900 + 200 * n, "y": -400} for n in range(4)]
    mission = survey_mission(SQUARE, [{"swath_m": 0}, {}], sensors=sensors)
    result = simulate(mission)
    assert result.coverage == 1
    assert set(result.vehicles[0].read) == {"s0", "s1", "s2", "s3"}
    assert simulate(mission, fail="auv_1@10s").surveys[0].seen == 0


def test_lanes_are_skipped_where_the_turn_is_wider_than_their_spacing():
    mission = survey_mission({"outline": box(600, 360), "swath_m": 30}, [{"turn_radius_m": 40}])
    result = simulate(mission)
    lanes = [leg.curve.start[1] for leg in result.vehicles[0].legs[1:]]
    assert result.coverage == 1
    assert np.mean(abs(np.diff(lanes)) > 59) > 0.8


def test_a_search_takes_the_likeliest_ground_first():
    values = np.ones((10, 10))
    values[7:9, 5:] = 50
    prior = {"grid": Raster.pack(values, 100, 100, 200, 1.0)}
    mission = survey_mission(
        {"outline": box(2000, 2000), "prior": prior}, [{"budget": {"distance_m": 6e4}}]
    )
    result = simulate(mission)
    assert result.coverage > 0.99
    assert result.coverage_at(result.duration_s / 3) > 0.85


def test_lanes_stay_straight_in_a_current_and_are_timed_by_it():
    sea = {"currents": {"speed_m_s": 0.5, "towards_deg": 60}}
    problem = Problem(survey_mission(SQUARE, sea=sea))
    result, roadmap = run_mission(problem), problem.roadmap
    assert result.coverage > 0.999
    vertex = {tuple(pose): n for n, pose in enumerate(roadmap.poses.round(1).tolist())}
    for one, other in zip(
        result.vehicles[0].legs[1:-2], result.vehicles[0].legs[2:-1], strict=True
    ):
        ends = (
            vertex[round(x, 1), round(y, 1), round(yaw % (2 * np.pi), 1) % 6.3]
            for x, y, yaw in (one.start, other.start)
        )
        seconds = problem.leg_seconds(0, roadmap.leg(0, *ends))
        assert seconds == pytest.approx(one.end_s - one.start_s, rel=0.03)


class SetAside(Kinematics):
    """Carries the vehicle 30 m off the middle of the second lane that it flies."""

    lanes = 0

    def follow(self, vehicle, guidance, now_s):
        poses = guidance.poses
        if len(poses) > 1 and np.hypot(*(poses[-1, :2] - poses[-2, :2])) > 900:
            self.lanes += 1
            if self.lanes == 2:
                aside = poses[-2] + np.outer((0.2, 0.8), poses[-1] - poses[-2]) + (0, 30, 0)
                guidance = replace(guidance, poses=np.vstack([poses[:-1], aside, poses[-1:]]))
        super().follow(vehicle, guidance, now_s)


def test_a_gap_left_by_drift_is_flown_again():
    problem = Problem(survey_mission({"outline": box(1000, 400), "piece_m": 1000}, [{}]))
    result = run_mission(problem, motion=SetAside(problem))
    assert sum(leg.lane_m > 0 for leg in result.vehicles[0].legs) == 5
    assert result.coverage > 0.999


@pytest.mark.parametrize("own", [{"turn_radius_m": 0}, {"recovery": None}, {"heading_deg": 200}])
def test_any_vehicle_can_survey_an_area_and_a_line(own):
    cable = {"id": "cable", "line": [(0, -200), (500, -300), (900, -150)], "swath_m": 80}
    mission = survey_mission({"outline": box(600, 300)}, [own])
    both = mission.with_settings({"surveys": [mission.surveys[0].model_dump(), cable]})
    assert [survey.seen for survey in simulate(both).surveys] == pytest.approx([1, 1], abs=0.002)


def test_a_sensor_ordered_during_a_survey_is_read_and_the_survey_finished(tmp_path):
    (tmp_path / "orders.yaml").write_text(
        "format: 1\nevents: [{at_s: 900, add_sensor: {id: NEW, x: 1400, y: -300}}]\n"
    )
    result = simulate(survey_mission(SQUARE), scenario=tmp_path / "orders.yaml")
    assert "NEW" in result.collected()
    assert result.coverage > 0.999
