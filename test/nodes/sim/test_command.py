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
from rosbags.rosbag2 import Reader

from amcts_ros.agent.agent import Agent
from amcts_ros.cli.main import amcts
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.cdr import typestore
from amcts_ros.interfaces.convert import decode_message, decode_step, reference_to
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem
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


def assert_replays(bag, vehicle):
    (info,) = bag["/mission"]
    heard = [m for name, each in bag.items() if "/out/" in name for m in map(decode_message, each)]
    messages = {reference_to(message): message for message in heard}
    agent = Agent(Problem(Mission.model_validate_json(info.mission_json)), vehicle, info.seed)
    steps = bag[topics.STEP.under(info.vehicles[vehicle])]
    assert len(steps) > 40
    for recorded in (decode_step(step, messages) for step in steps):
        again = agent.replay(recorded)
        assert (again.plan, again.next_leg) == (recorded.plan, recorded.next_leg)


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
        assert sum(len(each) for topic, each in bag.items() if "/out/" in topic) == result.messages
        assert (1, True) in [(event.peer, event.lost) for event in bag["/auv_0/attrition"]]
        assert bag["/auv_0/odom"]
        assert bag["/auv_0/plan"]
    assert_replays(read_bag(tmp_path / "lossy" / "bag"), vehicle=2)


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
