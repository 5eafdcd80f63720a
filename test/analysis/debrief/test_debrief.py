import numpy as np
import pytest
from flights import QUICK, debrief_of, fly, write

from amcts_ros.analysis.debrief.losses import trace_losses
from amcts_ros.analysis.debrief.sensors import DataState, data_events, state_changes
from amcts_ros.analysis.debrief.shapes import position_at
from amcts_ros.bags.odometry import FIX_TYPE
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.cdr import serialize, typestore

FAIL = "auv_1@1500s,auv_3@0"
CLOCKS = [1.6e9, 0.0, 86_400.0, 17.0]
LINKS = {
    "perfect": {},
    "lossy": {"link.drop": 0.5, "link.missed_heartbeats": 2},
    "acoustic": {"link.drop": 0.3, "link.frame_bytes": 48},
}

APPROXIMATE = ("last_pose", "length_m", "track")


@pytest.fixture(scope="module", params=LINKS)
def flight(request, small_mission):
    return fly(small_mission(QUICK | LINKS[request.param]), FAIL)


@pytest.fixture(scope="module")
def debrief(flight, tmp_path_factory):
    return debrief_of(write(tmp_path_factory.mktemp("run") / "bag", flight.published))


@pytest.fixture(scope="module", params=["perfect", "acoustic"])
def dive(request, small_mission):
    return fly(small_mission(QUICK | LINKS[request.param]), "auv_1@1500s", clocks=CLOCKS)


def bags_of(dive, folder, *vehicles):
    return [write(folder / f"auv_{vehicle}", dive.aboard(vehicle)) for vehicle in vehicles]


def test_a_simulations_figures_are_the_runs_own(flight, debrief):
    extra = {"restarts": [], "ground_truth": True, "inferred": {}, "warnings": []}
    assert debrief.summary() == flight.result.summary() | extra


def test_without_the_result_the_events_give_the_same_figures(flight, tmp_path):
    debrief = debrief_of(write(tmp_path / "bag", flight.without(topics.RESULT)))
    told, true = debrief.result, flight.result
    assert (told.score, told.link, told.duration_s) == (true.score, true.link, true.duration_s)
    assert told.losses_declared == true.losses_declared
    for ours, theirs in zip(told.vehicles, true.vehicles, strict=True):
        assert ours.length_m == pytest.approx(theirs.length_m)
        assert ours.last_pose == pytest.approx(theirs.last_pose)
        assert ours.model_copy(update={key: getattr(theirs, key) for key in APPROXIMATE}) == theirs
    assert debrief.summary()["cpu_s"] is None
    assert "result is missing" in debrief.recording.warnings[0]


def test_coverage_over_time_is_the_results(flight, debrief):
    assert len(debrief.coverage) > 10
    for row in debrief.coverage:
        assert row.held == pytest.approx(flight.result.coverage_at(row.time_s))


def test_tracks_pass_through_the_true_positions(flight, debrief):
    for vehicle in range(3):
        track = debrief.track(vehicle)
        for item in flight.aboard(vehicle):
            if item.topic == topics.ODOMETRY:
                true = item.message.pose.pose.position
                told = position_at(track, item.time_ns / 1e9 - 1000)
                assert told == pytest.approx((true.x, true.y), abs=1)
    assert debrief.track(1)[-1, 0] == 1500


def test_link_loss_is_what_the_link_was_set_to(flight, debrief):
    sent, received = np.sum([(link.sent, link.received) for link in debrief.links], axis=0)
    drop = flight.result.mission.link.drop
    assert 1 - received / sent == pytest.approx(drop, abs=0.08 if drop else 0)
    assert {(k.sender, k.receiver) for k in debrief.links} == {
        (a, b) for a in range(3) for b in range(3) if a != b
    }


def test_agreement_on_who_is_lost_drops_until_the_loss_is_noticed(small_mission, tmp_path):
    debrief = debrief_of(
        write(tmp_path / "bag", fly(small_mission(QUICK), "auv_1@1500s").published)
    )
    (loss,) = debrief.losses
    assert loss.noticed_s == {"auv_0": 1680, "auv_2": 1680, "auv_3": 1680}
    assert [row.time_s for row in debrief.agreement if row.fleet < 1] == [1500, 1560, 1620]
    assert np.mean([row.plan for row in debrief.agreement if row.time_s >= 0]) > 0.9


def test_vehicles_that_never_hear_each_other_do_not_agree(small_mission, tmp_path):
    deaf = small_mission(QUICK | {"link.drop": 1, "link.drop_on_deck": True})
    debrief = debrief_of(write(tmp_path / "bag", fly(deaf).published))
    assert {row.plan for row in debrief.agreement} == {0}
    assert {link.loss for link in debrief.links} == {1}


def test_data_is_lost_only_with_its_last_holder(small_mission):
    read = [{0: 1.0, 1: 2.0}, {1: 3.0}, {0: 9.0}]
    assert list(state_changes(data_events(small_mission(), read, {0: 5.0, 1: 6.0}))) == [
        (1, 0, DataState.READ, 0),
        (2, 1, DataState.READ, 0),
        (5, 0, DataState.LOST, 0),
        (6, 1, DataState.LOST, 1),
        (9, 0, DataState.READ_AGAIN, 2),
    ]
    relayed = state_changes(data_events(small_mission({"data": "relayed"}), read, {0: 5.0, 1: 6.0}))
    assert [change.state for change in relayed] == [DataState.READ, DataState.READ]


@pytest.mark.parametrize("recovered", [(0, 1, 2, 3), (0, 2, 3)], ids=str)
def test_sea_bags_with_any_clocks_merge_into_what_really_happened(dive, tmp_path, recovered):
    debrief, true = debrief_of(*bags_of(dive, tmp_path, *recovered)), dive.result
    told, tick_s = debrief.result, debrief.description.period_s
    assert told.score == true.score
    assert [v.route for v in told.vehicles] == [v.route for v in true.vehicles]
    assert [v.lost for v in told.vehicles] == [False, True, False, False]
    assert told.vehicles[1].lost_at_s == pytest.approx(1500, abs=2 * tick_s)
    declared = {(d.by, d.of, d.wrong): d.at_s for d in told.losses_declared}
    expected = {(d.by, d.of, d.wrong): d.at_s for d in true.losses_declared}
    assert declared == pytest.approx(expected, abs=tick_s)
    assert position_at(debrief.track(2), 1200) == pytest.approx(
        true.vehicles[2].poses[2][:2], abs=90
    )
    assert (
        not debrief.has_truth and {"lost", "coverage", "wrong", "at_s"} <= debrief.inferred.keys()
    )
    assert ("route" in debrief.inferred) == (1 not in recovered)


def test_one_vehicles_bag_tells_what_it_heard_of_the_others(dive, tmp_path):
    debrief = debrief_of(*bags_of(dive, tmp_path, 2))
    assert debrief.result.score == dive.result.score
    assert [loss.vehicle for loss in debrief.losses] == [1]
    if not dive.result.mission.link.frame_bytes:
        assert list(map(debrief.has_finished, range(4))) == [True, False, True, True]
    assert all(link.inferred and link.receiver == 2 for link in debrief.links)
    sent, received = np.sum([(link.sent, link.received) for link in debrief.links], axis=0)
    assert 1 - received / sent == pytest.approx(dive.result.mission.link.drop, abs=0.1)


def test_a_bag_that_ends_early_does_not_make_its_vehicle_lost(dive, tmp_path):
    cut = write(tmp_path / "cut", dive.aboard(0)[: len(dive.aboard(0)) // 2])
    debrief = debrief_of(cut, *bags_of(dive, tmp_path, 2, 3))
    assert [loss.vehicle for loss in debrief.losses] == [1]
    assert debrief.result.vehicles[0].route == dive.result.vehicles[0].route
    assert debrief.result.score == dive.result.score


def test_clocks_that_agree_are_left_alone_over_a_restart(small_mission, tmp_path):
    dive = fly(small_mission(QUICK), clocks=[500.0] * 4, restart=(2, 900))
    debrief = debrief_of(*bags_of(dive, tmp_path, 0, 1, 2, 3))
    assert len(debrief.clock_shifts) == 5 and set(debrief.clock_shifts.values()) == {-500}
    assert [v.legs for v in debrief.result.vehicles] == [v.legs for v in dive.result.vehicles]
    assert not debrief.losses and "at_s" not in debrief.inferred
    assert debrief.summary()["restarts"] == [{"id": "auv_2", "down_s": 840, "up_s": 900}]


def test_what_was_sent_while_a_planner_was_down_is_not_the_links_loss(small_mission, tmp_path):
    dive = fly(small_mission(QUICK), clocks=[0] * 4, restart=(2, 900))
    killed_early = [item for item in dive.aboard(2) if not 1300e9 < item.time_ns < 1900e9]
    debrief = debrief_of(write(tmp_path / "auv_2", killed_early), *bags_of(dive, tmp_path, 0, 1))
    assert debrief.logs[2].outages == [(300, 900)]
    assert [link.loss for link in debrief.links if link.receiver == 2] == [0, 0, 0]


def test_a_vehicle_with_only_fixes_has_their_track(small_mission, tmp_path):
    mission = small_mission(QUICK | {"origin": {"latitude": 43.1, "longitude": -70.1}})
    dive, types = fly(mission, clocks=[0] * 4), typestore().types

    def as_fix(item):
        place, topic = item.message.pose.pose.position, topics.Topic("fix", FIX_TYPE)
        adrift = LocalFrame(mission.origin).to_geographic(place.x + 25, place.y)
        status = types["sensor_msgs/msg/NavSatStatus"](0, 1)
        fix = types[FIX_TYPE](item.message.header, status, *adrift, 0.0, np.zeros(9), 0)
        return item._replace(name="/auv_0/fix", topic=topic, data=serialize(fix))

    aboard = [as_fix(item) if item.topic == topics.ODOMETRY else item for item in dive.aboard(0)]
    debrief, (x, y, _) = (
        debrief_of(write(tmp_path / "bag", aboard)),
        dive.result.vehicles[0].poses[2],
    )
    assert position_at(debrief.track(0), 1200) == pytest.approx((x + 25, y), abs=0.01)
    assert not debrief.recording.warnings


def test_delivered_data_outlives_its_vehicle_and_a_late_reading_never_counts(small_mission):
    mission = small_mission({"sensors.deadline_s": 10})
    events = data_events(mission, [{0: 1.0, 1: 4.0, 2: 11.0}], {0: 12.0}, [{0: 3.0}])
    assert [(change.sensor, change.state.label) for change in state_changes(events)] == [
        *[(0, "read"), (0, "delivered"), (1, "read")],
        *[(2, "read late"), (1, "lost with a vehicle")],
    ]


def test_a_wrong_declaration_that_comes_true_is_not_noticing(small_mission):
    result = fly(small_mission(QUICK), "auv_1@1500s").result
    early = result.losses_declared[0].model_copy(update={"at_s": 900.0, "wrong": True})
    changed = result.model_copy(update={"losses_declared": (early, *result.losses_declared[1:])})
    (loss,) = trace_losses(changed, [], {vehicle.id for vehicle in result.vehicles})
    assert (loss.presumed, loss.unaware, loss.first_noticed_after_s) == ([early.by], [], 180)


def test_those_who_read_a_lost_vehicles_sensors_are_named_with_when_they_replanned(
    small_mission, tmp_path
):
    flight = fly(small_mission(QUICK | {"vehicles.budget.legs": 7}), "auv_1@700s")
    debrief = debrief_of(write(tmp_path / "bag", flight.published))
    orphans, takeovers = debrief.handovers[1]
    again = {c.sensor for c in debrief.changes if c.state is DataState.READ_AGAIN} & orphans
    taken = {sensor for takeover in takeovers for sensor in takeover.sensors}
    assert taken and again <= taken <= orphans
    for vehicle, replanned_s, sensors in takeovers:
        read = flight.result.vehicles[vehicle].read
        assert all(700 < replanned_s <= read[f"s{sensor}"] for sensor in sensors)
