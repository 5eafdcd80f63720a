"""A clock for rehearsals that run faster than life."""

import time
from collections.abc import Hashable

_SILENCE_S = 2.0  # of wall time, after which no autopilot is taken to be keeping the time


class AutopilotClock:
    """Keeps the time of the autopilots that report to it; with several, that of the fastest.

    It never goes back when an autopilot restarts, and runs on wall time while all are silent.
    """

    def __init__(self) -> None:
        self._now_s = 0.0
        self._calendar_offset_s = time.time()
        self._heard_s = time.monotonic()
        self._sources: dict[Hashable, tuple[float, float]] = {}  # its last time, and our offset

    def now_s(self) -> float:
        """Seconds since the clock was made."""
        return self._now_s + max(time.monotonic() - self._heard_s - _SILENCE_S, 0.0)

    def calendar_s(self) -> float:
        """The calendar, which runs as fast as the autopilot from when the clock was made."""
        return self._calendar_offset_s + self.now_s()

    def observe(self, source: Hashable, time_s: float) -> None:
        """Note that the clock of the autopilot `source` shows `time_s`."""
        now_s = self.now_s()
        last_s, offset_s = self._sources.get(source, (time_s, now_s - time_s))
        if not 0 <= time_s - last_s < 3600:  # It has restarted, or its clock was set.
            offset_s = now_s - time_s
        self._sources[source] = (time_s, offset_s)
        self._now_s, self._heard_s = max(now_s, time_s + offset_s), time.monotonic()

    def lag_s(self, source: Hashable) -> float:
        """How far behind this clock an autopilot has fallen, for want of CPU."""
        return self._now_s - sum(self._sources.get(source, (self._now_s, 0.0)))
