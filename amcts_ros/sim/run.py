"""Fly a whole fleet in one process, as fast as it can."""

import os
import time
from collections.abc import Callable, Sequence

import numpy as np

from amcts_ros.agent.steps import Step
from amcts_ros.mission.io.ocean.cut import with_true_currents
from amcts_ros.mission.members import member_names
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard import precompile
from amcts_ros.planning.algorithms import CENTRAL
from amcts_ros.planning.baselines.central import CentralMcts
from amcts_ros.sim.central import fly_centrally
from amcts_ros.sim.member import SimulatedMember, agent_maker, simulated_settings
from amcts_ros.sim.physics.motion import Kinematics, Motion
from amcts_ros.sim.result import Result
from amcts_ros.sim.scenario.failures import Failure, Restart
from amcts_ros.sim.scenario.operator import TimedOrder, joining_amendments, with_joiners
from amcts_ros.sim.scenario.script import write_script
from amcts_ros.sim.world import World

Observer = Callable[[World, int, Step], None]


def simulate(
    mission: Mission,
    *,
    seed: int = 0,
    fail: str = "",
    attrition: float = 0.0,
    restart: str = "",
    true_currents: str | os.PathLike[str] | None = None,
    scenario: str | os.PathLike[str] | None = None,
) -> Result:
    """Fly `mission`. The arguments are those of `amcts simulate`; the same give the same result."""
    problem = Problem(mission)
    script = write_script(problem, seed, fail, attrition, restart, scenario)
    motion = Kinematics(script.cast, with_true_currents(mission, true_currents))
    return run_mission(problem, script.failures, seed, None, motion, script.restarts, script.orders)


def run_mission(
    problem: Problem,
    failures: Sequence[Failure] = (),
    seed: int = 0,
    observer: Observer | None = None,
    motion: Motion | None = None,
    restarts: Sequence[Restart] = (),
    orders: Sequence[TimedOrder] = (),
) -> Result:
    """Fly a mission whose roadmap is built. `observer` sees each member's steps, if it plans."""
    problem.require_feasible()
    compile_for(problem.mission)
    started = time.thread_time()
    world = World(problem, failures, seed, motion, restarts, orders)
    if problem.mission.planner.algorithm == CENTRAL:
        _fly_under_central_mcts(world)
    else:
        _fly_members(world, {restart.vehicle for restart in restarts}, orders, observer)
    return world.result(cpu_s=round(time.thread_time() - started, 3))


def compile_for(mission: Mission) -> None:
    """Compile all that `mission`'s planners need, or load it from the cache."""
    if mission.planner.algorithm == CENTRAL:
        _fly_under_central_mcts(World(precompile.tiny_problem(CENTRAL, metered=True)))
    else:
        precompile.compile_for(mission)


def _fly_under_central_mcts(world: World) -> None:
    stream = np.random.SeedSequence(world.seed).generate_state(1, np.uint64)
    fly_centrally(world, CentralMcts(world.problem, np.asarray(stream, np.uint64)))


def _fly_members(
    world: World, restarted: set[int], orders: Sequence[TimedOrder], observer: Observer | None
) -> None:
    problem, settings = world.problem, simulated_settings(world.motion.accuracy_m)
    members = {
        member: SimulatedMember(
            agent_maker(problem, member, world.seed),
            member,
            settings,
            journaled=member in restarted,
            amendments=joining_amendments(orders, name),
        )
        for member, name in member_names(with_joiners(problem, orders).mission).items()
    }
    while not world.is_over:
        for turn in world.advance():
            reply = members[turn.member].take(turn)
            world.apply(turn.member, reply)
            for step in reply.steps if observer else ():
                observer(world, turn.member, step)  # type: ignore[misc]
