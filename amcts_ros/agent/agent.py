"""One member's mind. It does no I/O and reads no clock, so a recording of it replays exactly."""

from collections.abc import Callable, Sequence

from amcts_ros.agent.amendments import Amender
from amcts_ros.agent.lookout import Lookout
from amcts_ros.agent.piloting import Piloting
from amcts_ros.agent.progress import Progress, remember_peers, restore_peers
from amcts_ros.agent.steps import (
    Amend,
    AttritionEvent,
    Fix,
    Input,
    Instruction,
    Offload,
    Reckoning,
    Step,
)
from amcts_ros.comms.choose import make_links
from amcts_ros.comms.knowledge.orders import OrderBook, is_sound_order
from amcts_ros.comms.knowledge.store import Knowledge
from amcts_ros.comms.link import Statement
from amcts_ros.comms.messages import Mail, Message, Order, OrderKind, Status, Verdict
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import to_bits
from amcts_ros.mission.members import FIRST_STATION, slot_of
from amcts_ros.model.problem import Problem
from amcts_ros.model.view import FleetView

KeepSearching = Callable[[int], bool] | None


class Agent:
    """Messages, time and arrivals go in; messages and the next leg come out.

    It knows of its peers only what it has received, and never waits for them. A station is a
    `member` that only listens and passes news on. `boot` must be higher at each restart, and
    `progress` is what an earlier boot left. `key` protects frames from forgery.
    """

    def __init__(
        self,
        problem: Problem,
        member: int,
        seed: int = 0,
        *,
        boot: int = 0,
        progress: Progress | None = None,
        key: bytes | None = None,
    ) -> None:
        progress = progress or Progress()
        self.member, self.seed, self.boot = member, seed, boot
        self.base = problem  # before any amendment
        self.steps = 0
        self.lost: set[int] = set()
        # When the frame with the lowest slot among those of the last step came, and that slot.
        self.leading_frame: tuple[float, int] | None = None
        self._amender = Amender(problem, member, progress)
        self.problem = self._amender.problem
        self.timing = fleet_timing(self.problem)
        orders = OrderBook(progress.orders, progress.amendments)
        self.knowledge = Knowledge(self._blank_view(), member, self.timing, orders)
        restore_peers(self.knowledge, progress)
        self._links = make_links(problem, self.knowledge, boot, key, progress.heard)
        self._lookout = Lookout(self.knowledge)
        self._fix = Fix(None, None)
        self._piloting = self._start_piloting(progress)
        self._close_step()

    @property
    def view(self) -> FleetView:
        """All that the planner knows."""
        return self.knowledge.view

    @property
    def progress(self) -> Progress:
        """What to keep for a restart, as of the last step."""
        return remember_peers(self.knowledge, self.own_progress, self._links[0].counts_to_keep())

    @property
    def joint_plan(self) -> Ints:
        """The path that this member expects of each vehicle."""
        return self._piloting.planner.joint_plan if self._piloting else self.view.fleet.plans

    def step(
        self,
        time_s: float,
        inputs: Sequence[Input] = (),
        *,
        tick: bool = True,
        keep_searching: KeepSearching = None,
    ) -> Step:
        """Take in `inputs` and begin a leg if one is due. In a tick, also search and speak.

        A tick searches in batches of `exchange_every` iterations: `timing.searches` of them, or
        else one and then more for as long as `keep_searching`, given the iterations done, says so.
        That is how a caller who has a clock gives a budget of seconds.
        """
        for link in self._links:
            inputs = link.screen(inputs)
        return self._step(time_s, inputs, tick, keep_searching)

    def replay(self, recorded: Step) -> Step:
        """Take the next step with the time, inputs and iterations of a recorded one.

        Its frames were checked when it was recorded, so this needs no fleet key.
        """
        return self._step(
            recorded.time_s, recorded.inputs, recorded.tick, lambda done: done < recorded.iterations
        )

    def heartbeat(self) -> Message:
        """A new heartbeat as of the last step. Another thread may call this during a step."""
        return self._links[0].heartbeat(self._statement)

    def _step(
        self, time_s: float, inputs: Sequence[Input], tick: bool, keep_searching: KeepSearching
    ) -> Step:
        self.knowledge.begin_step(time_s)
        was_surfaced = self._fix.is_surfaced
        own_inputs = self._receive(inputs)
        self._obey_orders(own_inputs)
        events = self._review_fleet(time_s, tick=tick)
        next_leg, iterations, offer = None, 0, None
        if piloting := self._piloting:
            piloting.begin_step(self.steps, self._fix)
            # Adopting comes before our own news, so that all vehicles choose on the same facts.
            piloting.planner.adopt(self.knowledge.proposals)
            next_leg = piloting.make_way(own_inputs)
            if any(isinstance(item, Offload) for item in own_inputs):
                self.knowledge.note_delivered(to_bits(piloting.progress.collected), self.member)
            if tick:
                iterations, offer = piloting.think(self.timing.searches, keep_searching)
        self._close_step()
        own = self.own_progress
        speakers = self._links if tick else []
        # A surfacing may be over before the next tick, so a satellite's exchange does not wait.
        is_asked = not piloting and any(type(item) is Mail for item in inputs)
        if not tick and (is_asked or self._fix.is_surfaced > was_surfaced):
            speakers = self._links[1:]
            for link in speakers:
                link.close_cycle()
        self.steps += 1
        return Step(
            number=self.steps - 1,
            time_s=time_s,
            tick=tick,
            inputs=inputs,
            iterations=iterations,
            status=own.status if piloting else Status.UNDER_WAY,
            plan=own.plan,
            legs_fixed=own.legs_fixed,
            legs_flown=own.legs_flown,
            next_leg=next_leg,
            messages=[said for link in speakers for said in link.speak(self._statement, offer)],
            events=events,
            revision=len(own.amendments),
            refused=own.refused,
        )

    def _receive(self, inputs: Sequence[Input]) -> list[Input]:
        """Act on messages and orders, and return the inputs that concern this vehicle's flight."""
        own, self.leading_frame = list[Input](), None
        for link in self._links:
            kinds = frozenset(link.kinds)
            if messages := [item for item in inputs if type(item) in kinds]:
                inputs = [item for item in inputs if type(item) not in kinds]
                for sender, heard_s in link.hear(messages):
                    self._note_slot(sender, heard_s)
        for item in inputs:
            if isinstance(item, Message):
                self.knowledge.counts[Verdict.MALFORMED] += 1
            elif isinstance(item, Instruction):
                self._instruct(item)
            elif isinstance(item, Amend):
                orders = self.knowledge.orders
                orders.add_amendment(item.number or orders.revision + 1, item.text)
            elif isinstance(item, Fix):
                self._fix = item
            else:
                own.append(item)
        return own

    def _note_slot(self, sender: int, heard_s: float) -> None:
        """Only a member with the same amendments is sure to count the same slots."""
        knowledge, slot = self.knowledge, slot_of(len(self.problem.fleet), sender)
        is_alike = knowledge.revisions.get(sender) == len(self.own_progress.amendments)
        if is_alike and slot <= (self.leading_frame or (0, slot))[1]:
            self.leading_frame = heard_s, slot

    def _instruct(self, instruction: Instruction) -> None:
        order = Order(instruction.kind, instruction.subject, 0, instruction.value)
        if is_sound_order(order, len(self.problem.fleet), len(self.problem.values)):
            self.knowledge.orders.issue(
                order.kind, order.subject, self._links[0].carried(order.value)
            )

    def _obey_orders(self, own_inputs: Sequence[Input]) -> None:
        orders, piloting = self.knowledge.orders, self._piloting
        if orders.revision > len(self._amender.amendments):
            before = piloting.progress if piloting else None
            # An order is judged by what is spent now, which the tracker has yet to be told.
            spent = max((i.spent for i in own_inputs if isinstance(i, Reckoning)), default=0.0)
            progress = self._amender.take(orders.amendments, before, self._fix, spent)
            self.problem, self.timing = self._amender.problem, fleet_timing(self._amender.problem)
            self.knowledge.change_view(self._blank_view(), self.timing)
            self._lookout.forget_fleet()
            if piloting := self._start_piloting(progress or Progress()):
                self._piloting = piloting
                piloting.reconsider_soon()
        if piloting and orders.orders != self.own_progress.orders:
            self._set_values()
            piloting.reconsider_soon()

    def _set_values(self) -> None:
        values = self.view.values
        for order in self.knowledge.orders.orders:
            if order.kind == OrderKind.SENSOR_VALUE and order.subject < len(values):
                values[order.subject] = order.value

    def _review_fleet(self, time_s: float, *, tick: bool) -> list[AttritionEvent]:
        piloting, lookout = self._piloting, self._lookout
        if tick:
            for link in self._links:
                link.close_cycle()
        planner = piloting.planner if piloting else None
        lost = lookout.review(self._fix, self._amender.held, planner, tick=tick)
        if piloting and lookout.has_fleet_changed:
            piloting.fleet_changed()
        changed, self.lost = sorted(lost ^ self.lost), lost
        return [AttritionEvent(self.member, peer, time_s, peer in lost) for peer in changed]

    def _blank_view(self) -> FleetView:
        is_vehicle = self.member < FIRST_STATION
        view = FleetView(self.problem, self.member if is_vehicle else 0)
        view.me = self.member if is_vehicle else -1
        return view

    def _start_piloting(self, progress: Progress) -> Piloting | None:
        self.view.trust_announced = self._links[0].is_thin
        self._set_values()
        return Piloting(self.view, self.seed, progress) if self.member < FIRST_STATION else None

    def _close_step(self) -> None:
        """Take the snapshots that may be read while the next step is under way."""
        orders, amender, piloting = self.knowledge.orders, self._amender, self._piloting
        own = piloting.progress if piloting else Progress()
        if orders.orders or amender.amendments:
            own = own.but(
                orders=orders.orders, amendments=amender.amendments, refused=amender.refused
            )
        self.own_progress = own
        report = piloting.report(len(amender.amendments), amender.refused) if piloting else None
        if report:
            self.knowledge.note_own(report)
        self._statement = Statement(report, orders.orders, orders.revision, self._fix.is_surfaced)
