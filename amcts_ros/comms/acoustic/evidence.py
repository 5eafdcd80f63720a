"""How likely it is that a silent peer is lost, given who else has missed it."""

from collections.abc import Collection

import numpy as np

from amcts_ros.comms.acoustic.content import Heard
from amcts_ros.comms.timing import Timing
from amcts_ros.core.arrays import Floats
from amcts_ros.model.problem import Problem
from amcts_ros.model.reception import repeated_loss

# A live vehicle's frame can fail for every listener at once, so one slot never proves a loss.
_SHARED_FADE = 0.002
_LEAST_LOSS = 0.02
_CERTAIN = 1e12


class Evidence:
    """Bayes' rule over each peer's slots.

    In each cycle a peer is lost with a small chance. If it lives, each listener misses it with the
    link's stated loss, so a slot that many missed counts for far more than one that we alone did.
    A peer that spoke before us reports on the slots of the cycle before, so two are kept open.
    """

    def __init__(self, problem: Problem, me: int, timing: Timing) -> None:
        count = len(problem.fleet)
        self._turn = (np.arange(count) - me) % count  # who speaks in what order after our tick
        self._loss = max(repeated_loss(problem.mission.link), _LEAST_LOSS)
        cycles = [max(problem.endurance_s(v) / timing.period_s, 1.0) for v in range(count)]
        risks = np.array([max(vehicle.risk, 0.01) for vehicle in problem.fleet])
        self._hazard = (1 - risks) ** (-1 / np.array(cycles))
        self._surprise = np.ones(count)  # 1 + the odds of a loss, up to the two open slots
        self._expected = np.ones(count)  # the same, had silence told nothing
        self._misses = np.zeros((2, count))  # row 0 is each peer's latest slot
        self._heard = np.zeros((2, count), bool)
        self._heard[1] = True

    def age(self, witness: int, vehicle: int) -> int:
        """0 if the latest slot of `vehicle` came before that of `witness`, and otherwise 1."""
        return int(self._turn[vehicle] >= self._turn[witness])

    def note(self, witness: int, report: Heard) -> None:
        """Count what a peer heard and missed."""
        span = slice(report.first, report.first + len(report.heard))
        heard, earlier = np.array(report.heard, bool), self._turn[span] >= self._turn[witness]
        concerned = np.array([~earlier, earlier])
        self._heard[:, span] |= concerned & heard
        if sum(report.heard) > (span.start <= witness < span.stop):  # the deaf prove nothing
            self._misses[:, span] += concerned & ~heard

    def note_alive(self, vehicle: int, age: int) -> None:
        """Count news that a peer spoke `age` cycles before its latest slot."""
        if age < len(self._heard):
            self._heard[age, vehicle] = True

    def close_cycle(self, heard: Collection[int]) -> Floats:
        """Count our own hearing, and return each peer's doubt.

        Doubt is only what silence adds. The planner already allows for the usual risk since each
        peer's last news.
        """
        self._heard[0, list(heard)] = True
        if heard or len(self._turn) == 2:
            self._misses[0] += 1
        self._surprise, self._expected = self._after_slot(1)
        surprise, expected = self._after_slot(0)
        self._misses[1], self._heard[1] = self._misses[0], self._heard[0]
        self._misses[0], self._heard[0] = 0, False
        doubt: Floats = np.clip(1 - expected / surprise, 0, 0.999) * (self._turn > 0)
        return doubt

    def _after_slot(self, age: int) -> tuple[Floats, Floats]:
        if_alive = np.maximum(self._loss ** self._misses[age], _SHARED_FADE)
        surprise = 1 + (self._surprise * self._hazard - 1) / if_alive
        return (
            np.where(self._heard[age], 1.0, np.minimum(surprise, _CERTAIN**2)),
            np.where(self._heard[age], 1.0, np.minimum(self._expected * self._hazard, _CERTAIN)),
        )
