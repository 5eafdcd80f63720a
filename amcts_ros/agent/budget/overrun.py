"""Learn from the legs flown what the legs to come will really cost.

In a steady current, a track of length L and displacement d takes at most `factor * L - drift . d`.
With the current as a share k of the vehicle's speed, factor = 1 / (1 - k²) and drift = k * factor.
The drift term depends only on the track's ends, so it is the same for every way home.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats

_STRONGEST_CURRENT = 0.8  # as a share of the vehicle's speed
_RIDGE = 3e-3  # keeps a drift across legs that are nearly parallel from being read into noise
_GRID = np.mgrid[-8:9, -8:9].reshape(2, -1).T / 8
_REFINEMENTS = 4


class Overrun(NamedTuple):
    """Real cost per roadmap cost, and what a current takes off per unit of displacement."""

    factor: float = 1.0
    drift: tuple[float, float] = (0.0, 0.0)

    def affordable(self, budget: float, displacement: Floats | None) -> float:
        """The roadmap cost that `budget` buys; with no `displacement`, all of it upstream."""
        if displacement is None:
            return budget / (self.factor + math.hypot(*self.drift))
        return (budget + float(displacement @ self.drift)) / self.factor


def steady_overrun(planned: Floats, real: Floats) -> Overrun:
    """Legs to come overrun as those flown did, whichever way they go. None is assumed cheaper."""
    total = float(planned.sum())
    return Overrun(max(float(real.sum()) / total, 1.0)) if total > 0 else Overrun()


def overrun_in_current(planned: Floats, real: Floats, displacements: Floats) -> Overrun:
    """The current that best explains the legs' times. A quick way out warns of a slow way back."""
    if not planned.any():
        return Overrun()
    # Ever finer grids, since iterating from a linear fit can run away to the strongest current.
    current, slowness, span = np.zeros(2), 1.0, _STRONGEST_CURRENT
    for _ in range(_REFINEMENTS):
        trials = current + span * _GRID
        trials = trials[np.hypot(*trials.T) <= _STRONGEST_CURRENT]
        misfits, slownesses = _explain(trials, planned, real, displacements)
        best = misfits.argmin()
        current, slowness, span = trials[best], float(slownesses[best]), span / 3
    factor = slowness / float(1 - current @ current)
    return Overrun(factor, (factor * float(current[0]), factor * float(current[1])))


def _explain(
    currents: Floats, planned: Floats, real: Floats, displacements: Floats
) -> tuple[Floats, Floats]:
    """How badly each current fits, and how much slower than stated the vehicle would then be."""
    strength = (currents**2).sum(axis=1)
    left, carried = 1 - strength[:, None], currents @ displacements.T
    times = (np.sqrt(carried**2 + left * planned**2) - carried) / left
    prior = _RIDGE * float(planned @ planned)
    slowness = np.maximum((times @ real + prior) / ((times**2).sum(axis=1) + prior), 1.0)
    errors = ((slowness[:, None] * times - real) ** 2).sum(axis=1)
    return errors + prior * (strength + (slowness - 1) ** 2), slowness
