"""Sort received messages into those to act on and those to count and ignore."""

import functools
import math
from collections import Counter
from enum import Enum

import numpy as np

from amcts_ros.comms.messages import Heartbeat, Order, OrderKind, PathSet, Proposal
from amcts_ros.model.fleet_state import are_flyable
from amcts_ros.model.view import FleetView

_INT32, _FLOAT64, _UINT64 = np.dtype(np.int32), np.dtype(np.float64), np.dtype(np.uint64)


class Verdict(str, Enum):
    """What became of a message. The values name the counts in `Inbox.counts`."""

    ACCEPTED = "accepted"
    REORDERED = "reordered"  # still the newest of its kind, so used, but no sign of life
    LATE = "late"
    REPEATED = "repeated"
    MALFORMED = "malformed"
    FOREIGN = "foreign"
    OWN = "own"  # a shared topic hands a vehicle its own messages


class Inbox:
    """Judges each message by its mission hash, its place in its sender's order, and its content."""

    def __init__(self, view: FleetView) -> None:
        self.counts: Counter[Verdict] = Counter()
        self._view = view
        legs, fleet = view.legs, view.fleet
        self._are_flyable = functools.partial(
            are_flyable, legs.first, legs.target, legs.length, fleet.members, fleet.plans
        )
        self._mission = view.problem.hash
        self._vehicles = len(view.problem.fleet)
        self._sensors = len(view.values)
        self._newest = [(-1, -1)] * self._vehicles
        self._newest_of = {kind: self._newest.copy() for kind in (Heartbeat, PathSet, Proposal)}

    def judge(self, message: Heartbeat | PathSet | Proposal) -> Verdict:
        """Count `message`. Only a sound one moves its sender's place on."""
        verdict = self._verdict(message)
        self.counts[verdict] += 1
        return verdict

    def is_sound_order(self, order: Order) -> bool:
        """Whether `order` names a sensor or vehicle that exists, and a usable value."""
        subjects = {OrderKind.SENSOR_VALUE: self._sensors, OrderKind.VEHICLE_LOST: self._vehicles}
        return 0 <= order.subject < subjects.get(order.kind, 0) and 0 <= order.value < 1e100

    def _verdict(self, message: Heartbeat | PathSet | Proposal) -> Verdict:
        sender, place = message.sender, (message.boot, message.sequence)
        if message.mission != self._mission:
            return Verdict.FOREIGN
        if not 0 <= sender < self._vehicles:
            return Verdict.MALFORMED
        if sender == self._view.me:
            return Verdict.OWN
        of_kind, newest = self._newest_of[type(message)], self._newest[sender]
        if place <= of_kind[sender] or message.boot < newest[0]:
            return Verdict.REPEATED if place == of_kind[sender] else Verdict.LATE
        if not self._is_sound(message):
            return Verdict.MALFORMED
        of_kind[sender] = place
        if place < newest:
            return Verdict.REORDERED
        self._newest[sender] = place
        return Verdict.ACCEPTED

    def _is_sound(self, message: Heartbeat | PathSet | Proposal) -> bool:
        if isinstance(message, Proposal):
            return len(message.paths) == self._vehicles and self._are_paths(message.paths, -1)
        if isinstance(message, PathSet):
            weights = message.weights
            return (
                self._are_paths(message.paths, message.sender)
                and weights.dtype == _FLOAT64
                and weights.shape == (len(message.paths),)
                and min(listed := weights.tolist() or [0]) >= 0
                and sum(listed) <= len(listed)  # false for NaN too
            )
        plan, collected = message.plan, message.collected
        return (
            self._are_paths(plan[None], message.sender)
            and 0 <= message.legs_flown <= message.legs_fixed < len(plan)
            and plan[message.legs_fixed] >= 0
            and 0 <= message.allowance < math.inf
            and collected.dtype == _UINT64
            and collected.shape == self._view.fleet.collected.shape[1:]
            and not collected.item(-1) >> (self._sensors - 1) % 64 + 1
            and (not message.orders or all(map(self.is_sound_order, message.orders)))
        )

    def _are_paths(self, paths: np.ndarray, owner: int) -> bool:
        if paths.ndim != 2 or paths.dtype != _INT32:
            return False
        return self._are_flyable(paths, owner)
