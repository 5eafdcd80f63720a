from amcts_ros.agent.agent import Agent
from amcts_ros.model.belief import HeartbeatMonitor
from amcts_ros.model.problem import Problem


def after(*ticks):
    monitor = HeartbeatMonitor(4, 0, 3)
    for heard in ticks:
        for peer in heard:
            monitor.hear(peer)
        monitor.tick()
    return monitor


def test_peers_that_fall_silent_together_suggest_our_own_fault():
    assert after(*[(1, 2)] * 6, *[()] * 3).cut_off_from == {1, 2}


def test_peers_that_fall_silent_one_by_one_are_simply_lost():
    monitor = after(*[(1, 2)] * 4, *[(1,)] * 4, *[()] * 4)
    assert (monitor.lost, monitor.is_cut_off) == ({1, 2, 3}, False)


def test_a_vehicle_that_is_cut_off_declares_its_peers_but_still_counts_on_them(small_mission):
    agent = Agent(Problem(small_mission({"planner.exchange_every": 5})), 0)
    for _ in range(4):
        agent.step(0)
    assert agent.lost == {1, 2, 3}
    assert agent.view.fleet.alive.all()
    assert agent.view.doubt.tolist() == [0, 0.25, 0.25, 0.25]
