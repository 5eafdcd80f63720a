"""Count what a vehicle really uses of its budget."""

from amcts_ros.model.problem import Problem


class BudgetMeter:
    """Costs are in the budget's unit: seconds for an endurance, and otherwise metres."""

    def __init__(self, problem: Problem, vehicle: int, spent: float) -> None:
        budget = problem.fleet[vehicle].budget
        self.spent = spent
        self.is_timed = bool(problem.timed[vehicle])
        self.whole = budget.distance_m or budget.endurance_s or 0.0
        self._per_metre = float(problem.per_metre[vehicle])

    def charge(self, *, seconds: float = 0.0, metres: float = 0.0) -> float:
        """Pay for time that has passed or for ground covered, and return the cost."""
        cost = seconds if self.is_timed else metres
        self.spent += cost
        return cost

    def estimate(self, *, flying_m: float = 0.0, holding_s: float = 0.0) -> float:
        """What flying so far and holding so long would cost in still water."""
        return flying_m * self._per_metre + (holding_s if self.is_timed else 0.0)

    def note_battery(self, share_left: float) -> None:
        """A full battery holds the whole budget, so no more can be left than this share of it."""
        if 0 <= share_left <= 1:
            self.spent = max(self.spent, (1 - share_left) * self.whole)
