"""Declaring losses, taking them back, and ignoring messages that should do no harm."""

from dataclasses import replace

import numpy as np
import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Arrival, Command
from amcts_ros.comms.messages import Verdict
from amcts_ros.model.problem import Problem


@pytest.fixture(scope="module")
def problem(small_mission):
    return Problem(small_mission({"fleet_size": 2, "planner.algorithm": "a-mcts"}))


@pytest.fixture
def pair(problem):
    return Agent(problem, 0), Agent(problem, 1)


@pytest.mark.parametrize("k", [1, 3, 7])
def test_a_peer_is_lost_at_the_kth_missed_heartbeat_and_taken_back_when_heard(problem, k):
    problem = Problem(problem.mission.with_settings({"link.missed_heartbeats": k}), problem.roadmap)
    me, peer = Agent(problem, 0), Agent(problem, 1)
    me.step(0, peer.step(0).messages)
    events = [me.step(60 * n).events for n in range(1, k + 3)]
    assert [len(each) for each in events] == [0] * (k - 1) + [1, 0, 0]
    assert (events[k - 1][0].of, events[k - 1][0].lost) == (1, True)
    (back,) = me.step(900, peer.step(900).messages).events
    assert (back.of, back.lost) == (1, False)


def test_a_peer_never_heard_times_out(pair):
    assert [event.of for n in range(5) for event in pair[0].step(60 * n).events] == [1]


def test_a_jump_of_the_clock_declares_nobody(pair):
    me, peer = pair
    me.step(0, peer.step(0).messages)
    assert not me.step(1.6e9).events
    assert not me.step(5).events


def test_a_lost_peers_paths_are_dropped_and_its_sensors_are_back_in_play(pair):
    me, peer = pair
    peer.step(0, [Command.START])
    news = peer.step(600, [Arrival(1, read=(20, 21))]).messages
    proposal = me.step(600, news).messages[-1]
    assert proposal.paths[1, 1] == news[0].plan[1]
    assert not me._piloting.planner.joint.worth_without([0])[0].left()[[20, 21]].any()
    for n in range(3):
        proposal = me.step(660 + 60 * n).messages[-1]
    assert (proposal.paths[1] == -1).all()
    assert me._piloting.planner.joint.worth_without([0])[0].left().all()


def test_stale_messages_are_counted_and_bring_nobody_back(pair):
    me, peer = pair
    old, new = peer.step(0).messages, peer.step(60).messages
    me.step(120, new)
    for n in range(3):
        me.step(180 + 60 * n)
    assert not me.step(400, [*old, *new]).events
    assert me.lost == {1}
    assert me.knowledge.counts == {Verdict.ACCEPTED: 3, Verdict.LATE: 3, Verdict.REPEATED: 3}


def test_reordered_messages_are_still_used(problem):
    messages = Agent(problem, 1).step(0).messages
    in_order, reversed_order = Agent(problem, 0), Agent(problem, 0)
    assert in_order.step(0, messages).plan == reversed_order.step(0, messages[::-1]).plan
    assert in_order.view.fleet.offered.tolist() == reversed_order.view.fleet.offered.tolist()
    assert reversed_order.knowledge.counts[Verdict.REORDERED] == 2


def test_a_restarted_peer_is_heard_and_its_earlier_boot_is_not(problem, pair):
    me, peer = pair
    earlier = [peer.step(60 * n).messages for n in range(3)]
    me.step(0, earlier[1])
    me.step(60, [*Agent(problem, 1, boot=1).step(0).messages, *earlier[2]])
    assert me.knowledge.counts == {Verdict.ACCEPTED: 6, Verdict.LATE: 3}


def changed(array, index, value):
    array = array.copy()
    array[index] = value
    return array


DAMAGE = {
    "unknown sender": lambda beat, _, __: replace(beat, sender=2),
    "vertex too high": lambda beat, _, __: replace(beat, plan=changed(beat.plan, 2, 10**9)),
    "no such leg": lambda beat, _, __: replace(beat, plan=changed(beat.plan, 2, beat.plan[1])),
    "empty plan": lambda beat, _, __: replace(beat, plan=beat.plan[:0]),
    "fixed beyond the plan": lambda beat, _, __: replace(beat, legs_fixed=5),
    "flown beyond fixed": lambda beat, _, __: replace(beat, legs_flown=1),
    "NaN allowance": lambda beat, _, __: replace(beat, allowance=float("nan")),
    "mask too long": lambda beat, _, __: replace(beat, collected=np.zeros(2, np.uint64)),
    "no such sensor": lambda beat, _, __: replace(beat, collected=np.array([1 << 40], np.uint64)),
    "hole in a path": lambda _, own, __: replace(own, paths=changed(own.paths, (0, 1), -1)),
    "weights missing": lambda _, own, __: replace(own, weights=own.weights[:1]),
    "NaN weight": lambda _, own, __: replace(own, weights=changed(own.weights, 1, np.nan)),
    "rows missing": lambda _, __, joint: replace(joint, paths=joint.paths[:1]),
    "rows swapped": lambda _, __, joint: replace(joint, paths=joint.paths[::-1].copy()),
    "another mission": lambda beat, _, __: replace(beat, mission=beat.mission ^ 1),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_a_bad_message_is_counted_and_changes_nothing(problem, name):
    sound = Agent(problem, 1).step(0).messages
    bad = replace(DAMAGE[name](*sound), sequence=10**6)
    exposed, spared = Agent(problem, 0), Agent(problem, 0)
    steps = exposed.step(0, [bad, *sound]), spared.step(0, sound)
    assert steps[0].messages[-1].paths.tolist() == steps[1].messages[-1].paths.tolist()
    verdict = Verdict.FOREIGN if name == "another mission" else Verdict.MALFORMED
    assert exposed.knowledge.counts == {verdict: 1, Verdict.ACCEPTED: 3}
