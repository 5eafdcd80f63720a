"""Judge arrival, and measure what was really flown, from a vehicle's own positions.

It reads no clock: every call is given the time, which must never go back.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from pydantic import Field

from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Arrival, Reckoning
from amcts_ros.core.arrays import Floats
from amcts_ros.core.validation import Model, Positive
from amcts_ros.mission.schema import Point
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.leg_line import LegLine
from amcts_ros.onboard.odometer import Move, Odometer
from amcts_ros.onboard.readings import Readings
from amcts_ros.roadmap.water import free_water

_NEAR_MISS_RADII = 3


class NavigatorSettings(Model):
    """What depends on the vehicle's own navigation and payload, and so not on the mission."""

    arrival_radius_m: Positive = Field(10.0, description="A leg ends this near its waypoint.")
    give_up_s: Positive = Field(120.0, description="How long to try for a waypoint in vain.")
    stale_s: Positive = Field(5.0, description="The age at which a position is stale.")
    payload: bool = Field(False, description="Whether only payload/read makes a sensor read.")


@dataclass(frozen=True)
class Logbook:
    """Where a navigator had got to on leg number `leg`, and what that had cost."""

    position: Point | None = None
    leg: int = 0
    along_m: float = 0.0
    leg_cost: float = 0.0


@dataclass
class _Leg:
    number: int
    line: LegLine
    dwell_s: float
    cost: float  # under way only: a pause says nothing of the vehicle's pace
    least_gap_m: float = math.inf
    stalled_s: float = 0.0
    waited_s: float | None = None  # since the end was reached
    is_missed: bool = False
    is_reported: bool = False
    is_resumed: bool = False  # and no position has come since


class Navigator:
    """Give it positions, and the agent's progress after each step; it gives the agent's inputs."""

    def __init__(
        self,
        problem: Problem,
        vehicle: int,
        settings: NavigatorSettings,
        now_s: float,
        progress: Progress | None = None,
        logbook: Logbook | None = None,
    ) -> None:
        """After a restart, `now_s` is when `progress` and `logbook` were saved."""
        progress, logbook = progress or Progress(), logbook or Logbook()
        self._problem, self._vehicle, self.settings = problem, vehicle, settings
        self._speed_m_s, radius_m = problem.fleet[vehicle].speed_m_s, settings.arrival_radius_m
        self._timed = bool(problem.timed[vehicle])
        self._per_metre = float(problem.per_metre[vehicle])
        self._water = free_water(problem.mission)
        self.odometer = Odometer(self._speed_m_s, radius_m / 2, settings.stale_s, logbook.position)
        self.readings = Readings(problem, vehicle, radius_m, settings.payload, progress.collected)
        self.spent, self.missed_waypoints = progress.spent, 0
        self._now_s, self._progress = now_s, progress
        self._leg: _Leg | None = None
        self._route_taken: int | None = None
        self.follow(now_s, progress)
        if self._leg:
            self._leg.is_resumed = True
        if self._leg and self._leg.number == logbook.leg:
            self._leg.cost = logbook.leg_cost
            self._leg.line.along_m = min(logbook.along_m, self._leg.line.length_m)

    @property
    def logbook(self) -> Logbook:
        """What to keep for a restart, beside the agent's progress."""
        leg, position = self._leg, self.odometer.position
        return (
            Logbook(position, leg.number, leg.line.along_m, leg.cost) if leg else Logbook(position)
        )

    @property
    def off_route_m(self) -> float:
        """How far the vehicle is from what is left of its leg."""
        return self._leg.line.off_m if self._leg else 0.0

    @property
    def is_waiting(self) -> bool:
        """Whether the vehicle is at the end of its leg, reading a sensor."""
        return bool(self._leg and self._leg.waited_s is not None)

    @property
    def is_stalled(self) -> bool:
        """Whether the end of the leg has come no nearer for `give_up_s`."""
        return bool(self._leg and self._leg.stalled_s >= self.settings.give_up_s)

    @property
    def has_new_reads(self) -> bool:
        """Whether a sensor has been read that the agent does not know of."""
        return not self.readings.read <= self._progress.collected

    def follow(self, now_s: float, progress: Progress) -> None:
        """Take up what the agent decided in a step."""
        self.advance(now_s)
        self._progress = progress
        if progress.legs_fixed == progress.legs_flown:
            self._leg = None
        elif not self._leg or self._leg.number != progress.legs_fixed:
            self._leg = self._begin(progress.legs_fixed)

    def advance(self, now_s: float) -> None:
        """Let time pass."""
        seconds, self._now_s = max(now_s - self._now_s, 0.0), max(now_s, self._now_s)
        if self._timed:
            self._charge(seconds)

    def locate(self, now_s: float, position: Point) -> None:
        """Take a position in the mission's frame."""
        self.advance(now_s)
        age_s = self.odometer.age_s(now_s)
        move = self.odometer.update(now_s, position)
        if move is None or not self._is_at_sea:
            return
        self.readings.pass_by(move)
        length_m, leg = move.length_m, self._leg
        if leg:
            before_m, leg.is_resumed = leg.line.along_m, False
            leg.line.follow(position, self.settings.arrival_radius_m)
            if not move.is_seen:
                length_m = max(length_m, leg.line.along_m - before_m)
        if not self._timed:
            self._charge(length_m)
        if leg:
            self._judge(leg, move, min(age_s, self.settings.stale_s))

    def take_route(self) -> Floats | None:
        """Rows of (x, y, yaw) to fly now, if that has changed. No rows means hold."""
        leg = None if self._progress.paused else self._leg
        if (number := leg.number if leg else 0) == self._route_taken:
            return None
        # After a restart the vehicle has moved on, and must not be sent back to where it was.
        if leg and leg.is_resumed:
            return None
        self._route_taken = number
        return leg.line.rest() if leg else np.empty((0, 3))

    def take_arrival(self) -> Arrival | None:
        """The arrival at the end of the present leg, once."""
        leg = self._leg
        if not leg or leg.waited_s is None or leg.is_reported:
            return None
        patience_s = 2 * self.settings.arrival_radius_m / self._speed_m_s
        if leg.dwell_s:
            patience_s += leg.dwell_s + self.settings.give_up_s
        if self.readings.is_waiting and leg.waited_s < patience_s:
            return None
        leg.is_reported = True
        self.missed_waypoints += leg.is_missed
        return Arrival(leg.number, max(leg.cost, 0.0) + leg.dwell_s * self._timed, ())

    def reckoning(self) -> Reckoning:
        """The budget used, what is left of the leg, and the sensors newly read."""
        leg, to_go = self._leg, 0.0
        if leg and not leg.is_reported:
            dwell_s = max(leg.dwell_s - (leg.waited_s or 0.0), 0.0)
            to_go = leg.line.left_m * self._per_metre + dwell_s * self._timed
        read = tuple(sorted(self.readings.read - self._progress.collected))
        return Reckoning(self.spent, to_go, read)

    @property
    def _is_at_sea(self) -> bool:
        return self._progress.started and not self._progress.finished

    def _begin(self, number: int) -> _Leg:
        roadmap, vehicle = self._problem.roadmap, self._vehicle
        source, target = self._progress.plan[number - 1 : number + 1]
        line = LegLine(roadmap.curve(vehicle, source, target))
        dwell_s = float(roadmap.legs.dwell[target])
        reads = roadmap.reads(vehicle, roadmap.leg(vehicle, source, target))
        self.readings.expect(reads.tolist(), line.end, dwell_s)
        # The way to the leg's start comes out of the budget, but is no part of the leg's pace.
        run_in_m = math.dist(self.odometer.position or line.start, line.start)
        return _Leg(number, line, dwell_s, -run_in_m * self._per_metre)

    def _charge(self, cost: float) -> None:
        if self._is_at_sea:
            self.spent += cost
        if self._leg and self._leg.waited_s is None and not self._progress.paused:
            self._leg.cost += cost

    def _judge(self, leg: _Leg, move: Move, seconds: float) -> None:
        radius_m = self.settings.arrival_radius_m
        if leg.waited_s is not None:
            leg.waited_s += seconds
            self.readings.stay(move, seconds)
            return
        gap_m = leg.line.left_m + leg.line.off_m
        if gap_m < leg.least_gap_m - radius_m / 2 or self._progress.paused:
            leg.least_gap_m, leg.stalled_s = gap_m, 0.0
        else:
            leg.stalled_s += seconds
        passed_m = float(move.distances(np.array([leg.line.end]))[0])
        is_reached = max(leg.line.left_m, passed_m) <= radius_m
        if is_reached or self._gives_up(leg, move.end):
            leg.waited_s, leg.stalled_s, leg.is_missed = 0.0, 0.0, not is_reached
            leg.cost += gap_m * self._per_metre
            self.readings.stay(move, 0.0)

    def _gives_up(self, leg: _Leg, position: Point) -> bool:
        """Whether to go on from a waypoint that was passed wide, or that cannot be reached."""
        line = leg.line
        if self._progress.paused or not (self.is_stalled or line.left_m < 1e-6):
            return False
        is_home = self._progress.plan[leg.number] == self._problem.roadmap.goal_of[self._vehicle]
        is_near = math.dist(position, line.end) <= _NEAR_MISS_RADII * self.settings.arrival_radius_m
        is_blocked = (
            self.is_stalled and not is_home and line.left_m + line.off_m < line.length_m / 2
        )
        # The next leg starts at the waypoint, so the way there must be clear of keep-outs.
        return (is_near or is_blocked) and bool(
            self._water.covers(shapely.LineString([position, line.end]))
        )
