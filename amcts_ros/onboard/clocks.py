"""The computer's own clocks, as a runtime's `Clock`."""

import time


class WallClock:
    """Real time."""

    def now_s(self) -> float:
        """Seconds on the steady clock."""
        return time.monotonic()

    def calendar_s(self) -> float:
        """Seconds since 1970."""
        return time.time()
