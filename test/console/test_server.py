import math
import stat
import time

import numpy as np
import pytest

from amcts_ros.console.access import ListenAddress
from amcts_ros.console.pace import Pace
from amcts_ros.console.server import Console
from amcts_ros.mission import InputError
from amcts_ros.mission.members import FIRST_STATION

RECALL = {"recall": "auv_1"}


def test_an_order_needs_the_token_and_our_own_page_and_every_attempt_is_logged(start_boat):
    boat = start_boat()
    assert boat.ask("orders", RECALL, Authorization="")[0] == 401
    assert boat.ask("orders", RECALL, Authorization="Bearer ø" + "x" * 23)[0] == 401
    assert boat.ask("orders", RECALL, Origin="http://other.example")[0] == 403
    assert boat.ask("orders", RECALL, Host="other.example")[0] == 421
    assert boat.ask("state", Host="other.example")[0] == 421
    assert boat.ask("orders", b" " * 20_000)[0] == 413
    assert boat.state["waiting"] == []
    assert boat.ask("orders", RECALL) == (202, {"queued": "recall auv_1"})
    boat.fly_for(200)
    assert [entry["outcome"] for entry in boat.log] == 5 * ["denied"] + ["given"]
    assert boat.log[-1]["order"] == RECALL and boat.log[-1]["number"] == 1
    assert [given.title for given in boat.world.operator.given] == ["recall auv_1"]
    assert boat.console.address.host == "127.0.0.1"
    assert stat.S_IMODE((boat.folder / "console.token").stat().st_mode) == 0o600


def test_an_order_that_makes_no_sense_is_rejected_with_the_cause(start_boat):
    boat = start_boat()
    new = {"add_sensor": {"id": "new", "x": 5, "y": 5}}
    assert boat.ask("orders", new)[0] == 202
    for body, cause in [
        ({"recall": "auv_9"}, "no vehicle is named 'auv_9'"),
        (new, "named 'new'"),
        ({"keep_out": {"outline": "shape.kml"}}, "outline"),
        ({}, "exactly one"),
        (b"{", "JSON"),
    ]:
        status, answer = boat.ask("orders", body)
        assert status == 422 and cause in answer["error"]


def test_the_console_goes_by_what_was_heard_and_not_by_the_truth(start_boat):
    boat = start_boat(link={"range_m": 600}, fail="auv_0@700s", vehicles=2)
    boat.fly_until(900)
    state = boat.state
    sunk, alive = state["vehicles"]
    assert (sunk["contact"], sunk["status"]) == ("out_of_range", "under_way")
    assert alive["heard"] < 700 and state["now"] < alive["inRange"] < alive["ends"]
    assert alive["budget"]["share"] == pytest.approx(1 - 900 * 1.5 / 12000, abs=0.02)
    track = np.array(boat.world.result(0.0).vehicles[1].track)
    was_at = [np.interp(alive["heard"], track[:, 0], track[:, axis]) for axis in (1, 2)]
    assert math.dist(alive["heardAt"], was_at) < 120


def test_watching_changes_no_decision(start_boat):
    watched, alone = start_boat(link="acoustic"), start_boat(link="acoustic")
    alone.members[FIRST_STATION].on_step = lambda *_: None
    for boat in (watched, alone):
        boat.fly_until(1200)
    assert watched.world.result(0.0) == alone.world.result(0.0)


def test_a_port_in_use_is_refused(start_boat, tmp_path):
    boat = start_boat()
    with pytest.raises(InputError, match="--console-address"):
        Console(boat.problem, FIRST_STATION, str(boat.console.address.port), tmp_path / "other")


def test_addresses():
    assert ListenAddress.parse("9000") == ("127.0.0.1", 9000)
    assert ListenAddress.parse("[::1]:9000").url == "http://[::1]:9000/"
    assert not ListenAddress.parse("0.0.0.0").is_loopback
    for text in ("boat:port", "99999", "http://boat"):
        with pytest.raises(InputError, match="HOST:PORT"):
            ListenAddress.parse(text)


def test_a_pace_holds_a_turn_until_it_is_due(monkeypatch):
    wall = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: wall[0])
    pace = Pace(10)
    assert pace.is_due(-60) and not pace.is_due(0)
    wall[0] = 3
    pace.change(10, paused=True)
    wall[0] = 100
    assert pace.now_s() == -30 and not pace.is_due(0, hurry=True)
    pace.change(30, paused=False)
    wall[0] = 200
    assert pace.is_due(0) and not pace.is_due(60) and pace.is_due(60, hurry=True)


def test_data_is_in_doubt_while_its_vehicle_is_overdue_and_safe_once_delivered(start_boat):
    boat_at = {"id": "boat", "position": [0, 0], "offload_s": 0}
    boat, seen = start_boat(fail="auv_0@1500s", vehicle={"risk": 0}, stations=[boat_at]), []
    boat.fly_until(1400)
    sensor = boat.state["vehicles"][0]["read"][0]
    while boat.world.now_s < 1900:
        seen.append(boat.state["states"][sensor])
        boat.fly_for(60)
    assert list(dict.fromkeys(seen)) == ["read", "doubt", "lost"]
    boat.fly_until(math.inf)
    assert boat.state["states"].count("delivered") == len(boat.world.result(0.0).collected()) > 0
