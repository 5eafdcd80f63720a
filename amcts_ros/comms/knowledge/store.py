"""The one store that every link writes to and speaks from."""

import math
from collections import Counter

import numpy as np

from amcts_ros.comms.knowledge.gossip import DELIVERIES, Gossip
from amcts_ros.comms.knowledge.orders import OrderBook
from amcts_ros.comms.knowledge.repair import repaired
from amcts_ros.comms.knowledge.reports import NO_DIGEST, Reports, plan_digest
from amcts_ros.comms.knowledge.whereabouts import Whereabouts
from amcts_ros.comms.messages import PeerReport, Status, Verdict
from amcts_ros.comms.timing import Timing
from amcts_ros.core.arrays import Floats, Ints, Mask
from amcts_ros.core.bits import bits_to_mask, from_bits
from amcts_ros.model.peers.belief import DECLARED, Belief
from amcts_ros.model.peers.fleet_state import are_flyable, note_offers, note_plan
from amcts_ros.model.view import FleetView


class Knowledge:
    """Keeps each peer's newest report as it came, and the planner's `view` up to date with it.

    Times are by the agent's clock. What a step brings in is dated from the step before, which is
    the earliest that it can have come, so news passed to and fro never grows younger.
    """

    def __init__(self, view: FleetView, me: int, timing: Timing, orders: OrderBook) -> None:
        self.me, self.orders = me, orders
        self.belief = Belief(me, timing.period_s, timing.missed_heartbeats)
        self.gossip = Gossip()
        self.counts: Counter[Verdict] = Counter()
        self.reports = Reports(view.fleet)
        self.revisions: dict[int, int] = {}  # how many amendments each member is known to have
        self.proposals: dict[int, Ints] = {}  # by sender, since the last step
        self.delivered = 0  # the sensors whose data is safe at a station, as bits
        self.now_s = self.heard_s = -math.inf
        self._repaired: dict[int, PeerReport] = {}  # reports whose plans this roadmap lacks
        self._whereabouts: dict[int, tuple[float, Whereabouts]] = {}
        self.change_view(view, timing)

    def change_view(self, view: FleetView, timing: Timing) -> None:
        """Go on with the view of an amended mission."""
        self.view, self.belief.period_s = view, timing.period_s
        self.belief.add_peers(view.problem)
        self.proposals.clear()  # they are for the fleet and the roadmap as they were
        self.reports.change_fleet(view.fleet)
        self._whereabouts.clear()
        view.delivered[:] = bits_to_mask(self.delivered, len(view.values))
        for report in self.reports.values():
            self._write(report, None)

    def begin_step(self, time_s: float) -> None:
        """Move the clock on."""
        if self.now_s == -math.inf:
            self.now_s = time_s
            reported_s = self.reports.latest["reported_s"]
            np.minimum(reported_s, time_s, out=reported_s)
            for vehicle in self.belief.peers:
                alive_s = self.reported_s(vehicle) if vehicle in self.reports else time_s
                self.belief.begin_with(vehicle, alive_s, time_s)
        self.heard_s, self.now_s = min(self.now_s, time_s), time_s
        self.belief.now_s, self.proposals = time_s, {}

    @property
    def peers_reported(self) -> list[int]:
        """The other vehicles of which there is a report."""
        return [vehicle for vehicle in self.reports if vehicle != self.me]

    def reported_s(self, vehicle: int) -> float:
        """When a peer made its newest report."""
        return float(self.reports.latest["reported_s"][vehicle])

    def launched_s(self, vehicle: int) -> float | None:
        """When a peer left, if it was seen to."""
        launched_s = float(self.reports.latest["launched_s"][vehicle])
        return None if math.isnan(launched_s) else launched_s

    def on_deck_s(self, vehicle: int) -> float:
        """When a peer was last heard to be on deck; minus infinity if it never was."""
        return float(self.reports.latest["on_deck_s"][vehicle])

    def hear(self, sender: int) -> None:
        """Note a sign of life."""
        self.belief.hear(sender, self.heard_s)

    def note_report(
        self, report: PeerReport, at_s: float, teller: int, checked: tuple[Ints, Mask] | None = None
    ) -> None:
        """Keep what a vehicle said of itself at `at_s`, unless something newer is known.

        `checked` are its plan and its collected sensors as arrays, if they are known to be sound.
        """
        vehicle, last = report.vehicle, self.reports.get(report.vehicle)
        is_same = last is not None and _tells_the_same(last, report)
        if teller != vehicle:
            if is_same:
                self.gossip.note_held(vehicle, 1 << teller)
            if vehicle == self.me or at_s <= self.reported_s(vehicle):
                return
            self.belief.hear_of(vehicle, at_s, at_s)
        if not is_same:
            self.gossip.renew(vehicle, 1 << vehicle | 1 << teller)
        latest = self.reports.latest[vehicle]
        if report.status is Status.ON_DECK:
            latest["on_deck_s"] = at_s
        elif at_s - latest["on_deck_s"] < 3 * self.belief.period_s:
            latest["launched_s"] = np.fmin(latest["launched_s"], at_s)
        latest["status"], latest["free_in_s"] = report.status, report.free_in_s
        self.reports[vehicle], latest["reported_s"] = report, at_s
        self.revisions[vehicle] = max(report.revision, self.revisions.get(vehicle, 0))
        self._write(report, last, checked)

    def restore(self, report: PeerReport, at_s: float | None, launched_s: float | None) -> None:
        """Take back a report that an earlier boot had. With no time, it is dated from this boot."""
        self.note_report(report, math.inf if at_s is None else at_s, report.vehicle)
        if launched_s is not None:
            self.reports.latest["launched_s"][report.vehicle] = launched_s

    def note_own(self, report: PeerReport) -> None:
        """Keep track of when this vehicle has news of itself."""
        last, self.reports[self.me] = self.reports.get(self.me), report
        if last is None or not _tells_the_same(last, report):
            self.gossip.renew(self.me, 0)

    def note_offers(self, vehicle: int, paths: Ints, weights: Floats) -> None:
        """Keep a peer's path set, which must be flyable."""
        note_offers(self.view.fleet, vehicle, paths, weights)

    def note_delivered(self, sensors: int, teller: int) -> None:
        """Add to the sensors, given as bits, whose data is safe."""
        if sensors & ~self.delivered:
            self.delivered |= sensors
            self.view.delivered[:] = bits_to_mask(self.delivered, len(self.view.values))
            self.gossip.renew(DELIVERIES, 0)
        if sensors == self.delivered:
            self.gossip.note_held(DELIVERIES, 1 << teller)

    def are_flyable(self, paths: Ints, owner: int) -> bool:
        """Whether each row is empty or a path of `owner`; of vehicle `row` if that is -1."""
        legs, fleet = self.view.legs, self.view.fleet
        arrays = (legs.first, legs.target, legs.length, fleet.members, fleet.plans)
        return bool(are_flyable(*arrays, paths, owner))

    def doubt_to_share(self, vehicle: int) -> float:
        """What to tell others of a peer's fate. One who may be cut off itself tells nothing."""
        belief = self.belief
        if vehicle not in belief.peers or (belief.peers[vehicle].missed and belief.cut_off_from):
            return 0.0
        return DECLARED if belief.peers[vehicle].is_declared else min(belief.doubt(vehicle), 0.9)

    def wanted(self, audience: int) -> list[int]:
        """The peers whose reports someone in `audience` lacks: most wanted first, then freshest."""
        ranked = [
            (-count, -self.reported_s(vehicle), vehicle)
            for vehicle in self.peers_reported
            if (count := self.gossip.lacking(vehicle, audience))
        ]
        return [vehicle for *_, vehicle in sorted(ranked)]

    def first_amendment_lacked(self, audience: int) -> int | None:
        """The lowest number of an amendment that is held here, but not by all of `audience`."""
        listeners = from_bits(audience) if self.orders.revision else ()
        least = min((self.revisions.get(member, 0) for member in listeners), default=math.inf)
        return int(least) + 1 if least < self.orders.revision else None

    def whereabouts(self, vehicle: int, launched_s: float) -> Whereabouts | None:
        """Where a peer should be, if it has ever been heard of."""
        if vehicle == self.me or vehicle >= len(self.view.free_s):
            return None
        if (at_s := self.reported_s(vehicle)) == -math.inf:
            return None
        if self._whereabouts.get(vehicle, (None,))[0] != at_s:
            report = self._repaired.get(vehicle) or self.reports[vehicle]
            found = Whereabouts(self.view.problem, report, at_s, launched_s)
            self._whereabouts[vehicle] = at_s, found
        return self._whereabouts[vehicle][1]

    def _write(
        self, report: PeerReport, last: PeerReport | None, checked: tuple[Ints, Mask] | None = None
    ) -> None:
        view, vehicle = self.view, report.vehicle
        if vehicle == self.me or vehicle >= len(view.free_s):
            return
        if report.status is Status.RECOVERED:
            self.belief.hear(vehicle, self.heard_s)  # however old the news, silence is explained
            self.belief.recovered.add(vehicle)
        was_repaired = self._repaired.pop(vehicle, None)
        digest = NO_DIGEST if report.is_partial else plan_digest(report.status, report.plan)
        if not last or was_repaired or _for_the_planner(last) != _for_the_planner(report):
            if not checked and not self.are_flyable(np.array([report.plan], np.int32), vehicle):
                report = self._repaired[vehicle] = repaired(view.problem, report)
                digest = NO_DIGEST
            plan, collected = checked or (
                np.array(report.plan, np.int32),
                bits_to_mask(report.collected, len(view.values)),
            )
            counts = (report.legs_fixed, report.legs_flown, report.allowance)
            note_plan(view.fleet, vehicle, plan, *counts, collected)
        latest = self.reports.latest[vehicle]
        latest["plan_digest"], latest["plan_legs"] = digest, len(report.plan) - 1


def _tells_the_same(old: PeerReport, new: PeerReport) -> bool:
    """Whether `new` is only `old` carried out a little further."""
    ahead = new.plan[new.legs_flown :]
    state = (old.status, old.revision, old.refused) == (new.status, new.revision, new.refused)
    return state and old.plan[-len(ahead) :] == ahead


def _for_the_planner(report: PeerReport) -> tuple[object, ...]:
    return report.plan, report.legs_fixed, report.legs_flown, report.allowance, report.collected
