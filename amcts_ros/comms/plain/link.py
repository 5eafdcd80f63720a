"""Turn the plain link's messages into knowledge, and knowledge into messages."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from amcts_ros.comms.knowledge.gossip import Earshot
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.link import Counts, Item, Statement
from amcts_ros.comms.messages import (
    Bulletin,
    Heartbeat,
    Message,
    PathSet,
    PeerReport,
    Proposal,
    Relayed,
    Signed,
    Verdict,
)
from amcts_ros.comms.plain.inbox import KINDS, Inbox, summarised, usual_leg_s
from amcts_ros.comms.plain.soundness import is_sound
from amcts_ros.core.bits import bits_to_mask, flags_to_bits
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.model.problem import Problem
from amcts_ros.planning.planner import Offer

_REPORTS_IN_TURN = 8  # passed on in each bulletin, beside those that a listener lacks


class PlainLink:
    """Judges each message by its mission hash, its place in its sender's order, and its content."""

    is_thin = False
    kinds: tuple[type, ...] = KINDS

    def __init__(self, problem: Problem, knowledge: Knowledge, boot: int) -> None:
        self._knowledge, self._boot, self._mission = knowledge, boot, problem.hash
        stations = len(problem.mission.stations)
        self._stores_and_forwards = bool(problem.mission.link.range_m or stations)
        self._inbox = Inbox(knowledge, FIRST_STATION + stations)
        self._sequence, self._turns = itertools.count(), itertools.count(0, _REPORTS_IN_TURN)
        self._earshot = Earshot()

    def screen(self, inputs: Sequence[Item]) -> Sequence[Item]:
        """Protecting DDS is left to SROS 2."""
        return inputs

    def hear(self, messages: Sequence[Signed]) -> list[tuple[int, float]]:
        """See `Link`."""
        knowledge, problem = self._knowledge, self._knowledge.view.problem
        sound = [each for each in messages if each.sound_for is problem or self._admit(each)]
        if not sound:
            return []
        is_alive, news = self._inbox.sort(sound)
        knowledge.belief.hear_all(is_alive, knowledge.heard_s)
        self._earshot.hear(flags_to_bits(is_alive))
        for message in news:
            if isinstance(message, Proposal):
                knowledge.proposals[message.sender] = message.paths
            elif isinstance(message, PathSet):
                knowledge.note_offers(message.sender, message.paths, message.weights)
            elif isinstance(message, Heartbeat):
                self._note_heartbeat(message)
            else:
                self._note_bulletin(message)
        return []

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
        peers, turn = knowledge.peers_reported, next(self._turns)
        in_turn = [peers[(turn + n) % len(peers)] for n in range(min(_REPORTS_IN_TURN, len(peers)))]
        reports = [Relayed(own.report, 0.0, 0.0)] if own.report else []
        for peer in dict.fromkeys([*knowledge.wanted(audience), *in_turn]):
            age_s = knowledge.now_s - knowledge.reported_s(peer)
            # As it arrives over ROS, so that a simulation and a replay decide the same.
            doubt = float(np.float32(knowledge.doubt_to_share(peer)))
            reports.append(Relayed(knowledge.reports[peer], age_s, doubt))
            knowledge.gossip.note_told(peer, audience)
        first = knowledge.first_amendment_lacked(audience)
        amendments = knowledge.orders.amendments[first - 1 :] if first else ()
        envelope, delivered = self._envelope(), knowledge.delivered
        return Bulletin(*envelope, tuple(reports), delivered, own.orders, own.revision, amendments)

    def _admit(self, message: Signed) -> bool:
        """Sum up a sound message, or count why it is not. Only a sound one has a place."""
        knowledge, problem = self._knowledge, self._knowledge.view.problem
        if message.mission == self._mission and is_sound(message, knowledge):
            message.summary, message.sound_for = summarised(message, problem), problem
            return True
        if message.mission != self._mission:
            verdict = Verdict.FOREIGN
        elif message.sender == knowledge.me:
            verdict = Verdict.OWN
        elif knowledge.revisions.get(message.sender, 0) or knowledge.orders.revision:
            # Paths of another revision may be good. A bulletin tells what can be used of them.
            verdict = Verdict.LATE
        else:
            verdict = Verdict.MALFORMED
        knowledge.counts[verdict] += 1
        return False

    def _note_heartbeat(self, beat: Heartbeat) -> None:
        knowledge, sender = self._knowledge, beat.sender
        last, free_in_s = knowledge.reports.get(sender), usual_leg_s(beat, knowledge.view.problem)
        # A heartbeat does not tell how far along its leg the sender is; when it began does.
        if free_in_s and last and last.legs_fixed == beat.legs_fixed:
            free_in_s = max(last.free_in_s - knowledge.heard_s + knowledge.reported_s(sender), 0.0)
        acknowledged = (last.revision, last.refused) if last else (0, ())
        report = PeerReport(sender, *beat.account, free_in_s, *acknowledged)
        knowledge.note_report(report, knowledge.heard_s, sender, (beat.plan, beat.collected))
        if beat.orders:
            knowledge.orders.merge(beat.orders)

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
