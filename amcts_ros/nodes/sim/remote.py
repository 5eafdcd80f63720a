"""The world's end of the lockstep with one planner process."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.node import Node

from amcts_ros.agent.steps import Input, Step
from amcts_ros.comms.messages import Frame, Message
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.decode import decode_decision, decode_items, decode_message
from amcts_ros.interfaces.encode import Encoder
from amcts_ros.interfaces.guidance import decode_guidance
from amcts_ros.interfaces.items import Reference, kind_of
from amcts_ros.interfaces.lockstep import encode_turn
from amcts_ros.interfaces.notes import decode_note
from amcts_ros.model.problem import Problem
from amcts_ros.msg import Presence
from amcts_ros.nodes.sim.turns import Key, key_of
from amcts_ros.nodes.wire import link_topics, publisher, subscribe
from amcts_ros.sim.member import Reply, Turn

_LOG = logging.getLogger(__name__)
_REPEAT_AFTER_S = 2.0


class RemotePlanner:
    """Gives a planner one turn at a time, and collects its reply with the steps and messages.

    `heard_s` is when it last gave a sign of life, by `clock`.
    """

    def __init__(self, node: Node, problem: Problem, name: str, clock: Callable[[], float]) -> None:
        self.name = name
        self.heard_s: float | None = None
        self.is_ready = False
        self.steps = 0
        self.cpu_s = 0.0
        self._mission, self._clock = problem.hash, clock
        self._missed: Turn | None = None  # what is kept of the turns that it could not take
        self._asked: list[tuple[Any, Any]] = []  # the open turn's publishers and messages
        self._asked_s, self._answered = 0.0, 0
        self._reply: Any = None
        self._steps: list[Any] = []
        self._details: list[Any] = []
        self._said: dict[Key, Message] = {}
        self._is_stranger = False

        self._in = {}
        for kind, (outgoing, incoming) in link_topics(problem.mission).items():
            self._in[kind] = publisher(node, incoming, self.name)
            subscribe(node, outgoing, self._on_message, self.name)
        self._turns = publisher(node, topics.TURN, self.name)
        subscribe(node, topics.STEP, self._on_step, self.name)
        subscribe(node, topics.STEP_DETAILS, self._on_details, self.name)
        subscribe(node, topics.TURN_REPLY, self._on_reply, self.name)
        subscribe(node, topics.PRESENCE, self._on_presence, self.name)

    @property
    def owes_reply(self) -> bool:
        """Whether a turn is open, and its reply, or a step or message of that, has yet to come."""
        if not self._asked or self._reply is None:
            return bool(self._asked)
        named = (i for i in self._sent() if isinstance(i, Reference | Frame))
        is_whole = all(key_of(item) in self._said for item in named)
        return not is_whole or min(len(self._steps), len(self._details)) < self._reply.steps

    def ask(
        self, encoder: Encoder, serialize: Callable[[Message], bytes], turn: Turn, stamp: Any
    ) -> None:
        """Relay a turn. A planner that cannot take it misses the messages, but not the rest."""
        if missed := self._missed:
            positions = np.vstack([missed.positions, turn.positions])
            inputs, restart = [*missed.inputs, *turn.inputs], missed.restart or turn.restart
            turn, self._missed = Turn(turn.member, turn.time_s, inputs, positions, restart), None
        if self._asked or not self.is_ready:
            self._missed = replace(
                turn, inputs=[i for i in turn.inputs if not isinstance(i, Message)]
            )
            return
        messages = (item for item in turn.inputs if isinstance(item, Message))
        relayed = [(self._in[kind_of(m)], serialize(m)) for m in messages if kind_of(m) in self._in]
        self._asked = [*relayed, (self._turns, encode_turn(encoder, turn, self._answered, stamp))]
        self._send()

    def take_reply(self) -> Reply | None:
        """The answer to the open turn, if it is complete."""
        if not self._asked or self.owes_reply:
            return None
        reply, steps = self._reply, list(map(_decode_step, self._steps, self._details))
        sent = [self._said[i] if isinstance(i, Reference) else i for i in self._sent()]
        guidance = next(map(decode_guidance, reply.guidance), None)
        self.cpu_s = max([self.cpu_s, *(step.cpu_s for step in self._steps)])
        self.steps += len(steps)
        self._answered += 1
        self._asked, self._reply, self._steps, self._details, self._said = [], None, [], [], {}
        return Reply(reply.wake_s, [m for m in sent if isinstance(m, Message)], guidance, steps)

    def _sent(self) -> list[Input | Reference]:
        return decode_items(self._reply.sent, self._reply.notes)

    def _send(self) -> None:
        for outlet, message in self._asked:
            outlet.publish(message)
        self._asked_s = time.monotonic()

    def _on_message(self, ros: Any) -> None:
        message = decode_message(ros)
        self._said.setdefault(key_of(message), message)

    def _on_step(self, step: Any) -> None:
        if self._asked:
            self._steps.append(step)

    def _on_details(self, details: Any) -> None:
        if self._asked:
            self._details.append(details)

    def _on_reply(self, reply: Any) -> None:
        if self._asked and reply.turn == self._answered:
            self._reply, self.heard_s = reply, self._clock()

    def _on_presence(self, presence: Any) -> None:
        if presence.state == Presence.STARTING:
            # Only a first start is waited for: a restarted planner has no journal here.
            if not self.is_ready:
                self.heard_s = self._clock()
        elif presence.mission != self._mission:
            if not self._is_stranger:
                _LOG.warning("%s's planner has another mission, and gets no turns", self.name)
            self._is_stranger = True
        elif presence.next_step >= self._answered:
            self.heard_s, self.is_ready = self._clock(), True
            # What was sent before DDS had matched the two ends is lost.
            is_stuck = presence.state == Presence.WAITING and presence.next_step == self._answered
            if is_stuck and time.monotonic() - self._asked_s > _REPEAT_AFTER_S:
                self._send()


def _decode_step(step: Any, details: Any) -> Step:
    """Of its inputs only the notes, among which are the orders given at a console."""
    notes = [note for _, note in map(decode_note, details.inputs)]
    return replace(decode_decision(step, details, {}), inputs=notes)
