"""Planning is decentralized and repeatable, for the paper's planner and for the default."""

import pytest

from amcts_ros.agent.agent import Agent
from amcts_ros.model.problem import Problem
from amcts_ros.sim import simulate
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import plan_failures

pytestmark = pytest.mark.parametrize("algorithm", ["a-mcts", "a-mcts-hedged"])


@pytest.fixture
def mission(small_mission, algorithm):
    return small_mission({"planner.algorithm": algorithm})


def routes(result):
    return [vehicle.route for vehicle in result.vehicles]


def decision(step):
    return step.iterations, step.plan, step.next_leg, step.status, list(step.events)


def record(mission, fail="auv_1@2"):
    problem, steps = Problem(mission), []
    run_mission(problem, plan_failures(problem, fail), 5, lambda _, v, s: steps.append((v, s)))
    return problem, steps


def test_a_seed_gives_one_result(mission):
    lossy = mission.with_settings({"link.drop": 0.3})
    first, again, other = (simulate(lossy, seed=seed, attrition=0.5) for seed in (1, 1, 2))
    assert first.model_copy(update={"cpu_s": 0}) == again.model_copy(update={"cpu_s": 0})
    assert routes(first) != routes(other)


@pytest.mark.parametrize("drop", [0, 0.3])
def test_a_later_failure_changes_nothing_before_it(mission, drop):
    mission = mission.with_settings({"link.drop": drop, "fleet_size": 6})
    calm, stormy = (record(mission, fail)[1] for fail in ("", "auv_1@700s,auv_2@700s"))
    before = [[(v, decision(s)) for v, s in run if s.time_s < 700] for run in (calm, stormy)]
    assert len(before[0]) > 80
    assert before[0] == before[1]
    flown = [{v: s.plan for v, s in run if v not in (1, 2)} for run in (calm, stormy)]
    assert flown[0] != flown[1]


def test_with_no_link_no_route_depends_on_who_fails(mission):
    deaf = mission.with_settings({"link.drop": 1})
    calm = routes(simulate(deaf))
    for fail in ("auv_0@1", "auv_2@2,auv_3@900s"):
        for whole, flown in zip(calm, simulate(deaf, fail=fail).vehicles, strict=True):
            assert flown.route == (whole[: len(flown.route)] if flown.lost else whole)


@pytest.mark.parametrize("budget", [{}, {"planner.seconds": 0.002}])
def test_an_agent_fed_its_recorded_steps_decides_the_same(mission, budget):
    problem, steps = record(mission.with_settings({"link.drop": 0.2, **budget}))
    fresh, own = Agent(problem, 2, seed=5), [step for vehicle, step in steps if vehicle == 2]
    assert [decision(fresh.replay(step)) for step in own] == list(map(decision, own))
    assert any(step.events for step in own)


def test_on_a_lossless_link_all_adopt_the_same_joint_plan(mission):
    problem = Problem(mission)
    agents, said = [Agent(problem, vehicle) for vehicle in range(4)], []
    for tick in range(6):
        said = [message for agent in agents for message in agent.step(tick, said).messages]
        if tick:
            assert len({agent.joint_plan.tobytes() for agent in agents}) == 1
