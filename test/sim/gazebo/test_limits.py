import sys
from pathlib import Path

import pytest

from amcts_ros.mission import InputError
from amcts_ros.mission.io.load import load_mission
from amcts_ros.sim.gazebo import installation
from amcts_ros.sim.gazebo.limits import parse_current, preflight
from amcts_ros.sim.gazebo.server import GazeboError, Server


@pytest.fixture(scope="module")
def mission():
    return load_mission("gazebo")


@pytest.mark.parametrize(
    ("settings", "current", "cause"),
    [
        ({"vehicles.turn_radius_m": 5}, (0, 0), "auv_0: its turning radius is 5 m.* 10 m"),
        ({"vehicles.turn_radius_m": 0}, (0, 0), "turning radius is 0 m"),
        ({}, (0.6, 0.8), "at least 27.8 m in a current of 1 m/s"),
        ({"vehicles.turn_radius_m": 100}, (1.4, 0), "more than 80% of its speed"),
        ({"vehicles.speed_m_s": 4}, (0, 0), "speed_m_s is 4, outside 0.5 to 3"),
    ],
)
def test_what_the_torpedo_cannot_fly_is_refused(mission, settings, current, cause):
    with pytest.raises(InputError, match=cause):
        preflight(mission.with_settings(settings), current)


def test_without_gazebo_the_message_says_how_to_get_it(mission, monkeypatch, tmp_path):
    monkeypatch.delenv("AMCTS_GAZEBO", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(installation, "_IN_CHECKOUT", tmp_path / "gz")
    with pytest.raises(InputError, match=r"not installed.*make gazebo"):
        preflight(mission)
    monkeypatch.setenv("AMCTS_GAZEBO", str(tmp_path / "typo"))
    with pytest.raises(InputError, match="typo is not a program"):
        preflight(mission)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux names its screen in DISPLAY")
def test_a_window_needs_a_screen(mission, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    with pytest.raises(InputError, match="needs a screen"):
        preflight(mission, gui=True)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo no such library; exit 1", r"(?s)did not start.*gz: no such library"),
        ("echo Error while loading required modules; exec sleep 60", "Python bindings"),
    ],
)
def test_a_broken_install_is_explained_in_its_own_words(
    mission, monkeypatch, tmp_path, running, script, cause
):
    broken = tmp_path / "gz"
    broken.write_text(f"#!/bin/sh\n{script}\n")
    broken.chmod(0o755)
    monkeypatch.setenv("AMCTS_GAZEBO", str(broken))
    with pytest.raises(GazeboError, match=cause):
        Server(mission)
    assert not running(str(broken))


def test_gazebo_is_kept_from_our_virtual_environment(monkeypatch):
    monkeypatch.setattr(sys, "prefix", "/home/venv")
    monkeypatch.setenv("PATH", "/home/venv/bin:/bin")
    monkeypatch.setenv("LD_LIBRARY_PATH", "/home/venv/lib:/opt/gz/lib")
    environment = installation.gazebo_environment(Path("/opt/gz/bin/gz"))
    assert environment["PATH"] == "/opt/gz/bin:/bin"
    assert environment["LD_LIBRARY_PATH"] == "/opt/gz/lib"


def test_a_current_is_east_then_north():
    assert parse_current("0.2, -0.1") == (0.2, -0.1)
    assert parse_current("") == (0, 0)


@pytest.mark.parametrize("text", ["0.2", "1,2,3", "east,1", "nan,0", "inf,0", "0,2 m/s"])
def test_a_malformed_current_is_refused(text):
    with pytest.raises(InputError, match="EAST,NORTH"):
        parse_current(text)
