"""A client of the MOOSDB that never blocks. pymoos2 packs the messages.

Its own client is not used: that has a thread which can wait for ever on a database that has gone.
"""

import secrets
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

from pymoos2.core import MOOSCommPkt, constants
from pymoos2.core.MOOSMsg import MOOSMsg

from amcts_ros.drivers.line import Line

_LONGEST_PACKET_BYTES = 10_000_000


class Posting(NamedTuple):
    """A variable's new value, and the database's time when it was posted."""

    name: str
    value: float | str
    time_s: float


class MoosClient:
    """One connection. The database answers each packet of ours with the mail that is waiting."""

    def __init__(self, line: Line, subscriptions: Iterable[str]) -> None:
        self.time_s: float | None = None  # the database's, warp included
        self._line = line
        # The database refuses a name that it knows, as it may still know that of a killed planner.
        self._name = f"amcts_{secrets.token_hex(2)}"
        self._buffer = b""
        self._outbox = [self._message(constants.MSG_REGISTER, name, 0.0) for name in subscriptions]
        self._is_answered = False
        line.write(constants.PROTOCOL_STRING.ljust(constants.PROTOCOL_STRING_BUFFER_SIZE, b"\0"))
        line.write(MOOSCommPkt.pack([self._message(constants.MSG_DATA, "", self._name)]))

    def post(self, name: str, value: float | str) -> None:
        """Set a variable, with the next packet."""
        self._outbox.append(self._message(constants.MSG_NOTIFY, name, value))

    def flush(self) -> None:
        """Send what has been posted and ask for mail, unless an answer is still awaited."""
        if self._is_answered:
            messages = self._outbox or [self._message(constants.MSG_NULL, "", 0.0)]
            self._line.write(MOOSCommPkt.pack(messages))
            self._outbox, self._is_answered = [], False

    def mail(self, data: bytes) -> list[Posting]:
        """The postings in `data`, oldest first."""
        self._buffer += data
        postings = []
        for message in self._whole_messages():
            if message.msg_type in (constants.MSG_WELCOME, constants.MSG_NOTIFY):
                self.time_s = max(self.time_s or 0.0, message.time)
            if message.msg_type == constants.MSG_NOTIFY and not message.is_binary():
                value = message.val if message.is_double() else message.sval
                postings.append(Posting(message.key, value, message.time))
        return sorted(postings, key=lambda posting: posting.time_s)

    def _whole_messages(self) -> list[Any]:
        messages = []
        while len(self._buffer) >= MOOSCommPkt.HEADER_SIZE:
            length = int.from_bytes(self._buffer[:4], "little")
            if len(self._buffer) < length <= _LONGEST_PACKET_BYTES:
                break
            packet, self._buffer = self._buffer[:length], self._buffer[length:]
            try:
                messages += MOOSCommPkt.unpack(packet)
            except (struct.error, UnicodeDecodeError):  # This is no MOOSDB.
                self._line.close()
                return []
            self._is_answered = True
        return messages

    def _message(self, kind: int, name: str, value: float | str) -> Any:
        content = {"sval": value} if isinstance(value, str) else {"val": value}
        return MOOSMsg(kind, name, src=self._name, time=self.time_s or 0.0, **content)
