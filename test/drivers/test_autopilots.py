import socket
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from autopilot_peers import ArduSubPeer, MoosPeer
from modem_peers import Pty
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.drivers.autopilots import Craft, open_autopilot
from amcts_ros.drivers.autopilots.mavlink import upload
from amcts_ros.drivers.autopilots.passage import passage_for
from amcts_ros.drivers.clock import AutopilotClock
from amcts_ros.mission.schema import Vehicle
from amcts_ros.onboard.ports import Guidance

ORIGIN = Origin(latitude=43.8, longitude=-70.1)
FRAME = LocalFrame(ORIGIN)
VEHICLE = Vehicle(id="hugin", start=(0, 0), depth_m=12, budget={"legs": 4})
POSES = np.array([(0, 0, 0), (100, 0, 0), (200, 0, 0), (200, 3000, 0)], float)
LEG = Guidance(1, POSES, 12, 1.25, 0, 60, 10, np.array([(-100, 3000), (-100, 0)], float))
AUTO, SURFACE = mavlink.SUB_MODE_AUTO, mavlink.SUB_MODE_SURFACE


class Bench:
    """A driver on a peer. `news` is its latest telemetry."""

    def __init__(self, peer, wait, options="", may_arm=False, is_restarted=False):
        self.peer, self._wait = peer, wait
        craft = Craft(VEHICLE, ORIGIN, AutopilotClock(), may_arm)
        self.driver = open_autopilot(peer.address + options, craft)
        if not is_restarted:
            self.driver.follow(Guidance(0, POSES[:0], 12, 1.25))
        self.poll()
        self.until(lambda: len(self.news.positions))

    def poll(self):
        self.news = self.driver.poll()

    def until(self, condition):
        return self._wait(condition, self.peer.pump, self.poll)

    def run(self, seconds):
        """By the peer's clock."""
        end_s = self.peer.time_s + seconds
        self.until(lambda: self.peer.time_s > end_s)


@pytest.fixture
def sub(wait):
    return Bench(ArduSubPeer(FRAME.to_geographic(0, 0)), wait)


@pytest.fixture
def helm(wait):
    return Bench(MoosPeer(), wait)


def fly(bench):
    bench.peer.is_armed, bench.peer.mode = True, AUTO
    bench.driver.follow(LEG)
    bench.until(lambda: bench.peer.current == 1)
    bench.run(1)
    return bench.peer.missions[-1]


def places(items):
    located = [item for item in items[1:] if item.command != mavlink.MAV_CMD_DO_CHANGE_SPEED]
    return [tuple(np.round(FRAME.to_local(i.x / 1e7, i.y / 1e7)).tolist()) for i in located]


def test_a_mission_dives_flies_the_leg_holds_and_then_goes_home_and_surfaces(sub):
    items = fly(sub)
    assert places(items)[:2] == [(0, 0), (200, 0)]
    assert {item.param2 for item in items[1::2]} == {1.25}
    (hold,) = (item for item in items if item.command == mavlink.MAV_CMD_NAV_LOITER_TIME)
    assert (places([None, hold]), hold.param1) == ([(200, 3000)], 60 + 180)
    assert {item.z for item in items[2:-1:2]} == {-12}
    assert (places(items)[-1], items[-1].command) == ((-100, 0), mavlink.MAV_CMD_NAV_LOITER_UNLIM)
    assert -0.5 < items[-1].z < 0
    assert (sub.news.battery_share, sub.news.override, sub.news.fault) == (0.8, "", "")


def test_it_neither_arms_nor_changes_mode_nor_poses_as_a_ground_station(sub):
    sub.driver.follow(LEG)
    sub.until(lambda: sub.peer.missions)
    sub.run(40)
    assert (sub.peer.is_armed, sub.peer.mode) == (False, 19)
    assert "disarmed" in sub.news.override
    assert 255 not in {message.get_srcSystem() for message in sub.peer.heard}


def test_when_asked_it_arms_at_the_first_route_and_never_again(wait):
    sub = Bench(ArduSubPeer(FRAME.to_geographic(0, 0)), wait, may_arm=True)
    sub.driver.follow(replace(LEG, leg=0, poses=POSES[:0]))
    sub.run(5)
    assert not sub.peer.is_armed
    sub.driver.follow(LEG)
    sub.until(lambda: sub.peer.mode == AUTO)
    sub.run(1)
    assert (sub.peer.is_armed, sub.news.override) == (True, "")
    sub.peer.is_armed = False
    sub.driver.follow(replace(LEG, leg=2))
    sub.run(40)
    assert not sub.peer.is_armed


def test_a_planner_that_restarts_at_sea_does_not_arm(wait):
    sub = Bench(ArduSubPeer(FRAME.to_geographic(0, 0)), wait, may_arm=True, is_restarted=True)
    sub.driver.follow(LEG)
    sub.run(40)
    assert (len(sub.peer.missions), sub.peer.is_armed) == (1, False)


def test_it_yields_to_a_failsafe_says_why_and_goes_on_from_where_it_is_handed_back(sub):
    fly(sub)
    sub.peer.link.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, b"Leak Detected")
    sub.peer.mode, sub.peer.state = SURFACE, mavlink.MAV_STATE_CRITICAL
    told = sub.until(lambda: sub.news.override)
    assert told.startswith("a failsafe has control, in SURFACE (it said 'Leak Detected')")
    sub.driver.follow(replace(LEG, leg=2))
    sub.peer.place = FRAME.to_geographic(210, 2500)
    sub.run(5)
    assert len(sub.peer.missions) == 1
    sub.peer.mode = AUTO
    sub.until(lambda: len(sub.peer.missions) == 2)
    assert places(sub.peer.missions[1])[:2] == [(200, 2500), (200, 3000)]


def test_a_live_planner_renews_the_hold_before_it_runs_out(wait):
    sub = Bench(ArduSubPeer(FRAME.to_geographic(0, 0)), wait, "?patience=20")
    items = fly(sub)
    (hold,) = (item.seq for item in items if item.command == mavlink.MAV_CMD_NAV_LOITER_TIME)
    sub.peer.current, sub.peer.heard = hold, []
    sub.run(15)
    assert {m.seq for m in sub.peer.heard if m.get_type() == "MISSION_SET_CURRENT"} == {hold}
    sub.driver.release()
    sub.run(1)
    sub.peer.heard = []
    sub.run(15)
    assert "MISSION_SET_CURRENT" not in {message.get_type() for message in sub.peer.heard}


def test_an_upload_survives_lost_messages_and_a_refusal_is_reported(sub, monkeypatch):
    monkeypatch.setattr(upload, "_RETRY_S", 0.05)
    sub.peer.lose = {"MISSION_COUNT", "MISSION_ITEM_INT", "MISSION_SET_CURRENT"}
    sub.peer.current = 9
    assert fly(sub)
    sub.peer.capacity = 3
    sub.driver.follow(LEG)
    assert "MAV_MISSION_NO_SPACE" in sub.until(lambda: sub.news.fault)


@pytest.mark.parametrize("line", ["stays open", "is cut"])
def test_the_mission_is_loaded_again_after_the_autopilot_restarts(sub, wait, line):
    fly(sub)
    before_s = sub.news.positions[-1, 0]
    if line == "is cut":
        sub.peer.port.unplug()
        wait(lambda: "127.0.0.1" in sub.news.fault, sub.poll)
        sub.peer.port.plug()
    sub.peer.time_s = 0.0
    sub.until(lambda: len(sub.peer.missions) == 2 and len(sub.news.positions))
    assert sub.news.positions[-1, 0] >= before_s


def test_no_position_is_passed_on_until_the_estimator_has_one(sub):
    sub.peer.estimator, sub.peer.place = mavlink.EKF_CONST_POS_MODE, (1, 1)
    sub.run(2)
    assert (len(sub.news.positions), sub.driver.position) == (0, pytest.approx((0, 0), abs=0.1))
    assert "not ready" in sub.news.fault


def test_a_boat_is_flown_in_rovers_auto_over_a_serial_port(wait, tmp_path):
    peer = ArduSubPeer(FRAME.to_geographic(0, 0), Pty(tmp_path / "boat"))
    peer.kind, peer.mode = mavlink.MAV_TYPE_SURFACE_BOAT, mavlink.ROVER_MODE_MANUAL
    boat = Bench(peer, wait, may_arm=True)
    boat.driver.follow(LEG)
    boat.until(lambda: peer.mode == mavlink.ROVER_MODE_AUTO)
    assert places(peer.missions[0])[0] == (200, 0)


@pytest.mark.parametrize("way", ["udpin", "udpout"])
def test_mavlink_goes_by_udp_either_way(wait, way):
    class Datagrams:
        def __init__(self):
            self.socket, self.other = socket.socket(type=socket.SOCK_DGRAM), None
            self.socket.bind(("127.0.0.1", 0))
            self.socket.setblocking(False)
            with socket.socket(type=socket.SOCK_DGRAM) as spare:
                spare.bind(("127.0.0.1", 0))
                self.other = spare.getsockname() if way == "udpin" else None
            self.address = "{}:{}:{}".format(way, *(self.other or self.socket.getsockname()))

        def read(self):
            try:
                data, self.other = self.socket.recvfrom(4096)
            except BlockingIOError:
                return b""
            return data

        def write(self, data):
            if self.other:
                self.socket.sendto(data, self.other)

    assert fly(Bench(ArduSubPeer(FRAME.to_geographic(0, 0), Datagrams()), wait))


def test_the_helm_gets_utm_offsets_radii_and_a_way_home_but_stays_parked(helm):
    helm.driver.follow(LEG)
    variables = helm.peer.variables
    helm.until(lambda: "AMCTS_ALIVE" in variables and helm.news.override)
    utm = pyproj.Proj(32619)
    end = np.subtract(utm(*FRAME.to_geographic(200, 3000)[::-1]), utm(-70.1, 43.8))
    assert abs(end[0] - 200) > 30
    assert "{:.2f},{:.2f}}}".format(*end) in variables["AMCTS_ROUTE"]
    assert "inner_radius=2 # outer_radius=3" in variables["AMCTS_HOLD"]
    assert (variables["AMCTS_DEPTH"], variables["AMCTS_PATIENCE"]) == ("depth=12", "duration=240")
    assert helm.peer.posted.index("AMCTS_WAY_HOME") < helm.peer.posted.index("AMCTS_MODE")
    assert not {"DEPLOY", "MOOS_MANUAL_OVERRIDE"} & set(helm.peer.posted)
    assert ("PARK" in helm.news.override, helm.news.battery_share) == (True, 0.8)


@pytest.mark.parametrize(
    ("name", "taken", "given", "told"),
    [
        ("IVPHELM_STATE", "PARK", "DRIVE", "in PARK"),
        ("DEPLOY", "false", "true", "other work"),
        ("IVPHELM_ALLSTOP", "BehaviorError", "clear", "a failsafe"),
    ],
)
def test_it_yields_the_helm_and_sends_the_route_again_afterwards(wait, name, taken, given, told):
    helm = Bench(MoosPeer(), wait, may_arm=True)
    helm.driver.follow(LEG)
    helm.run(2)
    assert (helm.peer.variables["IVPHELM_STATE"], helm.news.override) == ("DRIVE", "")
    first, helm.peer.variables[name], helm.peer.posted = (
        helm.peer.variables["AMCTS_ROUTE"],
        taken,
        [],
    )
    assert told in helm.until(lambda: helm.news.override)
    helm.driver.follow(LEG)
    helm.run(15)
    assert set(helm.peer.posted) == {"AMCTS_ALIVE"}
    helm.peer.variables[name] = given
    helm.until(lambda: helm.peer.variables["AMCTS_ROUTE"] != first)


@pytest.mark.parametrize("mode", ["idle", "hold", "the database restarts"])
def test_the_route_is_sent_again_if_the_helm_has_lost_it(wait, mode):
    helm = Bench(MoosPeer(), wait, may_arm=True)
    helm.driver.follow(LEG)
    helm.run(2)
    if mode in ("idle", "hold"):
        helm.peer.variables["AMCTS_MODE"] = mode
    else:
        helm.peer.port.unplug()
        wait(lambda: helm.news.fault, helm.poll)
        helm.peer.port.plug()
    helm.until(lambda: helm.peer.posted.count("AMCTS_ROUTE") == 2)
    assert helm.peer.posted.count("MOOS_MANUAL_OVERRIDE") == 1


def test_a_helm_with_another_datum_is_not_believed_until_the_datum_is_given(helm, wait):
    helm.peer.variables |= {"NAV_LAT": 43.81, "NAV_LONG": -70.1}
    assert "1,111 m from NAV_LAT" in helm.until(lambda: helm.news.fault)
    assert not len(helm.news.positions)
    helm.driver.close()
    told = Bench(helm.peer, wait, "?datum=43.81,-70.1")
    assert told.driver.position == pytest.approx((0, 1111), abs=1)


def test_a_vehicle_that_has_turned_for_home_comes_back_the_way_it_went():
    route = passage_for(LEG, (-98, 2200), 180, None).route
    assert route.tolist() == [[-98, 2200], [-100, 3000], [200, 3000]]


def test_a_hold_in_mid_leg_keeps_the_rest_of_the_leg_as_its_way_home():
    before = passage_for(LEG, (0, 0), 180, None)
    hold = passage_for(Guidance(0, POSES[:0], 0, 1.25), (150, 1), 180, before)
    assert hold.route.tolist() == [[150, 1]]
    assert (hold.way_home[1].tolist(), hold.way_home[-1].tolist()) == ([200, 0], [-100, 0])


def test_a_leg_that_ends_where_it_begins_is_flown_whole():
    angles = np.linspace(0, 2 * np.pi, 60)
    circle = np.column_stack([20 * np.sin(angles), 20 - 20 * np.cos(angles), angles])
    assert passage_for(replace(LEG, poses=circle), (-2, 0.1), 180, None).route[:, 1].max() > 39


def test_the_clock_keeps_the_fastest_autopilots_time_and_never_goes_back():
    clock = AutopilotClock()
    for source, time_s in [("a", 500), ("b", 7), ("a", 510), ("b", 15)]:
        clock.observe(source, time_s)
    assert (clock.now_s(), clock.lag_s("b")) == (10, 2)
    clock.observe("a", 0), clock.observe("a", 3)
    assert clock.now_s() == 13


@pytest.mark.parametrize(
    ("text", "origin", "cause"),
    [
        ("mavlink:port", None, "give the mission an origin"),
        ("mavlnk:port", ORIGIN, "Did you mean 'mavlink'"),
        ("mavlink:port?patience=0", ORIGIN, "patience must be"),
        ("mavlink:port?system=300", ORIGIN, "system must be"),
        ("moos:9000", ORIGIN, "HOST:PORT"),
        ("moos:127.0.0.1:1?grid=flat", ORIGIN, "utm or enu"),
        ("moos:127.0.0.1:1?datum=95,0", ORIGIN, "datum in degrees"),
    ],
)
def test_a_wrong_address_is_refused_with_its_cause(text, origin, cause):
    with pytest.raises(InputError, match=cause):
        open_autopilot(text, Craft(VEHICLE, origin, AutopilotClock()))
