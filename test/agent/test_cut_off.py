from amcts_ros.agent.agent import Agent
from amcts_ros.model.problem import Problem


def test_a_vehicle_that_is_cut_off_declares_its_peers_but_still_counts_on_them(small_mission):
    agent = Agent(Problem(small_mission({"planner.exchange_every": 5})), 0)
    for tick in range(4):
        agent.step(60 * tick)
    assert agent.lost == {1, 2, 3}
    assert agent.view.fleet.alive.all()
    assert agent.view.doubt.tolist() == [0, 0.25, 0.25, 0.25]
