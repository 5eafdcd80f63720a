import json
import threading

import pytest
from autopilot_peers import ArduSubPeer, MoosPeer
from click.testing import CliRunner
from modem_peers import Nm3Peer, Pty

from amcts_ros.cli.main import amcts
from amcts_ros.core.share import share_path
from amcts_ros.drivers import doctor
from amcts_ros.drivers.autopilots.mavlink import checks
from amcts_ros.drivers.autopilots.moos import autopilot

SAFE = {
    "WPNAV_SPEED": 150,
    "FS_GCS_ENABLE": 0,
    "FS_PILOT_INPUT": 0,
    "FS_LEAK_ENABLE": 2,
    "FS_EKF_ACTION": 2,
    "BATT_MONITOR": 4,
    "BATT_CAPACITY": 18_000,
    "BATT_FS_LOW_ACT": 3,
}


@pytest.fixture
def examine(monkeypatch):
    """Run the command while the peers answer. Gives its status and all that was not ok."""
    monkeypatch.setattr(doctor, "_SETTLE_S", 0.1)
    monkeypatch.setattr(checks, "_ASK_EVERY_S", 0.2)
    monkeypatch.setattr(autopilot, "_EXAMINING_S", 0.1)

    def run(*words, peers=()):
        done = threading.Event()

        def pump():
            while not done.wait(0.01):
                for peer in peers:
                    peer.pump()

        (thread := threading.Thread(target=pump)).start()
        mission = str(share_path("config", "rehearsal.yaml"))
        words = ["doctor", mission, "--name", "auv_1", "--wait", "1", "--json", *words]
        result = CliRunner().invoke(amcts, words)
        done.set()
        thread.join()
        findings = [f for f in json.loads(result.stdout)["findings"] if f["verdict"] != "ok"]
        assert all(finding["remedy"] for finding in findings)
        return result.exit_code, {finding["subject"]: finding["verdict"] for finding in findings}

    return run


def test_a_sound_vehicle_passes_and_is_left_as_it_was(examine, tmp_path):
    sub, modem = ArduSubPeer((43.8, -70.1)), Nm3Peer(Pty(tmp_path / "modem"), [])
    sub.parameters = SAFE
    words = ["--autopilot", sub.address, "--modem", f"nm3:{modem.port.address}"]
    assert examine(*words, "--frame-bytes", "32", peers=[sub, modem]) == (0, {})
    assert (sub.is_armed, sub.missions, modem.sent) == (False, [], [])
    assert "PARAM_SET" not in {message.get_type() for message in sub.heard}


def test_each_fault_of_a_sub_is_named(examine):
    sub = ArduSubPeer((43.9, -70.1))
    sub.parameters, sub.calendar_error_s = SAFE | {"FS_GCS_ENABLE": 2, "WPNAV_SPEED": 500}, 40
    faults = {"position": "fault", "FS_GCS_ENABLE": "fault"}
    warnings = dict.fromkeys(["clock", "WPNAV_SPEED", "depth separation"], "warning")
    words = ["--autopilot", sub.address, "--set", "depth_separation_m=2"]
    assert examine(*words, peers=[sub]) == (2, faults | warnings)


def test_a_helm_with_no_depth_domain_and_a_wrong_datum_is_at_fault(examine):
    helm = MoosPeer()
    helm.variables |= {"IVPHELM_DOMAIN": "course,0,359,360:speed,0,4,21"}
    helm.variables |= {"NAV_LAT": 43.81, "NAV_LONG": -70.1}
    status, found = examine("--autopilot", helm.address, peers=[helm])
    assert (status, found["autopilot"], found["depth domain"]) == (2, "fault", "fault")


def test_devices_that_do_not_answer_are_faults(examine, tmp_path):
    words = ["--autopilot", f"mavlink:{tmp_path}/none", "--frame-bytes", "32"]
    found = examine(*words, "--modem", f"nm3:{Pty(tmp_path / 'mute').address}")
    assert found == (2, {"autopilot": "fault", "modem": "fault"})
