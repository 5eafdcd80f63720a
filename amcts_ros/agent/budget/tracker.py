"""A vehicle's own progress: the legs it has begun and flown, its budget and what it has read."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from amcts_ros.agent.budget.overrun import Overrun, overrun_in_current, steady_overrun
from amcts_ros.agent.budget.shorten import least_cost_after, shortened_plan
from amcts_ros.agent.progress import Progress, restore_peers
from amcts_ros.agent.steps import Arrival, Command, Reckoning
from amcts_ros.core.arrays import Floats
from amcts_ros.core.bits import Stream, empty_mask, to_mask
from amcts_ros.model.fleet_state import is_open_to, note_plan
from amcts_ros.model.travel import UNLIMITED, path_legs
from amcts_ros.model.view import FleetView

__all__ = ["Progress", "ProgressTracker"]

_ROUNDING = 1e-5  # a cost this near the roadmap's is the roadmap's


class ProgressTracker:
    """Keeps the vehicle's own row of the view true, and its plan within the budget."""

    def __init__(self, view: FleetView, stream: Stream, progress: Progress) -> None:
        self._view, self._stream = view, stream
        self.progress = progress
        view.plan[: len(progress.plan)] = progress.plan
        restore_peers(view, progress.peers)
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
        self.progress = replace(self.progress, **changes[command])  # type: ignore[arg-type]

    def arrive(self, arrival: Arrival) -> None:
        """Charge the leg just flown, and keep what was read on it."""
        view, before = self._view, self.progress
        if not before.legs_flown < arrival.leg == before.legs_fixed:
            return
        leg = self._leg(arrival.leg)
        cost = float(view.graph.cost[leg])
        if arrival.cost is not None and 0 <= arrival.cost < UNLIMITED:
            cost = float(arrival.cost)
        read = arrival.read
        if read is None:
            read = view.problem.roadmap.reads(view.me, leg).tolist()
        costs = (*before.costs, cost)
        self.progress = replace(
            before,
            legs_flown=arrival.leg,
            costs=costs,
            spent=max(before.spent, math.fsum(costs)),
            to_go=0.0,
            collected=self._with(read),
        )
        self._overruns = self._learn_overruns()

    def reckon(self, reckoning: Reckoning) -> None:
        """Take the instruments' word for the budget used so far, and for sensors read."""
        before = self.progress
        now = replace(before, collected=self._with(reckoning.read))
        if 0 <= reckoning.spent < UNLIMITED and reckoning.to_go >= 0:
            to_go = min(float(reckoning.to_go), self._present_leg_cost())
            now = replace(now, spent=float(reckoning.spent), to_go=to_go)
        if now != before:
            self.progress = now

    def depart(self) -> tuple[int, int] | None:
        """Fix the plan's next leg and return it, if the vehicle is ready for one."""
        now, plan = self.progress, self._view.plan
        if now.finished or now.legs_flown < now.legs_fixed:
            return None
        if now.legs_fixed == path_legs(plan) if now.started else now.recalled:
            self.progress = replace(now, finished=True)
        elif now.started and not now.paused:
            to_go = float(self._view.graph.cost[self._leg(now.legs_fixed + 1)])
            self.progress = replace(now, legs_fixed=now.legs_fixed + 1, to_go=to_go)
            return int(plan[now.legs_fixed]), int(plan[now.legs_fixed + 1])
        return None

    def account(self) -> None:
        """Bring the view up to date, and shorten a plan that the budget no longer allows."""
        view, now = self._view, self.progress
        view.graph = view.graph._replace(allowance=self._allowance())
        collected = to_mask(now.collected, len(view.values))
        account = (now.legs_fixed, now.legs_flown, view.graph.allowance, collected)
        note_plan(view.fleet, view.me, view.plan, *account)
        scratch = empty_mask(len(view.values))
        if now.finished:
            view.plan[now.legs_fixed + 1 :] = -1
        elif not is_open_to(view.legs, view.fleet, view.me, view.plan, scratch):
            view.plan[:] = shortened_plan(view, self._stream)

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
        return float(self._view.graph.cost[self._leg(now.legs_fixed)]) if flying else 0.0

    def _with(self, read: Iterable[int]) -> frozenset[int]:
        return self.progress.collected.union(s for s in read if 0 <= s < len(self._view.values))

    def _allowance(self) -> float:
        """The most that the whole path may cost on the roadmap, given how the vehicle really does.

        The way home is always allowed: that is what the reserve is for.
        """
        view, now = self._view, self.progress
        fixed_cost, usable = view.cost_of(now.legs_fixed), view.problem.allowance(view.me)
        if now.finished:
            return fixed_cost
        way_home = least_cost_after(view, now.legs_fixed)
        if now.recalled:
            return way_home
        if usable == UNLIMITED:
            return usable
        homeward = self._homeward() if self._overruns[1:] else None
        ahead = min(overrun.affordable(usable - now.spent, homeward) for overrun in self._overruns)
        allowance = fixed_cost - now.to_go + ahead
        return max(usable if abs(allowance - usable) < _ROUNDING else allowance, way_home)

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
        """Each explanation of the legs flown. The budget must hold under the worst of them."""
        view, real = self._view, np.array(self.progress.costs)
        if view.problem.allowance(view.me) == UNLIMITED:
            return [Overrun()]
        planned = view.graph.cost[[self._leg(number + 1) for number in range(len(real))]]
        if (np.abs(real - planned) < _ROUNDING).all():
            return [Overrun()]
        if not view.problem.timed[view.me]:
            return [steady_overrun(planned, real)]
        flown = view.plan[: len(real) + 1]
        dwell = view.legs.dwell[flown[1:]]
        planned, real = planned - dwell, np.maximum(real - dwell, 0)
        displacements = np.diff(self._places(flown), axis=0)
        return [steady_overrun(planned, real), overrun_in_current(planned, real, displacements)]
