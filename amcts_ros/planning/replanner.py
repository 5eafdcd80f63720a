"""A planner that shares only its own plan, and makes it afresh whenever there is news."""

from collections.abc import Callable, Mapping

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.view import FleetView
from amcts_ros.planning.planner import Offer, Planner


class Replanner(Planner):
    """Flies each path that `replan` returns, if it is open. CBBA and plug-ins run on this."""

    def __init__(
        self, view: FleetView, stream: Stream, replan: Callable[[Evaluator, Stream], Ints]
    ) -> None:
        super().__init__(view, stream)
        self._evaluator, self._replan = Evaluator(view, hedged=True), replan
        self._planned_on = b""

    def adopt(self, proposals: Mapping[int, Ints]) -> None:
        """Keep the plan: it heeds no proposals."""

    def search(self, iterations: int) -> None:
        """Plan again if any plan, loss, value or delivery has changed since the last time."""
        if self._facts() != self._planned_on:
            self._evaluator.refresh()
            path = self._replan(self._evaluator, self.stream)
            if self._evaluator.evaluate_own(path).is_open[0]:
                self.view.plan[:] = path
            self._planned_on = self._facts()

    def offer(self) -> Offer:
        """Only the plan."""
        return Offer(self.view.plan[None].copy(), np.ones(1))

    def _facts(self) -> bytes:
        view = self.view
        tables = (view.fleet.plans, view.fleet.alive, view.values, view.delivered)
        return b"".join(table.tobytes() for table in tables)
