import contextlib
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from amcts_ros.cli.main import amcts
from amcts_ros.mission import InputError
from amcts_ros.sim import load_result

FORMAT_1 = Path(__file__).parent / "result-format-1.json"


def run(*arguments):
    return CliRunner().invoke(amcts, ["simulate", *map(str, arguments)])


def test_json_is_one_object_and_the_saved_result_holds_more(tmp_path):
    outcome = run(
        "demo", "--vehicles", 3, "--fail", "auv_1@2", "--seed", 4, "--json", "--out", tmp_path
    )
    printed, saved = json.loads(outcome.stdout), load_result(tmp_path)
    assert printed == saved.summary()
    assert (printed["format"], printed["algorithm"], printed["seed"]) == (1, "a-mcts-hedged", 4)
    assert [vehicle["lost"] for vehicle in printed["vehicles"]] == [False, True, False]
    assert {"id", "lost", "route", "length_m"} <= printed["vehicles"][0].keys()
    assert {"by", "of", "at_s", "wrong"} <= printed["losses_declared"][0].keys()
    assert printed["link"].keys() == {
        "messages",
        "largest_message_bytes",
        "satellite_messages",
        "collisions",
    }
    assert (tmp_path / "map.png").stat().st_size > 10_000
    for vehicle in saved.vehicles:
        assert len(vehicle.poses) == len(vehicle.route)
        for pose, leg in zip(vehicle.poses, vehicle.legs, strict=False):
            assert math.remainder(pose[2] - leg.start[2], math.tau) == pytest.approx(0, abs=1e-6)


def test_people_get_a_table():
    printed = run("demo", "--vehicles", 2, "--fail", "auv_1@2").stdout
    assert "lost at 600 s, noticed 180 s later" in printed
    assert "coverage 0." in printed


def test_an_unreachable_sensor_is_a_warning(small_mission, tmp_path):
    sensors = [{"id": "near", "x": 200, "y": 200}, {"id": "ashore", "x": 9000, "y": 0}]
    (tmp_path / "m.yaml").write_text(small_mission({"sensors": sensors}).model_dump_json())
    outcome = run(tmp_path / "m.yaml", "--json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["coverage"]) == (0, 0.5)
    assert "ashore" in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["nowhere.yaml"], "nowhere.yaml"),
        (["demo", "--algorithm", "amcts"], "Did you mean 'a-mcts'"),
        (["demo", "--fail", "auv_1"], "cannot read the failure"),
        (["demo", "--attrition", "nan"], "attrition"),
        (["demo", "--drop", "2"], "--drop"),
        (["demo", "--set", "link.tick=3"], "Did you mean 'tick_s'"),
        (["demo", "--set", "link"], "NAME=VALUE"),
    ],
)
def test_bad_input_gives_status_2_and_its_cause(arguments, complaint):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert complaint in outcome.stderr


def test_a_result_of_format_1_opens_whole():
    stored, result = json.loads(FORMAT_1.read_text()), load_result(FORMAT_1)
    assert result.model_dump(mode="json", exclude_unset=True) == stored
    assert result.coverage_at(result.duration_s) == stored["coverage"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [('{"format": 2}', "newer"), ('{"format": 1}', "--out"), ("[1", "not JSON"), ("3", "not a")],
)
def test_what_is_no_result_is_refused(tmp_path, text, complaint):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(InputError, match=complaint):
        load_result(tmp_path)


def test_progress_is_shown_on_a_terminal_alone():
    pty = pytest.importorskip("pty")
    command = [sys.executable, "-m", "amcts_ros.cli", "simulate", "demo", "--json"]
    screen, terminal = pty.openpty()
    sized = os.environ | {"TQDM_NCOLS": "100", "TQDM_NROWS": "24"}
    printed = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, env=sized).stdout
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as reader, contextlib.suppress(OSError):
        while text := reader.read(4096):
            shown += text
    assert b"%|" in shown
    assert json.loads(printed)["coverage"] > 0
    assert "%|" not in run("demo").stderr
