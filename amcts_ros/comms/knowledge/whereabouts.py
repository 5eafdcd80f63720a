"""Where a peer should be by its last report, and how far from there it can be."""

import bisect
import math
from itertools import pairwise

import numpy as np

from amcts_ros.comms.messages import PeerReport, Status
from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Point
from amcts_ros.model.problem import Problem

_NAVIGATION_ERROR_M = 50.0
_DRIFT_SHARE = 0.02  # of the distance flown since the report
# In a mission with a sea: the current that the timetable ignores, and the most that there may be.
_USUAL_CURRENT_M_S, _STRONGEST_CURRENT_M_S = 0.15, 2.0


class Whereabouts:
    """A timetable of straight lines. Times are by the holder's clock."""

    def __init__(
        self, problem: Problem, report: PeerReport, at_s: float, launched_s: float
    ) -> None:
        """`report` is a path of the roadmap, as of `at_s`. `launched_s` may lie ahead."""
        mission, spec = problem.mission, problem.fleet[report.vehicle]
        self._rows = _timetable(problem, report, at_s, launched_s)
        self._times_s = [row[0] for row in self._rows]
        self._at_s, self._reported = at_s, self.position(at_s)
        self._is_stopped = report.status >= Status.FINISHED
        self._drift_m_s = _DRIFT_SHARE * spec.speed_m_s + (_USUAL_CURRENT_M_S if mission.sea else 0)
        self._top_speed_m_s = spec.speed_m_s + (_STRONGEST_CURRENT_M_S if mission.sea else 0.0)
        if mission.leg_duration_s:  # a leg of any length then takes the same time
            self._top_speed_m_s = math.inf
        self._recovery = spec.recovery
        self._home_by_s = launched_s + (spec.budget.endurance_s or math.inf)
        self._turn_m = 2 * spec.turn_radius_m

    @property
    def rows(self) -> Floats:
        """Time, x and y at each waypoint still to come."""
        return np.array(self._rows)

    def position(self, time_s: float) -> Point:
        """Where the peer is if it has kept to its plan."""
        after = bisect.bisect(self._times_s, time_s)
        if not 0 < after < len(self._rows):
            return self._rows[max(after - 1, 0)][1:]
        (t0, x0, y0), (t1, x1, y1) = self._rows[after - 1 : after + 1]
        share = (time_s - t0) / (t1 - t0)
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def distances_m(self, point: Point, time_s: float) -> tuple[float, float]:
        """How far from `point` the peer is at most: on its plan, and whatever it has done."""
        age_s = 0.0 if self._is_stopped else max(time_s - self._at_s, 0.0)
        error_m = _NAVIGATION_ERROR_M + self._turn_m
        on_plan = math.dist(point, self.position(time_s)) + error_m + self._drift_m_s * age_s
        anywhere = math.dist(point, self._reported) + (self._top_speed_m_s * age_s if age_s else 0)
        if self._recovery:
            homing_m = self._top_speed_m_s * max(self._home_by_s - time_s, 1.0)
            anywhere = min(anywhere, math.dist(point, self._recovery) + homing_m)
        return on_plan, anywhere + error_m


def _timetable(
    problem: Problem, report: PeerReport, at_s: float, launched_s: float
) -> list[tuple[float, float, float]]:
    roadmap, vehicle = problem.roadmap, report.vehicle
    route, surface = report.plan[report.legs_flown :], problem.fleet[vehicle].surface
    stretch = surface.every_s / (surface.every_s - surface.for_s) if surface else 1.0
    legs_s = [problem.leg_seconds(vehicle, roadmap.leg(vehicle, *ends)) for ends in pairwise(route)]
    time_s = max(at_s, launched_s) if report.status is Status.ON_DECK else at_s
    if report.legs_fixed > report.legs_flown:
        time_s += (report.free_in_s - legs_s[0]) * stretch
    places = roadmap.poses[list(route), :2].tolist()
    rows = [(time_s, places[0][0], places[0][1])]
    for target, (x, y), leg_s in zip(route[1:], places[1:], legs_s, strict=True):
        time_s += leg_s * stretch
        rows += [(time_s - float(roadmap.legs.dwell[target]), x, y), (time_s, x, y)]
    return rows
