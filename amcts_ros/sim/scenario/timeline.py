"""What a simulator has set to happen, in order of time."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any


class Timeline:
    """Events at the same time happen in the order in which they were added."""

    def __init__(self) -> None:
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._order = itertools.count()

    @property
    def next_s(self) -> float:
        """When the next event is due; infinite if none is left."""
        return self._events[0][0] if self._events else math.inf

    def add(self, time_s: float, action: Callable[..., None], *arguments: Any) -> None:
        """Have `action` called with `arguments` at `time_s`."""
        heapq.heappush(self._events, (time_s, next(self._order), action, arguments))

    def run_until(self, time_s: float) -> None:
        """Carry out all that is due by `time_s`."""
        while self.next_s <= time_s:
            _, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
