"""Fly one case with one seed. This is all that a worker does."""

import functools
import math
import random

from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import Mission
from amcts_ros.mission.settings import LinkSettings, PlannerSettings
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.build import build_roadmap
from amcts_ros.sim.result import Result
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import Failure, plan_failures
from amcts_ros.study.cases import Cell, Losses
from amcts_ros.study.store import Run, release

_SAMPLES = 20  # over a mission whose legs have no fixed duration
_ROUNDING_S = 1e-6

_roadmap = functools.lru_cache(maxsize=16)(build_roadmap)


def fly(cell: Cell, seed: int) -> Run:
    """The outcome of `cell`'s mission."""
    try:
        problem = _problem(cell.case.mission)
        result = run_mission(problem, failures_of(problem, cell.case.losses, seed), seed)
    except InputError as error:
        raise InputError(f"{cell.name}: {error}") from None
    endurance_s = max(map(problem.endurance_s, range(len(problem.fleet))))
    every_s = problem.mission.leg_duration_s or endurance_s / _SAMPLES
    return Run(
        release=release(),
        case=cell.case.key,
        seed=seed,
        coverage=result.coverage,
        cpu_s=result.cpu_s,
        lost=tuple(vehicle.id for vehicle in result.vehicles if vehicle.lost),
        wrong_declarations=sum(declaration.wrong for declaration in result.losses_declared),
        every_s=every_s,
        over_time=_coverage_over_time(result, every_s),
    )


def failures_of(problem: Problem, losses: Losses, seed: int) -> list[Failure]:
    """Who fails and when. The algorithm has no part in it, so that comparisons are paired."""
    named = plan_failures(problem, losses.fail)
    failures = plan_failures(problem, named, losses.attrition, seed)
    if (leg := losses.attrition_leg) is not None:
        failures = [f if f in named else Failure(f.vehicle, leg=leg) for f in failures]
    if losses.by_risk:
        spared = set(range(len(problem.fleet))) - {failure.vehicle for failure in failures}
        failures += filter(None, (_failure_by_risk(problem, v, seed) for v in sorted(spared)))
    return failures


def _failure_by_risk(problem: Problem, vehicle: int, seed: int) -> Failure | None:
    """A steady hazard over the endurance. A vehicle's draw is the same in a fleet of any size."""
    spec, draw = problem.fleet[vehicle], random.Random(f"risk {seed} {vehicle}").random()
    if draw >= spec.risk:
        return None
    share = math.log1p(-draw) / math.log1p(-spec.risk)
    return Failure(vehicle, time_s=spec.launch_s + share * problem.endurance_s(vehicle))


def _problem(mission: Mission) -> Problem:
    plain = mission.model_copy(update={"planner": PlannerSettings(), "link": LinkSettings()})
    return Problem(mission, _roadmap(plain))


def _coverage_over_time(result: Result, every_s: float) -> tuple[float, ...]:
    changes = [leg.end_s for vehicle in result.vehicles for leg in vehicle.legs]
    changes += [vehicle.lost_at_s or 0.0 for vehicle in result.vehicles]
    samples = math.ceil((max(changes) - _ROUNDING_S) / every_s)
    return tuple(result.coverage_at(n * every_s + _ROUNDING_S) for n in range(max(samples, 0) + 1))
