"""Which vehicles the simulator will fail or restart, and when. No planner ever sees this."""

import math
import random
import re
from collections.abc import Sequence
from dataclasses import dataclass

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.members import member_names
from amcts_ros.model.problem import Problem
from amcts_ros.planning.algorithms import CENTRAL

_SECONDS = r"\d+\.?\d*(?:e\d\d?)?"
_FAILURE = re.compile(rf"(?P<name>[^@\s]+)@(?:(?P<leg>\d+)|(?P<time>{_SECONDS})s)")
_RESTART = re.compile(rf"(?P<name>[^@\s]+)@(?P<time>{_SECONDS})s(?:\+(?P<down>{_SECONDS})s)?")


@dataclass(frozen=True)
class Failure:
    """A vehicle falls silent for good: at `time_s`, or as it begins to plan leg `leg` + 1.

    Leg 1 is planned on deck and each later one during the leg before, so at `leg` = 2 the vehicle
    has finished one leg.
    """

    vehicle: int
    leg: int | None = None
    time_s: float = math.inf


@dataclass(frozen=True)
class Restart:
    """A planner is killed at `time_s`, and starts again from its journal `down_s` later."""

    vehicle: int
    time_s: float
    down_s: float = 0.0


def plan_restarts(problem: Problem, text: str) -> list[Restart]:
    """The restarts that `text` lists, as in `auv_2@600s,auv_3@900s+120s`."""
    numbers = {name: member for member, name in member_names(problem.mission).items()}
    names, restarts = list(numbers), []
    for entry in filter(None, map(str.strip, text.split(","))):
        if not (match := _RESTART.fullmatch(entry)):
            raise InputError(
                f"cannot read the restart {entry!r}. Write {names[0]}@600s, or {names[0]}@600s+90s "
                "for a planner that is down for 90 s."
            )
        if (name := match["name"]) not in names:
            raise InputError(f"cannot restart {name!r}. {suggestion(name, names)}")
        restarts.append(Restart(numbers[name], float(match["time"]), float(match["down"] or 0)))
    if restarts and problem.mission.planner.algorithm == CENTRAL:
        raise InputError(f"{CENTRAL} has no planners on the vehicles, so none can be restarted")
    return restarts


def plan_failures(
    problem: Problem, fail: str | Sequence[Failure] = "", attrition: float = 0.0, seed: int = 0
) -> list[Failure]:
    """The failures named in `fail`, and a share `attrition` of the fleet drawn from the rest."""
    if not 0 <= attrition <= 1:
        raise InputError(f"attrition is a share of the fleet, from 0 to 1 (got {attrition:g})")
    failures = _parse(problem, fail) if isinstance(fail, str) else list(fail)
    stream = random.Random(f"failures {seed}")
    # Each vehicle's draws are the same at any attrition, so that studies compare like with like.
    draws = sorted((stream.random(), stream.random(), n) for n in range(len(problem.fleet)))
    named = {failure.vehicle for failure in failures}
    spared = [(when, vehicle) for _, when, vehicle in draws if vehicle not in named]
    for when, vehicle in spared[: round(attrition * len(problem.fleet))]:
        if legs := problem.fleet[vehicle].budget.legs:
            failures.append(Failure(vehicle, leg=int(when * legs)))
        else:
            failures.append(Failure(vehicle, time_s=when * problem.endurance_s(vehicle)))
    return failures


def describe_failures(problem: Problem, failures: Sequence[Failure]) -> str:
    """`failures` as `--fail` takes them."""
    whens = {f.vehicle: f"{f.time_s:.9f}s" if f.leg is None else f.leg for f in failures}
    return ",".join(f"{problem.fleet[vehicle].id}@{when}" for vehicle, when in whens.items())


def _parse(problem: Problem, text: str) -> list[Failure]:
    names = [vehicle.id for vehicle in problem.fleet]
    failures: dict[str, Failure] = {}
    for entry in filter(None, map(str.strip, text.split(","))):
        match = _FAILURE.fullmatch(entry)
        if not match:
            raise InputError(
                f"cannot read the failure {entry!r}. Write VEHICLE@LEG or VEHICLE@SECONDSs, "
                f"as in {names[0]}@2 or {names[0]}@600s."
            )
        name = match["name"]
        if name not in names:
            raise InputError(
                f"cannot fail {name!r}: the fleet of {len(names)} has no such vehicle. "
                + suggestion(name, names)
            )
        if name in failures:
            raise InputError(f"{name} is failed twice; a vehicle fails only once")
        if match["leg"]:
            failures[name] = Failure(names.index(name), leg=int(match["leg"]))
        else:
            failures[name] = Failure(names.index(name), time_s=float(match["time"]))
    return list(failures.values())
