import contextlib
import socket

import pytest

from amcts_ros.mission import InputError
from amcts_ros.nodes.launch.network import Domain


@pytest.fixture
def claim(monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    with contextlib.ExitStack() as cleanup:

        def make():
            domain = Domain()
            cleanup.callback(domain.release)
            return domain

        yield make


def test_a_second_fleet_gets_another_domain_even_if_told_the_first(claim, monkeypatch, caplog):
    first = claim()
    monkeypatch.setenv("ROS_DOMAIN_ID", str(first.number))
    assert claim().number != first.number
    assert f"another fleet is flying in ROS domain {first.number}" in caplog.text


def test_a_domain_with_other_ros_processes_is_used_only_if_asked_for(claim, monkeypatch):
    first = claim()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as participant:
        participant.bind(("127.0.0.1", 7400 + 250 * first.number + 12))
        first.release()
        assert claim().number != first.number
        monkeypatch.setenv("ROS_DOMAIN_ID", str(first.number))
        assert claim().number == first.number


def test_settings_that_would_lead_off_the_machine_are_dropped(claim, monkeypatch):
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "FASTRTPS_DEFAULT_PROFILES_FILE"):
        monkeypatch.setenv(name, "elsewhere")
    environment = claim().environment()
    assert "elsewhere" not in environment.values()
    assert environment["FASTRTPS_DEFAULT_PROFILES_FILE"].endswith("loopback.xml")


@pytest.mark.parametrize("text", ["seven", "-1", "233"])
def test_an_impossible_domain_is_refused(claim, monkeypatch, text):
    monkeypatch.setenv("ROS_DOMAIN_ID", text)
    with pytest.raises(InputError, match="ROS_DOMAIN_ID"):
        claim()
