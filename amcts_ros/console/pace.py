"""How fast a simulation runs while an operator takes part in it."""

import threading
import time

MAX_SPEED = 1e9


class Pace:
    """A clock of mission time that may be paused. The station holds each turn until it is due.

    It stops at a turn that has not been taken, so a slow machine builds up no debt.
    """

    def __init__(self, speed: float) -> None:
        self.speed, self.is_paused = speed or MAX_SPEED, False
        self._lock = threading.RLock()
        self._shown_s = self._limit_s = 0.0
        self._wall_s: float | None = None

    def now_s(self) -> float:
        """The mission time to show."""
        with self._lock:
            if self._wall_s is not None:
                before_s, self._wall_s = self._wall_s, time.monotonic()
                passed_s = 0.0 if self.is_paused else (self._wall_s - before_s) * self.speed
                self._shown_s = min(self._shown_s + passed_s, self._limit_s)
            return self._shown_s

    def change(self, speed: float, *, paused: bool) -> None:
        """Go on at another speed, or stop."""
        with self._lock:
            self.now_s()
            self.speed, self.is_paused = speed, paused

    def is_due(self, turn_s: float, *, hurry: bool = False) -> bool:
        """Whether to take the turn of `turn_s` now. To `hurry` is to skip the wait for it."""
        with self._lock:
            self._limit_s = turn_s
            if self._wall_s is None or (hurry and not self.is_paused):
                self._shown_s, self._wall_s = turn_s, time.monotonic()
            return not self.is_paused and self.now_s() >= turn_s
