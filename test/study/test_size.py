import json
import math

import pytest
import yaml
from click.testing import CliRunner

from amcts_ros.cli.main import amcts
from amcts_ros.mission import InputError, load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.study.cases import Losses
from amcts_ros.study.flight import failures_of
from amcts_ros.study.sizing.days import split_into_days


def mission_file(folder, places, **changes):
    """A vehicle can go 1,100 m out and back."""
    vehicles = {"count": 1, "start": [0, 0], "recovery": "start", "turn_radius_m": 0, "risk": 0}
    document = {
        "format": 1,
        "sensors": [{"id": f"s{n}", "x": x, "y": y} for n, (x, y) in enumerate(places)],
        "vehicles": vehicles | {"budget": {"distance_m": 2200}} | changes,
        "planner": {"iterations": 40, "exchange_every": 10},
        "link": {"tick_s": 200},
    }
    (folder / "field.yaml").write_text(yaml.safe_dump(document))
    return folder / "field.yaml"


def size(file, *options):
    arguments = [file, "--out", file.parent / "out", "--jobs", 1, *options]
    return CliRunner().invoke(amcts, ["size", *map(str, arguments)], catch_exceptions=False)


def test_five_sensors_that_each_take_a_whole_dive_need_five_vehicles(tmp_path):
    star = [
        (1000 * math.cos(n * math.tau / 5), 1000 * math.sin(n * math.tau / 5)) for n in range(5)
    ]
    file = mission_file(tmp_path, star)
    answer = json.loads(size(file, "--runs", 2, "--json").stdout)
    assert answer["vehicles"] == 5
    curve = {point["vehicles"]: point["mean_coverage"] for point in answer["curve"]}
    assert curve == pytest.approx({1: 0.2, 2: 0.4, 3: 0.6, 4: 0.8, 5: 1, 6: 1})
    assert len(load_mission(tmp_path / "out/day-1.json").fleet) == 5
    stored = (tmp_path / "out/runs.jsonl").read_bytes()
    too_few = size(file, "--runs", 2, "--max-vehicles", 4)
    assert too_few.exit_code == 1 and "No fleet of up to 4" in too_few.stdout
    assert (tmp_path / "out/runs.jsonl").read_bytes() == stored


def test_a_risk_calls_for_more_vehicles_than_the_work_does(tmp_path):
    file = mission_file(tmp_path, [(1000, 0)], risk=0.5)
    answer = json.loads(size(file, "--runs", 20, "--confidence", 0.6, "--json").stdout)
    *smaller, chosen = [p for p in answer["curve"] if p["vehicles"] <= answer["vehicles"]]
    assert chosen["successes"] >= 12 and chosen["runs"] == 20
    assert smaller and all(point["runs"] - point["successes"] == 9 for point in smaller)


def test_vehicles_are_lost_as_often_as_their_risk_says(tmp_path):
    problem = Problem(load_mission(mission_file(tmp_path, [(1000, 0)], risk=0.3, count=10)))
    lost = [f for seed in range(300) for f in failures_of(problem, Losses(by_risk=True), seed)]
    assert len(lost) / 3000 == pytest.approx(0.3, abs=0.025)
    assert max(failure.time_s for failure in lost) <= 2200 / 1.5


def test_a_long_line_is_shared_among_launch_points(tmp_path):
    file = mission_file(tmp_path, [(250 * n, 0) for n in range(21)])
    answer = json.loads(size(file, "--runs", 1, "--json").stdout)
    assert [(day["x"], day["sensors"]) for day in answer["days"]] == [
        (750, 7),
        (2500, 7),
        (4250, 7),
    ]
    assert answer["vehicles"] == 2
    assert load_mission(tmp_path / "out/day-3.json").fleet[1].recovery == (4250, 0)
    assert len(split_into_days(load_mission(file), 0.95, days=7)) == 7
    with pytest.raises(InputError, match="takes more than 2 day"):
        split_into_days(load_mission(file), 0.95, days=2)
