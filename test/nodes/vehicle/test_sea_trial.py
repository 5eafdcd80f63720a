"""Three vehicles, each on a host of its own, through a partition and a crash."""

import json
import math
import os
import shutil
import subprocess

import pytest
import shapely

NAMES = ("auv_0", "auv_1", "auv_2")
OK, WARN, ERROR = 0, 1, 2


class Network:
    """A network namespace for each vehicle, joined by a bridge in one more. None has a way out."""

    def __init__(self):
        self._made = []
        self._hub = f"amcts-{os.getpid()}-hub"

    def build(self):
        self._add(self._hub)
        self._ip(self._hub, "link add sea type bridge mcast_snooping 0", "link set sea up")
        for number, name in enumerate(NAMES, 1):
            self._add(self._host(name))
            cable = f"link add {name} type veth peer name eth0 netns {self._host(name)}"
            self._ip(self._hub, cable, f"link set {name} master sea up")
            address = f"address add 192.0.2.{number}/24 dev eth0"
            links = ("link set lo up", "link set eth0 up", "route add 224.0.0.0/4 dev eth0")
            self._ip(self._host(name), address, *links)

    def prefix(self, name):
        return ["ip", "netns", "exec", self._host(name)]

    def cut(self, name):
        self._ip(self._hub, f"link set {name} nomaster")

    def heal(self, name):
        self._ip(self._hub, f"link set {name} master sea")

    def remove(self):
        for namespace in self._made:
            subprocess.run(["ip", "netns", "delete", namespace], check=True)

    def _host(self, name):
        return f"amcts-{os.getpid()}-{name}"

    def _add(self, namespace):
        subprocess.run(["ip", "netns", "add", namespace], check=True, capture_output=True)
        self._made.append(namespace)

    def _ip(self, namespace, *commands):
        for command in commands:
            subprocess.run(
                ["ip", "-n", namespace, *command.split()], check=True, capture_output=True
            )


@pytest.fixture
def network():
    if os.geteuid() or not shutil.which("ip"):
        pytest.skip("network namespaces need root and iproute2")
    network = Network()
    try:
        network.build()
    except subprocess.CalledProcessError as error:
        network.remove()
        pytest.skip(f"this machine cannot make network namespaces: {error.stderr.decode().strip()}")
    yield network
    network.remove()


@pytest.fixture
def fleet(network, launch_vehicle, tmp_path):
    """auv_1 has a payload, auv_2 knows only latitude and longitude, and no two clocks agree."""
    env = {key: text for key, text in os.environ.items() if not key.startswith(("FAST", "ROS_"))}
    # Shared memory would reach across the namespaces.
    env["FASTDDS_BUILTIN_TRANSPORTS"] = "UDPv4"
    record = ["--record", tmp_path / "bags"]
    outfits = (
        {"options": record},
        {"options": [*record, "--payload"], "features": ["payload"], "clock_error_s": 86_400},
        {"features": ["geographic"], "clock_error_s": -1e9},
    )
    return [
        launch_vehicle(name, env, prefix=network.prefix(name), **outfit)
        for name, outfit in zip(NAMES, outfits, strict=True)
    ]


def fly_to(limit_m, *vehicles):
    for vehicle in vehicles:
        vehicle.tell(limit_m=limit_m)
    for vehicle in vehicles:
        vehicle.wait_for(
            lambda v=vehicle: (
                v.state["flown_m"] > limit_m - 1e-6 or v.health("mission", "status") == "recovered"
            )
        )


def expect_all_together(fleet):
    for vehicle in fleet:
        others = ", ".join(name for name in NAMES if name != vehicle.name)
        vehicle.expect("link", level=OK)
        vehicle.expect("peers", level=OK, alive=others)


def launch(fleet):
    expect_all_together(fleet)
    ticks = int(fleet[0].health("planning", "ticks"))
    fleet[0].wait_for(lambda: int(fleet[0].health("planning", "ticks")) > ticks + 6)
    for vehicle in fleet:
        vehicle.expect("odometry", level=OK)
        assert vehicle.state["ahead"] == []
        assert vehicle.call("start")[0]
    fly_to(150, *fleet)
    assert [vehicle.state["depth_m"] for vehicle in fleet] == [10, 12, 14]


def partition(fleet, network):
    first, _, alone = fleet
    network.cut(alone.name)
    for vehicle in fleet[:2]:
        vehicle.expect("peers", level=WARN, lost=alone.name, cut_off="False")
    alone.expect("peers", level=ERROR, lost="", cut_off="True")
    assert first.call("set_sensor_value", sensor="s19", value=0.0)[0]
    fly_to(500, *fleet)
    assert alone.health("mission", "changed_values") == ""
    network.heal(alone.name)
    expect_all_together(fleet)
    alone.expect("mission", changed_values="s19=0")


def crash(fleet):
    first, victim, _ = fleet
    victim.expect("mission", sensors_read=str(len(victim.state["read"])))
    before, boot = victim.state, int(victim.health("journal", "boot"))
    assert before["read"] and before["ahead"]
    victim.planner.kill()
    victim.planner.wait()
    first.expect("peers", lost=victim.name)
    victim.boot()
    victim.wait_for(lambda: int(victim.health("journal", "boot")) > boot)
    victim.expect("journal", resumed="True")
    victim.expect("mission", status="under_way", sensors_read=str(len(before["read"])))
    victim.expect("mission", changed_values="s19=0")
    expect_all_together(fleet)
    assert float(victim.health("budget", "spent")) == pytest.approx(500, abs=40)
    assert victim.state["ahead"][-1] == before["ahead"][-1]


def come_home(fleet):
    fly_to(math.inf, *fleet)
    first, *others = fleet
    first.expect("peers", finished="auv_1, auv_2")
    for vehicle in others:
        vehicle.planner.terminate()
        assert vehicle.planner.wait() == 0
    ticks = int(first.health("planning", "ticks"))
    first.wait_for(lambda: int(first.health("planning", "ticks")) > ticks + 8)
    assert first.health("peers", "level") == OK
    first.planner.terminate()
    assert first.planner.wait() == 0


def test_a_fleet_on_three_hosts_finishes_through_a_partition_and_a_sigkill(
    fleet, network, mission_file, replay, tmp_path
):
    launch(fleet)
    partition(fleet, network)
    crash(fleet)
    come_home(fleet)

    rock = shapely.Polygon(json.loads(mission_file.read_text())["keep_outs"][0]["outline"])
    for vehicle in fleet:
        assert math.dist(vehicle.state["position"], (40, 280)) <= 10
        assert 500 < vehicle.state["flown_m"] <= 1400
        spent_m = float(vehicle.health("budget", "spent"))
        assert spent_m == pytest.approx(vehicle.state["flown_m"], rel=0.1)
        assert not shapely.LineString(vehicle.track).intersects(rock)
        assert "Traceback" not in vehicle.log.read_text()
    assert len({sensor for vehicle in fleet for sensor in vehicle.state["read"]}) >= 17
    bags = sorted((tmp_path / "bags").iterdir())
    assert [bag.name[:5] for bag in bags] == ["auv_0", "auv_1", "auv_1"]
    steps = [replay(bag) for bag in bags]
    assert steps[0] >= int(fleet[0].health("planning", "ticks"))
    assert min(steps) > 10
