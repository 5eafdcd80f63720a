import json

import pytest
from click.testing import CliRunner
from flights import fly, write
from harbour import harbour, scenario

from amcts_ros.analysis.earlier import came_home, what_is_left
from amcts_ros.cli.main import amcts
from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission import InputError, load_mission
from amcts_ros.roadmap.surveys.ground import ground_of
from amcts_ros.sim import simulate
from amcts_ros.sim.result import load_result

QUICK = {"iterations": 100, "exchange_every": 20}
SHORT = {"budget": {"distance_m": 4600}, "risk": 0}  # two sensors at most
FAR = {"id": "far", "x": 2000, "y": 2000}


def run(*arguments):
    return CliRunner().invoke(amcts, list(map(str, arguments)))


def ids(mission):
    return {sensor.id for sensor in mission.sensors}


def test_each_day_plans_what_is_left_with_the_orders_that_still_hold(tmp_path):
    file = harbour(tmp_path, vehicles=2, vehicle=SHORT, planner=QUICK)
    orders = [{"at_s": 60, "add_sensor": FAR}, {"at_s": 60, "move_recovery": [50, 0]}]
    first = ["--scenario", scenario(tmp_path, *orders), "--fail", "auv_1@2000s"]
    run("simulate", file, *first, "--out", tmp_path / "1")
    for day in (2, 3):
        ran = run(
            "simulate", file, "--after", tmp_path / str(day - 1), "--out", tmp_path / str(day)
        )
        assert ran.exit_code == 0, ran.output
    one, two, three = (load_result(tmp_path / str(day)) for day in (1, 2, 3))
    assert one.collected() and set(one.vehicles[1].read) <= ids(two.mission)
    assert ids(two.mission) == ids(one.mission) - one.collected()
    assert "far" in ids(three.mission) == ids(two.mission) - two.collected()
    assert three.mission.fleet[0].recovery == (0, 0)


def test_bags_from_sea_count_only_data_that_is_known_to_be_back(tmp_path):
    mission = load_mission(harbour(tmp_path, vehicles=2, vehicle=SHORT, planner=QUICK))
    dive = fly(mission, clocks=dict.fromkeys((0, 1, 1000), 0))
    for vehicle in (0, 1):
        write(tmp_path / f"bags/{vehicle}", dive.aboard(vehicle))
    assert came_home(tmp_path / "bags").collected() == dive.result.collected()
    heard = dive.aboard(1000)
    cut = came_home(write(tmp_path / "boat", heard[: int(0.7 * len(heard))]))
    assert any(vehicle.read for vehicle in cut.vehicles) and not cut.collected()


def test_another_origin_is_allowed_for_but_another_field_is_refused(tmp_path):
    origin = {"latitude": 45.0, "longitude": -83.0}
    mission = load_mission(harbour(tmp_path, 1, vehicle=SHORT, planner=QUICK, origin=origin))
    result = simulate(mission, scenario=scenario(tmp_path, {"at_s": 9, "add_sensor": FAR}))
    elsewhere = mission.model_copy(update={"origin": Origin(latitude=45.01, longitude=-83.0)})
    with pytest.raises(InputError, match="another field"):
        what_is_left(elsewhere, {"day 1": result})
    x, y = LocalFrame(elsewhere.origin).to_local(45.0, -83.0)
    moved = tuple(s.model_copy(update={"x": s.x + x, "y": s.y + y}) for s in mission.sensors)
    left = what_is_left(elsewhere.model_copy(update={"sensors": moved}), {"day 1": result})
    assert ids(left) == ids(result.mission) - result.collected()
    assert left.sensors[-1].y == pytest.approx(2000 + y, abs=1)


def test_nothing_left_and_a_file_that_is_no_result_give_status_2(tmp_path):
    file = harbour(tmp_path, sensors=[{"id": "near", "x": 300, "y": 0}], planner=QUICK)
    run("simulate", file, "--out", tmp_path / "1")
    (tmp_path / "other.json").write_text(json.dumps({"coverage": 1}))
    for source, cause in (("1", "nothing is left"), ("other.json", "not a saved result")):
        ran = run("simulate", file, "--after", tmp_path / source)
        assert ran.exit_code == 2 and cause in ran.stderr


@pytest.mark.parametrize("shape", ["outline", "line"])
def test_a_survey_is_cut_down_to_its_gaps(tmp_path, shape):
    corners = [[0, 100], [1500, 100], [1500, 700], [0, 700]]
    surveys = [{"id": "bay", shape: corners, "swath_m": 100}]
    short = {"budget": {"distance_m": 3000}, "risk": 0}
    mission = load_mission(harbour(tmp_path, 1, "plain", short, sensors=[FAR], surveys=surveys))
    result = simulate(mission.with_settings({"planner.iterations": 100}))
    left = what_is_left(mission, {"day 1": result})
    before, after = (ground_of(each.surveys[0]) for each in (mission, left))
    share = after.area / before.area if before.area else after.length / before.length
    assert 0.1 < share < 0.9 and share == pytest.approx(1 - result.surveys[0].seen, abs=0.02)
    assert simulate(left.with_settings({"planner.iterations": 100})).coverage > 0
