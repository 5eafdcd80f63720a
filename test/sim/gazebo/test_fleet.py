"""`amcts fleet --simulator gazebo`: real planners, DDS and Gazebo, in a network namespace."""

import json
import os
import re
import signal
import subprocess
import sys
from importlib.util import find_spec

import pytest

from amcts_ros.sim.gazebo.installation import ISOLATED
from amcts_ros.sim.result import load_result

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="ROS 2 is not installed")

AMCTS = [sys.executable, "-m", "amcts_ros.cli"]
FLEET = [*ISOLATED, *AMCTS, "fleet", "gazebo", "--simulator", "gazebo"]
PATIENCE_S = 900


def report(bag):
    done = subprocess.run([*AMCTS, "report", bag, "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def marked(folder):
    return os.environ | {"AMCTS_TEST_MARK": str(folder)}


@pytest.mark.gazebo
def test_a_fleet_flies_loses_a_vehicle_and_its_bag_tells_the_same(gazebo, tmp_path, running):
    options = ["--vehicles", "3", "--set", "vehicles.budget.legs=2", "--fail", "auv_1@2"]
    done = subprocess.run(
        [*FLEET, *options, "--current", "0.1,0.1", "--out", tmp_path, "--json"],
        env=marked(tmp_path),
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stderr
    assert not running(str(tmp_path))

    result = load_result(tmp_path)
    assert [(v.lost, len(v.legs)) for v in result.vehicles] == [(False, 2), (True, 1), (False, 2)]
    declared = sorted((loss.by, loss.of, loss.wrong) for loss in result.losses_declared)
    assert declared == [("auv_0", "auv_1", False), ("auv_2", "auv_1", False)]
    assert result.score >= 4
    for vehicle in result.vehicles:  # close to the curves, as the stub is not: it is on them
        planned_m = sum(sum(leg.lengths_m) for leg in vehicle.legs)
        assert 1e-4 < abs(vehicle.length_m - planned_m) < 0.02 * planned_m

    flown, told = json.loads(done.stdout), report(tmp_path / "bag")
    assert told["coverage"] == flown["coverage"]
    assert [v["route"] for v in told["vehicles"]] == [v["route"] for v in flown["vehicles"]]


@pytest.mark.gazebo
def test_when_gazebo_dies_the_fleet_says_so_stops_and_leaves_a_bag(gazebo, tmp_path, running):
    command = [*FLEET, "--vehicles", "2", "--speed", "10", "--out", tmp_path]
    with subprocess.Popen(command, env=marked(tmp_path), stderr=subprocess.PIPE, text=True) as run:
        try:
            assert any(re.search(r"%: \d+ s", line) for line in run.stderr), "it never launched"
            (server,) = [pid for pid, line in running(str(tmp_path)).items() if "world.sdf" in line]
            os.kill(server, signal.SIGKILL)
            said = run.stderr.read()
            run.wait(PATIENCE_S)
        finally:
            run.terminate()
    assert run.returncode == 2
    assert "Gazebo has died. Run the mission again" in said
    assert "Traceback" not in said
    assert not running(str(tmp_path))
    assert [v["id"] for v in report(tmp_path / "bag")["vehicles"]] == ["auv_0", "auv_1"]


def test_a_turn_too_tight_is_refused_before_anything_is_written(tmp_path):
    options = ["--simulator", "gazebo", "--turn-radius", "4", "--out", tmp_path / "out"]
    done = subprocess.run([*AMCTS, "fleet", "gazebo", *options], capture_output=True, text=True)
    assert done.returncode == 2
    assert "turning radius is 4 m" in done.stderr
    assert not (tmp_path / "out").exists()
