"""The console on real ROS processes, in a real browser."""

import json
import math
import subprocess
import sys
from contextlib import contextmanager

import pytest
import yaml
from browser import CHROMIUM, chromium, open_tab
from harbour import harbour
from operator_hands import choose, command, confirm
from playwright.sync_api import expect

from amcts_ros.nodes.launch.network import Domain
from amcts_ros.sim.result import load_result

pytest.importorskip("rclpy", reason="this install has no ROS 2")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

PATIENCE_S = 600  # only a failure takes this long
SOON = {"timeout": 1000 * PATIENCE_S}
AMCTS = [sys.executable, "-m", "amcts_ros.cli"]


@contextmanager
def serving(*arguments, environment=None):
    """A command's process, and the link that it prints."""
    words = [*AMCTS, *map(str, arguments)]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            said = ""
            while "Console: " not in said:
                line = process.stderr.readline()
                assert line, said
                said += line
            yield process, said.split()[-1]
        finally:
            process.terminate()


def test_a_station_that_is_killed_comes_back_with_its_orders_and_its_token(tmp_path):
    domain, mission = Domain(), harbour(tmp_path, link={"tick_s": 0.5})
    station = ["station", mission, "--journal", tmp_path / "boat.journal", "--console-address"]
    with chromium() as browser:
        with serving(*station, 0, environment=domain.environment()) as (process, link):
            tab = open_tab(browser, link)
            choose(tab, (600, 700), "Add a task here")
            confirm(tab, id="first")
            expect(tab.locator("#orders")).to_contain_text("1. add sensor first", **SOON)
            process.kill()
        expect(tab.locator("#alarms")).to_contain_text("has not answered", **SOON)
        with serving(*station, link.split("/")[2], environment=domain.environment()) as (_, again):
            expect(tab.locator("#alarms")).not_to_contain_text("The station", **SOON)
            command(tab, "auv_0", "Launch")
            confirm(tab)
            expect(tab.locator("#orders")).to_contain_text("2. launch auv_0", **SOON)
    domain.release()
    assert again == link
    assert len((tmp_path / "boat.console.jsonl").read_text().splitlines()) == 2


def test_a_day_at_the_console_and_the_next_days_plan_from_its_bag(reference_data, tmp_path):
    usual = {"start": [0, 0], "recovery": [0, 0], "budget": {"endurance_s": 3000, "reserve": 0.1}}
    document = {
        "format": 1,
        "sensors": str(reference_data / "sensors/glatos_drm.csv"),
        "stations": [{"id": "boat", "position": [0, 0], "offload_s": 60}],
        "vehicle_defaults": usual,
        "vehicles": [{"id": "auv_0"}, {"id": "auv_1"}, {"id": "spare", "launch_s": 20_000}],
        "link": {"frame_bytes": 32},
    }
    (mission := tmp_path / "drm.yaml").write_text(yaml.safe_dump(document))
    day = ["fleet", mission, "--console-address", 0, "--speed", 100, "--out", tmp_path / "1"]
    with serving(*day) as (process, link), chromium() as browser:
        tab = open_tab(browser, link)
        expect(tab.locator("[data-vehicle=auv_1]")).to_contain_text("under way", **SOON)
        tab.click("#pause")
        choose(tab, (-500, 700), "Add a task here")
        confirm(tab, id="NEW", value=20)
        choose(tab, (500, -400), "Move the boat here")
        confirm(tab)
        for vehicle, label in (("auv_1", "Recall"), ("spare", "Launch")):
            command(tab, vehicle, label)
            confirm(tab)
        tab.click("#pause >> text=Go on")
        expect(tab.locator("#orders .done")).to_have_count(4, **SOON)
        tab.select_option("#speed", "1000")
        expect(tab.locator("#speed")).to_have_value("1000")
        assert not tab.faults
        said = process.communicate(timeout=PATIENCE_S)[1]
        assert process.returncode == 0, said

    result = load_result(tmp_path / "1")
    worker, recalled, spare = result.vehicles
    assert "NEW" in result.collected()
    assert all(math.dist(v.last_pose[:2], (500, -400)) < 50 for v in result.vehicles)
    # When the recall is given depends on the browser's speed, so judge the way home from there.
    heard_s = result.orders[2].heard_s["auv_1"]
    there = next(place for at_s, *place in recalled.track if at_s >= heard_s)
    direct_s = math.dist(there, (500, -400)) / result.mission.fleet[1].speed_m_s
    assert recalled.track[-1][0] < min(heard_s + direct_s + 200, worker.track[-1][0])
    assert spare.read and result.orders[3].at_s < spare.legs[0].start_s < 2500

    words = [*AMCTS, "simulate", mission, "--after", tmp_path / "1/bag", "--json", "--out"]
    ran = subprocess.run([*words, tmp_path / "2"], capture_output=True, check=True)
    left = {sensor.id for sensor in load_result(tmp_path / "2").mission.sensors}
    assert left == {sensor.id for sensor in result.mission.sensors} - result.collected()
    assert json.loads(ran.stdout)["coverage"] > 0
