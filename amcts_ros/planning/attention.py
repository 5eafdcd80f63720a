"""Spend search where it can still pay: on deck, and after news."""

import numpy as np

from amcts_ros.model.view import FleetView

_ALERT_SEARCHES = 2
_LEAST_URGENCY = 0.02
_MOST_IDLE_SEARCHES = 0.5  # in each tick, over all the peers that are heeded
_DOUBT_STEP = 0.25


class Attention:
    """Says which searches to carry out. Under way they thin out for as long as nothing happens."""

    def __init__(self, view: FleetView) -> None:
        self._view = view
        self._is_always_alert = bool(view.problem.mission.planner.seconds)
        self._calm_searches, self._credit = 0, 0.0
        self._facts = self._gather_facts()

    def alert(self) -> None:
        """There is much to plan again."""
        self._calm_searches = 0

    def glance(self) -> None:
        """Something has changed that is worth one search."""
        self._credit = max(self._credit, 1.0)

    def is_due(self) -> bool:
        """Whether to carry out the search that the agent now asks for."""
        view, facts = self._view, self._gather_facts()
        is_on_deck = view.legs_fixed == 0 and view.now_s <= 0
        if facts[0] != self._facts[0]:
            self.alert()
        elif facts[1] != self._facts[1] or is_on_deck or self._is_always_alert:
            self.glance()
        self._facts, self._calm_searches = facts, self._calm_searches + 1
        least = min(_LEAST_URGENCY, _MOST_IDLE_SEARCHES / np.count_nonzero(view.heeded))
        self._credit += max(min(_ALERT_SEARCHES / self._calm_searches, 1.0) ** 3, least)
        if self._credit < 1:
            return False
        self._credit = 0.0
        return True

    def _gather_facts(self) -> tuple[bytes, bytes]:
        """The operator's values, and lesser news: deliveries, and doubts about peers."""
        view = self._view
        doubts = np.rint(view.doubt / _DOUBT_STEP)
        return view.values.tobytes(), view.delivered.tobytes() + doubts.tobytes()
