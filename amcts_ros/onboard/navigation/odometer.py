"""Turn a stream of positions into moves, without counting noise or a wild fix as travel."""

import math
from typing import NamedTuple

from amcts_ros.mission.schema import Point

_LEAP_M = 50.0
_LEAP_SPEEDS = 5.0  # times the cruising speed
# No correction of dead reckoning is larger than this, beyond what the vehicle can have moved.
_LARGEST_CORRECTION_M = 2000.0


class Move(NamedTuple):
    """From one believed position to the next. `is_seen` unless positions stopped in between."""

    start: Point
    end: Point
    length_m: float
    is_seen: bool

    def distance_to(self, point: Point) -> float:
        """How near the vehicle is known to have come to `point`."""
        x, y = self.start if self.is_seen else self.end
        east, north, to_x, to_y = self.end[0] - x, self.end[1] - y, point[0] - x, point[1] - y
        share = min(max((to_x * east + to_y * north) / (east**2 + north**2 or 1.0), 0.0), 1.0)
        return math.hypot(to_x - share * east, to_y - share * north)


class Odometer:
    """Counts distance in strides of at least `stride_m`, so that jitter adds none."""

    def __init__(
        self, speed_m_s: float, stride_m: float, stale_s: float, position: Point | None = None
    ) -> None:
        self.speed_m_s = speed_m_s
        self.position = position
        self.rejected = 0
        self.fault = ""  # why the newest position cannot be true
        self._stride_m, self._stale_s = stride_m, stale_s
        self._fixed_s = -math.inf
        self._stride_start = position
        self._suspect: Point | None = None
        self._anchor: tuple[float, Point] | None = None

    def age_s(self, now_s: float) -> float:
        """The time since the last believed position; infinite if none has come in this boot."""
        return now_s - self._fixed_s

    def is_fresh(self, now_s: float) -> bool:
        """Whether `position` can be relied on."""
        return self.age_s(now_s) <= self._stale_s

    def anchor(self, now_s: float, position: Point) -> None:
        """From now on, refuse positions that the vehicle cannot have reached from this one."""
        self._anchor = now_s, position

    def update(self, now_s: float, position: Point) -> Move | None:
        """The move to `position`, or None if it is not believed."""
        self.fault = self._why_impossible(now_s, position)
        is_leap = not self.fault and self._is_leap(now_s, position)
        if self.fault or (is_leap and self._is_suspect(position)):
            self.rejected += 1
            return None
        is_seen = self.is_fresh(now_s) and not is_leap
        start, stride_start = self.position or position, self._stride_start or position
        length_m = math.dist(stride_start, position)
        if length_m < self._stride_m:
            length_m = 0.0
        self._stride_start = position if length_m else stride_start
        self.position, self._fixed_s, self._suspect = position, now_s, None
        self._anchor = self._anchor and (now_s, position)
        return Move(start, position, length_m, is_seen)

    def _why_impossible(self, now_s: float, position: Point) -> str:
        if not math.isfinite(position[0] + position[1]):
            return "the position is not a number"
        if self._anchor:
            then_s, there = self._anchor
            reach_m = _LARGEST_CORRECTION_M + _LEAP_SPEEDS * self.speed_m_s * (now_s - then_s)
            if (gap_m := math.dist(there, position)) > reach_m:
                return f"the position is {gap_m:.0f} m from the last one, too far to be true"
        return ""

    def _is_leap(self, now_s: float, position: Point) -> bool:
        reach_m = _LEAP_M + _LEAP_SPEEDS * self.speed_m_s * min(self.age_s(now_s), self._stale_s)
        return self.position is None or math.dist(self.position, position) > reach_m

    def _is_suspect(self, position: Point) -> bool:
        """A leap is believed only once the next position bears it out."""
        if self.position is None:
            return False
        suspect, self._suspect = self._suspect, position
        return not suspect or math.dist(suspect, position) >= math.dist(self.position, position)
