"""How likely each vehicle is to be lost, from the stated risk and the losses seen so far."""

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, kernel, widen
from amcts_ros.model.fleet_state import prefix_cost
from amcts_ros.model.travel import UNLIMITED
from amcts_ros.model.view import FleetView
from amcts_ros.roadmap.legs import Legs

# The stated risk weighs as much as this many observed losses.
_PRIOR_LOSSES = 3.0


class RiskModel:
    """Losses come at a constant hazard for each vehicle, measured per whole mission."""

    def __init__(self, view: FleetView, *, learns: bool) -> None:
        self._view, self._learns = view, learns
        self._stated = -np.log1p(-np.array([vehicle.risk for vehicle in view.problem.fleet]))
        self.is_safe = not self._stated.any()

    def estimate(self) -> tuple[Floats, Floats]:
        """Each vehicle's hazard, and its chance of being lost before its data is safe."""
        view, fleet = self._view, self._view.fleet
        if self.is_safe:
            return self._stated, view.doubt.copy()
        done = _shares_done(view.legs, fleet.members, fleet.plans)
        hazard = self._stated
        if self._learns:
            # A gamma prior on one factor by which all the stated hazards are wrong.
            losses = len(done) - np.count_nonzero(fleet.alive)
            hazard = hazard * (_PRIOR_LOSSES + losses) / (_PRIOR_LOSSES + hazard @ done)
        # Relayed data is safe once read, which on average is halfway through what is left.
        left = (1 - done) * (0.5 if view.problem.mission.data == "relayed" else 1.0)
        return hazard, 1 - np.exp(-hazard * left) * (1 - view.doubt)


@kernel
def _shares_done(legs: Legs, members: np.ndarray, plans: Ints) -> Floats:
    """The share of its budget that each vehicle has used or committed."""
    done = np.empty(len(members))
    for vehicle in range(len(members)):
        member = members[vehicle]
        done[vehicle] = member.legs_fixed / member.max_legs
        if member.allowance < UNLIMITED:
            spent = prefix_cost(legs, members, vehicle, plans[vehicle], widen(member.legs_fixed))
            share = spent / member.allowance if spent < member.allowance else 1.0
            done[vehicle] = max(done[vehicle], share)
    return done
