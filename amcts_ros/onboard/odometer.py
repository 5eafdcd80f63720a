"""Turn a stream of positions into moves, without counting noise or a wild fix as travel."""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Point

_FARTHEST_M = 4e7
_LEAP_M = 50.0
_LEAP_SPEEDS = 5.0  # times the cruising speed


class Move(NamedTuple):
    """From one believed position to the next. `is_seen` unless positions stopped in between."""

    start: Point
    end: Point
    length_m: float
    is_seen: bool

    def distances(self, points: Floats) -> Floats:
        """How near the vehicle is known to have come to each row (x, y)."""
        start = np.array(self.start if self.is_seen else self.end)
        step, offsets = self.end - start, points - start
        shares = np.clip(offsets @ step / (step @ step or 1.0), 0, 1)
        distances: Floats = np.linalg.norm(offsets - shares[:, None] * step, axis=1)
        return distances


class Odometer:
    """Counts distance in strides of at least `stride_m`, so that jitter adds none."""

    def __init__(
        self, speed_m_s: float, stride_m: float, stale_s: float, position: Point | None = None
    ) -> None:
        self.position = position
        self.rejected = 0
        self._speed_m_s, self._stride_m, self._stale_s = speed_m_s, stride_m, stale_s
        self._fixed_s = -math.inf
        self._stride_start = position
        self._suspect: Point | None = None

    def age_s(self, now_s: float) -> float:
        """The time since the last believed position; infinite if none has come in this boot."""
        return now_s - self._fixed_s

    def is_fresh(self, now_s: float) -> bool:
        """Whether `position` can be relied on."""
        return self.age_s(now_s) <= self._stale_s

    def update(self, now_s: float, position: Point) -> Move | None:
        """The move to `position`, or None if it is not believed."""
        if not math.hypot(*position) < _FARTHEST_M or self._is_suspect(now_s, position):
            self.rejected += 1
            return None
        is_seen = self.is_fresh(now_s) and not self._is_leap(now_s, position)
        start, stride_start = self.position or position, self._stride_start or position
        length_m = math.dist(stride_start, position)
        if length_m < self._stride_m:
            length_m = 0.0
        self._stride_start = position if length_m else stride_start
        self.position, self._fixed_s, self._suspect = position, now_s, None
        return Move(start, position, length_m, is_seen)

    def _is_leap(self, now_s: float, position: Point) -> bool:
        reach_m = _LEAP_M + _LEAP_SPEEDS * self._speed_m_s * min(self.age_s(now_s), self._stale_s)
        return self.position is None or math.dist(self.position, position) > reach_m

    def _is_suspect(self, now_s: float, position: Point) -> bool:
        """A leap is believed only once the next position bears it out."""
        if self.position is None or not self._is_leap(now_s, position):
            return False
        suspect, self._suspect = self._suspect, position
        return not suspect or math.dist(suspect, position) >= math.dist(self.position, position)
