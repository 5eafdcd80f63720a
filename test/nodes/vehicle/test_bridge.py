import signal
import subprocess
import sys
import time

import pytest
from autopilot_peers import ArduSubPeer
from modem_peers import Nm3Peer, Pty

from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.mission.io.load import load_mission
from amcts_ros.nodes.launch.network import Domain


@pytest.mark.parametrize("layout", ["in the planner", "as nodes"])
def test_the_drivers_carry_the_planners_route_and_frames(layout, mission_file, tmp_path):
    mission, domain = load_mission(mission_file), Domain()
    sub = ArduSubPeer(LocalFrame(mission.origin).to_geographic(*mission.fleet[0].start))
    modem, log = Nm3Peer(Pty(tmp_path / "modem"), []), tmp_path / "log"
    drivers = [[f"autopilot={sub.address}", "arm=true"], [f"modem=nm3:{modem.port.address}"]]
    planner = ["vehicle", f"journal={tmp_path}/journal", "autostart=true"]
    commands = [planner, *(["bridge", *words] for words in drivers)]
    if layout == "in the planner":
        commands = [planner + drivers[0] + drivers[1]]
    shared = [f"mission={mission_file}", "name=auv_0", "frame_bytes=32"]
    shared.append("set=link.slot_s=0.5 link.deck_cycles=2")

    def until(condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert time.monotonic() < deadline, log.read_text()
            assert not any(process.poll() for process in processes), log.read_text()
            time.sleep(0.05)
            sub.pump()
            modem.pump()

    def start(words):
        command = [sys.executable, "-m", "amcts_ros.cli", "launch", *words, *shared]
        with log.open("a") as file:
            return subprocess.Popen(command, env=domain.environment(), stdout=file, stderr=file)

    processes = [start(words) for words in commands]
    try:
        until(lambda: sub.is_armed and modem.sent)
        assert {item.param2 for item in sub.missions[0][1:3:2]} == {40}
        assert max(map(len, modem.sent)) <= 32
        if layout == "as nodes":
            processes[0].send_signal(signal.SIGINT)
            until(lambda: "the planner has gone" in log.read_text())
    finally:
        for process in processes:
            process.kill()
            process.wait()
