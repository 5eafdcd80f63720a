"""Bags of a mission with a station, satellite mail and orders: read whole, and replayed."""

import pytest
from flights import debrief_of, fly, write
from harbour import BOAT, LINKS, harbour, scenario

from amcts_ros.analysis.replay import verdicts
from amcts_ros.interfaces import topics
from amcts_ros.mission import load_mission
from amcts_ros.mission.members import FIRST_STATION

GUEST = {"id": "guest", "start": [0, 0], "recovery": [0, 0], "budget": {"distance_m": 5000}}
EVENTS = (
    {"at_s": 100, "add_sensor": {"id": "new", "x": 900, "y": -500, "value": 9}},
    {"at_s": 400, "add_vehicle": GUEST},
    {"at_s": 700, "recall": "auv_1"},
    {"at_s": 1000, "move_recovery": [15_000, 0]},
)
CLOCKS = {0: 5000.0, 1: 5000.0, 2: 5000.0, FIRST_STATION: 5000.0}
TITLES = ["add sensor new", "add vehicle guest", "recall auv_1", "move recovery to (15000, 0)"]


def flown(folder, link, **options):
    vehicle = {"surface": {"every_s": 900, "for_s": 120}, "budget": {"distance_m": 4500}}
    boat = BOAT | {"satellite": True, "offload_s": 30}
    file = harbour(folder, 2, link, vehicle, stations=[boat])
    return fly(load_mission(file), scenario=scenario(folder, *EVENTS), **options)


@pytest.fixture(scope="module", params=LINKS)
def simulated(request, tmp_path_factory):
    return flown(tmp_path_factory.mktemp("mission"), request.param, restart=(FIRST_STATION, 550.0))


@pytest.fixture(scope="module")
def at_sea(tmp_path_factory):
    return flown(tmp_path_factory.mktemp("mission"), "acoustic", clocks=CLOCKS)


def replayed(debrief):
    """The members whose every step was made again."""
    summary = verdicts.same_decisions(debrief, ()).summary
    assert summary["identical"], summary
    assert all(each["replayed"] == each["steps"] for each in summary["vehicles"])
    return [each["id"] for each in summary["vehicles"]]


def test_a_simulation_is_read_whole_and_replays(simulated, tmp_path):
    debrief = debrief_of(write(tmp_path / "bag", simulated.published))
    assert not debrief.recording.warnings
    assert debrief.result == simulated.result
    assert debrief.mission == simulated.result.mission
    assert {link[:2] for link in debrief.station_links} >= {(FIRST_STATION, 2), (2, FIRST_STATION)}
    assert [restart["id"] for restart in debrief.summary()["restarts"]] == ["boat"]
    assert replayed(debrief) == ["auv_0", "auv_1", "guest", "boat", "boat"]


def test_without_its_result_the_same_follows_from_the_events(simulated, tmp_path):
    result = debrief_of(write(tmp_path / "bag", simulated.without(topics.RESULT))).result
    assert result.coverage == simulated.result.coverage
    for derived, true in zip(result.vehicles, simulated.result.vehicles, strict=True):
        assert (derived.route, derived.read) == (true.route, true.read)
    for derived, true in zip(result.orders, simulated.result.orders, strict=True):
        assert (derived.order, derived.refused) == (true.order, true.refused)
        assert derived.heard_s == pytest.approx(true.heard_s)
    assert result.orders[-1].refused


@pytest.mark.parametrize(("member", "name"), [(0, "auv_0"), (2, "guest"), (FIRST_STATION, "boat")])
def test_the_bag_of_one_member_holds_the_orders_that_came_in_frames(at_sea, tmp_path, member, name):
    debrief = debrief_of(write(tmp_path / "bag", at_sea.aboard(member)))
    assert not debrief.recording.warnings
    assert [given.title for given in debrief.result.orders] == TITLES
    assert debrief.names == ["auv_0", "auv_1", "guest"]
    assert "new" in debrief.result.collected()
    assert not debrief.losses
    assert replayed(debrief) == [name]


def test_the_bags_of_all_members_tell_what_happened(at_sea, tmp_path):
    debrief = debrief_of(*(write(tmp_path / str(m), at_sea.aboard(m)) for m in CLOCKS))
    assert debrief.result.collected() == at_sea.result.collected()
    assert [given.at_s for given in debrief.result.orders] == pytest.approx([100, 400, 700, 1000])
    assert debrief.summary()["offloaded"] == at_sea.result.summary()["offloaded"]


def test_another_algorithm_is_given_the_recorded_orders(simulated, tmp_path):
    debrief = debrief_of(write(tmp_path / "bag", simulated.published))
    summary = verdicts.other_algorithm(debrief, "a-mcts", None).summary
    assert [given["title"] for given in summary["what_if"]["orders"]] == TITLES
