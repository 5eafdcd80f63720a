"""A vehicle's own progress: the legs it has begun and flown, its budget and what it has read."""

import math
from dataclasses import dataclass, replace

from amcts_ros.fleet.messages import Order, Status
from amcts_ros.fleet.steps import Arrival, Command
from amcts_ros.planning.bits import Stream, empty_mask, to_mask
from amcts_ros.planning.course import UNLIMITED, home_cost, path_legs, roll_out
from amcts_ros.planning.roster import is_open_to, note_plan
from amcts_ros.planning.view import FleetView


@dataclass(frozen=True)
class Progress:
    """All that a vehicle must remember over a restart. Its peers will tell it the rest."""

    plan: tuple[int, ...] = ()
    legs_fixed: int = 0
    legs_flown: int = 0
    spent: float = 0.0  # what the legs flown really took
    collected: frozenset[int] = frozenset()
    started: bool = False
    paused: bool = False
    recalled: bool = False
    finished: bool = False
    signed_off: bool = False
    orders: tuple[Order, ...] = ()

    @property
    def status(self) -> Status:
        """What the vehicle tells its peers."""
        if self.finished:
            return Status.RECOVERED if self.signed_off else Status.FINISHED
        if self.paused:
            return Status.PAUSED
        return Status.UNDER_WAY if self.started else Status.ON_DECK


class Voyage:
    """Keeps the vehicle's own row of the view true, and its plan within the budget."""

    def __init__(self, view: FleetView, stream: Stream, progress: Progress) -> None:
        self._view, self._stream = view, stream
        self.progress = progress
        view.plan[: len(progress.plan)] = progress.plan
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
        roadmap = view.problem.roadmap
        leg = roadmap.leg(view.me, *view.plan[arrival.leg - 1 : arrival.leg + 1])
        measured = arrival.cost is not None and 0 <= arrival.cost < math.inf
        read = roadmap.reads(view.me, leg).tolist() if arrival.read is None else arrival.read
        self.progress = replace(
            before,
            legs_flown=arrival.leg,
            spent=before.spent + float(arrival.cost or 0 if measured else view.course.cost[leg]),
            collected=before.collected.union(s for s in read if 0 <= s < len(view.values)),
        )

    def depart(self) -> tuple[int, int] | None:
        """Fix the plan's next leg and return it, if the vehicle is ready for one."""
        now, plan = self.progress, self._view.plan
        if now.finished or now.legs_flown < now.legs_fixed:
            return None
        if (now.recalled and not now.started) or (now.started and now.legs_fixed == path_legs(plan)):
            self.progress = replace(now, finished=True)
        elif now.started and not now.paused:
            self.progress = replace(now, legs_fixed=now.legs_fixed + 1)
            return int(plan[now.legs_fixed]), int(plan[now.legs_fixed + 1])
        return None

    def account(self) -> None:
        """Bring the view up to date, and replace a plan that the budget no longer allows."""
        view, now = self._view, self.progress
        fixed_cost = view.cost_of(now.legs_fixed)
        view.course = view.course._replace(allowance=self._allowance(fixed_cost))
        collected = to_mask(now.collected, len(view.values))
        account = (now.legs_fixed, now.legs_flown, view.course.allowance, collected)
        note_plan(view.roster, view.me, view.plan, *account)
        scratch = empty_mask(len(view.values))
        if now.finished:
            view.plan[now.legs_fixed + 1 :] = -1
        elif not is_open_to(view.legs, view.roster, view.me, view.plan, scratch):
            roll_out(view.course, view.plan, now.legs_fixed, fixed_cost, scratch, self._stream)

    @property
    def has_choices(self) -> bool:
        """Whether any leg can follow those that are fixed."""
        course, fixed = self._view.course, self.progress.legs_fixed
        at_end = fixed == course.max_legs or self._view.plan[fixed] == course.goal
        return not (self.progress.finished or at_end)

    def _allowance(self, fixed_cost: float) -> float:
        """The most that the whole path may cost on the roadmap, given how the vehicle really does.

        If legs have taken more than the roadmap says, those to come are expected to as well. The
        way home is always allowed: that is what the reserve is for.
        """
        view, now = self._view, self.progress
        if now.finished:
            return fixed_cost
        way_home = fixed_cost + home_cost(
            view.course, int(view.plan[now.legs_fixed]), now.legs_fixed
        )
        usable = view.problem.allowance(view.me)
        if now.recalled:
            return way_home
        if usable == UNLIMITED:
            return usable
        planned = view.cost_of(now.legs_flown)
        pace = max(now.spent / planned, 1.0) if planned else 1.0
        return max(planned + (usable - now.spent) / pace, way_home)
