"""One vehicle's mind. It does no I/O and reads no clock, so a recording of it replays exactly."""

import hashlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from amcts_ros.fleet.inbox import Inbox, Verdict
from amcts_ros.fleet.messages import Frame, Heartbeat, Message, PathSet, Proposal, Status
from amcts_ros.fleet.monitor import HeartbeatMonitor
from amcts_ros.fleet.orders import OrderBook
from amcts_ros.fleet.steps import Arrival, AttritionEvent, Command, Input, Instruction, Step
from amcts_ros.fleet.timing import fleet_timing
from amcts_ros.fleet.voyage import Progress, Voyage
from amcts_ros.planning.algorithms import planner_class
from amcts_ros.planning.course import path_legs
from amcts_ros.planning.planner import Offer
from amcts_ros.planning.problem import Problem
from amcts_ros.planning.roster import note_offers, note_plan
from amcts_ros.planning.view import FleetView
from amcts_ros.roadmap.arrays import Ints


class Agent:
    """Messages, time and arrivals go in; messages and the next leg come out.

    It knows of its peers only what it has received, and never waits for them. `boot` must be
    higher at each restart, and `progress` is what an earlier boot left.
    """

    def __init__(
        self,
        problem: Problem,
        vehicle: int,
        seed: int = 0,
        *,
        boot: int = 0,
        progress: Progress | None = None,
    ) -> None:
        progress = progress or Progress()
        settings = problem.mission.planner
        self.vehicle, self.seed, self.boot = vehicle, seed, boot
        self.timing = fleet_timing(problem)
        self.steps = 0
        self._stream = np.zeros(1, np.uint64)
        self._seed_stream("start")
        self.view = FleetView(problem, vehicle)
        self.inbox = Inbox(self.view)
        self.monitor = HeartbeatMonitor(len(problem.fleet), vehicle, self.timing.missed_heartbeats)
        self.lost: set[int] = set()
        self._orders = OrderBook(self.view, progress.orders)
        self._voyage = Voyage(self.view, self._stream, progress)
        self._planner = planner_class(settings.algorithm)(self.view, self._stream)
        detects = settings.detect_losses
        self._detects_losses = self._planner.detects_losses if detects is None else detects
        self._sequence = itertools.count()
        self._account = self._own_account()

    @property
    def progress(self) -> Progress:
        """What to keep for a restart, as of the last step."""
        plan = tuple(self._account.plan.tolist())
        return replace(self._voyage.progress, plan=plan, orders=self._orders.orders)

    def step(
        self,
        time_s: float,
        inputs: Sequence[Input] = (),
        *,
        tick: bool = True,
        keep_searching: Callable[[int], bool] | None = None,
    ) -> Step:
        """Take in `inputs` and begin a leg if one is due. In a tick, also search and speak.

        A tick searches for `exchange_every` iterations, and as many again for as long as
        `keep_searching`, given the iterations done, says so. That is how a caller who has a clock
        gives a budget of seconds.
        """
        self._seed_stream(self.steps)
        proposals = self._receive(inputs)
        events = self._review_fleet(time_s, tick=tick)
        # Adopting comes before our own news, so that all vehicles choose on the same facts.
        self._planner.adopt(proposals)
        next_leg = self._make_way(inputs)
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

    def replay(self, recorded: Step) -> Step:
        """Take the next step with the time, inputs and iterations of a recorded one."""
        return self.step(
            recorded.time_s,
            recorded.inputs,
            tick=recorded.tick,
            keep_searching=lambda done: done < recorded.iterations,
        )

    def heartbeat(self) -> Heartbeat:
        """A new heartbeat as of the last step. Another thread may call this during a step."""
        return replace(self._account, sequence=next(self._sequence))

    def _seed_stream(self, step: int | str) -> None:
        key = f"{self.seed} {self.vehicle} {step}".encode()
        self._stream[0] = int.from_bytes(hashlib.blake2b(key, digest_size=8).digest(), "big")

    def _receive(self, inputs: Sequence[Input]) -> dict[int, Ints]:
        """Act on the sound messages, and return each sender's newest proposal."""
        proposals, roster = {}, self.view.roster
        for item in inputs:
            if isinstance(item, Heartbeat | PathSet | Proposal):
                verdict = self.inbox.judge(item)
                if verdict is Verdict.ACCEPTED:
                    self.monitor.hear(item.sender)
                elif verdict is not Verdict.REORDERED:
                    continue
                if isinstance(item, Proposal):
                    proposals[item.sender] = item.paths
                elif isinstance(item, PathSet):
                    note_offers(roster, item.sender, item.paths, item.weights)
                else:
                    self._note_heartbeat(item)
            elif isinstance(item, Frame):
                self.inbox.counts[Verdict.MALFORMED] += 1
            elif isinstance(item, Instruction):
                self._orders.merge(filter(self.inbox.is_sound_order, [self._orders.draft(item)]))
        return proposals

    def _note_heartbeat(self, beat: Heartbeat) -> None:
        account = (beat.legs_fixed, beat.legs_flown, beat.allowance, beat.collected)
        note_plan(self.view.roster, beat.sender, beat.plan, *account)
        if beat.orders:
            self._orders.merge(beat.orders)
        if beat.status == Status.RECOVERED:
            self.monitor.recovered.add(beat.sender)

    def _review_fleet(self, time_s: float, *, tick: bool) -> list[AttritionEvent]:
        """Leaving a peer out of `alive` drops its paths and puts its sensors back in play."""
        if tick:
            self.monitor.tick()
        silent = self.monitor.lost if self._detects_losses else set()
        lost = (silent | self._orders.declared_lost) - {self.vehicle}
        changed, self.lost = sorted(lost ^ self.lost), lost
        for peer in changed:
            self.view.roster.alive[peer] = peer not in lost
        if changed:
            self._planner.fleet_changed()
        return [AttritionEvent(self.vehicle, peer, time_s, peer in lost) for peer in changed]

    def _make_way(self, inputs: Sequence[Input]) -> tuple[int, int] | None:
        """Apply arrivals and commands, and return the leg that begins now."""
        voyage, before = self._voyage, self._voyage.progress
        for item in inputs:
            if isinstance(item, Arrival):
                voyage.arrive(item)
            elif isinstance(item, Command):
                voyage.obey(item)
        if voyage.progress is not before:
            voyage.account()
        next_leg = voyage.depart()
        if voyage.progress is not before:
            voyage.account()
            self._planner.advance()
        return next_leg

    def _think(self, keep_searching: Callable[[int], bool] | None) -> tuple[int, Offer]:
        if not self._voyage.has_choices:
            return 0, Offer(self.view.plan[None].copy(), np.ones(1))
        batch, done = self.view.problem.mission.planner.exchange_every, 0
        while not done or (keep_searching and keep_searching(done)):
            self._planner.search(batch)
            done += batch
        return done, self._planner.offer()

    def _own_account(self) -> Heartbeat:
        view, now = self.view, self._voyage.progress
        return Heartbeat(
            *self._envelope(0),
            status=now.status,
            plan=view.plan[: path_legs(view.plan) + 1].copy(),
            legs_fixed=now.legs_fixed,
            legs_flown=now.legs_flown,
            allowance=view.course.allowance,
            collected=view.roster.collected[self.vehicle].copy(),
            orders=self._orders.orders,
        )

    def _speak(self, offer: Offer) -> list[Message]:
        messages: list[Message] = [self.heartbeat()]
        messages.append(PathSet(*self._envelope(next(self._sequence)), offer.paths, offer.weights))
        if offer.proposal is not None:
            envelope = self._envelope(next(self._sequence))
            messages.append(Proposal(*envelope, offer.proposal, offer.utility))
        return messages

    def _envelope(self, sequence: int) -> tuple[int, int, int, int]:
        return self.vehicle, self.boot, sequence, self.view.problem.hash
