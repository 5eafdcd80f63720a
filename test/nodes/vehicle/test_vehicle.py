import functools
import math
import shutil
import signal
import subprocess
import sys

import pytest
import yaml

from amcts_ros.core.share import share_path
from amcts_ros.onboard.settings import VehicleSettings


def test_an_operator_commands_an_acoustic_fleet_whose_clocks_disagree(
    launch_vehicle, loopback, replay, tmp_path
):
    key = tmp_path / "fleet.key"
    key.write_text("0123456789abcdef" * 2)
    options = ["--vehicles", "2", "--frame-bytes", "32", "--set", "link.slot_s=0.5"]
    options += ["--fleet-key-file", key, "--record", tmp_path / "bags"]
    first, second = (
        launch_vehicle(
            name,
            loopback,
            options=options,
            ros=["-r", f"modem/receive:=/{peer}/modem/transmit"],
            clock_error_s=error_s,
        )
        for name, peer, error_s in (("auv_0", "auv_1", 0), ("auv_1", "auv_0", 3600.65))
    )
    for vehicle in (first, second):
        vehicle.expect("link", message="working")
    second.wait_for(lambda: float(second.health("link", "slot_shift_s")) != 0)

    assert first.call("set_sensor_value", sensor="s3", value=2.5)[0]
    second.expect("mission", changed_values="s3=2.5")
    assert first.call("declare_lost", vehicle="auv_1")[0]
    second.expect("peers", declared_lost="auv_1")
    assert second.call("declare_lost", vehicle="auv_1", take_back=True)[0]
    first.expect("peers", alive="auv_1", declared_lost="")
    success, why = first.call("declare_lost", vehicle="auv_7")
    assert not success and "no vehicle is named 'auv_7'" in why

    first.tell(limit_m=60)
    assert first.call("start")[1].startswith("flying leg 1")
    first.wait_for(lambda: first.state["flown_m"] > 59)
    assert first.call("pause")[1].startswith("paused")
    first.wait_for(lambda: not first.state["ahead"])
    assert first.call("resume")[1].startswith("flying leg")
    first.wait_for(lambda: first.state["ahead"])
    assert first.call("recall")[1].startswith("recalled")
    first.tell(limit_m=math.inf)
    second.expect("peers", finished="auv_0")
    assert math.dist(first.state["position"], (40, 280)) <= 10
    assert first.call("start") == (False, "the vehicle has finished its mission")

    for vehicle in (first, second):
        times, sizes = zip(*vehicle.state["frames"], strict=True)
        assert max(sizes) <= 32
        assert 3 < len(times) <= (times[-1] - times[0]) + 4  # one a cycle of 1 s
        assert vehicle.health("link", "malformed") == "0"
    first.planner.terminate()
    assert first.planner.wait() == 0
    assert replay(tmp_path / "bags" / "auv_0-boot-0") >= int(first.health("planning", "ticks"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--name", "auv_9"], "no vehicle 'auv_9'"),
        (["--name", "auv_0"], "torn or damaged"),
        (["--name", "auv_0", "--ros-args", "-p", "stale_s:=-1"], "stale_s"),
    ],
)
def test_bad_input_is_explained_and_the_journal_left_alone(
    mission_file, loopback, tmp_path, arguments, cause
):
    journal, torn = tmp_path / "auv.journal", "amcts_ros journal 1 5e"
    journal.write_text(torn)
    command = [sys.executable, "-m", "amcts_ros.cli", "vehicle", mission_file, "--journal", journal]
    done = subprocess.run(
        [*command, *arguments], env=loopback, capture_output=True, text=True, timeout=240
    )
    assert (done.returncode, journal.read_text()) == (2, torn)
    assert cause in done.stderr and "Traceback" not in done.stderr


def test_the_parameter_file_lists_the_defaults():
    document = yaml.safe_load(share_path("config", "vehicle.yaml").read_text())
    listed = document["/**/planner"]["ros__parameters"]
    assert VehicleSettings().model_dump().items() <= listed.items()


def test_the_launch_file_starts_a_planner(mission_file, loopback, tmp_path):
    pytest.importorskip("launch_ros", reason="launch_ros is not on PyPI: source a ROS 2 install")
    arguments = [f"mission:={mission_file}", "name:=auv_1", "namespace:=sea"]
    arguments += [f"journal:={tmp_path / 'auv.journal'}"]
    command = [shutil.which("ros2"), "launch", "amcts_ros", "vehicle.launch.py", *arguments]
    env = loopback | {"PYTHONUNBUFFERED": "1", "ROS_LOG_DIR": str(tmp_path)}
    # A test run in a shell's background ignores SIGINT, and its children would inherit that.
    heed = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        [*command, "-n"], env=env, stdout=subprocess.PIPE, text=True, preexec_fn=heed
    ) as launch:
        is_up = any("[sea.auv_1.planner]: mission: on deck" in line for line in launch.stdout)
        launch.send_signal(signal.SIGINT)
        assert "finished cleanly" in launch.stdout.read()
    assert is_up
    assert (tmp_path / "auv.journal").exists()
