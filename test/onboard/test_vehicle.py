import itertools
import math

import pytest

from amcts_ros.agent.steps import Command
from amcts_ros.comms.knowledge.orders import OrderBook
from amcts_ros.comms.messages import Order, OrderKind, Status
from amcts_ros.mission import InputError
from amcts_ros.onboard import health
from amcts_ros.onboard.health import Level

LINKS = {"dds": {"fleet_size": 3}, "acoustic": {"fleet_size": 3, "link.frame_bytes": 32}}


@pytest.fixture(params=LINKS)
def fleet(request, survey, boat, tmp_path):
    problem = survey(LINKS[request.param])
    return [
        boat(problem, n, journal=tmp_path / f"{n}.journal" if n == 0 else None) for n in range(3)
    ]


def sail(boats, seconds, deaf=()):
    """Let time pass for `boats`, each of which hears the others unless one is `deaf`."""
    for _ in range(seconds // 10):
        for speaker in boats:
            said, speaker.said = speaker.run(10).said, []
            for listener, message in itertools.product(boats, said):
                if listener is not speaker and not {speaker, listener} & set(deaf):
                    listener.heard.append(message)


def peers_of(auv):
    return health.peer_health(auv.agent)


def planned_sensors(auv):
    roadmap, plan = auv.problem.roadmap, auv.progress.plan[auv.progress.legs_fixed :]
    legs = [roadmap.leg(auv.vehicle, *ends) for ends in itertools.pairwise(plan)]
    return {sensor for leg in legs for sensor in roadmap.reads(auv.vehicle, leg).tolist()}


def test_being_cut_off_is_told_from_losing_a_peer_and_both_heal(fleet):
    sail(fleet, 120)
    sail(fleet, 400, deaf=[fleet[2]])
    assert (peers_of(fleet[0]).level, peers_of(fleet[0]).message) == (Level.WARN, "lost: auv_2")
    alone = peers_of(fleet[2])
    assert (alone.level, alone.values["cut_off"], alone.values["lost"]) == (Level.ERROR, True, "")
    sail(fleet, 120)
    assert {peers_of(auv).level for auv in fleet} == {Level.OK}


def test_a_finished_vehicle_is_not_declared_lost_even_by_a_peer_that_restarts(fleet):
    fleet[2].order(Command.RECALL)
    sail(fleet, 120)
    sail(fleet[:2], 400)
    fleet[0].boot()
    sail(fleet[:2], 400)
    assert [auv.agent.lost for auv in fleet[:2]] == [set(), set()]
    assert peers_of(fleet[0]).values["finished"] == "auv_2"


def test_a_vehicle_can_be_made_to_wait_for_its_sign_off(survey, boat):
    auv = boat(survey(), auto_sign_off=False)
    with pytest.raises(InputError, match="has not finished"):
        auv.order(Command.SIGN_OFF)
    auv.order(Command.RECALL)
    assert auv.progress.status is Status.FINISHED
    auv.order(Command.SIGN_OFF)
    assert auv.progress.status is Status.RECOVERED


def test_a_declared_loss_reaches_the_fleet_outlives_a_restart_and_can_be_taken_back(fleet):
    fleet[1].declare_lost("auv_2", True)
    sail(fleet, 180)
    assert [auv.agent.lost for auv in fleet] == [{2}, {2}, set()]
    assert "declared this vehicle lost" in peers_of(fleet[2]).message
    fleet[0].boot()
    assert fleet[0].agent.lost == {2}
    fleet[0].declare_lost("auv_2", False)
    sail(fleet, 180)
    assert [auv.agent.lost for auv in fleet] == [set()] * 3


def test_a_new_value_reaches_every_vehicle(fleet):
    fleet[1].set_value("s3", 0)
    fleet[2].set_value("s4", 25)
    sail(fleet, 300)
    assert [auv.agent.view.values[3:5].tolist() for auv in fleet] == [[0, 25]] * 3


def test_closing_and_raising_sensors_changes_the_plan(survey, boat):
    auv = boat(survey()).run(300)
    planned = planned_sensors(auv)
    wanted = min(set(range(20)) - planned)
    auv.set_value(f"s{wanted}", 100)
    for sensor in planned:
        auv.set_value(f"s{sensor}", 0)
    now_planned = planned_sensors(auv.run(600))
    assert wanted in now_planned
    assert len(now_planned - planned) > len(now_planned & planned)


def test_orders_give_the_same_in_whatever_sequence_they_come():
    value, lost = OrderKind.SENSOR_VALUE, OrderKind.VEHICLE_LOST
    orders = [Order(value, 1, 1, 9), Order(value, 1, 2, 0), Order(value, 1, 2, 4)]
    orders += [Order(lost, 2, 1, 1), Order(lost, 2, 2, 0)]
    for sequence in itertools.permutations(orders):
        book = OrderBook(sequence)
        assert (book.orders, book.declared_lost) == ((orders[2], orders[4]), set())


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        ("set_value", ("s77", 1), "no sensor has the id 's77'. Did you mean 's7'"),
        ("set_value", ("s1", -1), "from 0"),
        ("set_value", ("s1", math.nan), "not nan"),
        ("declare_lost", ("auv_9", True), "no vehicle is named 'auv_9'"),
    ],
)
def test_a_wrong_order_is_refused_with_its_cause(survey, boat, call, arguments, cause):
    with pytest.raises(InputError, match=cause):
        getattr(boat(survey()), call)(*arguments)


def test_only_autostart_leaves_unasked_and_only_after_the_deck_ticks(survey, boat):
    assert not boat(survey()).run(600).progress.started
    auv = boat(survey(), autostart=True)
    assert not auv.run(110).progress.started
    assert auv.run(20).progress.started


def test_stale_odometry_is_an_error_once_under_way(survey, boat):
    auv = boat(survey()).launch().run(20)
    assert health.odometry_health(auv.runtime, auv.now_s + 4).level is Level.OK
    stale = health.odometry_health(auv.runtime, auv.now_s + 30)
    assert (stale.level, stale.message) == (Level.ERROR, "stale: no position for 30 s")


def test_a_long_pause_is_reported_as_it_eats_the_reserve_and_then_the_way_home(survey, boat):
    auv = boat(survey({"vehicles.budget": {"endurance_s": 1700, "reserve": 0.1}})).launch().run(300)
    auv.order(Command.PAUSE)
    levels = [health.budget_health(auv.run(50).runtime).level for _ in range(30)]
    assert [level for level, _ in itertools.groupby(levels)] == [Level.OK, Level.WARN, Level.ERROR]
