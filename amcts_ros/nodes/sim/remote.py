"""The world's end of the lockstep with one planner process."""

import logging
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from amcts_ros.agent.steps import Input, Step
from amcts_ros.comms.messages import Frame, Message
from amcts_ros.interfaces import topics
from amcts_ros.interfaces.convert import (
    Encoder,
    Reference,
    decode_decision,
    decode_items,
    decode_message,
    kind_of,
    reference_to,
)
from amcts_ros.model.problem import Problem
from amcts_ros.msg import Presence
from amcts_ros.nodes.sim.turns import Key, key_of
from amcts_ros.nodes.wire import link_topics, publisher, subscribe

_LOG = logging.getLogger(__name__)
_REPEAT_AFTER_S = 2.0


class RemotePlanner:
    """Gives a planner one turn at a time, and collects the step that answers it.

    `heard_s` is when it last gave a sign of life, by `clock`.
    """

    def __init__(
        self, node: Node, problem: Problem, vehicle: int, clock: Callable[[], float]
    ) -> None:
        self.name = problem.fleet[vehicle].id
        self.heard_s: float | None = None
        self.is_ready = False
        self.steps = 0
        self.cpu_s = 0.0
        self._mission, self._clock = problem.hash, clock
        self._held: list[Input] = []
        self._asked: list[tuple[Any, Any]] = []  # the open turn's publishers and messages
        self._asked_s = 0.0
        self._answer: Any = None
        self._said: dict[Key, Message] = {}
        self._is_stranger = False

        self._in = {}
        for kind, (outgoing, incoming) in link_topics(problem.mission).items():
            self._in[kind] = publisher(node, incoming, self.name)
            subscribe(node, outgoing, self._on_message, self.name)
        self._turns = publisher(node, topics.TURN, self.name)
        subscribe(node, topics.STEP, self._on_step, self.name)
        subscribe(node, topics.PRESENCE, self._on_presence, self.name)

    @property
    def owes_step(self) -> bool:
        """Whether a turn is open, and its step or a message of that step has yet to come."""
        if not self._asked or self._answer is None:
            return bool(self._asked)
        sent = decode_items(self._answer.sent)
        return any(key_of(i) not in self._said for i in sent if isinstance(i, Reference | Frame))

    def ask(
        self,
        encoder: Encoder,
        serialize: Callable[[Message], bytes],
        turn: tuple[float, bool, list[Input]],
        stamp: Any,
    ) -> None:
        """Relay a turn. A planner that cannot take it misses the messages, but not the rest."""
        time_s, tick, inputs = turn
        if self._asked or not self.is_ready:
            self._held += [item for item in inputs if not isinstance(item, Message)]
            return
        inputs, self._held = [*self._held, *inputs], []
        items = encoder.items(inputs, stamp)
        request = encoder.make(
            "Turn", stamp=stamp, step=self.steps, time_s=float(time_s), tick=tick, inputs=items
        )
        relayed = [(self._in[kind_of(i)], serialize(i)) for i in inputs if isinstance(i, Message)]
        self._asked = [*relayed, (self._turns, request)]
        self._send()

    def take_step(self) -> Step | None:
        """The answer to the open turn, if it is complete."""
        if not self._asked or self.owes_step:
            return None
        said = {reference_to(m): m for m in self._said.values() if not isinstance(m, Frame)}
        step = decode_decision(self._answer, said)
        self.cpu_s = self._answer.cpu_s
        self._asked, self._answer, self._said = [], None, {}
        self.steps += 1
        return step

    def _send(self) -> None:
        for outlet, message in self._asked:
            outlet.publish(message)
        self._asked_s = time.monotonic()

    def _on_message(self, ros: Any) -> None:
        message = decode_message(ros)
        self._said.setdefault(key_of(message), message)

    def _on_step(self, step: Any) -> None:
        if self._asked and step.number == self.steps:
            self._answer, self.heard_s = step, self._clock()

    def _on_presence(self, presence: Any) -> None:
        if presence.state == Presence.STARTING:
            # Only a first start is waited for: a restarted planner knows nothing of its voyage.
            if not self.is_ready:
                self.heard_s = self._clock()
        elif presence.mission != self._mission:
            if not self._is_stranger:
                _LOG.warning("%s's planner has another mission, and gets no turns", self.name)
            self._is_stranger = True
        elif presence.next_step >= self.steps:
            self.heard_s, self.is_ready = self._clock(), True
            # What was sent before DDS had matched the two ends is lost.
            is_stuck = presence.state == Presence.WAITING and presence.next_step == self.steps
            if is_stuck and time.monotonic() - self._asked_s > _REPEAT_AFTER_S:
                self._send()
