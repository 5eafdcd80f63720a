"""What a listener knows must not depend on whether a message came as news or as mere progress."""

from dataclasses import replace

import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Arrival, Command
from amcts_ros.comms.messages import Bulletin, PeerReport, Relayed, Verdict
from amcts_ros.core.bits import mask_to_bits
from amcts_ros.model.problem import Problem


@pytest.fixture(scope="module")
def problem(small_mission):
    return Problem(small_mission({"fleet_size": 2}))


@pytest.fixture(scope="module")
def beats(problem):
    """Vehicle 1's heartbeats on deck and over three legs, along one plan but for the first few."""
    peer, inputs = Agent(problem, 1), {3: [Command.START], 8: [Arrival(1)], 13: [Arrival(2)]}
    steps = [
        peer.step(60 * n, inputs.get(n, ()), tick=n < 3) and peer.heartbeat() for n in range(16)
    ]
    assert len({beat.plan.tobytes() for beat in steps[3:]}) == 1 and steps[-1].collected.any()
    return steps


def told(beat):
    counts = (beat.legs_fixed, beat.legs_flown, beat.allowance, mask_to_bits(beat.collected))
    return beat.status, tuple(beat.plan.tolist()), *counts


def known(agent):
    report = agent.knowledge.reports[1]
    counts = (report.legs_fixed, report.legs_flown, report.allowance, report.collected)
    return report.status, report.plan, *counts


@pytest.mark.parametrize("batch", [1, 2, 5])
def test_the_report_and_the_planners_tables_follow_the_newest_heartbeat(problem, beats, batch):
    me = Agent(problem, 0)
    for first in range(0, len(beats) - batch + 1, batch):
        heard = beats[first : first + batch]
        me.step(60 * first, heard, tick=False)
        assert known(me) == told(heard[-1])
        assert me.view.fleet.members["legs_fixed"][1] == heard[-1].legs_fixed
        assert (me.view.fleet.collected[1] == heard[-1].collected).all()


def test_the_time_left_on_a_leg_runs_down_from_when_it_began(problem, beats):
    me, left_s = Agent(problem, 0), []
    for number, beat in enumerate(beats[:10]):
        me.step(60 * number, [beat], tick=False)
        left_s.append(me.knowledge.reports[1].free_in_s)
    assert left_s == [0, 0, 0, 600, 540, 480, 420, 360, 600, 540]


def test_a_plan_that_changes_and_changes_back_within_a_step_ends_as_it_began(problem, beats):
    me, last = Agent(problem, 0), beats[4]
    me.step(0, [beats[3]], tick=False)
    cut_short = replace(last, plan=last.plan[:2])
    me.step(60, [cut_short, replace(last, sequence=last.sequence + 1)], tick=False)
    assert me.knowledge.counts == {Verdict.ACCEPTED: 3}
    assert known(me) == told(last) and me.view.fleet.plans[1, 2] == last.plan[2]


def test_a_bulletin_does_not_undo_a_later_heartbeat_of_the_same_step(problem, beats):
    me, older, newer = Agent(problem, 0), beats[7], beats[8]
    me.step(0, [beats[6]], tick=False)
    own = Relayed(PeerReport(1, *older.account), 0.0, 0.0)
    bulletin = Bulletin(1, older.boot, older.sequence, older.mission, (own,), 0, (), 0, ())
    me.step(60, [bulletin, newer], tick=False)
    assert known(me) == told(newer) != told(older)
