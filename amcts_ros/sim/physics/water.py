"""The true current, which moves the vehicles and which no planner sees."""

import functools
import math

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Mission
from amcts_ros.onboard.navigation.leg_line import distance_marks
from amcts_ros.onboard.ports import Guidance
from amcts_ros.sea.current import current_field, drift_along, hold_at

_STEP_S = 30.0
# A vehicle not there after this many times its still-water time, plus a day, never will.
_GIVE_UP = 10


class TrueCurrent:
    """The current of `truth`, a mission that may differ from the planners' only in that."""

    def __init__(self, truth: Mission) -> None:
        self.at_depth = functools.cache(functools.partial(current_field, truth))
        self.is_still = not (truth.sea and truth.sea.currents)

    def fly(self, poses: Floats, guidance: Guidance, now_s: float) -> tuple[Floats, float]:
        """Rows of (time, x, y, yaw, distance) along `poses` and through the hold at their end.

        Also returns when the vehicle arrives, which is infinite if the current never lets it.
        """
        field, speed_m_s = self.at_depth(guidance.depth_m), guidance.speed_m_s
        marks = distance_marks(poses)
        until_s = now_s + 86_400 + _GIVE_UP * marks[-1] / speed_m_s
        rows = drift_along(field, poses[:, :2].copy(), float(now_s), speed_m_s, until_s, _STEP_S)
        arrival_s = float(rows[-1, 0]) if rows[-1, 0] < until_s else math.inf
        if guidance.hold_s and arrival_s < math.inf:
            held = hold_at(field, rows[-1].copy(), speed_m_s, arrival_s + guidance.hold_s, _STEP_S)
            rows = np.vstack([rows, held[1:]]) if np.ptp(held[:, 1:], axis=0).any() else rows
        flown_m = np.append(0.0, np.cumsum(np.hypot(*np.diff(rows[:, 1:], axis=0).T)))
        yaw = np.interp(flown_m, marks, np.unwrap(poses[:, 2]))
        return np.column_stack([rows, (yaw + math.pi) % math.tau - math.pi, flown_m]), arrival_s
