"""What the default planner makes of time: its price, deadlines, surfacing, offloads and tides."""

import math
import random

import numpy as np
import pytest

from amcts_ros.mission import load_mission
from amcts_ros.mission.schema import validate_mission
from amcts_ros.sim import simulate


def mission(sensors, count=1, vehicle=(), **changes):
    own = {"start": (0, 0), "recovery": (0, 0), "speed_m_s": 1, "turn_radius_m": 0, "risk": 0}
    own |= {"budget": {"endurance_s": 12_000}, **dict(vehicle)}
    document = {
        "sensors": [{"id": f"s{n}", "radius_m": 10, **each} for n, each in enumerate(sensors)],
        "vehicles": [{"id": f"auv_{n}", **own} for n in range(count)],
        "link": {"tick_s": 400},
    }
    return validate_mission(document | changes, "the test's mission")


def ring(count=12, radius=800):
    """Sensors on a circle that passes through the start."""
    angles = np.arange(1, count + 1) * math.tau / (count + 1)
    return [{"x": radius * math.sin(a), "y": radius * (1 - math.cos(a))} for a in angles]


def hours(result):
    return [vehicle.legs[-1].end_s / 3600 for vehicle in result.vehicles]


@pytest.mark.parametrize("link", [{"tick_s": 400}, {"frame_bytes": 64, "slot_s": 100}])
def test_a_poor_far_sensor_gets_a_vehicle_of_its_own(link):
    far = {"x": 0, "y": -5900, "value": 0.01}
    assert simulate(mission([*ring(), far], 3, link=link)).coverage == pytest.approx(1)


def test_the_fleet_shares_the_work_and_comes_home_when_it_is_done():
    draw = random.Random(0).uniform
    field = [{"x": draw(-900, 900), "y": draw(-900, 900)} for _ in range(40)]
    alone, together = (simulate(mission(field, count)) for count in (1, 4))
    assert alone.coverage == together.coverage == 1
    assert max(hours(together)) < 0.45 * hours(alone)[0]
    for vehicle in together.vehicles:
        assert len(vehicle.read) >= len(vehicle.route) - 2 >= 3


@pytest.mark.parametrize(("hour_value", "score"), [(0.1, 13), (5, 12)])
def test_a_dear_hour_leaves_out_a_sensor_that_takes_too_long(hour_value, score):
    flown = mission([*ring(), {"x": 0, "y": -3000}], planner={"hour_value": hour_value})
    assert simulate(flown).score == score


def test_a_lone_sensor_gets_as_many_readers_as_its_risk_deserves():
    result = simulate(mission([{"x": 5500, "y": 0}], 10, {"risk": 0.5}))
    assert 6 <= sum(len(vehicle.read) for vehicle in result.vehicles) <= 9


@pytest.mark.parametrize("urgent", [{"value": 100}, {"deadline_s": 1200}])
@pytest.mark.parametrize("place", [1, 10])
def test_a_valuable_or_urgent_sensor_is_read_early(urgent, place):
    sensors = ring()
    sensors[place] |= urgent
    result = simulate(mission(sensors))
    assert result.coverage == pytest.approx(1)
    assert result.vehicles[0].read[f"s{place}"] < 1200


def test_a_late_launch_goes_only_where_it_can_still_be_in_time():
    sensors = [{"x": 1000, "y": 0, "deadline_s": 2500}, {"x": -1000, "y": 0}]
    assert simulate(mission(sensors)).score == 2
    assert list(simulate(mission(sensors, 1, {"launch_s": 2000})).vehicles[0].read) == ["s1"]


@pytest.mark.parametrize("algorithm", ["a-mcts-hedged", "a-mcts", "cbba"])
def test_time_at_the_surface_comes_out_of_the_endurance(algorithm):
    vehicle = {"budget": {"endurance_s": 5200}, "surface": {"every_s": 1000, "for_s": 300}}
    result = simulate(mission(ring(), 1, vehicle, planner={"algorithm": algorithm}))
    assert 4000 < result.vehicles[0].legs[-1].end_s <= 5200 + 1e-3
    assert 3 <= result.score < 12


@pytest.mark.parametrize(("risk", "offloads"), [(0, False), (0.5, True)])
def test_a_vehicle_at_risk_offloads_on_its_way(risk, offloads):
    buoy = {"id": "buoy", "position": (0, 1700), "offload_s": 120}
    flown = mission(ring(), 1, {"risk": risk}, stations=[buoy])
    assert (simulate(flown, fail="auv_0@4500s").score >= 5) == offloads


@pytest.mark.parametrize(("risk", "latest_h"), [(0, 3.5), (0.05, 6)])
def test_six_vehicles_read_all_of_a_real_array_and_come_home(
    reference_data, tmp_path, risk, latest_h
):
    path = tmp_path / "huron.yaml"
    path.write_text(
        f"format: 1\nsensors: {{file: {reference_data / 'sensors' / 'glatos_drm.csv'}}}\n"
        "origin: {latitude: 45.945, longitude: -83.66}\nlink: {tick_s: 600}\n"
        f"vehicles: {{count: 6, start: [0, 0], recovery: start, risk: {risk},\n"
        "  budget: {endurance_s: 36000, reserve: 0.15}}\n"
    )
    result = simulate(load_mission(path))
    assert result.coverage == 1
    assert sorted(hours(result))[1] > 0.5 and max(hours(result)) < latest_h
