"""Judge arrival, and measure what was really flown, from a vehicle's own positions.

It reads no clock: every call is given the time, which must never go back.
"""

import math
from dataclasses import dataclass

import shapely

from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Arrival, Reckoning
from amcts_ros.mission.schema import Point
from amcts_ros.model.problem import Problem
from amcts_ros.model.sensing.reading import ROUNDING
from amcts_ros.onboard.journal.logbook import Logbook
from amcts_ros.onboard.navigation.leg_line import LegLine
from amcts_ros.onboard.navigation.meter import BudgetMeter
from amcts_ros.onboard.navigation.odometer import Move, Odometer
from amcts_ros.onboard.navigation.readings import ReadingLog
from amcts_ros.onboard.navigation.routes import leg_poses
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.roadmap.water import free_water

_NEAR_MISS_RADII = 3
_MOST_STRETCH = 10.0


@dataclass
class ActiveLeg:
    """The leg that the vehicle is flying, or at whose end it is waiting."""

    number: int
    target: int
    line: LegLine
    dwell_s: float
    cost: float  # under way only: a hold says nothing of how fast the vehicle is
    stretch: float = 1.0  # its forecast time, over its time in still water
    least_gap_m: float = math.inf
    stalled_s: float = 0.0
    waited_s: float | None = None  # since the end was reached
    is_missed: bool = False
    is_timed: bool = True  # false if it ended unseen, so that its cost may include a wait
    is_reported: bool = False
    is_resumed: bool = False  # after a restart, and no position has come since


class Navigator:
    """Give it positions, and the agent's progress after each step; it gives the agent's inputs."""

    def __init__(
        self,
        problem: Problem,
        vehicle: int,
        settings: VehicleSettings,
        now_s: float,
        progress: Progress | None = None,
        logbook: Logbook | None = None,
    ) -> None:
        """After a restart, `now_s` is when `progress` and `logbook` were saved."""
        progress, logbook = progress or Progress(), logbook or Logbook()
        self.problem, self._vehicle, self.settings = problem, vehicle, settings
        self._speed_m_s, radius_m = problem.fleet[vehicle].speed_m_s, settings.arrival_radius_m
        self.odometer = Odometer(self._speed_m_s, radius_m / 2, settings.stale_s, logbook.position)
        self.readings = ReadingLog(problem, vehicle, radius_m, settings.payload, progress.collected)
        self.meter = BudgetMeter(problem, vehicle, progress.spent)
        self.missed_waypoints = 0
        self.is_interrupted = False  # at the surface, or under another's control
        self.leg: ActiveLeg | None = None
        self._now_s, self._progress = now_s, Progress()
        self.follow(now_s, progress)
        if self.leg:
            self.leg.is_resumed = True
        if self.leg and self.leg.number == logbook.leg:
            self.leg.cost = logbook.leg_cost
            self.leg.line.along_m = min(logbook.along_m, self.leg.line.length_m)

    @property
    def logbook(self) -> Logbook:
        """What to keep for a restart, beside the agent's progress."""
        leg, position = self.leg, self.odometer.position
        return (
            Logbook(position, leg.number, leg.line.along_m, leg.cost) if leg else Logbook(position)
        )

    @property
    def is_holding(self) -> bool:
        """Whether the vehicle is not meant to be making way."""
        return self._progress.paused or self.is_interrupted

    @property
    def is_waiting(self) -> bool:
        """Whether the vehicle is at the end of its leg, reading a sensor or offloading."""
        return bool(self.leg and self.leg.waited_s is not None)

    @property
    def is_stalled(self) -> bool:
        """Whether the end of the leg has come no nearer for `give_up_s`."""
        return bool(self.leg and self.leg.stalled_s >= self.settings.give_up_s)

    @property
    def has_new_reads(self) -> bool:
        """Whether a sensor has been read that the agent does not know of."""
        return not self.readings.read <= self._progress.collected

    @property
    def wake_s(self) -> float:
        """When the wait at the end of the leg will be over, if the vehicle is waiting."""
        leg = self.leg
        if not leg or leg.waited_s is None or leg.is_reported or self.is_interrupted:
            return math.inf
        is_dwelling = leg.waited_s < leg.dwell_s - ROUNDING
        return self._now_s + (leg.dwell_s if is_dwelling else self._patience_s(leg)) - leg.waited_s

    def follow(self, now_s: float, progress: Progress, mission_s: float = 0.0) -> None:
        """Take up what the agent decided in a step."""
        self.advance(now_s)
        before, self._progress = self._progress, progress
        if progress.started and not before.started:
            start = self.problem.fleet[self._vehicle].start
            self.odometer.anchor(now_s, self.odometer.position or start)
        if progress.legs_fixed == progress.legs_flown:
            self.leg = None
        elif not self.leg or progress.present_leg != before.present_leg:
            self.leg = self._begin(progress, mission_s)

    def change_mission(self, problem: Problem) -> None:
        """Go by an amended mission from now on."""
        self.problem = problem
        self.readings.change_mission(problem)

    def advance(self, now_s: float) -> None:
        """Let time pass."""
        if now_s > self._now_s:
            self._charge(seconds=now_s - self._now_s)
            self._now_s = now_s

    def locate(self, now_s: float, position: Point) -> None:
        """Take a position in the mission's frame."""
        self.advance(now_s)
        age_s = self.odometer.age_s(now_s)
        move = self.odometer.update(now_s, position)
        if move is None or not self._progress.started:
            return
        self.readings.move_to(now_s, position, is_seen=move.is_seen)
        length_m, leg = move.length_m, self.leg
        if leg:
            line = leg.line
            before_m, excess_m = line.along_m, line.arc_excess_m
            line.follow(position, self.settings.arrival_radius_m)
            if move.is_seen:
                length_m += line.arc_excess_m - excess_m
            else:
                length_m = max(length_m, line.along_m - before_m)
        self._charge(metres=length_m)
        if leg and leg.is_resumed:
            leg.cost += self.meter.estimate(flying_m=line.along_m - before_m, stretch=leg.stretch)
            leg.is_resumed = False
        if leg and not self.is_interrupted:
            self._judge(leg, move, min(age_s, self.settings.stale_s))

    def take_arrival(self) -> Arrival | None:
        """The arrival at the end of the present leg, once."""
        leg = self.leg
        if not leg or leg.waited_s is None or leg.is_reported:
            return None
        is_dwelt = leg.waited_s >= leg.dwell_s - ROUNDING
        is_done = not self.readings.is_waiting and (is_dwelt or self.readings.is_confirmed)
        if not is_done and leg.waited_s < self._patience_s(leg) - ROUNDING:
            return None
        leg.is_reported = True
        self.missed_waypoints += int(leg.is_missed)
        cost = max(leg.cost, 0.0) + self.meter.estimate(holding_s=leg.dwell_s)
        return Arrival(leg.number, cost if leg.is_timed else None, ())

    def left_of_leg(self) -> tuple[float, float]:
        """The metres still to fly on the present leg, and the seconds still to wait at its end."""
        leg = self.leg
        if not leg or leg.is_reported:
            return 0.0, 0.0
        return leg.line.left_m, max(leg.dwell_s - (leg.waited_s or 0.0), 0.0)

    def reckoning(self) -> Reckoning:
        """The budget used, what is left of the leg, and the sensors newly read."""
        flying_m, holding_s = self.left_of_leg()
        stretch = self.leg.stretch if self.leg else 1.0
        to_go = self.meter.estimate(flying_m=flying_m, holding_s=holding_s, stretch=stretch)
        read = tuple(sorted(self.readings.read - self._progress.collected))
        return Reckoning(self.meter.spent, to_go, read)

    def _begin(self, progress: Progress, mission_s: float) -> ActiveLeg:
        roadmap, vehicle, number = self.problem.roadmap, self._vehicle, progress.legs_fixed
        source, target = progress.plan[number - 1 : number + 1]
        line = LegLine(leg_poses(self.problem, vehicle, progress, mission_s))
        leg, dwell_s = roadmap.leg(vehicle, source, target), float(roadmap.legs.dwell[target])
        self.readings.expect(roadmap.reads(vehicle, leg).tolist() if leg >= 0 else (), line.end)
        duration_s = self.problem.mission.leg_duration_s or math.inf
        self.odometer.speed_m_s = max(self._speed_m_s, line.length_m / duration_s)
        # The way to the leg's start comes out of the budget, but is no part of the leg's cost.
        run_in = self.meter.estimate(
            flying_m=math.dist(self.odometer.position or line.start, line.start)
        )
        active = ActiveLeg(number, target, line, dwell_s, -run_in)
        if self.problem.conditions.pace.size and line.length_m and leg >= 0 and not progress.origin:
            moving_s = self.problem.leg_seconds(vehicle, leg, mission_s) - dwell_s
            active.stretch = min(moving_s * self._speed_m_s / line.length_m, _MOST_STRETCH)
        return active

    def _charge(self, *, seconds: float = 0.0, metres: float = 0.0) -> None:
        if self._progress.started and not self._progress.finished:
            is_moving = bool(self.leg and self.leg.waited_s is None and not self.is_holding)
            cost = self.meter.charge(seconds=seconds, metres=metres, is_moving=is_moving)
            # The vehicle may have waited for a planner that was down, which is no sign of its pace.
            if self.leg and is_moving and not self.leg.is_resumed:
                self.leg.cost += cost

    def _patience_s(self, leg: ActiveLeg) -> float:
        """The longest wait at the end of a leg for a sensor there to be read."""
        closing_s = 2 * self.settings.arrival_radius_m / self._speed_m_s
        return closing_s + (leg.dwell_s + self.settings.give_up_s if leg.dwell_s else 0.0)

    def _judge(self, leg: ActiveLeg, move: Move, seconds: float) -> None:
        if leg.waited_s is None:
            self._judge_way(leg, move, seconds)
        else:
            leg.waited_s += seconds
        if leg.waited_s is not None and leg.waited_s >= leg.dwell_s - ROUNDING:
            self.readings.stop_here()

    def _judge_way(self, leg: ActiveLeg, move: Move, seconds: float) -> None:
        radius_m, gap_m = self.settings.arrival_radius_m, leg.line.left_m + leg.line.off_m
        if gap_m < leg.least_gap_m - radius_m / 2 or self.is_holding:
            leg.least_gap_m, leg.stalled_s = gap_m, 0.0
        else:
            leg.stalled_s += seconds
        is_reached = leg.line.left_m <= radius_m and move.distance_to(leg.line.end) <= radius_m
        if is_reached or self._gives_up(leg, move.end):
            leg.waited_s, leg.stalled_s, leg.is_missed = 0.0, 0.0, not is_reached
            leg.cost += self.meter.estimate(flying_m=gap_m)
            leg.is_timed = move.is_seen or not self.problem.timed[self._vehicle]

    def _gives_up(self, leg: ActiveLeg, position: Point) -> bool:
        """Whether to go on from a waypoint that was passed wide, or that cannot be reached."""
        line = leg.line
        if self.is_holding or not (self.is_stalled or line.left_m < ROUNDING):
            return False
        is_home = leg.target == self.problem.roadmap.goal_of[self._vehicle]
        is_near = math.dist(position, line.end) <= _NEAR_MISS_RADII * self.settings.arrival_radius_m
        is_blocked = (
            self.is_stalled and not is_home and line.left_m + line.off_m < line.length_m / 2
        )
        # The next leg starts at the waypoint, so the way there must be clear of keep-outs.
        way = shapely.LineString([position, line.end])
        return (is_near or is_blocked) and bool(
            free_water(self.problem.mission, self._vehicle).covers(way)
        )
