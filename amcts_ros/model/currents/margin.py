"""The time to keep in hand for the way home, because the forecast may be wrong."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from amcts_ros.core.arrays import Floats, Ints, kernel

# Of the forecast's variance, the share that is left on the way home. The rest evens out along
# that way, or has been measured by then.
_LASTING = 0.5
_SLOWEST = 0.25  # of the forecast speed over the ground


def adverse_m_s(error_m_s: float, late_chance: float) -> float:
    """The head current, beyond the forecast's, that the way home must be able to stand.

    The error is taken to be normal, and alike in all directions.
    """
    return NormalDist().inv_cdf(1 - late_chance) * error_m_s * math.sqrt(_LASTING / 2)


@kernel
def way_home_s(
    first: Ints,
    target: Ints,
    length: Floats,
    dwell_s: Floats,
    pace: NDArray[np.float32],
    slice_s: float,
    goal: int,
    end_s: float,
    adverse: float,
) -> Floats:
    """For each vertex, how long before `end_s` a vehicle must leave it to reach `goal`.

    Its speed over the ground is `adverse` less than `pace` says. Bellman-Ford, backwards in time.
    """
    needed = np.full(len(first) - 1, np.inf)
    needed[goal] = 0.0
    improved = True
    while improved:
        improved = False
        for vertex in range(len(needed)):
            for leg in range(first[vertex], first[vertex + 1]):
                after_s, leg_s = needed[target[leg]] + dwell_s[target[leg]], 0.0
                if after_s >= needed[vertex]:
                    continue
                for _ in range(2):  # The leg's time depends on when it begins.
                    when = min(max((end_s - after_s - leg_s) / slice_s, 0.0), len(pace) - 1.0)
                    early, late = pace[int(when), leg], pace[math.ceil(when), leg]
                    if max(early, late) == np.inf:
                        leg_s = np.inf
                        break
                    speed = 1 / (early + (when % 1) * (late - early))
                    leg_s = length[leg] / max(speed - adverse, _SLOWEST * speed)
                if after_s + leg_s < needed[vertex] - 1e-3:
                    needed[vertex], improved = after_s + leg_s, True
    return needed
