"""Learn from the legs flown what the legs to come will really cost.

In a steady current, a track of length L and displacement d takes at most `factor * L - drift . d`.
With the current as a share k of the vehicle's speed, factor = 1 / (1 - k²) and drift = k * factor.
The drift term depends only on the track's ends, so it is the same for every way home.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.roadmap.arrays import Floats

_STRONGEST_CURRENT = 0.8  # as a share of the vehicle's speed
_RIDGE = 1e-2  # keeps a drift across legs that are nearly parallel from being read into noise
_ROUNDS = 30


class Pace(NamedTuple):
    """Real cost per roadmap cost, and what a current takes off per unit of displacement."""

    factor: float = 1.0
    drift: tuple[float, float] = (0.0, 0.0)

    def affordable(self, budget: float, displacement: Floats | None) -> float:
        """The roadmap cost that `budget` buys; with no `displacement`, all of it upstream."""
        if displacement is None:
            return budget / (self.factor + math.hypot(*self.drift))
        return (budget + float(displacement @ self.drift)) / self.factor


def steady_pace(planned: Floats, real: Floats) -> Pace:
    """Legs to come overrun as those flown did, whichever way they go. None is assumed cheaper."""
    total = float(planned.sum())
    return Pace(max(float(real.sum()) / total, 1.0)) if total > 0 else Pace()


def pace_in_current(planned: Floats, real: Floats, displacements: Floats) -> Pace:
    """The current that best explains the legs' times. A quick way out warns of a slow way back."""
    if not planned.any():
        return Pace()
    excess, *drift = _ridge_fit(np.column_stack([planned, -displacements]), real - planned)
    factor = 1 + excess
    strongest = _STRONGEST_CURRENT / (1 - _STRONGEST_CURRENT**2)
    for _ in range(_ROUNDS):
        strength = math.hypot(*drift)
        if strength > strongest:
            drift, strength = [part * strongest / strength for part in drift], strongest
        least = (1 + math.sqrt(1 + 4 * strength**2)) / 2
        if factor >= least - 1e-9:
            break
        factor = least
        drift = _ridge_fit(-displacements, real - factor * planned)
    return Pace(factor, (drift[0], drift[1]))


def _ridge_fit(columns: Floats, wanted: Floats) -> list[float]:
    normal = columns.T @ columns
    normal += (_RIDGE * np.trace(normal) / len(columns) + 1e-12) * np.eye(len(normal))
    solution: list[float] = np.linalg.solve(normal, columns.T @ wanted).tolist()
    return solution
