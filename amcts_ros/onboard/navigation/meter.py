"""Count what a vehicle really uses of its budget."""

import functools

from amcts_ros.model.problem import Problem


class BudgetMeter:
    """Costs are in the budget's unit: metres, seconds or watt-hours."""

    def __init__(self, problem: Problem, vehicle: int, spent: float) -> None:
        budget = problem.fleet[vehicle].budget
        self.spent = spent
        self.whole = budget.distance_m or budget.endurance_s or budget.energy_wh or 0.0
        self._cost = functools.partial(problem.cost, vehicle)
        self._speed_m_s = problem.fleet[vehicle].speed_m_s

    def charge(self, *, seconds: float, metres: float, is_moving: bool) -> float:
        """Pay for time that has passed or for ground covered, and return the cost."""
        cost = self._cost(metres, seconds, 0.0) if is_moving else self._cost(metres, 0.0, seconds)
        self.spent += cost
        return cost

    def estimate(
        self, *, flying_m: float = 0.0, holding_s: float = 0.0, stretch: float = 1.0
    ) -> float:
        """What flying and holding would cost, at `stretch` times the time in still water."""
        return self._cost(flying_m, stretch * flying_m / self._speed_m_s, holding_s)

    def note_battery(self, share_left: float) -> None:
        """A full battery holds the whole budget, so no more can be left than this share of it."""
        if 0 <= share_left <= 1:
            self.spent = max(self.spent, (1 - share_left) * self.whole)
