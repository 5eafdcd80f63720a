"""Fly a whole fleet in one process, as fast as it can."""

import functools
import time
from collections.abc import Callable, Sequence

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.steps import Step
from amcts_ros.mission.schema import Budget, Mission, Sensor, Vehicle
from amcts_ros.model.problem import Problem
from amcts_ros.planning.algorithms import CENTRAL
from amcts_ros.roadmap.waypoints import is_metered
from amcts_ros.sim.central import fly_centrally
from amcts_ros.sim.failures import Failure, plan_failures
from amcts_ros.sim.motion import Motion
from amcts_ros.sim.result import Result
from amcts_ros.sim.world import World

Observer = Callable[[World, int, Step], None]


def simulate(mission: Mission, *, seed: int = 0, fail: str = "", attrition: float = 0.0) -> Result:
    """Fly `mission`. The arguments are those of `amcts simulate`; the same give the same result."""
    problem = Problem(mission)
    return run_mission(problem, plan_failures(problem, fail, attrition, seed), seed)


def run_mission(
    problem: Problem,
    failures: Sequence[Failure] = (),
    seed: int = 0,
    observer: Observer | None = None,
    motion: Motion | None = None,
) -> Result:
    """Fly a mission whose roadmap is built. `observer` sees each vehicle's steps, if it plans."""
    problem.require_feasible()
    compile_for(problem.mission)
    return _fly(problem, failures, seed, observer, motion)


def compile_for(mission: Mission) -> None:
    """Compile all that `mission`'s planners need, or load it from the cache."""
    compile_kernels(mission.planner.algorithm, is_metered(mission))


@functools.cache
def compile_kernels(algorithm: str, metered: bool = True) -> None:
    """Fly a tiny mission. Budgets of distance or time, if `metered`, need kernels of their own."""
    sensors = tuple(Sensor(id=str(n), x=100 * n, y=50 * (n % 2), radius_m=10) for n in range(1, 4))
    budgets = (Budget(legs=2), Budget(distance_m=900) if metered else Budget(legs=3))
    vehicles = tuple(
        Vehicle(id=f"auv_{n}", start=(0, 0), recovery=(0, 50), budget=budget)
        for n, budget in enumerate(budgets)
    )
    settings = {"planner.algorithm": algorithm, "planner.iterations": 100, "link.tick_s": 300}
    _fly(Problem(Mission(sensors=sensors, vehicles=vehicles).with_settings(settings)))


def search_for(
    seconds: float | None, clock: Callable[[], float] = time.thread_time
) -> Callable[[int], bool] | None:
    """The `keep_searching` of a step that starts now and may search for `seconds`."""
    if seconds is None:
        return None
    deadline = clock() + seconds
    return lambda _: clock() < deadline


def _fly(
    problem: Problem,
    failures: Sequence[Failure] = (),
    seed: int = 0,
    observer: Observer | None = None,
    motion: Motion | None = None,
) -> Result:
    started = time.thread_time()
    world = World(problem, failures, seed, motion)
    if problem.mission.planner.algorithm == CENTRAL:
        fly_centrally(world, functools.partial(search_for, problem.mission.planner.seconds))
    else:
        _fly_agents(world, observer)
    return world.result(cpu_s=round(time.thread_time() - started, 3))


def _fly_agents(world: World, observer: Observer | None) -> None:
    problem, seconds = world.problem, world.problem.mission.planner.seconds
    agents = [Agent(problem, vehicle, world.seed) for vehicle in range(len(problem.fleet))]
    while not world.is_over:
        for vehicle, tick, inputs in world.advance():
            step = agents[vehicle].step(
                world.now_s, inputs, tick=tick, keep_searching=search_for(seconds)
            )
            world.apply(vehicle, step)
            if observer:
                observer(world, vehicle, step)
