"""Put a turn together from parts that come on different topics, in any order."""

import logging
from typing import Any

from amcts_ros.agent.steps import Input
from amcts_ros.comms.messages import Frame, Mail, Message
from amcts_ros.interfaces.decode import decode_items
from amcts_ros.interfaces.items import Reference, reference_to

Key = Reference | bytes

_LOG = logging.getLogger(__name__)
_MOST_UNBIDDEN = 10_000


def key_of(item: Message | Reference) -> Key:
    """What tells a message from others. A frame has only its bytes."""
    if isinstance(item, Reference):
        return item
    return item.data if isinstance(item, Frame | Mail) else reference_to(item)


class TurnAssembler:
    """Gives each turn's inputs once, in the world's order, and only when none is missing.

    Messages that the world did not name follow the others, and the agent judges them as any.
    """

    def __init__(self) -> None:
        self._next_step = 0
        self._turn: Any = None
        self._items: list[Input | Reference] = []
        self._messages: dict[Key, Message] = {}
        self._missing: set[Key] = set()
        self._named: set[Key] = set()
        self._named_before: set[Key] = set()

    def add_message(self, message: Message) -> None:
        """Note a message from an in/ topic."""
        key = key_of(message)
        if key in self._missing or len(self._messages) < _MOST_UNBIDDEN:
            self._messages.setdefault(key, message)
            self._missing.discard(key)

    def add_turn(self, turn: Any) -> None:
        """Note a Turn, unless it is not the one that is due."""
        if turn.step != self._next_step:
            return
        try:
            self._items = decode_items(turn.inputs, turn.notes)
        except ValueError as error:
            _LOG.warning("ignored a malformed turn: %s", error)
            return
        self._turn = turn
        self._named = {key_of(i) for i in self._items if isinstance(i, Reference | Frame)}
        self._missing = self._named - self._messages.keys()

    def take(self) -> tuple[Any, list[Input]] | None:
        """The Turn message and its inputs, if they are complete."""
        if self._turn is None or self._missing:
            return None
        turn, messages = self._turn, self._messages
        inputs = [messages[item] if isinstance(item, Reference) else item for item in self._items]
        # When the world repeats a turn, the copies may come after its step.
        expected = self._named | self._named_before
        inputs += [message for key, message in messages.items() if key not in expected]
        self._turn, self._messages, self._named_before = None, {}, self._named
        self._next_step += 1
        return turn, inputs
