import pytest

from amcts_ros.analysis.preflight import check_mission
from amcts_ros.mission import InputError
from amcts_ros.mission.field.random_field import random_sensors
from amcts_ros.mission.schema import Region, Sensor, validate_mission


def test_the_keep_out_that_holds_a_sensor_is_named(small_mission):
    mission = small_mission()
    sensors = (*mission.sensors, Sensor(id="held", x=720, y=580))
    report = check_mission(mission.model_copy(update={"sensors": sensors}))
    assert report.unreachable == {"held": "no leg comes in range: it is inside keep-out rock"}


@pytest.mark.parametrize(("depth_m", "is_in_doubt"), [(6, True), (13, True), (40, False)])
def test_vehicles_that_cruise_below_the_sensors_are_in_doubt(small_mission, depth_m, is_in_doubt):
    report = check_mission(small_mission({"sensors.depth_m": depth_m}))
    assert ("can be flown" not in report.text()) == is_in_doubt
    assert any("run aground" in warning for warning in report.warnings()) == is_in_doubt


@pytest.mark.parametrize("legs", [3, 4])
def test_a_few_long_legs_clear_a_wall(legs):
    area = [Region(outline=[(0, 0), (4000, 0), (4000, 4000), (0, 4000)])]
    wall = [Region(outline=[(1990, -100), (2010, -100), (2010, 3500), (1990, 3500)])]
    vehicle = {"id": "a", "start": (100, 100), "recovery": (3900, 100), "budget": {"legs": legs}}
    sensors = random_sensors(200, area=area, keep_outs=wall)
    document = {"area": area, "keep_outs": wall, "sensors": sensors, "vehicles": [vehicle]}
    assert check_mission(validate_mission(document, "")).faults == []


def test_a_vast_roadmap_is_refused_before_it_is_drawn(small_mission, monkeypatch):
    monkeypatch.delattr("amcts_ros.roadmap.build.sampled_waypoints")
    with pytest.raises(InputError, match="over 20,000,000 legs"):
        check_mission(small_mission({"roadmap.waypoints": 10**5, "roadmap.neighbours": 10**5}))
