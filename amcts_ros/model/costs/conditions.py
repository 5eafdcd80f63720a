"""What the sea adds to the roadmap, as tables."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from amcts_ros.core.arrays import Floats, Ints


class Conditions(NamedTuple):
    """Currents, the margin for a wrong forecast, and risky water. An empty table means none."""

    kind_of: Ints  # [vehicles]: each one's row of `pace` and `margin_s`
    slice_s: float  # slice n is for a leg begun at mission time n * slice_s
    # [kinds, slices, legs]: seconds under way for each metre; infinite if it cannot be made good.
    pace: NDArray[np.float32]
    margin_s: Floats  # [kinds, vertices]: kept in hand beyond the forecast way home
    hazard: Floats  # [legs]: a leg is survived with a further chance of exp(-hazard)
    stemming: Floats  # [kinds]: the share of cruising power that it takes to hold a stop


def still_water(vehicles: int) -> Conditions:
    """No current, no margin and no risky water."""
    pace = np.zeros((0, 0, 0), np.float32)
    return Conditions(
        np.zeros(vehicles, np.int32), 1.0, pace, np.zeros((0, 0)), np.zeros(0), np.zeros(1)
    )
