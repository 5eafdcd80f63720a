"""One member's end of a link that carries small frames: any number in, and one out in each tick."""

import itertools
import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar

from amcts_ros.comms.acoustic.assembly import Assembler
from amcts_ros.comms.acoustic.bits import FrameError
from amcts_ros.comms.acoustic.builder import FrameBuilder
from amcts_ros.comms.acoustic.codec import NewerFormatError, carried_value, codec_for
from amcts_ros.comms.acoustic.content import (
    DOUBTS,
    Account,
    Alternative,
    Collected,
    Delivered,
    Fragment,
    FrameContent,
    Header,
    Heard,
    Relay,
    Section,
    Seen,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.fragments import Reassembly
from amcts_ros.comms.acoustic.packer import FramePacker
from amcts_ros.comms.acoustic.seal import Seal, body_of
from amcts_ros.comms.knowledge.gossip import Earshot
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.link import Counts, Item, Statement
from amcts_ros.comms.messages import Frame, Mail, Message, Order, Verdict
from amcts_ros.core.bits import to_bits
from amcts_ros.core.errors import InputError
from amcts_ros.mission.members import slot_of
from amcts_ros.model.problem import Problem
from amcts_ros.planning.planner import Offer

_LOG = logging.getLogger(__name__)


class FrameLink:
    """The acoustic link. `problem` is the mission before any amendment."""

    is_thin = True
    kind: ClassVar[type[Frame | Mail]] = Frame

    def __init__(
        self,
        problem: Problem,
        knowledge: Knowledge,
        frame_bytes: int,
        boot: int,
        key: bytes | None,
        heard: Iterable[Counts] = (),
    ) -> None:
        """`heard` is what `counts_to_keep` gave before a restart."""
        if not 0 <= boot < 2**32:
            raise InputError(f"a frame holds a boot count from 0 to {2**32 - 1} (got {boot})")
        self._knowledge, self._frame_bytes, self._boot = knowledge, frame_bytes, boot
        self.kinds: tuple[type, ...] = (self.kind,)
        self._codec = codec_for(problem)
        self._seal = Seal(problem, key, b"" if self.kind is Frame else b"mail")
        self._assembler = Assembler(knowledge, self._codec.routes)
        self._packer = FramePacker(knowledge, self._codec)
        self._reassembly = Reassembly(knowledge.orders)
        self._earshot = Earshot()
        # Only where all are in reach of all does another's miss say anything by itself.
        self._misses_count = self.kind is Frame and not problem.mission.link.range_m
        self._keyed, self._warned = key is not None, False
        self._newest = {header[0]: Header(*header) for header in heard}
        # One attribute, so that a heartbeat from another thread never mixes two ticks' counts.
        self._place: tuple[int, Iterator[int]] = (0, itertools.count(1))

    @property
    def audience(self) -> int:
        """The members likely to hear the next frame, as bits."""
        return self._earshot.audience

    def screen(self, inputs: Sequence[Item]) -> Sequence[Item]:
        """See `Link`."""
        return [self._screened(each) if type(each) is self.kind else each for each in inputs]

    def hear(self, messages: Sequence[Frame | Mail]) -> list[tuple[int, float]]:
        """See `Link`."""
        slots = []
        for message in messages:
            sender = self._hear(message)
            if sender is not None and isinstance(message, Frame) and message.heard_s is not None:
                slots.append((sender, message.heard_s))
        return slots

    def _screened(self, message: Any) -> Any:
        return message if self._seal.is_intact(message.data) else self.kind(b"")

    def _hear(self, message: Frame | Mail) -> int | None:
        """Returns the sender, if the message is a sign of life."""
        if not (content := self._accept(message.data)):
            return None
        knowledge, sender = self._knowledge, content.header.sender
        knowledge.hear(sender)
        knowledge.revisions[sender] = content.revision
        self._earshot.hear(1 << sender)
        if content.account:
            self._note_sender(sender, content.account, content.sections)
        for section in content.sections:
            self._note_section(sender, section)
        if suggestions := [each for each in content.sections if isinstance(each, Suggestion)]:
            self._assembler.note_proposal(sender, suggestions)
        return sender

    def close_cycle(self) -> None:
        """See `Link`."""
        self._earshot.close_cycle()

    def speak(self, own: Statement, offer: Offer | None) -> Iterable[Message]:
        """See `Link`."""
        self._place = sequence, _ = self._place[0] + 1, itertools.count(1)
        frame, heard = self._begin(sequence, 0), self._earshot.last_cycle
        self._packer.fill(frame, own, self.audience, heard if self.kind is Frame else 0, offer)
        return [self.kind(self._seal.close(frame.bits.to_bytes()))]

    def heartbeat(self, own: Statement) -> Message:
        """A frame of the account and orders alone. It changes nothing that a step reads."""
        sequence, beats = self._place
        frame, first = self._begin(sequence, next(beats)), sequence % (len(own.orders) or 1)
        orders = own.orders[first:] + own.orders[:first]
        if own.report:
            frame.tell(self._packer.excerpts(own.report), frame.size(orders[0]) if orders else 0)
        else:
            frame.bits.golomb(own.revision)
        frame.add_while_room(orders)
        return self.kind(self._seal.close(frame.bits.to_bytes()))

    def carried(self, value: float) -> float:
        """See `Link`."""
        return carried_value(value)

    def counts_to_keep(self) -> tuple[Counts, ...]:
        """See `Link`."""
        return tuple(self._newest[peer][:] for peer in sorted(self._newest) if self._keyed)

    def _begin(self, sequence: int, beat: int) -> FrameBuilder:
        header = Header(self._knowledge.me, self._boot, sequence, beat)
        return FrameBuilder(self._codec, header, self._frame_bytes)

    def _accept(self, data: bytes) -> FrameContent | None:
        """Count a screened frame, and return its content if it is its sender's newest."""
        counts = self._knowledge.counts
        try:
            content = self._codec.read(body_of(data))
        except FrameError as error:
            if isinstance(error, NewerFormatError) and not self._warned:
                _LOG.warning("a peer is not understood: %s. Upgrade amcts_ros.", error)
                self._warned = True
            counts[Verdict.MALFORMED] += 1
            return None
        header, newest = content.header, self._newest.get(content.header.sender)
        if header.sender == self._knowledge.me:
            verdict = Verdict.OWN
        elif newest and header <= newest:
            verdict = Verdict.REPEATED if header == newest else Verdict.LATE
        else:
            verdict, self._newest[header.sender] = Verdict.ACCEPTED, header
        counts[verdict] += 1
        return content if verdict is Verdict.ACCEPTED else None

    def _note_sender(self, sender: int, account: Account, sections: tuple[Section, ...]) -> None:
        knowledge, assembler = self._knowledge, self._assembler
        report = assembler.report(sender, account, is_relayed=False)
        for section in sections:
            if isinstance(section, Sequel):
                report = assembler.with_sequel(report, section)
            elif isinstance(section, Collected):
                report = assembler.with_reads(report, section.sensors)
        knowledge.note_report(report, knowledge.heard_s, sender)
        if sender < len(knowledge.view.free_s):
            assembler.note_alternatives(sender, [s for s in sections if isinstance(s, Alternative)])

    def _note_section(self, sender: int, section: Section) -> None:
        knowledge, belief = self._knowledge, self._knowledge.belief
        match section:
            case Order():
                knowledge.orders.merge([section])
            case Heard():
                self._note_heard(sender, section)
            case Relay(vehicle, age, account) if vehicle not in (sender, knowledge.me):
                report = self._assembler.report(vehicle, account, is_relayed=True)
                knowledge.note_report(report, knowledge.heard_s - age * belief.period_s, sender)
                if self._misses_count:  # then all have heard it too
                    knowledge.gossip.note_told(vehicle, self.audience)
            case Seen(vehicle, age, doubt):
                belief.hear_of(vehicle, alive_s := knowledge.heard_s - age * belief.period_s)
                belief.share_doubt(vehicle, alive_s, DOUBTS[doubt])
                if doubt and vehicle in belief.recovered:  # the sender missed its signing off
                    knowledge.gossip.note_lacked(vehicle, 1 << sender)
            case Delivered(sensors):
                knowledge.note_delivered(to_bits(sensors), sender)
            case Fragment():
                self._reassembly.add(section)

    def _note_heard(self, witness: int, report: Heard) -> None:
        """A witness tells of the last slot of each peer, which may be the one before our last."""
        knowledge, belief = self._knowledge, self._knowledge.belief
        vehicles = len(knowledge.view.free_s)
        slots, mine = (
            vehicles + len(knowledge.view.problem.mission.stations),
            slot_of(vehicles, knowledge.me),
        )
        witness_turn = (slot_of(vehicles, witness) - mine) % slots
        is_deaf = report.heard.count(True) <= (
            1 if witness - report.first < len(report.heard) else 0
        )
        for vehicle, is_heard in enumerate(report.heard, report.first):
            if vehicle not in belief.peers or vehicle == witness:
                continue
            is_this_cycle = (vehicle - mine) % slots < witness_turn
            if is_heard and is_this_cycle:
                knowledge.gossip.note_held(vehicle, 1 << witness)
                belief.hear_witness(vehicle, knowledge.heard_s)
            elif is_heard:
                # If we heard it too, our news of it is fresher than the witness's.
                if not belief.is_heard[vehicle]:
                    knowledge.gossip.note_held(vehicle, 1 << witness)
                belief.hear_of(vehicle, knowledge.heard_s - belief.period_s)
            elif (
                self._misses_count
                and not is_deaf
                and (is_this_cycle or not belief.was_heard[vehicle])
            ):
                belief.note_missed(vehicle)
