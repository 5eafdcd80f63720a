"""One agent's end of the acoustic link: frames in, and one frame out in each tick."""

import itertools
import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from amcts_ros.comms.acoustic.bits import FrameError
from amcts_ros.comms.acoustic.builder import FrameBuilder, VehicleState
from amcts_ros.comms.acoustic.codec import NewerFormatError, codec_for
from amcts_ros.comms.acoustic.content import (
    STATED_ALLOWANCE,
    Account,
    Alternative,
    Collected,
    FrameContent,
    Header,
    Heard,
    Relay,
    Sequel,
    Suggestion,
)
from amcts_ros.comms.acoustic.evidence import Evidence
from amcts_ros.comms.acoustic.packer import FramePacker
from amcts_ros.comms.acoustic.peer_table import PeerTable
from amcts_ros.comms.acoustic.seal import Seal, body_of
from amcts_ros.comms.inbox import Inbox, Verdict
from amcts_ros.comms.messages import Frame, Heartbeat, Order, Status
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import from_mask
from amcts_ros.core.errors import InputError
from amcts_ros.model.belief import HeartbeatMonitor
from amcts_ros.model.view import FleetView
from amcts_ros.planning.planner import Offer

_LOG = logging.getLogger(__name__)


class AcousticLink:
    """Turns frames into beliefs, and the vehicle's state into frames."""

    def __init__(
        self,
        view: FleetView,
        inbox: Inbox,
        monitor: HeartbeatMonitor,
        boot: int,
        key: bytes | None,
        heard: Iterable[tuple[int, int, int, int]] = (),
    ) -> None:
        """`heard` is what `counts_to_keep` was before a restart."""
        if not 0 <= boot < 2**32:
            raise InputError(f"a frame holds a boot count from 0 to {2**32 - 1} (got {boot})")
        problem = view.problem
        self._view, self._inbox, self._monitor, self._boot = view, inbox, monitor, boot
        self._frame_bytes = problem.mission.link.frame_bytes or 0
        self._codec, self._seal = codec_for(problem), Seal(problem, key)
        self._peers = PeerTable(view, self._codec.routes)
        self._packer = FramePacker(view, self._codec, self._peers)
        self._evidence = Evidence(problem, view.me, fleet_timing(problem))
        self._keyed = key is not None
        self._newest = {header[0]: Header(*header) for header in heard}
        self._heard: set[int] = set()
        self._heard_last_cycle: set[int] = set()
        self._warned = False
        # One attribute, so that a heartbeat from another thread never mixes two ticks' counts.
        self._place: tuple[int, Iterator[int]] = (0, itertools.count(1))

    @property
    def counts_to_keep(self) -> tuple[tuple[int, int, int, int], ...]:
        """Each peer's newest header, with which a restarted vehicle still refuses replays."""
        return tuple(self._newest[peer][:] for peer in sorted(self._newest) if self._keyed)

    def screen(self, inputs: Sequence[Any]) -> list[Any]:
        """`inputs` with each frame that fails its check blanked, so that replay needs no key."""
        return [
            Frame(b"") if isinstance(item, Frame) and not self._seal.is_intact(item.data) else item
            for item in inputs
        ]

    def accept(self, frame: Frame) -> FrameContent | None:
        """Count a screened frame, and return its content if it is its sender's newest."""
        try:
            content = self._codec.read(body_of(frame.data))
        except FrameError as error:
            if isinstance(error, NewerFormatError) and not self._warned:
                _LOG.warning("a peer is not understood: %s. Upgrade amcts_ros.", error)
                self._warned = True
            self._inbox.counts[Verdict.MALFORMED] += 1
            return None
        header, newest = content.header, self._newest.get(content.header.sender)
        if header.sender == self._view.me:
            verdict = Verdict.OWN
        elif newest and header <= newest:
            verdict = Verdict.REPEATED if header == newest else Verdict.LATE
        else:
            verdict, self._newest[header.sender] = Verdict.ACCEPTED, header
        self._inbox.counts[verdict] += 1
        return content if verdict is Verdict.ACCEPTED else None

    def believe(self, content: FrameContent) -> tuple[list[Order], Ints | None]:
        """Bring the view and the monitor up to date; return the frame's orders and proposal."""
        sender, picture, sections = content.header.sender, self._peers, content.sections
        self._heard.add(sender)
        self._monitor.hear(sender)
        self._note_account(sender, content.account, 0, relayed=False)
        for section in sections:
            if isinstance(section, Heard):
                self._note_heard(sender, section)
            elif isinstance(section, Relay):
                self._note_relay(sender, section)
            elif isinstance(section, Sequel) and sender in picture.news:
                picture.note_sequel(sender, section)
            elif isinstance(section, Collected) and sender in picture.news:
                picture.note_collected(sender, section.sensors)
        if sender in picture.news:
            picture.note_alternatives(sender, [s for s in sections if isinstance(s, Alternative)])
        suggestions = [section for section in sections if isinstance(section, Suggestion)]
        orders = [section for section in sections if isinstance(section, Order)]
        return orders, picture.proposal(suggestions) if suggestions else None

    def close_cycle(self) -> Floats:
        """Begin a tick, and return the doubt about each peer."""
        self._heard_last_cycle, self._heard = self._heard, set()
        doubt = self._evidence.close_cycle(self._heard_last_cycle)
        doubt[list(self._monitor.recovered)] = 0
        return doubt

    def speak(self, account: Heartbeat, offer: Offer) -> Frame:
        """The frame of a tick."""
        self._place = sequence, _ = self._place[0] + 1, itertools.count(1)
        draft = self._draft(sequence, 0)
        story = self._story(account)
        self._packer.fill(draft, story, account.orders, self._heard_last_cycle, offer)
        self._peers.close_cycle()
        return Frame(self._seal.close(draft.bits.to_bytes()))

    def heartbeat(self, account: Heartbeat) -> Frame:
        """A frame of the account and orders alone. It changes nothing that a step reads."""
        sequence, beats = self._place
        draft = self._draft(sequence, next(beats))
        first = sequence % (len(account.orders) or 1)
        orders = account.orders[first:] + account.orders[:first]
        draft.tell(self._story(account), spare=draft.size(orders[0]) if orders else 0)
        draft.add_while_room(orders)
        return Frame(self._seal.close(draft.bits.to_bytes()))

    def _draft(self, sequence: int, beat: int) -> FrameBuilder:
        header = Header(self._view.me, self._boot, sequence, beat)
        return FrameBuilder(self._codec, header, self._frame_bytes)

    def _story(self, own: Heartbeat) -> VehicleState:
        problem = self._view.problem
        share = own.allowance / problem.allowance(own.sender)
        allowance = int(min(share * STATED_ALLOWANCE + 1e-6, 255))
        collected = np.flatnonzero(from_mask(own.collected, len(problem.values))).tolist()
        state = (own.status, own.legs_flown, own.legs_fixed > own.legs_flown, allowance)
        route = tuple(own.plan.tolist())
        return VehicleState(own.sender, *state, own.legs_flown, route, False, frozenset(collected))

    def _note_account(self, vehicle: int, account: Account, age: int, *, relayed: bool) -> None:
        self._peers.note_account(vehicle, account, age, relayed=relayed)
        if account.status == Status.RECOVERED:
            self._monitor.hear(vehicle)  # however old the news, its silence is explained
            self._monitor.recovered.add(vehicle)

    def _note_heard(self, witness: int, report: Heard) -> None:
        self._evidence.note(witness, report)
        for vehicle, heard in enumerate(report.heard, report.first):
            if heard and vehicle not in self._heard and vehicle != self._view.me:
                self._monitor.hear_of(vehicle, self._evidence.age(witness, vehicle))

    def _note_relay(self, sender: int, relay: Relay) -> None:
        vehicle, known = relay.vehicle, self._peers.news.get(relay.vehicle)
        if vehicle in (sender, self._view.me):
            return
        # Each hop counts a whole cycle, or news passed to and fro could keep a lost peer alive.
        self._monitor.hear_of(vehicle, relay.age + 1)
        self._evidence.note_alive(vehicle, age := relay.age + self._evidence.age(sender, vehicle))
        if not known or (age < known.age and relay.account.legs_flown >= known.story.legs_flown):
            self._note_account(vehicle, relay.account, age, relayed=True)
        if news := self._peers.news.get(vehicle):
            told = relay.account.route[relay.account.past :]
            news.relays += told == news.story.route[news.story.past :]
