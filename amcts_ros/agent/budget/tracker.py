"""A vehicle's own progress: the legs it has begun and flown, its budget and what it has read."""

import math
from collections.abc import Iterable

import numpy as np

from amcts_ros.agent.budget.overrun import Overrun, overrun_in_current, steady_overrun
from amcts_ros.agent.budget.shorten import shortened_plan, way_home
from amcts_ros.agent.budget.timing import timed_legs
from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Arrival, Command, Reckoning
from amcts_ros.core.arrays import Floats, Mask
from amcts_ros.core.bits import Stream, to_mask
from amcts_ros.model.costs.leg import Travel, charge, leg_costs, surfaced_seconds
from amcts_ros.model.costs.travel import SLACK, UNLIMITED, path_legs
from amcts_ros.model.currents.drift import DriftCorrection
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.peers.fleet_state import note_plan
from amcts_ros.model.view import FleetView

__all__ = ["Progress", "ProgressTracker"]

_ROUNDING = 1e-5  # a cost this near the roadmap's is the roadmap's


class ProgressTracker:
    """Keeps the vehicle's own row of the view true, and its plan within the budget."""

    def __init__(self, view: FleetView, stream: Stream, progress: Progress) -> None:
        self._view, self._stream = view, stream
        self.progress = progress
        self._evaluator = Evaluator(view)
        self._packed: tuple[frozenset[int] | None, Mask] = None, view.delivered
        self._opened: tuple[Travel, object, float] | None = None  # and the plan's need
        self._costs: tuple[Travel, object, list[float]] | None = None  # the last forecast
        view.plan[: len(progress.plan)] = progress.plan
        problem = view.problem
        has_forecast = problem.timed[view.me] and problem.conditions.pace.size
        self._drift = DriftCorrection(problem, view.me) if has_forecast else None
        self._overruns = self._learn_overruns()
        self.account()

    def obey(self, command: Command) -> None:
        """Note a command. It takes effect at the next `account` and `depart`."""
        changes = {
            Command.START: {"started": True},
            Command.PAUSE: {"paused": True},
            Command.RESUME: {"paused": False},
            Command.RECALL: {"recalled": True, "paused": False},
            Command.SIGN_OFF: {"signed_off": self.progress.finished},
        }
        self.progress = self.progress.but(**changes[command])

    def arrive(self, arrival: Arrival) -> None:
        """Charge the leg just flown, and keep what was read on it."""
        view, before = self._view, self.progress
        if not before.legs_flown < arrival.leg == before.legs_fixed:
            return
        leg = self._leg(arrival.leg)
        cost = self._forecast(arrival.leg)[-1]
        if arrival.cost is not None and 0 <= arrival.cost < UNLIMITED:
            cost = float(arrival.cost)
        read = arrival.read or ()
        if arrival.read is None and leg >= 0:
            read = tuple(view.problem.roadmap.reads(view.me, leg).tolist())
        costs = (*before.costs, cost)
        self.progress = before.but(
            legs_flown=arrival.leg,
            costs=costs,
            spent=max(before.spent, math.fsum(costs)),
            to_go=0.0,
            collected=self._with(read),
        )
        self._overruns = self._learn_overruns()

    def reckon(self, reckoning: Reckoning) -> None:
        """Take the instruments' word for the budget used so far, and for sensors read."""
        if reckoning.read:
            self.progress = self.progress.but(collected=self._with(reckoning.read))
        if 0 <= reckoning.spent < UNLIMITED and reckoning.to_go >= 0:
            most = UNLIMITED if self.progress.origin else self._present_leg_cost()
            to_go = min(float(reckoning.to_go), most)
            self.progress = self.progress.but(spent=float(reckoning.spent), to_go=to_go)

    def depart(self) -> tuple[int, int] | None:
        """Fix the plan's next leg and return it, if the vehicle is ready for one."""
        now, plan = self.progress, self._view.plan
        if now.finished or now.legs_flown < now.legs_fixed:
            return None
        if now.legs_fixed == path_legs(plan) if now.started else now.recalled:
            self.progress = now.but(finished=True)
        elif now.started and not now.paused:
            to_go = self._forecast(now.legs_fixed + 1)[-1]
            self.progress = now.but(legs_fixed=now.legs_fixed + 1, to_go=to_go)
            return int(plan[now.legs_fixed]), int(plan[now.legs_fixed + 1])
        return None

    def account(self) -> None:
        """Bring the view up to date, and shorten a plan that the budget no longer allows."""
        view, now = self._view, self.progress
        if self._packed[0] != now.collected:
            self._packed = now.collected, to_mask(now.collected, len(view.values))
        account = (now.legs_fixed, now.legs_flown, view.graph.allowance, self._packed[1])
        note_plan(view.fleet, view.me, view.plan, *account)
        fixed_cost = self._evaluator.outset()[0]
        if now.finished:
            view.plan[now.legs_fixed + 1 :] = -1
            self._allow(fixed_cost)
            return
        self._allow(0.0 if now.recalled else self._affordable(fixed_cost))
        if self._is_plan_open():
            return
        # The way home is always allowed: that is what the reserve is for.
        least = float(self._evaluator.evaluate_own(way_home(self._evaluator)).need[0])
        if view.graph.allowance < least < UNLIMITED:
            self._allow(least)
        if not self._is_plan_open():
            view.plan[:] = shortened_plan(self._evaluator, self._stream)

    @property
    def has_choices(self) -> bool:
        """Whether any leg can follow those that are fixed."""
        graph, fixed = self._view.graph, self.progress.legs_fixed
        at_end = fixed == graph.max_legs or self._view.plan[fixed] == graph.goal
        return not (self.progress.finished or at_end)

    def _leg(self, number: int) -> int:
        view = self._view
        return view.problem.roadmap.leg(view.me, *view.plan[number - 1 : number + 1])

    def _present_leg_cost(self) -> float:
        now = self.progress
        flying = now.legs_flown < now.legs_fixed
        return self._forecast(now.legs_fixed)[-1] if flying else 0.0

    def _with(self, read: Iterable[int]) -> frozenset[int]:
        return self.progress.collected.union(s for s in read if 0 <= s < len(self._view.values))

    def _allow(self, allowance: float) -> None:
        view = self._view
        if allowance != view.graph.allowance:
            view.graph = view.graph._replace(allowance=allowance)
        view.graph.member["allowance"] = allowance

    def _is_plan_open(self) -> bool:
        """The plan is followed again only if it, or something that its cost depends on, is new."""
        view, member = self._view, self._view.graph.member[0]
        clock = view.free_s[view.me] if member["home_row"] >= 0 or view.travel.pace.size else 0.0
        facts = (view.plan.tobytes(), self.progress.legs_fixed, clock)
        if self._opened is None or self._opened[0] is not view.travel or self._opened[1] != facts:
            outcomes = self._evaluator.evaluate_own(view.plan)
            if not outcomes.is_open[0]:
                return False
            self._opened = view.travel, facts, float(outcomes.need[0])
        return self._opened[2] <= view.graph.allowance + 2 * SLACK

    def _affordable(self, fixed_cost: float) -> float:
        """The most that the whole path may cost as forecast, given how the vehicle really does."""
        view, now = self._view, self.progress
        usable, member = view.problem.allowance(view.me), view.graph.member[0]
        if usable == UNLIMITED:
            return usable
        left = usable - now.spent
        if member["surface_every_s"] and view.problem.timed[view.me]:
            up_s = surfaced_seconds(member, float(view.now_s), now.to_go / member["per_moving_s"])
            left -= charge(member, 0.0, 0.0, up_s)
        homeward = self._homeward() if self._overruns[1:] else None
        ahead = min(overrun.affordable(left, homeward) for overrun in self._overruns)
        allowance = fixed_cost - now.to_go + ahead
        return usable if abs(allowance - usable) < _ROUNDING else allowance

    def _forecast(self, legs: int) -> list[float]:
        """What each of the plan's first legs should cost, with no surfacing."""
        view, member = self._view, self._view.graph.member
        facts = (view.plan[: legs + 1].tobytes(), member["launch_s"].item())
        if self._costs is None or self._costs[0] is not view.travel or self._costs[1] != facts:
            costs = leg_costs(view.travel, member, view.plan, legs).tolist()
            self._costs = view.travel, facts, costs
        return self._costs[2]

    def _homeward(self) -> Floats | None:
        """From about where the vehicle is to its recovery point, in units of cost."""
        view, now = self._view, self.progress
        if view.graph.goal < 0:
            return None
        ends = [view.plan[now.legs_flown], view.plan[now.legs_fixed], view.graph.goal]
        source, target, goal = self._places(ends)
        share_left = now.to_go / (self._present_leg_cost() or 1.0)
        homeward: Floats = goal - target + share_left * (target - source)
        return homeward

    def _places(self, vertices: Iterable[int]) -> Floats:
        problem = self._view.problem
        places: Floats = problem.roadmap.poses[list(vertices), :2]
        return places * float(problem.per_metre[self._view.me])

    def _learn_overruns(self) -> list[Overrun]:
        """Each explanation of the legs flown. The budget must hold under the worst of them.

        With a forecast of the current, it is the forecast that is corrected instead.
        """
        view, real = self._view, np.array(self.progress.costs)
        if self._drift and (flown_legs := timed_legs(view, self.progress)):
            view.set_conditions(self._drift.corrected(flown_legs))
        if self._drift or view.problem.allowance(view.me) == UNLIMITED:
            return [Overrun()]
        planned = np.array(self._forecast(len(real)))
        if (np.abs(real - planned) < _ROUNDING).all():
            return [Overrun()]
        if not view.problem.timed[view.me]:
            return [steady_overrun(planned, real)]
        flown = view.plan[: len(real) + 1]
        dwell = view.legs.dwell[flown[1:]] * view.graph.member["per_holding_s"][0]
        planned, real = planned - dwell, np.maximum(real - dwell, 0)
        displacements = np.diff(self._places(flown), axis=0)
        return [steady_overrun(planned, real), overrun_in_current(planned, real, displacements)]
