import pytest

from amcts_ros.model.peers.belief import DECLARED, Belief, Contact, Reach
from amcts_ros.model.problem import Problem

PERIOD_S, K = 60.0, 3
IN_REACH, OUT_OF_REACH, ONLY_ON_PLAN = Reach(), Reach(0, 0), Reach(1, 0)


@pytest.fixture(scope="module")
def problem(small_mission):
    return Problem(small_mission())


@pytest.fixture
def belief(problem):
    """Vehicle 0's belief, a tick after it heard all three peers."""
    belief = Belief(0, PERIOD_S, K)
    belief.add_peers(problem)
    listen(belief, 1, heard=(1, 2, 3))
    return belief


def listen(belief, ticks, heard=(2, 3), reach=IN_REACH):
    for _ in range(ticks):
        belief.now_s += PERIOD_S
        for peer in heard:
            belief.hear(peer, belief.now_s)
        belief.tick(lambda _: reach)


def test_a_peer_in_reach_is_overdue_then_lost_at_the_kth_miss_and_back_when_heard(belief):
    contacts, doubts = [], []
    for _ in range(K):
        listen(belief, 1)
        contacts.append(belief.contact(1))
        doubts.append(belief.doubt(1))
    assert contacts == [Contact.OVERDUE, Contact.OVERDUE, Contact.LOST]
    assert doubts[0] < doubts[1] < doubts[2]
    listen(belief, 1, heard=(1,))
    assert (belief.contact(1), belief.doubt(1), belief.lost) == (Contact.HEARD, 0, set())


def test_silence_out_of_reach_adds_only_the_usual_risk(belief, problem):
    listen(belief, round(problem.endurance_s(1) / PERIOD_S), reach=OUT_OF_REACH)
    assert (belief.contact(1), belief.doubt(1)) == (Contact.OUT_OF_RANGE, 0)
    assert belief.peers[1].lost == pytest.approx(problem.fleet[1].risk)


def test_a_peer_long_unheard_that_is_not_where_it_planned_has_probably_changed_its_plan(belief):
    listen(belief, 20, reach=OUT_OF_REACH)
    listen(belief, 2 * K, reach=ONLY_ON_PLAN)
    assert belief.contact(1) is Contact.OVERDUE
    assert belief.peers[1].off_plan > belief.peers[1].lost


def test_fresh_news_takes_a_declaration_back_and_old_news_does_not(belief):
    listen(belief, 3 * K)
    belief.hear_of(1, 2 * PERIOD_S)
    assert belief.lost == {1}
    belief.hear_of(1, belief.now_s - PERIOD_S)
    assert not belief.lost


def test_a_doubt_that_goes_round_the_fleet_does_not_grow(belief):
    listen(belief, 2, reach=OUT_OF_REACH)
    for _ in range(5):
        belief.share_doubt(1, PERIOD_S, 0.5)
    assert belief.doubt(1) == pytest.approx(0.5)


def test_a_doubt_that_rests_on_older_news_than_ours_is_ignored(belief):
    listen(belief, 10, heard=(1,))
    listen(belief, 2, reach=OUT_OF_REACH)
    belief.share_doubt(1, PERIOD_S, DECLARED)
    assert belief.doubt(1) == 0


def test_a_recovered_peer_may_fall_silent(belief):
    belief.recovered.add(1)
    listen(belief, 2 * K)
    assert not belief.lost


def test_peers_that_fall_silent_together_suggest_our_own_fault(belief):
    listen(belief, 6, heard=(1, 2))
    listen(belief, K, heard=())
    assert belief.cut_off_from == {1, 2}


def test_peers_that_fall_silent_one_by_one_are_simply_lost(belief):
    for heard in ((1, 2), (1,), ()):
        listen(belief, K + 1, heard)
    assert (belief.lost, belief.cut_off_from) == ({1, 2, 3}, set())
