"""Whole missions in a sea."""

import importlib.util
import math
from pathlib import Path

import numpy as np
import oceans
import pytest
import shapely
import xarray
from oceans import sea_mission

from amcts_ros.analysis.preflight import check_mission
from amcts_ros.analysis.routes import route_points
from amcts_ros.mission import load_mission
from amcts_ros.model.currents.drift import DriftCorrection, TimedLegs
from amcts_ros.model.problem import Problem
from amcts_ros.sim.run import simulate

ROOT = Path(__file__).parents[2]
QUICK = {"hedging": {"effort": 0.1}}
ROW = [{"x": x, "y": 0, "dwell_s": 60} for x in range(-2000, 7001, 500)]


def steady(speed_m_s, towards_deg=90, **keys):
    return {"currents": {"speed_m_s": speed_m_s, "towards_deg": towards_deg, **keys}}


def end_of(vehicle):
    return vehicle.track[-1]


@pytest.mark.parametrize("algorithm", ["a-mcts-hedged", "a-mcts", "dec-mcts"])
def test_every_planner_turns_in_time_to_stem_the_current_home(tmp_path, algorithm):
    planner = {"algorithm": algorithm, "iterations": 100, **QUICK}
    keys = {"sensors": ROW, "planner": planner, "vehicle": {"budget": {"endurance_s": 9000}}}
    (vehicle,) = simulate(sea_mission(tmp_path, steady(0.9), **keys)).vehicles
    assert end_of(vehicle)[0] <= 9000 and end_of(vehicle)[1:] == (-3000, 0)
    assert len(vehicle.read) >= 5


def test_a_vehicle_learns_of_a_current_that_was_not_forecast_and_is_home_in_time(tmp_path):
    oceans.currents(lambda *_: (0.6, 0)).to_netcdf(tmp_path / "truth.nc")
    keys = {"sensors": ROW, "planner": QUICK, "vehicle": {"budget": {"endurance_s": 12_000}}}
    mission = sea_mission(tmp_path, steady(0, error_m_s=0.1), **keys)
    (vehicle,) = simulate(mission, true_currents=tmp_path / "truth.nc").vehicles
    assert end_of(vehicle)[0] <= 12_000 and end_of(vehicle)[1:] == (-3000, 0)
    assert 8 < len(vehicle.read) < len(simulate(mission).vehicles[0].read)


def test_quick_legs_out_foretell_a_slow_way_back(tmp_path):
    problem = Problem(sea_mission(tmp_path, steady(0, error_m_s=0.3), sensors=ROW))
    out = np.array([problem.roadmap.leg(0, n, n + 2) for n in range(0, 10, 2)], np.int32)
    flown = TimedLegs(out, 600.0 * np.arange(5), np.full(5, 1000 / 1.8))
    pace = DriftCorrection(problem, 0).corrected(flown).pace[0, 0]
    assert 1 / pace[problem.roadmap.leg(0, 10, 0)] == pytest.approx(1.2, abs=0.05)


def test_energy_follows_the_speed_through_the_water(tmp_path):
    powers = {"hotel_w": 40, "propulsion_w": 160, "budget": {"energy_wh": 700}}
    keys = {"sensors": [{"x": 0, "y": 0, "dwell_s": 3600}], "planner": QUICK}
    needed_wh = 200 * (3000 / 2.25 + 3000 / 0.75) / 3600 + 40 + 160 / 8
    for share, coverage in ((1.02, 1), (0.98, 0)):
        vehicle = powers | {"budget": {"energy_wh": share * needed_wh}}
        mission = sea_mission(tmp_path, steady(0.75), vehicle=vehicle, **keys)
        assert simulate(mission).coverage == coverage


def test_a_bent_leg_is_in_the_result_as_it_was_flown(tmp_path):
    shear = {"currents": {"file": oceans.currents(lambda x, y, *_: (5e-4 * y, 0), hours=(0,))}}
    mission = sea_mission(tmp_path, shear, planner=QUICK, vehicle={"recovery": [3000, 0]})
    (vehicle,) = simulate(mission).vehicles
    farthest_m = max(y for _, _, y in vehicle.track)
    assert farthest_m > 500
    assert max(point.y for point in route_points(vehicle)) == pytest.approx(farthest_m, abs=1)


@pytest.mark.parametrize(("risk_per_km", "is_crossed"), [(0.0, True), (0.2, False)])
def test_a_route_goes_round_a_risk_area(tmp_path, risk_per_km, is_crossed):
    ground = [[-1000, -700], [1000, -700], [1000, 700], [-1000, 700]]
    areas = [{"area": ground, "risk_per_km": risk_per_km}]
    (vehicle,) = simulate(sea_mission(tmp_path, {}, risk_areas=areas)).vehicles
    track = shapely.LineString(np.array(vehicle.track)[:, 1:])
    assert list(vehicle.read) == ["far"]
    assert track.intersects(shapely.Polygon(ground)) == is_crossed


def test_check_finds_the_start_that_rides_the_tide_out_and_home(tmp_path):
    tide = oceans.currents(lambda x, y, t, _: (-math.sin(2 * math.pi * t / 43_200), 0))
    mission = sea_mission(tmp_path, {"currents": {"file": tide}}, sensors=ROW)
    starts = check_mission(mission, start_times=True).starts
    coverage = {start.time.hour: start.coverage for start in starts}
    assert list(coverage) == [0, 2, 4, 6, 8, 10, 12]
    assert coverage[10] == max(coverage.values()) > coverage[4] + 0.2


def test_a_launch_against_the_tide_is_refused(tmp_path):
    tide = oceans.currents(lambda x, y, t, _: (-math.cos(2 * math.pi * t / 43_200), 0))
    vehicle = {"recovery": [3000, 0], "budget": {"endurance_s": 7000}}
    report = check_mission(sea_mission(tmp_path, {"currents": {"file": tide}}, vehicle=vehicle))
    assert "its budget is only 7000 s" in report.faults[0]


def test_the_hash_covers_the_sea_and_the_start_time_only_where_a_forecast_uses_it(tmp_path):
    def hash_of(sea, **keys):
        return Problem(sea_mission(tmp_path, sea, **keys)).hash

    tide, later = {"file": oceans.currents(lambda x, y, t, _: (t / 1e5, 0))}, "2025-06-01T01:00Z"
    assert hash_of(steady(0.3)) == hash_of(steady(0.3), start_time=later)
    hashes = [hash_of(sea) for sea in ({}, steady(0.3), steady(0.3, 0), {"currents": tide})]
    hashes.append(hash_of({"currents": tide}, start_time=later))
    assert len(set(hashes)) == 5


def test_the_bundled_bay_is_what_its_script_makes(tmp_path):
    spec = importlib.util.spec_from_file_location("make_coast", ROOT / "examples/make_coast.py")
    spec.loader.exec_module(script := importlib.util.module_from_spec(spec))
    script.main(tmp_path)
    sea = load_mission("coast").sea
    for file in (Path(sea.currents.file), Path(sea.seabed.file)):
        made, bundled = xarray.load_dataset(tmp_path / file.name), xarray.load_dataset(file)
        xarray.testing.assert_allclose(made, bundled, atol=0.11 if "seabed" in file.name else 0.011)
