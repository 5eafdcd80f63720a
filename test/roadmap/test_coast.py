import numpy as np
import oceans
import pytest
import shapely
from oceans import sea_mission

from amcts_ros.analysis.preflight import check_mission
from amcts_ros.roadmap.build import build_roadmap
from amcts_ros.roadmap.dubins import sample_curve

SENSORS = [
    {"id": name, "x": x, "y": 0}
    for name, x in (("ashore", 0), ("shoal", 560), ("inshore", 800), ("far", 3000))
]


@pytest.fixture(scope="module")
def island():
    return {"seabed": {"file": oceans.seabed(oceans.island), "min_depth_m": 9}}


@pytest.mark.parametrize("radius", [0, 20])
def test_each_vehicle_keeps_to_water_that_is_deep_enough_for_it(tmp_path, island, radius):
    keys = {"sensors": SENSORS, "vehicle": {"count": 2, "depth_m": None, "turn_radius_m": radius}}
    mission = sea_mission(tmp_path, island, cruise_depth_m=3, depth_separation_m=25, **keys)
    roadmap = build_roadmap(mission)
    ends = np.column_stack([roadmap.sources, roadmap.legs.target])
    for vehicle, needed_m in enumerate((9, 30)):
        open_legs = ends[roadmap.legs.length[roadmap.profile_of[vehicle]] < np.inf]
        lines = [sample_curve(roadmap.curve(vehicle, *leg))[:, :2] for leg in open_legs[::9]]
        lines = [line for line in lines if oceans.island(*line[0]) > needed_m and len(line) > 1]
        nearest = min(shapely.LineString(line).distance(shapely.Point(0, 0)) for line in lines)
        assert needed_m <= oceans.island(nearest, 0) < needed_m + 4


def test_sensors_on_the_wrong_side_are_named(tmp_path, island):
    reasons = check_mission(sea_mission(tmp_path, island, sensors=SENSORS)).unreachable
    assert list(reasons) == ["ashore", "shoal"]
    assert reasons["ashore"].endswith("it is on land")
    assert reasons["shoal"].endswith("m of water, where 9 m is needed")


def test_a_start_in_the_shallows_is_a_fault(tmp_path, island):
    report = check_mission(sea_mission(tmp_path, island, vehicle={"start": [-600, 0]}))
    assert "auv_0: its start (-600, 0) is in " in report.faults[0]


def test_a_sensor_in_a_lake_is_named(tmp_path):
    atoll = oceans.seabed(lambda x, y: np.abs(np.hypot(x, y) - 1000) / 10 - 20)
    report = check_mission(sea_mission(tmp_path, {"seabed": {"file": atoll}}, sensors=SENSORS))
    assert report.unreachable["ashore"].endswith("cut off from every start")
