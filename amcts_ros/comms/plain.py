"""The plain link: whole messages of any size, as DDS carries them."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from amcts_ros.comms.knowledge.gossip import Earshot
from amcts_ros.comms.knowledge.orders import is_sound_order
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.link import Counts, Statement
from amcts_ros.comms.messages import (
    Bulletin,
    Envelope,
    Heartbeat,
    Message,
    Order,
    PathSet,
    PeerReport,
    Proposal,
    Relayed,
    Signed,
    Verdict,
)
from amcts_ros.core.bits import bits_to_mask
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.mission.schema import MAX_LEGS, MAX_SENSORS, MAX_VEHICLES
from amcts_ros.model.problem import Problem
from amcts_ros.planning.planner import Offer

_INT32, _FLOAT64, _UINT64 = np.dtype(np.int32), np.dtype(np.float64), np.dtype(np.uint64)
_KINDS = (Heartbeat, PathSet, Proposal, Bulletin)
_NEVER = (-1, -1)
_ACCEPTED = Verdict.ACCEPTED  # quicker to look up, and it is needed for every message
_REPORTS_IN_TURN = 8  # passed on in each bulletin, beside those that a listener lacks


@dataclass(slots=True)
class _Sender:
    """What a listener remembers of one sender. A place is a boot and a sequence number."""

    newest: tuple[int, int] = _NEVER
    newest_of: dict[type, tuple[int, int]] = field(default_factory=dict)
    heard_in: int = -1  # the step of its last sign of life
    account: object = None  # of its last heartbeat,
    report: PeerReport | None = None  # and what was made of that


class PlainLink:
    """Judges each message by its mission hash, its place in its sender's order, and its content."""

    is_thin = False
    kinds: tuple[type, ...] = _KINDS

    def __init__(self, problem: Problem, knowledge: Knowledge, boot: int) -> None:
        self._knowledge, self._boot, self._mission = knowledge, boot, problem.hash
        self._stations = len(problem.mission.stations)
        self._stores_and_forwards = bool(problem.mission.link.range_m or self._stations)
        self._senders: dict[int, _Sender] = {}
        self._sequence, self._turns = itertools.count(), itertools.count(0, _REPORTS_IN_TURN)
        self._earshot = Earshot()

    def screen(self, message: Message) -> Message:
        """Protecting DDS is left to SROS 2."""
        return message

    def hear(self, message: Message) -> int | None:
        """See `Link`."""
        assert isinstance(message, Envelope)
        knowledge, number = self._knowledge, message.sender
        verdict = self._judge(message)
        knowledge.counts[verdict] += 1
        if verdict is not _ACCEPTED and verdict is not Verdict.REORDERED:
            return None
        sender = self._senders[number]
        # A tick's messages come together, and one sign of life serves for them all.
        if sender.heard_in != knowledge.steps and verdict is _ACCEPTED:
            sender.heard_in = knowledge.steps
            knowledge.hear(number)
            self._earshot.hear(number)
        if type(message) is Heartbeat:
            self._note_heartbeat(message, sender)
        elif type(message) is PathSet:
            knowledge.note_offers(number, message.paths, message.weights, message.content)
        elif type(message) is Proposal:
            knowledge.proposals[number] = message.paths
        elif type(message) is Bulletin:
            self._note_bulletin(message)
        return number if verdict is _ACCEPTED else None

    def close_cycle(self) -> None:
        """See `Link`."""
        self._earshot.close_cycle()

    def speak(self, own: Statement, offer: Offer | None) -> Iterable[Message]:
        """See `Link`."""
        if offer:
            yield self.heartbeat(own)
            yield PathSet(*self._envelope(), offer.paths, offer.weights)
        if offer and offer.proposal is not None:
            yield Proposal(*self._envelope(), offer.proposal, offer.utility)
        if self._stores_and_forwards or own.revision:
            yield self._bulletin(own)

    def heartbeat(self, own: Statement) -> Message:
        """See `Link`."""
        if not (report := own.report):
            return Bulletin(*self._envelope(), (), 0, own.orders, own.revision, ())
        plan, legs = np.array(report.plan, np.int32), (report.legs_fixed, report.legs_flown)
        collected = bits_to_mask(report.collected, len(self._knowledge.view.values))
        envelope = self._envelope()
        return Heartbeat(
            *envelope, report.status, plan, *legs, report.allowance, collected, own.orders
        )

    def carried(self, value: float) -> float:
        """See `Link`."""
        return value

    def counts_to_keep(self) -> tuple[Counts, ...]:
        """See `Link`."""
        return ()

    def _envelope(self) -> tuple[int, int, int, int]:
        return self._knowledge.me, self._boot, next(self._sequence), self._mission

    def _bulletin(self, own: Statement) -> Bulletin:
        knowledge, audience = self._knowledge, self._earshot.audience
        peers, turn = list(knowledge.reported_s), next(self._turns)
        in_turn = [peers[(turn + n) % len(peers)] for n in range(min(_REPORTS_IN_TURN, len(peers)))]
        reports = [Relayed(own.report, 0.0, 0.0)] if own.report else []
        for peer in dict.fromkeys([*knowledge.wanted(audience), *in_turn]):
            age_s = knowledge.now_s - knowledge.reported_s[peer]
            # As it arrives over ROS, so that a simulation and a replay decide the same.
            doubt = float(np.float32(knowledge.doubt_to_share(peer)))
            reports.append(Relayed(knowledge.reports[peer], age_s, doubt))
            knowledge.gossip.note_told(peer, audience)
        first = knowledge.first_amendment_lacked(audience)
        amendments = knowledge.orders.amendments[first - 1 :] if first else ()
        envelope, delivered = self._envelope(), knowledge.delivered
        return Bulletin(*envelope, tuple(reports), delivered, own.orders, own.revision, amendments)

    def _note_heartbeat(self, beat: Heartbeat, sender: _Sender) -> None:
        knowledge, number = self._knowledge, beat.sender
        last = knowledge.reports.get(number)
        if beat.account == sender.account and last is sender.report:
            knowledge.note_repeat(number)
        else:
            free_in_s = self._free_in_s(beat, last) if beat.legs_fixed > beat.legs_flown else 0.0
            acknowledged = (last.revision, last.refused) if last else (0, ())
            report = PeerReport(number, *beat.account, free_in_s, *acknowledged)
            knowledge.note_report(report, knowledge.heard_s, number, (beat.plan, beat.collected))
        sender.account, sender.report = beat.account, knowledge.reports[number]
        if beat.orders:
            knowledge.orders.merge(beat.orders)

    def _free_in_s(self, beat: Heartbeat, last: PeerReport | None) -> float:
        """A heartbeat does not tell how far along its leg the sender is; when it began does."""
        knowledge, problem = self._knowledge, self._knowledge.view.problem
        if last and last.legs_fixed == beat.legs_fixed:
            return max(last.free_in_s - knowledge.heard_s + knowledge.reported_s[beat.sender], 0.0)
        source, target = beat.account[1][beat.legs_fixed - 1 : beat.legs_fixed + 1]
        return problem.usual_seconds(beat.sender, source, target)

    def _note_bulletin(self, bulletin: Bulletin) -> None:
        knowledge, sender = self._knowledge, bulletin.sender
        for relayed in bulletin.reports:
            at_s = knowledge.heard_s - relayed.age_s
            knowledge.note_report(relayed.report, at_s, sender)
            knowledge.belief.share_doubt(relayed.report.vehicle, at_s, relayed.doubt)
        knowledge.note_delivered(bulletin.delivered, sender)
        knowledge.orders.merge(bulletin.orders)
        knowledge.revisions[sender] = bulletin.revision
        first = bulletin.revision - len(bulletin.amendments) + 1
        for number, text in enumerate(bulletin.amendments, first):
            knowledge.orders.add_amendment(number, text)

    def _judge(self, message: Signed) -> Verdict:
        """Only a sound message moves its sender's place on."""
        knowledge, number, place = self._knowledge, message.sender, (message.boot, message.sequence)
        if message.mission != self._mission:
            return Verdict.FOREIGN
        if number == knowledge.me:
            return Verdict.OWN
        sender = self._senders.get(number) or _Sender()
        if place <= sender.newest:
            last = sender.newest_of.get(type(message), _NEVER)
            if place <= last or message.boot < sender.newest[0]:
                return Verdict.REPEATED if place == last else Verdict.LATE
        if message.sound_for is not knowledge.view.problem:
            if not self._is_sound(message):
                # Paths of another revision may be good. A bulletin tells what can be used of them.
                is_other = knowledge.revisions.get(number, 0) or knowledge.orders.revision
                return Verdict.LATE if is_other else Verdict.MALFORMED
            message.sound_for = knowledge.view.problem
        sender.newest_of[type(message)], self._senders[number] = place, sender
        if place < sender.newest:
            return Verdict.REORDERED
        sender.newest = place
        return _ACCEPTED

    def _is_sound(self, message: Signed) -> bool:
        view = self._knowledge.view
        vehicles, sensors = len(view.free_s), len(view.values)
        if isinstance(message, Bulletin):
            return self._is_sound_bulletin(message)
        if not 0 <= message.sender < vehicles:
            return False
        if isinstance(message, Proposal):
            return len(message.paths) == vehicles and self._are_paths(message.paths, -1)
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
            and plan[-1] >= 0
            and 0 <= message.allowance < math.inf
            and collected.dtype == _UINT64
            and collected.shape == view.delivered.shape
            and not collected.item(-1) >> (sensors - 1) % 64 + 1
            and (not message.orders or _are_sound(message.orders, vehicles, sensors))
        )

    def _is_sound_bulletin(self, bulletin: Bulletin) -> bool:
        return (
            0 <= bulletin.sender < FIRST_STATION + self._stations
            and all(map(is_sound_relay, bulletin.reports))
            and _are_sound(bulletin.orders, MAX_VEHICLES, MAX_SENSORS)
            and len(bulletin.amendments) <= bulletin.revision
        )

    def _are_paths(self, paths: np.ndarray, owner: int) -> bool:
        return (
            paths.ndim == 2 and paths.dtype == _INT32 and self._knowledge.are_flyable(paths, owner)
        )


def is_sound_relay(relayed: Relayed) -> bool:
    """Whether a report's numbers make sense. Its path is repaired before anything follows it."""
    report = relayed.report
    return (
        0 <= report.vehicle < MAX_VEHICLES
        and 0 <= report.legs_flown <= report.legs_fixed < len(report.plan) <= 2 * MAX_LEGS
        and min(report.plan) >= 0
        and max(report.plan) < 2**31
        and all(0 <= x < math.inf for x in (report.allowance, report.free_in_s, relayed.age_s))
        and 0 <= relayed.doubt <= 1
    )


def _are_sound(orders: Iterable[Order], vehicles: int, sensors: int) -> bool:
    return all(is_sound_order(order, vehicles, sensors) for order in orders)
