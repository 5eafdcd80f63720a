"""A simulator's turns and replies as ROS messages."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from amcts_ros.agent.steps import Input
from amcts_ros.comms.messages import Frame
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.interfaces.guidance import encode_guidance
from amcts_ros.interfaces.notes import encode_notes
from amcts_ros.sim.member import Reply, Turn


def encode_turn(encoder: Encoder, turn: Turn, number: int, stamp: Any) -> Any:
    """A Turn. Each of its frames is stamped with the time at which it began to arrive."""
    inputs, offset_s = encoder.items(turn.inputs, stamp), _seconds(stamp) - turn.time_s
    frames = (item for item in turn.inputs if isinstance(item, Frame))
    for ros, frame in zip(inputs.frames, frames, strict=True):
        ros.stamp = stamp if frame.heard_s is None else encoder.stamp(frame.heard_s + offset_s)
    return encoder.make(
        "Turn",
        stamp=stamp,
        step=number,
        time_s=float(turn.time_s),
        tick=False,
        inputs=inputs,
        notes=encode_notes(turn.inputs),
        positions=turn.positions.ravel(),
        restart=turn.restart,
    )


def decode_turn(ros: Any, member: int, inputs: Sequence[Input]) -> Turn:
    """The turn, given the `inputs` that its ItemList names."""
    offset_s = _seconds(ros.stamp) - ros.time_s
    heard_s = {bytes(frame.data): _seconds(frame.stamp) - offset_s for frame in ros.inputs.frames}
    timed = [replace(i, heard_s=heard_s.get(i.data)) if isinstance(i, Frame) else i for i in inputs]
    positions = np.array(ros.positions, float).reshape(-1, 3)
    return Turn(member, ros.time_s, timed, positions, ros.restart)


def encode_reply(encoder: Encoder, reply: Reply, number: int, stamp: Any) -> Any:
    """A TurnReply. The steps and messages themselves go on their own topics."""
    return encoder.make(
        "TurnReply",
        stamp=stamp,
        turn=number,
        wake_s=float(reply.wake_s),
        steps=len(reply.steps),
        sent=encoder.items(reply.sent, stamp),
        notes=encode_notes(reply.sent),
        guidance=[encode_guidance(encoder, reply.guidance, stamp)] if reply.guidance else [],
    )


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)
