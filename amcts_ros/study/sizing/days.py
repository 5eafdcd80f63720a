"""Split a field that is too long for one launch point into days, each with its own."""

import math
from datetime import timedelta
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.ocean.cut import cut_sea
from amcts_ros.mission.schema import Mission, Point, validate_mission
from amcts_ros.model.problem import Problem

MAX_DAYS = 100
# A day's sensors lie within this share of the reach, which leaves budget to read and to repair.
_RADIUS_SHARE = 0.7
# Of the value that may be missed, this share may be left out of the plan to save a day.
_LEFT_OUT_SHARE = 0.25
_NARROWING = 0.95
_MOST_CANDIDATES = 200


def split_into_days(mission: Mission, coverage: float, days: int | None = None) -> list[Mission]:
    """The mission itself if enough is in reach of its start; otherwise a mission for each day.

    With `days`, the field is split into at most so many, as narrow as that allows.
    """
    problem = Problem(mission)
    problem.require_feasible()
    faults, total = problem.unreachable(), sum(sensor.value for sensor in mission.sensors)
    in_reach = sum(sensor.value for sensor in mission.sensors if sensor.id not in faults) / total
    if in_reach >= coverage and days in (None, 1):
        return [mission]
    reach_m = _reach_m(mission)
    if reach_m == math.inf or mission.roadmap.points or mission.surveys:
        raise InputError(
            f"{in_reach:.1%} of the value is in reach, as `amcts check` shows. Launch points can "
            "be proposed only for sensors, a sampled roadmap and a budget in distance, time or "
            "energy."
        )
    sensors = [sensor for sensor in mission.sensors if sensor.value]
    points, values = np.array([(s.x, s.y) for s in sensors]), np.array([s.value for s in sensors])
    spare = _LEFT_OUT_SHARE * (1 - coverage) * total
    radius_m = reach_m * (_NARROWING if days else _RADIUS_SHARE)
    launches = _launch_points(points, values, radius_m, spare)
    if len(launches) > (days or MAX_DAYS):
        raise InputError(
            f"a vehicle reaches {reach_m / 1000:.1f} km from the boat, so the field takes more "
            f"than {days or MAX_DAYS} day(s)"
        )
    while days and radius_m > 1:
        narrower = _launch_points(points, values, radius_m * _NARROWING, spare)
        if len(narrower) > days:
            break
        launches, radius_m = narrower, radius_m * _NARROWING
    gaps_m, nearest = KDTree(launches).query(points)
    nearest[gaps_m > reach_m] = -1
    return [
        _day(mission, day, launch, [sensors[n] for n in np.flatnonzero(nearest == day)])
        for day, launch in enumerate(launches)
    ]


def _reach_m(mission: Mission) -> float:
    """How far from its start every vehicle can work, in still water."""

    def reach_m(vehicle: Any) -> float:
        range_m = vehicle.budget.distance_m or (vehicle.endurance_s or math.inf) * vehicle.speed_m_s
        return float(range_m * (1 - vehicle.budget.reserve) / (2 if vehicle.recovery else 1))

    return min(map(reach_m, mission.fleet))


def _launch_points(points: Floats, values: Floats, radius_m: float, spare: float) -> list[Point]:
    """Sensors' places, which are surely in water, whose discs hold all the value but `spare`.

    Each disc takes in the outermost sensor left, and as much else as it can. Along a line no
    fewer discs will do.
    """
    tree, left = KDTree(points), values.copy()
    chosen: list[tuple[float, Point]] = []
    while left.any() and len(chosen) <= 2 * MAX_DAYS:
        middle = points[left > 0].mean(axis=0)
        outermost = np.argmax(np.where(left > 0, np.hypot(*(points - middle).T), -1))
        near = tree.query_ball_point(points[outermost], radius_m, return_sorted=True)
        candidates = points[near[:: math.ceil(len(near) / _MOST_CANDIDATES)]]
        best = max(tree.query_ball_point(candidates, radius_m), key=lambda disc: left[disc].sum())
        served = points[[n for n in best if left[n]]]
        centre = min(candidates, key=lambda place: float(np.hypot(*(served - place).T).max()))
        chosen.append((float(left[best].sum()), (float(centre[0]), float(centre[1]))))
        left[best] = 0
    chosen.sort(reverse=True)
    while len(chosen) > 1 and chosen[-1][0] <= spare:
        spare -= chosen.pop()[0]
    along = int(np.argmax(np.ptp(points, axis=0)))
    return sorted((place for _, place in chosen), key=lambda place: place[along])


def _day(mission: Mission, day: int, launch: Point, sensors: list[Any]) -> Mission:
    """The starts, the recovery points and the stations all move with the boat."""
    home = mission.fleet[0].start

    def moved(point: Point | None) -> Point | None:
        return point and (launch[0] + point[0] - home[0], launch[1] + point[1] - home[1])

    changes = {
        "name": f"{mission.name}, day {day + 1}",
        "start_time": mission.start_time and mission.start_time + timedelta(days=day),
        "sensors": sensors,
        "vehicles": [
            vehicle.model_copy(
                update={"start": moved(vehicle.start), "recovery": moved(vehicle.recovery)}
            )
            for vehicle in mission.vehicles
        ],
        "stations": [
            s.model_copy(update={"position": moved(s.position)}) for s in mission.stations
        ],
    }
    try:
        return cut_sea(validate_mission(dict(mission) | changes, mission.name))
    except InputError as error:
        raise InputError(f"day {day + 1} of the campaign: {error}") from None
