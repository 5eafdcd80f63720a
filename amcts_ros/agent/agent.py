"""One vehicle's mind. It does no I/O and reads no clock, so a recording of it replays exactly."""

import hashlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from amcts_ros.agent.budget.tracker import ProgressTracker
from amcts_ros.agent.orders import OrderBook
from amcts_ros.agent.progress import Progress, remember_peers
from amcts_ros.agent.steps import (
    Arrival,
    AttritionEvent,
    Command,
    Input,
    Instruction,
    Reckoning,
    Step,
)
from amcts_ros.comms.acoustic.codec import carried_value
from amcts_ros.comms.acoustic.transceiver import AcousticLink
from amcts_ros.comms.inbox import Inbox, Verdict
from amcts_ros.comms.messages import Frame, Heartbeat, Message, PathSet, Proposal, Status
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.core.arrays import Ints
from amcts_ros.core.errors import InputError
from amcts_ros.model.belief import HeartbeatMonitor
from amcts_ros.model.fleet_state import note_offers, note_plan
from amcts_ros.model.problem import Problem
from amcts_ros.model.travel import path_legs
from amcts_ros.model.view import FleetView
from amcts_ros.planning.algorithms import planner_class
from amcts_ros.planning.planner import Offer

_PLAIN_MESSAGES = (Heartbeat, PathSet, Proposal)


class Agent:
    """Messages, time and arrivals go in; messages and the next leg come out.

    It knows of its peers only what it has received, and never waits for them. `boot` must be
    higher at each restart, and `progress` is what an earlier boot left. On an acoustic link it
    hears and says only frames, which `key` protects from forgery.
    """

    def __init__(
        self,
        problem: Problem,
        vehicle: int,
        seed: int = 0,
        *,
        boot: int = 0,
        progress: Progress | None = None,
        key: bytes | None = None,
    ) -> None:
        progress = progress or Progress()
        settings = problem.mission.planner
        self.vehicle, self.seed, self.boot = vehicle, seed, boot
        self.timing = fleet_timing(problem)
        self.steps = 0
        self._stream = np.zeros(1, np.uint64)
        self._seed_stream("start")
        self.view = FleetView(problem, vehicle)
        self.view.trust_announced = bool(problem.mission.link.frame_bytes)
        self.inbox = Inbox(self.view)
        self.monitor = HeartbeatMonitor(len(problem.fleet), vehicle, self.timing.missed_heartbeats)
        self.monitor.recovered.update(peer.vehicle for peer in progress.peers if peer.recovered)
        self.lost: set[int] = set()
        self._dropped: set[int] = set()
        self.problem = problem
        self.leading_frame: tuple[float, int] | None = None
        self._transceiver = None
        if problem.mission.link.frame_bytes:
            self._transceiver = AcousticLink(
                self.view, self.inbox, self.monitor, boot, key, progress.heard
            )
        elif key is not None:
            raise InputError(
                "a fleet key protects only acoustic frames: set link.frame_bytes, or protect DDS "
                "with SROS 2"
            )
        self._orders = OrderBook(self.view, progress.orders)
        self._tracker = ProgressTracker(self.view, self._stream, progress)
        self._planner = planner_class(settings.algorithm)(self.view, self._stream)
        detects = settings.detect_losses
        self._detects_losses = self._planner.detects_losses if detects is None else detects
        self._sequence = itertools.count()
        self._account = self._own_account()

    @property
    def progress(self) -> Progress:
        """What to keep for a restart, as of the last step."""
        plan = tuple(self._account.plan.tolist())
        return replace(
            self._tracker.progress,
            plan=plan,
            orders=self._orders.orders,
            peers=remember_peers(self.view, self.monitor.recovered),
            heard=self._transceiver.counts_to_keep if self._transceiver else (),
        )

    @property
    def own_progress(self) -> Progress:
        """The same without what is known of peers."""
        plan = tuple(self._account.plan.tolist())
        return replace(self._tracker.progress, plan=plan, orders=self._orders.orders)

    @property
    def joint_plan(self) -> Ints:
        """The path that this vehicle expects of each member of the fleet."""
        return self._planner.joint_plan

    def step(
        self,
        time_s: float,
        inputs: Sequence[Input] = (),
        *,
        tick: bool = True,
        keep_searching: Callable[[int], bool] | None = None,
    ) -> Step:
        """Take in `inputs` and begin a leg if one is due. In a tick, also search and speak.

        A tick searches in batches of `exchange_every` iterations: `timing.searches` of them, or
        else one and then more for as long as `keep_searching`, given the iterations done, says so.
        That is how a caller who has a clock gives a budget of seconds.
        """
        if self._transceiver:
            inputs = self._transceiver.screen(inputs)
        return self._step(time_s, inputs, tick, keep_searching)

    def replay(self, recorded: Step) -> Step:
        """Take the next step with the time, inputs and iterations of a recorded one.

        Its frames were checked when it was recorded, so this needs no fleet key.
        """
        return self._step(
            recorded.time_s, recorded.inputs, recorded.tick, lambda done: done < recorded.iterations
        )

    def heartbeat(self) -> Heartbeat | Frame:
        """A new heartbeat as of the last step. Another thread may call this during a step."""
        if self._transceiver:
            return self._transceiver.heartbeat(self._account)
        return replace(self._account, sequence=next(self._sequence))

    def _step(
        self,
        time_s: float,
        inputs: Sequence[Input],
        tick: bool,
        keep_searching: Callable[[int], bool] | None,
    ) -> Step:
        self._seed_stream(self.steps)
        proposals = self._receive(inputs)
        events = self._review_fleet(time_s, tick=tick)
        # Adopting comes before our own news, so that all vehicles choose on the same facts.
        self._planner.adopt(proposals)
        next_leg = self._make_way([item for item in inputs if type(item) not in _PLAIN_MESSAGES])
        iterations, offer = self._think(keep_searching) if tick else (0, None)
        self._account = account = self._own_account()
        self.steps += 1
        return Step(
            number=self.steps - 1,
            time_s=time_s,
            tick=tick,
            inputs=inputs,
            iterations=iterations,
            status=account.status,
            plan=tuple(account.plan.tolist()),
            legs_fixed=account.legs_fixed,
            legs_flown=account.legs_flown,
            next_leg=next_leg,
            messages=self._speak(offer) if offer else (),
            events=events,
        )

    def _seed_stream(self, step: int | str) -> None:
        key = f"{self.seed} {self.vehicle} {step}".encode()
        self._stream[0] = int.from_bytes(hashlib.blake2b(key, digest_size=8).digest(), "big")

    def _receive(self, inputs: Sequence[Input]) -> dict[int, Ints]:
        """Act on the sound messages, and return each sender's newest proposal."""
        proposals: dict[int, Ints] = {}
        transceiver, self.leading_frame = self._transceiver, None
        for item in inputs:
            if not transceiver and isinstance(item, _PLAIN_MESSAGES):
                self._hear_message(item, proposals)
            elif transceiver and isinstance(item, Frame):
                self._hear_frame(transceiver, item, proposals)
            elif isinstance(item, Message):
                self.inbox.counts[Verdict.MALFORMED] += 1
            elif isinstance(item, Instruction):
                self._instruct(item)
        return proposals

    def _hear_message(
        self, message: Heartbeat | PathSet | Proposal, proposals: dict[int, Ints]
    ) -> None:
        verdict = self.inbox.judge(message)
        if verdict is Verdict.ACCEPTED:
            self.monitor.hear(message.sender)
        elif verdict is not Verdict.REORDERED:
            return
        if isinstance(message, Proposal):
            proposals[message.sender] = message.paths
        elif isinstance(message, PathSet):
            note_offers(self.view.fleet, message.sender, message.paths, message.weights)
        else:
            self._note_heartbeat(message)

    def _hear_frame(
        self, transceiver: AcousticLink, frame: Frame, proposals: dict[int, Ints]
    ) -> None:
        if content := transceiver.accept(frame):
            sender = content.header.sender
            if frame.heard_s is not None and sender <= (self.leading_frame or (0, sender))[1]:
                self.leading_frame = frame.heard_s, sender
            orders, proposal = transceiver.believe(content)
            self._orders.merge(orders)
            if proposal is not None:
                proposals[sender] = proposal

    def _instruct(self, instruction: Instruction) -> None:
        order = self._orders.draft(instruction)
        if self.inbox.is_sound_order(order):
            value = carried_value(order.value) if self._transceiver else order.value
            self._orders.merge([replace(order, value=value)])

    def _note_heartbeat(self, beat: Heartbeat) -> None:
        account = (beat.legs_fixed, beat.legs_flown, beat.allowance, beat.collected)
        note_plan(self.view.fleet, beat.sender, beat.plan, *account)
        if beat.orders:
            self._orders.merge(beat.orders)
        if beat.status == Status.RECOVERED:
            self.monitor.recovered.add(beat.sender)

    def _review_fleet(self, time_s: float, *, tick: bool) -> list[AttritionEvent]:
        """Leaving a peer out of `alive` drops its paths and puts its sensors back in play."""
        if tick:
            self.monitor.tick()
        if tick and self._transceiver:
            self.view.doubt[:] = self._transceiver.close_cycle() * self._detects_losses
        silent = self.monitor.lost if self._detects_losses else set()
        lost = (silent | self._orders.declared_lost) - {self.vehicle}
        changed, self.lost = sorted(lost ^ self.lost), lost
        dropped = lost - self._give_benefit_of_doubt(silent)
        if dropped != self._dropped:
            for peer in dropped ^ self._dropped:
                self.view.fleet.alive[peer] = peer not in dropped
            self._dropped = dropped
            self._planner.fleet_changed()
        return [AttritionEvent(self.vehicle, peer, time_s, peer in lost) for peer in changed]

    def _give_benefit_of_doubt(self, silent: set[int]) -> set[int]:
        """The silent peers whose plans still count, since it may be we who are cut off."""
        if not self._transceiver:
            self.view.doubt[:] = 0
        if not (silent and self._planner.heeds_doubt):
            return set()
        doubted = self.monitor.cut_off_from - self._orders.declared_lost
        for peer in doubted:
            self.view.doubt[peer] = 0.5 ** max(len(doubted) - 1, 1)
        return doubted

    def _make_way(self, inputs: Sequence[Input]) -> tuple[int, int] | None:
        """Apply arrivals and commands, and return the leg that begins now."""
        tracker, before = self._tracker, self._tracker.progress
        for item in inputs:
            if isinstance(item, Arrival):
                tracker.arrive(item)
            elif isinstance(item, Reckoning):
                tracker.reckon(item)
            elif isinstance(item, Command):
                tracker.obey(item)
        if tracker.progress is not before:
            tracker.account()
        next_leg = tracker.depart()
        if tracker.progress is not before:
            tracker.account()
            self._planner.advance()
        return next_leg

    def _think(self, keep_searching: Callable[[int], bool] | None) -> tuple[int, Offer]:
        if not self._tracker.has_choices:
            return 0, Offer(self.view.plan[None].copy(), np.ones(1))
        batch, done = self.view.problem.mission.planner.exchange_every, 0
        usual = batch * self.timing.searches
        while not done or (keep_searching(done) if keep_searching else done < usual):
            self._planner.search(batch)
            done += batch
        return done, self._planner.offer()

    def _own_account(self) -> Heartbeat:
        view, now = self.view, self._tracker.progress
        return Heartbeat(
            *self._envelope(0),
            status=now.status,
            plan=view.plan[: path_legs(view.plan) + 1].copy(),
            legs_fixed=now.legs_fixed,
            legs_flown=now.legs_flown,
            allowance=view.graph.allowance,
            collected=view.fleet.collected[self.vehicle].copy(),
            orders=self._orders.orders,
        )

    def _speak(self, offer: Offer) -> list[Message]:
        if self._transceiver:
            return [self._transceiver.speak(self._account, offer)]
        messages: list[Message] = [self.heartbeat()]
        messages.append(PathSet(*self._envelope(next(self._sequence)), offer.paths, offer.weights))
        if offer.proposal is not None:
            envelope = self._envelope(next(self._sequence))
            messages.append(Proposal(*envelope, offer.proposal, offer.utility))
        return messages

    def _envelope(self, sequence: int) -> tuple[int, int, int, int]:
        return self.vehicle, self.boot, sequence, self.view.problem.hash
