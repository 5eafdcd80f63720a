"""How likely each peer is to be lost, and when to declare it so.

Silence is evidence only if the peer should have been heard. A silent peer is either on the plan
that it last announced, or has changed its plan unheard, or is lost; Bayes' rule weighs the three.
Heartbeats are counted in the listener's own ticks, so a clock that jumps costs one at most.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Bools
from amcts_ros.model.peers.reception import repeated_loss
from amcts_ros.model.problem import Problem

# A live vehicle's message can fail for every listener at once, so one tick never proves a loss.
_SHARED_FADE = 0.002
_LEAST_LOSS = 0.02
_LEAST_RISK = 0.01
# How often in a whole mission a vehicle leaves its plan by more than the link's range.
_CHANGES_OF_PLAN = 1.5
_EXPECTED, _SURE = 0.75, 0.98  # chances of being in reach
_SURE_OF_LOSS = 0.95
DECLARED = 0.999  # the doubt that a member passes on of a peer that it has declared lost


class Contact(IntEnum):
    """How a peer stands with one listener."""

    HEARD = 0
    OUT_OF_RANGE = 1
    OVERDUE = 2
    LOST = 3


class Reach(NamedTuple):
    """The chance that a live peer's heartbeat would carry to the listener."""

    on_plan: float = 1.0
    anywhere: float = 1.0  # wherever it can have got to since it was last heard


@dataclass
class PeerBelief:
    """What one listener makes of one peer."""

    hazard: float  # of being lost, per second
    change_rate: float  # of leaving its plan, per second
    on_plan: float = 1.0
    off_plan: float = 0.0
    lost: float = 0.0
    missed: int = 0  # heartbeats that should have come, had it kept to its plan
    surely_missed: int = 0  # those that should have come whatever it did
    is_declared: bool = False

    def start_from(self, age_s: float, plan_age_s: float | None) -> None:
        """Forget the silence so far: it was alive `age_s` ago, and on its plan `plan_age_s` ago."""
        on_plan = self.on_plan / (self.on_plan + self.off_plan or 1.0)
        if plan_age_s is not None:
            on_plan = math.exp(-self.change_rate * plan_age_s)
        alive = math.exp(-self.hazard * age_s)
        self.on_plan, self.off_plan, self.lost = alive * on_plan, alive * (1 - on_plan), 1 - alive

    def weigh(self, seconds: float, if_on_plan: float, if_off_plan: float) -> None:
        """Let time pass, and count a silence that has these chances if the peer is alive."""
        alive, steady = math.exp(-self.hazard * seconds), math.exp(-self.change_rate * seconds)
        lost = 1 - (self.on_plan + self.off_plan) * alive
        on_plan = self.on_plan * alive * steady * if_on_plan
        off_plan = (self.off_plan + self.on_plan * (1 - steady)) * alive * if_off_plan
        total = on_plan + off_plan + lost
        self.on_plan, self.off_plan, self.lost = on_plan / total, off_plan / total, lost / total


class Belief:
    """One listener's belief in every vehicle but itself."""

    def __init__(self, me: int, period_s: float, missed_heartbeats: int) -> None:
        self.limit, self.period_s = missed_heartbeats, period_s
        self.peers: dict[int, PeerBelief] = {}
        self.recovered: set[int] = set()  # their data is safe, so they may fall silent
        self.now_s = 0.0
        # By vehicle: when each was last known to be alive, and if it is heard in this tick.
        self.alive_s, self.is_heard = np.zeros(0), np.zeros(0, bool)
        self.was_heard = self.is_heard.copy()
        # The peers whose beliefs have changed since they were last heard directly.
        self._unsettled: set[int] = set()
        self._me, self._loss = me, _LEAST_LOSS
        self._witnesses: Counter[int] = Counter()  # others who have missed each in this tick
        self._hears_any = False
        self._ticks_without_station = math.inf

    def add_peers(self, problem: Problem) -> None:
        """Take on those of the mission's vehicles that are new."""
        self._loss = max(repeated_loss(problem.mission.link), _LEAST_LOSS)
        added = np.arange(len(self.alive_s), len(problem.fleet))
        self.alive_s = np.append(self.alive_s, np.full(len(added), self.now_s))
        # Nobody can have spoken before the first tick.
        self.is_heard = np.append(self.is_heard, added != self._me)
        self.was_heard = np.append(self.was_heard, added != self._me)
        for vehicle, spec in enumerate(problem.fleet):
            if vehicle != self._me and vehicle not in self.peers:
                endurance_s = max(problem.endurance_s(vehicle), self.period_s)
                hazard = -math.log1p(-max(spec.risk, _LEAST_RISK)) / endurance_s
                self.peers[vehicle] = PeerBelief(hazard, _CHANGES_OF_PLAN / endurance_s)

    def begin_with(self, vehicle: int, alive_s: float, now_s: float) -> None:
        """Start from what was known of a peer when this boot began."""
        self.alive_s[vehicle] = alive_s
        self._open(vehicle).start_from(now_s - alive_s, now_s - alive_s)

    def hear(self, member: int, at_s: float) -> None:
        """Note a sign of life from a vehicle or a station in this tick."""
        self._hears_any = True
        if member in self.peers:
            self.alive_s[member], self.is_heard[member] = at_s, True
            self._trust(member)
        else:
            self._ticks_without_station = 0

    def hear_all(self, is_alive: Bools, at_s: float) -> None:
        """`hear` each member whose flag is set."""
        vehicles, heard = is_alive[: len(self.alive_s)], np.count_nonzero(is_alive)
        self._hears_any |= bool(heard)
        if heard > np.count_nonzero(vehicles):
            self._ticks_without_station = 0
        self.alive_s[vehicles] = at_s
        self.is_heard |= vehicles
        for vehicle in [vehicle for vehicle in self._unsettled if vehicles[vehicle]]:
            self._trust(vehicle)

    def hear_witness(self, vehicle: int, at_s: float) -> None:
        """Note another's word that it has heard `vehicle` in this tick."""
        peer, self.alive_s[vehicle], self.is_heard[vehicle] = self._open(vehicle), at_s, True
        peer.start_from(0.0, None)
        peer.missed, peer.surely_missed, peer.is_declared = 0, 0, False

    def hear_of(self, vehicle: int, alive_s: float, plan_s: float | None = None) -> None:
        """Note another's word that `vehicle` was alive at `alive_s`, and on plan at `plan_s`."""
        if vehicle not in self.peers or (alive_s <= self.alive_s[vehicle] and plan_s is None):
            return
        self.alive_s[vehicle] = max(alive_s, self.alive_s[vehicle])
        peer, age_s = self._open(vehicle), self._age_s(vehicle)
        ticks = max(math.ceil(age_s / self.period_s - 1e-6) - 2, 0)
        if plan_s is not None or ticks < peer.missed or not peer.missed:
            peer.start_from(age_s, None if plan_s is None else self.now_s - plan_s)
        # Heartbeats missed where an outdated plan put the peer say nothing.
        peer.surely_missed = min(peer.surely_missed, ticks)
        peer.missed = min(peer.missed, ticks) if plan_s is None else peer.surely_missed
        peer.is_declared &= peer.missed >= self.limit

    def note_missed(self, vehicle: int) -> None:
        """Note that another listener, in whose reach it must have been, has missed `vehicle`."""
        if vehicle in self.peers:
            self._witnesses[vehicle] += 1

    def share_doubt(self, vehicle: int, alive_s: float, doubt: float) -> None:
        """Take up another's doubt, if that is the greater and rests on news as fresh as ours.

        Doubts are not multiplied, since both may rest on the same silence.
        """
        if vehicle not in self.peers or self.is_heard[vehicle] or doubt <= self.doubt(vehicle):
            return
        # Each hop makes news look a little older than it is.
        if alive_s >= self.alive_s[vehicle] - max(3 * self.period_s, 0.05 * self._age_s(vehicle)):
            peer, alive = self._open(vehicle), (1 - doubt) * self._usual_survival(vehicle)
            scale = alive / (peer.on_plan + peer.off_plan or 1.0)
            peer.on_plan, peer.off_plan = peer.on_plan * scale, peer.off_plan * scale
            peer.lost = 1 - peer.on_plan - peer.off_plan
            peer.missed = max(peer.missed, self.limit if doubt >= DECLARED else 1)

    def tick(self, reach_of: Callable[[int], Reach]) -> None:
        """Count a miss for each peer that should have been heard since the last tick."""
        unheard = (~self.is_heard).nonzero()[0].tolist()
        reaches = {v: reach_of(v) for v in unheard if v != self._me and v not in self.recovered}
        awaited = (
            v for v, r in reaches.items() if r.anywhere >= _SURE and self.peers[v].lost < 0.5
        )
        may_be_deaf = not self._hears_any and sum(1 for _ in awaited) > 1
        for vehicle, reach in reaches.items():
            listeners = self._witnesses[vehicle] + (0 if may_be_deaf else 1)
            self._count_silence(self._open(vehicle), reach, listeners)
        self.was_heard, self.is_heard = self.is_heard, np.zeros(len(self.is_heard), bool)
        self._witnesses.clear()
        self._hears_any = False
        self._ticks_without_station += 1

    def doubt(self, vehicle: int) -> float:
        """What silence has added to the chance that a peer is lost, beyond the usual risk."""
        peer = self.peers[vehicle]
        if not peer.lost or vehicle in self.recovered:
            return 0.0
        doubt = 1 - (1 - peer.lost) / self._usual_survival(vehicle)
        return min(doubt, DECLARED) if doubt > 0.01 else 0.0

    def contact(self, vehicle: int) -> Contact:
        """How a peer stands."""
        peer = self.peers[vehicle]
        if peer.is_declared:
            return Contact.LOST
        if self.is_heard[vehicle] or self.was_heard[vehicle]:
            return Contact.HEARD
        return Contact.OVERDUE if peer.missed else Contact.OUT_OF_RANGE

    @property
    def lost(self) -> set[int]:
        """The peers that are declared lost."""
        return {vehicle for vehicle in self._unsettled if self.peers[vehicle].is_declared}

    @property
    def doubts(self) -> dict[int, float]:
        """`doubt`, for each peer of which there may be any."""
        return {vehicle: self.doubt(vehicle) for vehicle in self._unsettled}

    @property
    def cut_off_from(self) -> set[int]:
        """The last peers, if there were several and all fell silent, as any station did.

        Our own link is then the likely fault. Those declared lost before that are not among them.
        """
        if len(self._unsettled | self.recovered) < len(self.peers):
            return set()
        missed = {
            v: peer.surely_missed for v, peer in self.peers.items() if v not in self.recovered
        }
        shortest = min(missed.values(), default=0)
        if shortest < self.limit or self._ticks_without_station <= self.limit:
            return set()
        last = {vehicle for vehicle, count in missed.items() if count < shortest + self.limit}
        return last if len(last) > 1 else set()

    def _count_silence(self, peer: PeerBelief, reach: Reach, listeners: int) -> None:
        unheard = max(self._loss**listeners, _SHARED_FADE)
        on_plan = max(reach.on_plan, reach.anywhere)
        peer.weigh(self.period_s, 1 - on_plan * (1 - unheard), 1 - reach.anywhere * (1 - unheard))
        if on_plan >= _EXPECTED:
            peer.missed += 1
        if reach.anywhere >= _SURE:
            peer.surely_missed += 1
        is_likely = peer.missed >= self.limit and peer.lost >= _SURE_OF_LOSS
        peer.is_declared |= is_likely or peer.surely_missed >= self.limit

    def _open(self, vehicle: int) -> PeerBelief:
        """A peer's belief, about to be changed."""
        self._unsettled.add(vehicle)
        return self.peers[vehicle]

    def _trust(self, vehicle: int) -> None:
        self._unsettled.discard(vehicle)
        peer = self.peers[vehicle]
        peer.on_plan, peer.off_plan, peer.lost = 1.0, 0.0, 0.0
        peer.missed, peer.surely_missed, peer.is_declared = 0, 0, False

    def _age_s(self, vehicle: int) -> float:
        return self.now_s - float(self.alive_s.item(vehicle))

    def _usual_survival(self, vehicle: int) -> float:
        return max(math.exp(-self.peers[vehicle].hazard * max(self._age_s(vehicle), 0.0)), 1e-9)
