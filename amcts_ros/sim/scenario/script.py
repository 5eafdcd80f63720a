"""All that a simulation is set to make happen. No planner ever sees this."""

import os
from typing import NamedTuple

from amcts_ros.mission.io.scenario import load_scenario
from amcts_ros.model.problem import Problem
from amcts_ros.sim.scenario.failures import Failure, Restart, plan_failures, plan_restarts
from amcts_ros.sim.scenario.operator import TimedOrder, plan_orders, with_joiners


class Script(NamedTuple):
    """`cast` is the problem with every vehicle that will take part."""

    cast: Problem
    failures: list[Failure]
    restarts: list[Restart]
    orders: list[TimedOrder]


def write_script(
    problem: Problem,
    seed: int,
    fail: str = "",
    attrition: float = 0.0,
    restart: str = "",
    scenario: str | os.PathLike[str] | None = None,
) -> Script:
    """The script for these options of `amcts simulate`, or `InputError`."""
    orders = plan_orders(problem, load_scenario(scenario, problem.mission) if scenario else None)
    cast = with_joiners(problem, orders)
    failures = plan_failures(cast, fail, attrition, seed)
    return Script(cast, failures, plan_restarts(cast, restart), orders)
