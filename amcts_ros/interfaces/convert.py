"""Between the agent's objects and ROS messages, with no ROS import.

The classes of rclpy and of rosbags both serve: `Encoder` is given a way to look them up, and the
decoders only read attributes.
"""

import functools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import (
    Amend,
    Arrival,
    AttritionEvent,
    Command,
    Input,
    Instruction,
    Reckoning,
    Step,
)
from amcts_ros.comms.messages import (
    Bulletin,
    Frame,
    Heartbeat,
    Message,
    Order,
    OrderKind,
    PathSet,
    Proposal,
    Signed,
    Status,
)
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.interfaces.bulletin import (
    bulletin_fields,
    decode_bulletin,
    decode_orders,
    decode_refusals,
    refusal_fields,
)
from amcts_ros.interfaces.notes import decode_note, encode_notes
from amcts_ros.interfaces.topics import BAG_FORMAT
from amcts_ros.mission.members import member_names
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem

if TYPE_CHECKING:  # a vehicle imports no simulator
    from amcts_ros.sim.result import Result

# In the order of ItemList's constants.
KINDS = (Heartbeat, PathSet, Proposal, Frame, Arrival, Command, Instruction, Reckoning, Bulletin)
TOPIC_KINDS = (0, 1, 2, 3, 8)  # of topics.OUTGOING and topics.INCOMING
_COUNTS = ("accepted", "reordered", "late", "repeated", "malformed", "foreign", "own")


class Reference(NamedTuple):
    """Names a message other than a frame. `kind` is its place in `KINDS`."""

    kind: int
    sender: int
    boot: int
    sequence: int
    mission: int


def kind_of(item: Input) -> int:
    """An item's place in `KINDS`; -1 for one that travels as a note."""
    return KINDS.index(type(item)) if type(item) in KINDS else -1


def reference_to(message: Signed) -> Reference:
    """How a step names `message`."""
    envelope = (message.sender, message.boot, message.sequence, message.mission)
    return Reference(kind_of(message), *envelope)


class Encoder:
    """Makes ROS messages. `types` gives the class for a name such as `amcts_ros/msg/Step`."""

    def __init__(self, types: Callable[[str], Any]) -> None:
        self._types = types

    def make(self, name: str, /, **fields: Any) -> Any:
        """One of this package's messages."""
        return self._types(f"amcts_ros/msg/{name}")(**fields)

    def stamp(self, clock_s: float) -> Any:
        """A builtin_interfaces/Time."""
        sec, nanosec = divmod(round(clock_s * 1e9), 10**9)
        return self._types("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec)

    def message(self, message: Message, stamp: Any) -> Any:
        """Any message but mail, which travels as a note."""
        if isinstance(message, Frame):
            return self.make("Frame", stamp=stamp, data=np.frombuffer(message.data, np.uint8))
        assert isinstance(message, Signed)
        fields: dict[str, Any] = reference_to(message)._asdict() | {"stamp": stamp}
        del fields["kind"]
        if isinstance(message, Heartbeat | Bulletin):
            fields["orders"] = [self._order(order, order.revision) for order in message.orders]
        if isinstance(message, Bulletin):
            return self.make("Bulletin", **fields, **bulletin_fields(self.make, message))
        if isinstance(message, Heartbeat):
            return self.make(
                "Heartbeat",
                **fields,
                status=int(message.status),
                plan=message.plan,
                legs_fixed=int(message.legs_fixed),
                legs_flown=int(message.legs_flown),
                allowance=float(message.allowance),
                collected=message.collected,
            )
        fields |= {"columns": message.paths.shape[1], "paths": message.paths.ravel()}
        if isinstance(message, PathSet):
            return self.make("PathSet", **fields, weights=message.weights)
        return self.make("Proposal", **fields, utility=float(message.utility))

    def items(self, items: Sequence[Input], stamp: Any) -> Any:
        """An ItemList."""
        named = [item for item in items if isinstance(item, Signed)]
        return self.make(
            "ItemList",
            kinds=np.array([kind for kind in map(kind_of, items) if kind >= 0], np.uint8),
            senders=np.array([message.sender for message in named], np.uint16),
            boots=np.array([message.boot for message in named], np.uint64),
            sequences=np.array([message.sequence for message in named], np.uint64),
            missions=np.array([message.mission for message in named], np.uint64),
            frames=[self.message(item, stamp) for item in items if isinstance(item, Frame)],
            arrivals=[self._arrival(item) for item in items if isinstance(item, Arrival)],
            commands=np.array([item for item in items if isinstance(item, Command)], np.uint8),
            instructions=[self._order(item, 0) for item in items if isinstance(item, Instruction)],
            reckonings=[self._reckoning(item) for item in items if isinstance(item, Reckoning)],
        )

    def event(self, event: AttritionEvent, mission: Mission, stamp: Any) -> Any:
        """An AttritionEvent."""
        names = member_names(mission)
        return self.make(
            "AttritionEvent",
            stamp=stamp,
            time_s=float(event.at_s),
            observer=event.by,
            peer=event.of,
            observer_name=names[event.by],
            peer_name=names[event.of],
            lost=event.lost,
        )

    def step(self, agent: Agent, step: Step, stamp: Any, cpu_s: float = 0.0) -> Any:
        """The Step that `agent` has just taken."""
        counts = {verdict.value: count for verdict, count in agent.knowledge.counts.items()}
        return self.make(
            "Step",
            stamp=stamp,
            vehicle=agent.member,
            boot=agent.boot,
            number=step.number,
            time_s=float(step.time_s),
            tick=bool(step.tick),
            inputs=self.items(step.inputs, stamp),
            iterations=step.iterations,
            status=int(step.status),
            plan=np.array(step.plan, np.int32),
            legs_fixed=step.legs_fixed,
            legs_flown=step.legs_flown,
            next_leg=np.array(step.next_leg or (), np.int32),
            sent=self.items(step.messages, stamp),
            events=[self.event(event, agent.problem.mission, stamp) for event in step.events],
            **_belief(agent),
            received=self.make("InboxCounts", **{name: counts.get(name, 0) for name in _COUNTS}),
            cpu_s=cpu_s,
        )

    def details(self, agent: Agent, step: Step, stamp: Any, told: int = 0) -> Any:
        """The StepDetails of the step that `agent` has just taken.

        Its amendments after the first `told` are noted under `sent`, so that a bag holds them
        however they reached the member.
        """
        news = enumerate(agent.own_progress.amendments[told:], told + 1)
        belief, vehicles = agent.knowledge.belief, range(len(agent.problem.fleet))
        chances = [belief.peers[v].lost if v in belief.peers else 0.0 for v in vehicles]
        contacts = [belief.contact(v) if v in belief.peers else 0 for v in vehicles]
        return self.make(
            "StepDetails",
            stamp=stamp,
            vehicle=agent.member,
            boot=agent.boot,
            number=step.number,
            inputs=encode_notes(step.inputs),
            sent=encode_notes([*step.messages, *(Amend(text, number) for number, text in news)]),
            loss_chance=np.array(chances, np.float32),
            contact=np.array(contacts, np.uint8),
            delivered=agent.view.delivered.copy(),
            revision=step.revision,
            **refusal_fields(step.refused),
        )

    def mission_info(
        self,
        problem: Problem,
        seed: int,
        clock_offset_s: float,
        simulator: str,
        stamp: Any,
        failures: str = "",
    ) -> Any:
        """A MissionInfo. `simulator` is empty at sea."""
        roadmap, timing = problem.roadmap, fleet_timing(problem)
        return self.make(
            "MissionInfo",
            stamp=stamp,
            format=BAG_FORMAT,
            software_version=software_version(),
            mission_json=problem.mission.model_dump_json(),
            mission=problem.hash,
            seed=seed,
            clock_offset_s=float(clock_offset_s),
            simulator=simulator,
            failures=failures,
            vehicles=[vehicle.id for vehicle in problem.fleet],
            period_s=float(timing.period_s),
            missed_heartbeats=timing.missed_heartbeats,
            vertex_poses=roadmap.poses.ravel(),
            vertex_waypoints=roadmap.waypoint.astype(np.int32),
            start_vertices=roadmap.start_of[: len(problem.fleet)].astype(np.int32),
        )

    def mission_result(self, result: "Result", steps: int, stamp: Any) -> Any:
        """The MissionResult of a mission in which the planners took `steps` in all."""
        return self.make(
            "MissionResult",
            stamp=stamp,
            coverage=result.coverage,
            steps=steps,
            messages=result.link.messages,
            result_json=result.model_dump_json(),
        )

    def planner_info(self, agent: Agent, progress: Progress | None, stamp: Any) -> Any:
        """The PlannerInfo of an agent that was made with `progress`."""
        problem = agent.base
        return self.make(
            "PlannerInfo",
            stamp=stamp,
            vehicle=agent.member,
            boot=agent.boot,
            mission=problem.hash,
            seed=agent.seed,
            settings_json=problem.mission.model_dump_json(include={"planner", "link"}),
            progress_json=TypeAdapter(Progress).dump_json(progress).decode() if progress else "",
        )

    def _order(self, order: Order | Instruction, revision: int) -> Any:
        kind, value = int(order.kind), float(order.value)
        return self.make("Order", kind=kind, subject=order.subject, revision=revision, value=value)

    def _reckoning(self, reckoning: Reckoning) -> Any:
        spent, to_go = float(reckoning.spent), float(reckoning.to_go)
        return self.make(
            "Reckoning", spent=spent, to_go=to_go, read=np.array(reckoning.read, np.int32)
        )

    def _arrival(self, arrival: Arrival) -> Any:
        return self.make(
            "Arrival",
            leg=arrival.leg,
            has_cost=arrival.cost is not None,
            cost=float(arrival.cost or 0),
            has_read=arrival.read is not None,
            read=np.array(arrival.read or (), np.int32),
        )


def decode_message(ros: Any) -> Message:
    """A message from an in/ or out/ topic. The link will call nonsense malformed."""
    if hasattr(ros, "data"):
        return Frame(bytes(ros.data))
    envelope = (ros.sender, ros.boot, ros.sequence, ros.mission)
    if hasattr(ros, "reports"):
        return decode_bulletin(ros, envelope)
    if hasattr(ros, "plan"):
        return _decode_heartbeat(ros, envelope)
    paths = np.array(ros.paths, np.int32)
    if ros.columns and paths.size % ros.columns == 0:
        paths = paths.reshape(-1, ros.columns)
    if hasattr(ros, "weights"):
        return PathSet(*envelope, paths, np.array(ros.weights, np.float64))
    return Proposal(*envelope, paths, ros.utility)


def decode_items(ros: Any, notes: Iterable[str] = ()) -> list[Input | Reference]:
    """An ItemList with its `notes` in their places. A signed message is a `Reference`."""
    columns = (ros.senders, ros.boots, ros.sequences, ros.missions)
    envelopes = zip(*(column.tolist() for column in columns), strict=True)
    values: list[Iterator[Any]] = [
        *(map(functools.partial(_reference, kind), envelopes) for kind in range(3)),
        map(decode_message, ros.frames),
        map(_decode_arrival, ros.arrivals),
        map(Command, ros.commands.tolist()),
        (Instruction(OrderKind(o.kind), o.subject, o.value) for o in ros.instructions),
        (Reckoning(r.spent, r.to_go, tuple(r.read.tolist())) for r in ros.reckonings),
        map(functools.partial(_reference, KINDS.index(Bulletin)), envelopes),
    ]
    try:
        items = [next(values[kind]) for kind in ros.kinds.tolist()]
    except (IndexError, StopIteration):
        raise ValueError("an item list's kinds do not match its arrays") from None
    for place, item in map(decode_note, notes):
        items.insert(min(max(place, 0), len(items)), item)
    return items


def _reference(kind: int, envelope: tuple[int, ...]) -> Reference:
    return Reference(kind, *envelope)


def decode_event(ros: Any) -> AttritionEvent:
    """An AttritionEvent."""
    return AttritionEvent(ros.observer, ros.peer, ros.time_s, bool(ros.lost))


def decode_step(ros: Any, details: Any, messages: Mapping[Reference, Message]) -> Step:
    """A Step with its StepDetails, if any. An input that `messages` lacks raises KeyError."""
    step = decode_decision(ros, details, messages)
    items = decode_items(ros.inputs, details.inputs if details else ())
    inputs = [messages[item] if isinstance(item, Reference) else item for item in items]
    return replace(step, inputs=inputs)


def decode_decision(ros: Any, details: Any, messages: Mapping[Reference, Message]) -> Step:
    """A Step without its inputs, and with those of its sent messages that are in `messages`."""
    items = decode_items(ros.sent, details.sent if details else ())
    sent = (messages.get(item) if isinstance(item, Reference) else item for item in items)
    leg = ros.next_leg.tolist()
    return Step(
        number=ros.number,
        time_s=ros.time_s,
        tick=bool(ros.tick),
        inputs=(),
        iterations=ros.iterations,
        status=Status(ros.status),
        plan=tuple(ros.plan.tolist()),
        legs_fixed=ros.legs_fixed,
        legs_flown=ros.legs_flown,
        next_leg=(leg[0], leg[1]) if len(leg) == 2 else None,
        messages=[message for message in sent if isinstance(message, Message)],
        events=[decode_event(event) for event in ros.events],
        revision=details.revision if details else 0,
        refused=decode_refusals(details) if details else (),
    )


def decode_planner_info(ros: Any, mission: Mission) -> tuple[Mission, Progress | None]:
    """The mission with this planner's own settings, and the progress that it began with."""
    progress = TypeAdapter(Progress).validate_json(ros.progress_json) if ros.progress_json else None
    return mission.with_settings(json.loads(ros.settings_json)), progress


def _belief(agent: Agent) -> dict[str, Any]:
    fleet, joint_plan = agent.view.fleet, agent.joint_plan
    columns = max(int((joint_plan >= 0).sum(axis=1).max()), 1)
    peers = agent.knowledge.belief.peers
    silent = [min(peers[v].missed, 2**16 - 1) if v in peers else 0 for v in range(len(joint_plan))]
    return {
        "joint_plan": joint_plan[:, :columns].flatten(),
        "fleet_legs_flown": fleet.members["legs_flown"].astype(np.uint16),
        "fleet_collected": fleet.collected.flatten(),
        "silent_ticks": np.array(silent, np.uint16),
    }


def _decode_heartbeat(ros: Any, envelope: tuple[int, int, int, int]) -> Heartbeat:
    plan = np.array(ros.plan, np.int32)
    try:
        status, orders = Status(ros.status), decode_orders(ros.orders)
    except ValueError:
        status, orders, plan = Status.ON_DECK, (), plan[:0]
    collected = np.array(ros.collected, np.uint64)
    legs = (ros.legs_fixed, ros.legs_flown)
    return Heartbeat(*envelope, status, plan, *legs, ros.allowance, collected, orders)


def _decode_arrival(ros: Any) -> Arrival:
    read = tuple(ros.read.tolist()) if ros.has_read else None
    return Arrival(ros.leg, ros.cost if ros.has_cost else None, read)


@functools.cache
def software_version() -> str:
    """This release of amcts_ros."""
    try:
        return version("amcts_ros")
    except PackageNotFoundError:
        return "unknown"
