"""Weigh paths by what one vehicle now believes."""

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.model.rewards.coverage import Outcomes
from amcts_ros.model.rewards.objective import (
    Objective,
    hedged_outlook,
    look_ahead,
    sure_outlook,
    usual_values,
)
from amcts_ros.model.rewards.outcome import follow_paths, new_readings
from amcts_ros.model.rewards.tidiness import jump_costs
from amcts_ros.model.view import FleetView

# The stated risk weighs as much as this many observed losses.
_PRIOR_LOSSES = 3.0


class Evaluator:
    """Scores by the paper's objective or, if `hedged`, with risk and the price of time."""

    def __init__(self, view: FleetView, *, hedged: bool = False) -> None:
        problem, sensors = view.problem, len(view.values)
        self.view = view
        outlook = hedged_outlook(problem) if hedged else sure_outlook(problem)
        usual = usual_values(problem.mission, view.values)
        jumps = jump_costs(problem, outlook["time_cost"]) if hedged else np.zeros(0)
        is_relayed = problem.mission.data == "relayed"
        self.objective = Objective(view.open_values(), usual, jumps, is_relayed, hedged, outlook)
        self.readings = new_readings(sensors)
        self._stated_hazard = outlook["hazard"].copy()
        self._learns = hedged and problem.mission.planner.hedging.learn_risk
        self._everyone = np.arange(len(outlook), dtype=np.int32)
        self._me = self._everyone[view.me : view.me + 1]
        self._no_doubt = np.zeros(len(outlook))
        self._room_per_path = 16
        self.refresh()

    @property
    def value(self) -> Floats:
        """Each sensor's share of all value, as of the last `refresh`; 0 once its data is safe."""
        return self.objective.value

    def refresh(self, vehicles: Ints | None = None) -> None:
        """Take in the view's news of the sensors, and of some vehicles or else of all."""
        self.objective.value[:] = self.view.open_values()
        self._look_ahead(self._everyone if vehicles is None else vehicles)
        if self._learns:
            # A gamma prior on one factor by which all the stated hazards are wrong.
            outlook, stated = self.objective.outlook, self._stated_hazard
            seen = _PRIOR_LOSSES + np.count_nonzero(~self.view.fleet.alive)
            outlook["hazard"] = stated * seen / (_PRIOR_LOSSES + stated @ outlook["wear"])

    def outset(self) -> tuple[float, float]:
        """Take in our own progress, and return the cost and the clock after our fixed legs."""
        self._look_ahead(self._me)
        outlook = self.objective.outlook[self.view.me]
        return float(outlook["spent"]), float(outlook["free_s"])

    def evaluate(self, owners: Ints, paths: Ints) -> Outcomes:
        """What each row of `paths` would bring if vehicle `owners[row]` flew it."""
        view, rows = self.view, len(paths)
        while True:
            room = rows * self._room_per_path
            outcomes = Outcomes(
                is_open=np.empty(rows, bool),
                need=np.empty(rows),
                penalty=np.empty(rows),
                start=np.empty(rows + 1, np.int32),
                ahead=np.empty(rows, np.int32),
                sensor=np.empty(room, np.int32),
                chance=np.empty(room),
            )
            model = (view.travel, view.fleet, self.objective)
            if follow_paths(*model, owners, paths, self.readings, outcomes):
                return outcomes
            self._room_per_path *= 2

    def evaluate_own(self, paths: Ints) -> Outcomes:
        """What each row of `paths`, or one path, would bring if this vehicle flew it."""
        rows = np.atleast_2d(paths)
        return self.evaluate(self._me.repeat(len(rows)), rows)

    def _look_ahead(self, vehicles: Ints) -> None:
        view = self.view
        doubt = view.doubt if self.objective.is_hedged else self._no_doubt
        fleet, news = view.fleet, (view.free_s, view.alive_s, doubt)
        look_ahead(view.travel, fleet.members, fleet.plans, news, vehicles, self.objective.outlook)
