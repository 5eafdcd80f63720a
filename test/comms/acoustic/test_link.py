import numpy as np
import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Command, Instruction
from amcts_ros.comms.acoustic.codec import codec_for
from amcts_ros.comms.acoustic.content import Alternative, Heard, Relay, Seen, Suggestion
from amcts_ros.comms.acoustic.seal import body_of
from amcts_ros.comms.messages import OrderKind, Verdict
from amcts_ros.planning.planner import Offer

WIDEST_BOOT = 2**32 - 1


def content(problem, step):
    return codec_for(problem).read(body_of(step.messages[0].data))


@pytest.mark.parametrize("size", [30, 31, 32, 47, 64, 192, 2048])
def test_one_frame_within_the_size_tells_plan_and_reads(acoustic, pool, size):
    fleet = pool(acoustic({"link.frame_bytes": size, "link.drop": 0.2}), boot=WIDEST_BOOT)
    fleet.cycle(2)
    fleet.deaf = {(listener, 3) for listener in range(3)}
    fleet.fly(3, 2)
    fleet.cycle()
    assert not fleet.knows(0, 3)
    fleet.deaf.clear()
    fleet.cycle()
    assert all(fleet.knows(listener, 3) for listener in range(3))
    assert max(m.size_bytes for step in fleet.steps[3] for m in step.messages) <= size


@pytest.mark.parametrize("read", [(), (0, 17, 39)])
def test_reads_that_differ_from_the_roadmap_are_told_as_they_are(acoustic, pool, read):
    fleet = pool(acoustic())
    fleet.cycle(2)
    fleet.fly(3, 2, read=read)
    fleet.cycle()
    assert fleet.belief(0, 3)[1] == [sum(1 << sensor for sensor in read)]


def test_a_path_too_long_for_a_frame_is_pieced_together(lattice, pool):
    settings = {"link.frame_bytes": 30, "planner.algorithm": "a-mcts"}
    problem = lattice(12, 2, {"distance_m": 14_000}, settings)
    fleet = pool(problem, boot=WIDEST_BOOT)
    fleet.deaf = {(0, 1)}
    fleet.cycle()
    fleet.fly(1, 40)
    fleet.agents[1]._piloting.think = lambda *_: (
        0,
        Offer(fleet.agents[1].view.plan[None], np.ones(1)),
    )
    fleet.deaf.clear()
    fleet.cycle()
    told, whole = fleet.belief(0, 1)[0], fleet.belief(1, 1)[0]
    assert 5 < len(told) < len(whole)
    assert told == whole[: len(told)]
    fleet.cycle(12)
    assert fleet.belief(0, 1) == fleet.belief(1, 1)


def test_a_fleet_of_250_fits_the_smallest_frame_and_reports_on_all_in_turn(lattice):
    problem = lattice(12, 250, {"legs": 9}, {"link.frame_bytes": 30})
    speaker, listener = Agent(problem, 249, boot=WIDEST_BOOT), Agent(problem, 0)
    steps = [speaker.step(0, [listener.heartbeat()]) for _ in range(10)]
    listener.step(0, steps[-1].messages)
    assert tuple(listener.view.fleet.plans[249]) == steps[-1].plan
    assert max(step.messages[0].size_bytes for step in steps) <= 30
    reports = [s for step in steps for s in content(problem, step).sections if type(s) is Heard]
    covered = {report.first + n for report in reports for n in range(len(report.heard))}
    assert covered == set(range(250))


def test_more_room_carries_alternatives_proposals_and_relays(acoustic, pool):
    problem = acoustic({"link.frame_bytes": 512, "planner.algorithm": "a-mcts", "fleet_size": 6})
    fleet = pool(problem)
    fleet.cycle(4)
    ticks = [step for steps in fleet.steps for step in steps]
    kinds = {type(section) for step in ticks for section in content(problem, step).sections}
    assert kinds == {Alternative, Heard, Relay, Seen, Suggestion}
    fleet.step(0, tick=False)
    offers = [agent.view.fleet.offered[3, :5].tolist() for agent in fleet.agents[::3]]
    assert sorted(offers[0]) == sorted(offers[1])


def test_news_and_orders_reach_a_vehicle_three_hops_away(acoustic, pool):
    fleet = pool(acoustic({"link.drop": 0.3, "link.missed_heartbeats": 5}))
    fleet.deaf = {(a, b) for a in range(4) for b in range(4) if abs(a - b) > 1}
    fleet.cycle()
    fleet.fly(3, 4)
    orders = [Instruction(OrderKind.SENSOR_VALUE, n, n / 3) for n in range(12)]
    fleet.step(3, *orders, tick=False)
    fleet.cycle(20)
    assert fleet.knows(0, 3)
    assert not fleet.agents[0].lost
    assert fleet.agents[0].view.values.tolist() == fleet.agents[3].view.values.tolist()
    assert fleet.agents[0].view.values[:12] == pytest.approx(np.arange(12) / 3, rel=1e-5)


def test_a_lost_peer_is_declared_after_k_cycles_though_its_news_goes_round(acoustic, pool):
    fleet = pool(acoustic({"link.frame_bytes": 192, "link.missed_heartbeats": 4}))
    fleet.cycle(2)
    fleet.gone = {1}
    fleet.cycle(3)
    assert not any(agent.lost for agent in fleet.agents)
    fleet.cycle(2)
    assert [fleet.agents[v].lost for v in (0, 2, 3)] == [{1}] * 3


def test_a_peer_that_others_still_hear_is_neither_doubted_nor_declared(acoustic, pool):
    fleet = pool(acoustic())
    fleet.deaf = {(0, 1), (0, 3)}
    fleet.cycle(8)
    assert not fleet.agents[0].lost
    assert fleet.agents[0].view.doubt.max() < 0.5


def test_doubt_grows_faster_when_others_miss_a_peer_too(acoustic, pool):
    doubts = []
    for size in (2, 4):
        fleet = pool(acoustic({"link.drop": 0.3, "fleet_size": size}))
        fleet.cycle(2)
        fleet.gone = {1}
        fleet.cycle(3)
        assert not fleet.agents[0].lost
        doubts.append(fleet.agents[0].view.doubt[1])
    assert 0 < doubts[0] < 0.3 < doubts[1]


def test_a_recall_and_a_sign_off_are_told(lattice, pool):
    fleet = pool(lattice(budget={"distance_m": 900}))
    fleet.cycle()
    fleet.step(2, Command.START, Command.PAUSE, tick=False)
    fleet.step(2, Command.RECALL, tick=False)
    fleet.step(2, Command.SIGN_OFF, tick=False)
    fleet.cycle()
    fleet.gone = {2}
    fleet.cycle(5)
    assert fleet.agents[0].view.fleet.members["allowance"][2] == 0
    assert not fleet.agents[0].lost


def test_late_news_of_a_sign_off_takes_a_declared_loss_back(lattice, pool):
    fleet = pool(lattice(settings={"link.drop": 0.1}))
    fleet.deaf = {(0, 1), (0, 2)}
    fleet.step(2, Command.RECALL, tick=False)
    fleet.step(2, Command.SIGN_OFF, tick=False)
    fleet.cycle()
    fleet.gone = {2}
    fleet.cycle(6)
    assert fleet.agents[0].lost == {1, 2}
    fleet.deaf.clear()
    fleet.cycle(3)  # to hear a peer, to tell it of the doubt, and to take in its answer
    assert not fleet.agents[0].lost


def test_orders_get_out_even_if_every_search_overruns_its_slot(acoustic):
    speaker, listener = Agent(acoustic(), 1), Agent(acoustic(), 0)
    speaker.step(0, [Instruction(OrderKind.SENSOR_VALUE, n, 0.5) for n in range(6)], tick=False)
    for _ in range(6):
        listener.step(0, [speaker.heartbeat()], tick=False)
        speaker.step(0)
    assert listener.view.values[:7].tolist() == [0.5] * 6 + [1]


def test_heartbeats_in_a_long_step_are_heard_and_replay_is_exact_without_the_key(acoustic, pool):
    problem, key = acoustic({"link.drop": 0.3}), b"0123456789abcdef"
    fleet, beats = pool(problem, key=key), []
    fleet.cycle(2)
    fleet.inputs[0].append(Agent(problem, 1, boot=9).heartbeat())  # it lacks the key
    fleet.fly(0)
    agent = fleet.agents[0]

    def beat_while_searching(done):
        beats.append(agent.heartbeat())
        return done < 30

    fleet.steps[0].append(agent.step(fleet.now_s, keep_searching=beat_while_searching))
    fleet.agents[1].knowledge.counts.clear()
    fleet.agents[1].step(fleet.now_s, [*beats, *fleet.steps[0][-1].messages], tick=False)
    assert fleet.agents[1].knowledge.counts == {Verdict.ACCEPTED: 4}
    fleet.cycle(2)

    again = Agent(problem, 0)
    for recorded in fleet.steps[0]:
        step = again.replay(recorded)
        assert step.plan == recorded.plan
        assert [m.data[4:] for m in step.messages] == [m.data[4:] for m in recorded.messages]
    assert again.knowledge.counts == agent.knowledge.counts
