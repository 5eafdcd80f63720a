"""`amcts fleet` and the launch file, as a user runs them."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import pytest
from click.testing import CliRunner
from harbour import BOAT, LINKS, harbour, scenario
from rosbags.rosbag2 import Reader

from amcts_ros.cli.main import amcts
from amcts_ros.interfaces.cdr import typestore
from amcts_ros.mission.io.load import load_mission
from amcts_ros.sim.result import load_result
from amcts_ros.sim.run import simulate

FLEET = [sys.executable, "-m", "amcts_ros.cli", "fleet"]
TIMEOUT_S = 900


@pytest.fixture
def start():
    """Run a command in a process group of its own, as a terminal does."""
    started = []

    def run(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(list(map(str, words)), start_new_session=True, **pipes))
        return started[-1]

    yield run
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def members(group):
    """The live processes of a process group."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, its_group = stat.read_text().rpartition(")")[2].split()[:3]
            if int(its_group) == group and state != "Z":
                found.append(int(stat.parent.name))
    return found


def read_bag(folder):
    messages = defaultdict(list)
    with Reader(folder) as bag:
        for connection, _, data in bag.messages():
            messages[connection.topic].append(typestore().deserialize_cdr(data, connection.msgtype))
    return messages


def without_cpu(summary):
    return {key: value for key, value in summary.items() if key != "cpu_s"}


def assert_replays(bag):
    done = CliRunner().invoke(amcts, ["replay", str(bag)])
    assert (done.exit_code, done.stderr) == (0, ""), done.output
    assert "Identical" in done.stdout


def test_two_fleets_at_once_each_give_the_result_of_simulate(start, mission_file, tmp_path):
    file = mission_file()
    settings = {
        "lossy": ("--drop=0.3", {"link.drop": 0.3}),
        "acoustic": ("--frame-bytes=32", {"link.frame_bytes": 32}),
    }
    common = (*FLEET, file, "--seed=7", "--fail=auv_1@2", "--json")
    runs = {n: start(*common, option, "--out", tmp_path / n) for n, (option, _) in settings.items()}

    for name, process in runs.items():
        stdout, stderr = process.communicate(timeout=TIMEOUT_S)
        assert process.returncode == 0, stderr
        assert "auv_1 is lost at 600 s" in stderr
        assert "ended with status" not in stderr
        assert not members(process.pid)
        mission = load_mission(file).with_settings(settings[name][1])
        expected = simulate(mission, seed=7, fail="auv_1@2")
        assert without_cpu(json.loads(stdout)) == without_cpu(expected.summary())
        assert (tmp_path / name / "map.png").read_bytes().startswith(b"\x89PNG")

        bag = read_bag(tmp_path / name / "bag")
        (result,) = bag["/world/result"]
        assert result.result_json == load_result(tmp_path / name).model_dump_json()
        said = [message for topic, each in bag.items() if "/out/" in topic for message in each]
        # What auv_1 published in the instant at which it failed was never carried.
        failed_at = bag["/auv_1/step"][-1].stamp
        last = [m for t, ms in bag.items() if "auv_1/out/" in t for m in ms if m.stamp == failed_at]
        assert len(said) - len(last) == result.messages
        assert (1, True) in [(event.peer, event.lost) for event in bag["/auv_0/attrition"]]
        assert bag["/auv_0/odom"]
        assert bag["/auv_0/plan"]
        assert_replays(tmp_path / name / "bag")


@pytest.mark.parametrize(
    "link", [{}, LINKS["acoustic"] | {"slot_s": 15, "range_m": 500}], ids=LINKS
)
def test_a_station_orders_and_restarts_give_the_result_of_simulate(start, tmp_path, link):
    vehicle = {"surface": {"every_s": 600, "for_s": 180}, "budget": {"distance_m": 2000}}
    boat = BOAT | {"satellite": True, "offload_s": 30}
    sensors = [{"id": "a", "x": 700, "y": 0}, {"id": "b", "x": -600, "y": 300}]
    file = harbour(tmp_path, 1, link, vehicle, stations=[boat], sensors=sensors)
    guest = {"id": "guest", "start": [0, 0], "recovery": [0, 0], "budget": {"distance_m": 1500}}
    orders = scenario(
        tmp_path,
        {"at_s": 100, "add_vehicle": guest},
        {"at_s": 450, "add_sensor": {"id": "new", "x": 300, "y": -200}},
    )
    restart = "boat@451s+60s,guest@700s"
    process = start(*FLEET, file, "--scenario", orders, "--restart", restart, "--out", tmp_path)
    _, stderr = process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == 0, stderr

    result = load_result(tmp_path)
    expected = simulate(load_mission(file), scenario=orders, restart=restart)
    assert without_cpu(result.model_dump()) == without_cpu(expected.model_dump())
    assert result.link.satellite_messages and result.vehicles[1].restarts_s
    assert result.orders[1].heard_s.keys() == {"auv_0", "guest"}
    assert_replays(tmp_path / "bag")
    shown = read_bag(tmp_path / "bag")["/markers"][-1].markers
    assert "guest" in [marker.text for marker in shown]
    assert sum(len(marker.points) for marker in shown if marker.ns.startswith("sensors")) == 3


@pytest.mark.parametrize("how", ["ctrl-c", "sigkill"])
def test_stopping_the_command_leaves_no_process_and_a_whole_bag(start, mission_file, tmp_path, how):
    # At this speed the first tick outlasts the test.
    process = start(*FLEET, mission_file({"fleet_size": 1}), "--speed=0.001", "--out", tmp_path)
    assert any("on deck" in line for line in process.stderr)
    assert len(members(process.pid)) > 3
    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(TIMEOUT_S) == 130
    else:
        process.kill()
        deadline = time.monotonic() + TIMEOUT_S
        while members(process.pid) and time.monotonic() < deadline:
            time.sleep(0.1)

    assert not members(process.pid)
    assert "Traceback" not in process.stderr.read()
    assert read_bag(tmp_path / "bag")["/mission"][0].vehicles == ["auv_0"]


def test_a_node_that_refuses_a_parameter_stops_the_fleet(start, mission_file, tmp_path):
    parameters = tmp_path / "typo.yaml"
    parameters.write_text("/**/planner: {ros__parameters: {planner.iteratons: 5}}")
    options = ("--params-file", parameters, "--out", tmp_path, "--json")
    process = start(*FLEET, mission_file({"fleet_size": 1}), *options)
    stdout, stderr = process.communicate(timeout=TIMEOUT_S)

    assert (process.returncode, stdout) == (2, "")
    assert "Did you mean 'iterations'?" in stderr
    assert "Traceback" not in stderr
    assert not members(process.pid)


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("--algorithm=central-mcts", "central-mcts"),
        ("--fail=auv_9@1", "no such vehicle"),
        ("--namespace=9 lives", "cannot be a namespace"),
        ("--current=1,0", "--simulator gazebo"),
        ("--vehicles=111", "at most 110"),
        (f"--params-file={__file__}", "test_command.py is not"),
    ],
)
def test_bad_input_is_refused_before_anything_is_made(mission_file, tmp_path, option, complaint):
    out = tmp_path / "out"
    refusal = CliRunner().invoke(amcts, ["fleet", mission_file(), option, f"--out={out}"])
    assert refusal.exit_code == 2
    assert complaint in refusal.output
    assert not out.exists()


def test_an_earlier_run_is_not_overwritten(mission_file, tmp_path):
    earlier = [tmp_path / "bag" / "bag_0.mcap", tmp_path / "result.json"]
    earlier[0].parent.mkdir()
    for file in earlier:
        file.write_text("kept")
    refusal = CliRunner().invoke(amcts, ["fleet", mission_file(), f"--out={tmp_path}"])
    assert refusal.exit_code == 2
    assert [file.read_text() for file in earlier] == ["kept", "kept"]


def test_the_launch_file_flies_the_same_mission_and_exits(start, mission_file, tmp_path):
    pytest.importorskip("launch_ros", reason="launch_ros is not on PyPI: source a ROS 2 install")
    file = mission_file()
    arguments = (f"mission:={file}", f"out:={tmp_path}", "fail:=auv_1@2", "set:=link.tick_s=120")
    process = start(shutil.which("ros2"), "launch", "amcts_ros", "fleet.launch.py", *arguments)
    stdout, stderr = process.communicate(timeout=TIMEOUT_S)

    assert process.returncode == 0, stdout + stderr
    expected = simulate(load_mission(file).with_settings({"link.tick_s": 120}), fail="auv_1@2")
    assert load_result(tmp_path).vehicles == expected.vehicles
    assert f"coverage {expected.coverage:.3f} (score" in stdout
    assert read_bag(tmp_path / "bag")["/world/result"]
    assert (tmp_path / "map.png").exists()
    assert not members(process.pid)
