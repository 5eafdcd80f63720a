import subprocess
import sys

import pytest

from amcts_ros.mission import InputError
from amcts_ros.nodes.launch.folder import claim_folder
from amcts_ros.nodes.launch.parameter_files import checked_parameters, matches

NODES = ["/sea/world", "/sea/auv_0/planner"]


def test_fleets_that_start_in_one_second_get_a_folder_each(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("time.strftime", lambda _: "amcts-noon")
    (first, one), (second, other) = claim_folder(None), claim_folder(None)
    with one, other:
        assert (first.name, second.name) == ("amcts-noon", "amcts-noon-2")


def test_a_folder_in_which_a_fleet_is_starting_is_refused(tmp_path):
    script = "import pathlib, sys, amcts_ros.nodes.launch.folder as f;"
    script += "f.claim_folder(pathlib.Path(sys.argv[1]))"
    with claim_folder(tmp_path)[1]:
        rival = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True)
    assert b"another fleet is flying" in rival.stderr


def test_wildcards_match_as_in_rclpy():
    for pattern in ("/**", "/**/planner", "/sea/*/planner", "/sea/auv_0/planner"):
        assert matches(pattern, NODES[1])
    for pattern in ("/planner", "/*/planner", "/auv_0/planner", "/**/planer"):
        assert not matches(pattern, NODES[1])


def test_parameters_for_no_node_are_refused_and_a_stray_section_is_named(tmp_path, caplog):
    file, stray = tmp_path / "p.yaml", "auv_0:\n  planner:\n    ros__parameters: {seed: 1}\n"
    file.write_text(stray)
    with pytest.raises(InputError, match="/auv_0/planner matches no node here"):
        checked_parameters(file, NODES)
    file.write_text(stray + "/**/world: {ros__parameters: {speed: 1}}")
    assert checked_parameters(file, NODES) == file
    assert "/auv_0/planner matches no node here" in caplog.text
