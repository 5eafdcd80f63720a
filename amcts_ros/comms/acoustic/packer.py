"""Choose what goes into a frame. What does not fit takes its turn in a later one."""

import bisect
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from amcts_ros.comms.acoustic.assembly import route_of
from amcts_ros.comms.acoustic.builder import Excerpts, FrameBuilder
from amcts_ros.comms.acoustic.codec import Codec
from amcts_ros.comms.acoustic.content import (
    DOUBTS,
    WHOLE_WEIGHT,
    Account,
    Alternative,
    Collected,
    Delivered,
    Fragment,
    Heard,
    Relay,
    Section,
    Seen,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.fragments import pack
from amcts_ros.comms.knowledge.gossip import DELIVERIES
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.link import Statement
from amcts_ros.comms.messages import Order, PeerReport
from amcts_ros.core.bits import from_bits, to_bits
from amcts_ros.planning.planner import Offer

_MOST_HEARD_BITS = 32  # kept free for whom we heard, in a fleet too large to list at once
_SMALLEST_SECTION = 16
_TELLINGS_OF_AN_ORDER = 3  # so often a standing order goes ahead of other things
_WHOLE_PLAN_EVERY = 4  # frames, however much else there is to pass on
_OLDEST_CYCLES = 2**20


class FramePacker:
    """Fills one member's frames, and remembers whose turn it is among the things left out."""

    def __init__(self, knowledge: Knowledge, codec: Codec) -> None:
        self._knowledge, self._codec = knowledge, codec
        self._told: Counter[Order] = Counter()
        self._next = Counter[type]()  # for each kind of section that is told in parts
        self._frames = 0

    def excerpts(self, report: PeerReport) -> Excerpts:
        """The ways to tell `report`."""
        problem, period_s = self._knowledge.view.problem, self._knowledge.belief.period_s
        listed = report.vehicle if report.vehicle < len(problem.fleet) else 0
        return Excerpts(self._codec, report, problem.allowance(listed), period_s)

    def fill(
        self, frame: FrameBuilder, own: Statement, audience: int, heard: int, offer: Offer | None
    ) -> None:
        """Write the member's own state, and then what its `audience` most needs."""
        knowledge, orders = self._knowledge, sorted(own.orders, key=self._told.__getitem__)
        self._frames += 1
        amendment, wanted = (
            knowledge.first_amendment_lacked(audience),
            self._wanted(audience),
        )
        has_deliveries = knowledge.gossip.lacking(DELIVERIES, audience) > 0
        is_known = not knowledge.gossip.lacking(knowledge.me, audience)
        is_pressed = amendment or (is_known and (wanted or has_deliveries))
        account = None
        if not own.report:
            frame.bits.golomb(own.revision)
        elif is_pressed and self._frames % _WHOLE_PLAN_EVERY:
            frame.tell_briefly(self.excerpts(own.report))
        else:
            account = frame.tell(self.excerpts(own.report), frame.size(orders[0]) if orders else 0)
        # One order always goes, so that none starves. Those that are news go ahead of the rest.
        untold = sum(1 for order in orders if not self._told[order])
        told = frame.add_while_room(orders[: max(untold, 1)])
        if amendment:
            self._add_amendments(frame, amendment)
        if own.report and account:
            self._add_own_rest(frame, own.report, account, audience)
        self._add_heard(frame, heard)
        recent = sum(1 for order in orders if self._told[order] < _TELLINGS_OF_AN_ORDER)
        told += frame.add_while_room(orders[told:recent])
        if has_deliveries:
            self._add_deliveries(frame, audience)
        self._add_relays(frame, wanted, audience)
        if own.report and offer and audience:
            self._add_proposal(frame, offer)
        self._add_sightings(frame, heard if audience else -1)
        if own.report and offer and audience:
            frame.add_while_room(_alternatives(own.report, offer))
        told += frame.add_while_room(orders[told:])
        self._told.update(orders[:told])

    def _wanted(self, audience: int) -> list[int]:
        """Those that the whole audience has just heard for itself are left out by `Gossip`."""
        peers = self._knowledge.belief.peers
        wanted = self._knowledge.wanted(audience)
        return [
            vehicle for vehicle in wanted if not (vehicle in peers and peers[vehicle].is_declared)
        ]

    def _add_own_rest(
        self, frame: FrameBuilder, report: PeerReport, account: Account, audience: int
    ) -> None:
        """The next part of the plan, and of the reads, that the account left out."""
        sensors = from_bits(report.collected & ~to_bits(account.read) & ~self._knowledge.delivered)
        kept = min(len(self._knowledge.view.free_s) + 4, frame.room // 4)  # for whom we heard
        # Room for one is often too little for two, so they take turns to go first.
        if sensors and self._frames % 2:
            self._add_sensors(frame, Collected, sensors, frame.room - kept)
        untold = report.legs_flown - account.past + len(account.route) - 1
        if not account.goes_on or self._add_sequel(frame, report, untold, frame.room - kept):
            self._knowledge.gossip.note_told(report.vehicle, audience)
        if sensors and not self._frames % 2:
            self._add_sensors(frame, Collected, sensors, frame.room - kept)

    def _add_sensors(
        self, frame: FrameBuilder, kind: type[Collected | Delivered], sensors: list[int], room: int
    ) -> bool:
        """Write the next part of a list of sensors, and say whether that was its last."""
        part = tuple(sensors[bisect.bisect_left(sensors, self._next[kind]) % len(sensors) :])
        if count := frame.add_part(lambda count: kind(part[:count]), len(part), room):
            self._next[kind] = part[count - 1] + 1 if count < len(part) else 0
        return count == len(part)

    def _add_sequel(self, frame: FrameBuilder, report: PeerReport, untold: int, room: int) -> bool:
        """Write the next part of the plan, and say whether that was its last."""
        last = len(report.plan) - 1
        start = self._next[Sequel] if untold <= self._next[Sequel] < last else untold

        def sequel(legs: int) -> Sequel:
            route = report.plan[start : start + legs + 1]
            return Sequel(start - report.legs_flown, route, start + legs < last)

        self._next[Sequel] = start + frame.add_part(sequel, last - start, room)
        return self._next[Sequel] == last

    def _add_amendments(self, frame: FrameBuilder, first: int) -> None:
        for number, text in enumerate(self._knowledge.orders.amendments[first - 1 :], first):
            data = pack(text)
            start = self._next[Fragment] % len(data) if number == first else 0
            count = frame.add_part(_fragments(number, data, start), len(data) - start, frame.room)
            if number == first:
                self._next[Fragment] = (start + count) % len(data)
            if start + count < len(data):
                return

    def _add_heard(self, frame: FrameBuilder, heard: int) -> None:
        knowledge = self._knowledge
        flags = tuple(
            bool(heard >> v & 1) or v == knowledge.me for v in range(len(knowledge.view.free_s))
        )
        room = min(frame.room, max(frame.room // 2, _MOST_HEARD_BITS))
        if len(flags) < 3 or not heard or (len(flags) + 4 <= room and frame.add(Heard(0, flags))):
            return
        first = self._next[Heard] % len(flags)
        count = frame.add_part(
            lambda count: Heard(first, flags[first : first + count]), len(flags) - first, room
        )
        self._next[Heard] = first + count

    def _add_deliveries(self, frame: FrameBuilder, audience: int) -> None:
        knowledge = self._knowledge
        if self._add_sensors(frame, Delivered, from_bits(knowledge.delivered), frame.room):
            knowledge.gossip.note_told(DELIVERIES, audience)

    def _add_relays(self, frame: FrameBuilder, vehicles: Sequence[int], audience: int) -> None:
        for vehicle in vehicles:
            if frame.room < 2 * _SMALLEST_SECTION or not self._add_relay(frame, vehicle):
                return
            self._knowledge.gossip.note_told(vehicle, audience)

    def _add_relay(self, frame: FrameBuilder, vehicle: int) -> bool:
        """The legs flown go too, as far as there is room."""
        peer, age = (
            self.excerpts(self._knowledge.reports[vehicle]),
            self._cycles_since(self._knowledge.reported_s(vehicle)),
        )

        def relay(ahead: int, past: int = 0) -> Relay:
            return Relay(vehicle, age, peer.account(past, ahead))

        flown = peer.report.legs_flown
        pasts = dict.fromkeys((flown, min(flown, 2), 0))
        if any(frame.add(relay(peer.legs_ahead, past)) for past in pasts):
            return True
        # The start of a plan is worth sending only if no frame could have held it all.
        is_roomy = frame.room > frame.capacity // 2
        return is_roomy and frame.add_part(relay, peer.legs_ahead, frame.room) > 0

    def _add_sightings(self, frame: FrameBuilder, heard: int) -> None:
        """When each peer that is not in earshot was last alive, and how it is doubted."""
        knowledge = self._knowledge
        peers = [vehicle for vehicle in knowledge.belief.peers if not heard >> vehicle & 1]
        if peers and frame.room >= _SMALLEST_SECTION:
            first = self._next[Seen] % len(peers)
            self._next[Seen] += frame.add_while_room(map(self._seen, peers[first:] + peers[:first]))

    def _seen(self, vehicle: int) -> Seen:
        age = self._cycles_since(self._knowledge.belief.alive_s.item(vehicle))
        return Seen(
            vehicle, age, bisect.bisect(DOUBTS, self._knowledge.doubt_to_share(vehicle)) - 1
        )

    def _cycles_since(self, time_s: float) -> int:
        cycles = (self._knowledge.now_s - time_s) / self._knowledge.belief.period_s
        return min(max(math.ceil(cycles - 1e-6), 0), _OLDEST_CYCLES)

    def _add_proposal(self, frame: FrameBuilder, offer: Offer) -> None:
        """The rows that differ from the announced plans. They only work together: all or none."""
        if offer.proposal is None:
            return
        fleet, rows = self._knowledge.view.fleet, []
        differs = (offer.proposal != fleet.plans).any(axis=1) & (offer.proposal[:, 0] >= 0)
        for vehicle in differs.nonzero()[0].tolist():
            route = route_of(offer.proposal[vehicle])[fleet.members["legs_fixed"][vehicle] :]
            rows += [Suggestion(vehicle, route)] if route else []
        if sum(map(frame.size, rows)) <= frame.room:
            frame.add_while_room(rows)


def _fragments(number: int, data: bytes, start: int) -> Callable[[int], Section]:
    return lambda count: Fragment(number, len(data), start, data[start : start + count])


def _alternatives(report: PeerReport, offer: Offer) -> Iterator[Alternative]:
    fixed = report.legs_fixed
    for index in (-offer.weights).argsort(kind="stable"):
        route = route_of(offer.paths[index])
        if route != report.plan and route[: fixed + 1] == report.plan[: fixed + 1]:
            weight = min(round(WHOLE_WEIGHT * offer.weights[index]), WHOLE_WEIGHT - 1)
            yield Alternative(weight, route[fixed:])
