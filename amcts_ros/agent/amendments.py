"""What one member makes of the operator's amendments: which it obeys, and what they leave."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import shapely

from amcts_ros.agent.diversion import cost_to_get_home
from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Fix
from amcts_ros.comms.messages import Refusal
from amcts_ros.core.errors import InputError
from amcts_ros.mission.orders import Amendment, parse_amendment
from amcts_ros.model.amended import amended_problem
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.water import union


class Amender:
    """A vehicle refuses an order that would strand it, and goes on as if it had none."""

    def __init__(self, base: Problem, member: int, progress: Progress) -> None:
        self._base, self._member = base, member
        self.amendments, self.refused = progress.amendments, progress.refused
        self._update()

    def take(
        self, amendments: Sequence[str], progress: Progress | None, fix: Fix, spent: float
    ) -> Progress | None:
        """Apply those of `amendments` that are new. Returns a vehicle's `progress` after them."""
        for text in amendments[len(self.amendments) :]:
            self.amendments += (text,)
            for order in _parsed([text]) if progress else ():
                assert progress
                if (why := self._why_not(order, progress, fix, spent)) is not None:
                    self.refused += ((len(self.amendments), why),)
                else:
                    progress = self._obeyed(order, progress)
        self._update()
        return progress

    def _update(self) -> None:
        self.problem = self._problem()
        names, self.held = [vehicle.id for vehicle in self.problem.fleet], set[int]()
        for order in _parsed(self.amendments):
            if order.hold in names:
                self.held.add(names.index(order.hold))
            elif order.launch in names:
                self.held.discard(names.index(order.launch))

    def _problem(self) -> Problem:
        return amended_problem(self._base, self.amendments, self._member, self.refused)

    def _obeyed(self, order: Amendment, progress: Progress) -> Progress:
        name = self.problem.fleet[self._member].id
        if order.recall == name:
            return progress.but(recalled=True, paused=False)
        if order.move_sensor:  # passing where it was thought to be read nothing
            ids = [sensor.id for sensor in self._problem().mission.sensors]
            moved = {n for n, each in enumerate(ids) if each == order.move_sensor.id}
            return progress.but(collected=progress.collected - moved)
        if name in (order.hold, order.launch):
            return progress.but(held=order.hold == name, launch_ordered=order.launch == name)
        return progress

    def _why_not(
        self, order: Amendment, progress: Progress, fix: Fix, spent: float
    ) -> Refusal | None:
        spec = self.problem.fleet[self._member]
        if order.hold == spec.id and progress.started:
            return Refusal.ALREADY_LAUNCHED
        if progress.finished or not (order.keep_out or order.move_recovery):
            return None
        here = fix.pose[:2] if fix.pose and progress.started else spec.start
        with suppress(InputError):
            if order.keep_out and shapely.intersects_xy(union([order.keep_out], "keep-out"), *here):
                return Refusal.INSIDE
        pose = fix.pose if progress.legs_fixed > progress.legs_flown else None
        flown, problem = progress.legs_flown, self._problem()
        need = cost_to_get_home(problem, self._member, flown, progress.plan[flown], pose)
        # The reserve is for this, but a recovery point that need not move may take only half of it.
        reserve = spec.budget.reserve
        share = (1 if order.keep_out else 1 - reserve / 2) / (1 - reserve)
        left = problem.allowance(self._member) * share - max(spent, progress.spent)
        if need < math.inf and need <= left:
            return None
        return Refusal.NO_WAY_HOME if order.keep_out else Refusal.OUT_OF_REACH


def _parsed(amendments: Sequence[str]) -> Iterator[Amendment]:
    for text in amendments:
        with suppress(InputError):
            yield parse_amendment(text)
