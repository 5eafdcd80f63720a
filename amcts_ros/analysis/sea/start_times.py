"""Compare start times across a tide, by planning the mission quickly for each."""

import logging
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from amcts_ros.mission.duration import duration_s
from amcts_ros.mission.field.sea import TIDE_S
from amcts_ros.model.costs.travel import fly_home
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.problem import Problem
from amcts_ros.model.view import FleetView
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.search.routes.anneal import Schedule
from amcts_ros.planning.search.routes.search import improve_routes

_log = logging.getLogger(__name__)

_MOST_STARTS = 7
_SCHEDULE = Schedule(steps=12_000, first_temperature=1.0, last_temperature=0.1, afresh=False)
# Beyond this many legs, timing them again for each start would take minutes.
_MOST_LEGS = 200_000


class StartTime(NamedTuple):
    """What a start at `time` would bring, if the forecast is right and no vehicle is lost."""

    time: datetime
    coverage: float | None  # None if some vehicle could not get home


def possible_starts(problem: Problem) -> list[datetime]:
    """The mission's own start, and later ones over one tide, as far as its forecast reaches."""
    mission = problem.mission
    cut = mission.sea.currents.cut if mission.sea and mission.sea.currents else None
    if not (cut and cut.times_s and mission.start_time):
        return []
    spare_s = cut.times_s[-1] - mission.start_time.timestamp() - duration_s(mission)
    hours = int(min(max(spare_s, 0.0), TIDE_S) // 3600)
    first = mission.start_time.astimezone(timezone.utc)
    return [first + timedelta(hours=n) for n in range(0, hours + 1, hours // _MOST_STARTS + 1)]


def compare_starts(problem: Problem) -> list[StartTime]:
    """A rough plan for each of `possible_starts`; none if there is no choice."""
    starts = possible_starts(problem)
    if len(starts) < 2:
        return []
    if len(problem.roadmap.legs.target) > _MOST_LEGS:
        _log.info("the roadmap is too large to compare start times. Try --set start_time=TIME.")
        return []
    later = (problem.mission.model_copy(update={"start_time": time}) for time in starts[1:])
    coverages = [_rough_coverage(problem)]
    coverages += [_rough_coverage(Problem(mission, problem.roadmap)) for mission in later]
    return list(map(StartTime, starts, coverages))


def start_lines(starts: list[StartTime]) -> list[str]:
    """A line for each start, with a bar to compare them by."""
    coverages = {start.coverage or 0.0 for start in starts}
    best = max(coverages) if len(coverages) > 1 else None

    def line(start: StartTime) -> str:
        if start.coverage is None:
            return "a vehicle could not get home with its margin"
        bar = "#" * round(30 * start.coverage)
        return f"{start.coverage:4.0%} {bar}{'  best' if start.coverage == best else ''}"

    lines = [f"{start.time:%Y-%m-%dT%H:%MZ}  {line(start)}" for start in starts]
    return ["coverage of a rough plan, if nobody is lost", *lines] if lines else []


def _rough_coverage(problem: Problem) -> float | None:
    """One central search for all the routes, from the way home of each vehicle."""
    view, vehicles = FleetView(problem, 0), np.arange(len(problem.fleet), dtype=np.int32)
    for vehicle, spec in enumerate(problem.fleet):
        fly_home(problem.graph(vehicle), view.fleet.plans[vehicle], 0, spec.launch_s)
    joint = JointPlan(Evaluator(view))
    if not joint.outcomes.is_open.all():
        return None
    stream = np.ones(1, np.uint64)
    joint.paths[:] = improve_routes(joint, vehicles.tolist(), joint.paths, _SCHEDULE, stream)
    outcomes = joint.evaluator.evaluate(vehicles, joint.paths)
    size = outcomes.start[-1]
    read = np.unique(outcomes.sensor[:size][outcomes.chance[:size] > 0])
    return float(problem.values[read].sum() / problem.values.sum())
