"""From ROS messages to the agent's objects. It only reads attributes, so it needs no ROS."""

import functools
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import (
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
    OrderKind,
    PathSet,
    Proposal,
    Status,
)
from amcts_ros.interfaces.bulletin import (
    decode_bulletin,
    decode_orders,
    decode_refusals,
)
from amcts_ros.interfaces.items import KINDS, Reference
from amcts_ros.interfaces.notes import decode_note
from amcts_ros.mission.schema import Mission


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
