"""A whole rehearsal, on a stand-in that flies the missions it is given."""

import json
import math
import subprocess
import sys
import threading

import pytest
from autopilot_peers import ArduSubPeer
from click.testing import CliRunner
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from amcts_ros.cli.main import amcts
from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.core.share import share_path
from amcts_ros.sim.result import load_result

ORIGIN = {"latitude": 43.8, "longitude": -70.1}
FRAME = LocalFrame(Origin(**ORIGIN))
SURVEY = str(share_path("config", "rehearsal.yaml"))


class FlyingSub(ArduSubPeer):
    """Flies from waypoint to waypoint while it is armed and in AUTO, and stays at a hold."""

    def pump(self):
        if self.is_armed and self.mode == mavlink.SUB_MODE_AUTO and self.current:
            item = self.missions[-1][self.current]
            here, there = FRAME.to_local(*self.place), FRAME.to_local(item.x / 1e7, item.y / 1e7)
            if item.command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
                self.current += 1
            elif (gap_m := math.dist(here, there)) > 0.15:
                step = [a + (b - a) * 0.15 / gap_m for a, b in zip(here, there, strict=True)]
                self.place = FRAME.to_geographic(*step)
            elif item.command == mavlink.MAV_CMD_NAV_WAYPOINT:
                self.current += 1
        super().pump()


def test_a_rehearsal_is_scored_from_the_autopilots_track_and_leaves_a_report(tmp_path):
    pytest.importorskip("rclpy")
    mission = {
        "format": 1,
        "origin": ORIGIN,
        "sensors": [{"id": "A", "x": 60, "y": 0, "radius_m": 15, "dwell_s": 10}],
        "vehicles": {
            "count": 1,
            "start": [0, 0],
            "turn_radius_m": 0,
            "budget": {"distance_m": 300},
        },
        "planner": {"algorithm": "a-mcts", "iterations": 100},
    }
    (tmp_path / "mission.yaml").write_text(json.dumps(mission))
    sub, done = FlyingSub(FRAME.to_geographic(0, 0)), threading.Event()

    def pump():
        while not done.wait(0.004):
            sub.pump()

    threading.Thread(target=pump, daemon=True).start()
    words = ["rehearse", "mission.yaml", f"--autopilot=auv_0={sub.address}", "--out", "run"]
    try:
        command = [sys.executable, "-m", "amcts_ros.cli", *words]
        subprocess.run(command, cwd=tmp_path, check=True, timeout=300)
    finally:
        done.set()
    result = load_result(tmp_path / "run")
    assert result.coverage == 1
    assert result.vehicles[0].read["A"] > 45 / 1.5 + 9
    assert (tmp_path / "run/report/report.html").exists()


@pytest.mark.parametrize(
    ("addresses", "cause"),
    [
        (["mavlink:a"], "each of the 3 vehicles, not 1"),
        (["mavlink:a", "mavlink:b", "auv_9=mavlink:c"], "no vehicle 'auv_9'"),
        (["mavlink:a", "auv_1=mavlink:b", "auv_1=mavlink:c"], "two autopilots"),
        (["mavlink:a", "mavlink:b", "mavlink:a"], "the same autopilot"),
        (["mavlink:a", "mavlink:b", "mos:c"], "Did you mean 'moos'"),
    ],
)
def test_wrong_autopilots_are_refused_before_anything_starts(addresses, cause, tmp_path):
    pytest.importorskip("rclpy")
    words = [f"--autopilot={address}" for address in addresses]
    refusal = CliRunner().invoke(
        amcts, ["rehearse", SURVEY, *words, "--out", str(tmp_path / "run")]
    )
    assert (refusal.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert cause in refusal.output
