"""Which vehicles the simulator will fail, and when. No planner ever sees this."""

import math
import random
import re
from collections.abc import Sequence
from dataclasses import dataclass

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.model.problem import Problem

_FAILURE = re.compile(r"(?P<name>[^@\s]+)@(?:(?P<leg>\d+)|(?P<time>\d+\.?\d*(?:e\d\d?)?)s)")


@dataclass(frozen=True)
class Failure:
    """A vehicle falls silent for good: at `time_s`, or as it begins to plan leg `leg` + 1.

    Leg 1 is planned on deck and each later one during the leg before, so at `leg` = 2 the vehicle
    has finished one leg.
    """

    vehicle: int
    leg: int | None = None
    time_s: float = math.inf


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
