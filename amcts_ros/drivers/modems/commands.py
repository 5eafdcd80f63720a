"""What all modems have in common that take commands, and answer in lines that end in CR LF."""

import logging
import math
import time
from abc import ABC, abstractmethod

from amcts_ros.drivers.line import Line

_LOG = logging.getLogger(__name__)
_LONGEST_MESSAGE_BYTES = 4096
_CUT_AFTER_S = 0.5  # of silence in the middle of a message
_GREET_EVERY_S = 2.0


class CommandModem(ABC):
    """A `ModemDriver` that greets its modem, repeats what a busy one ignores, and skips noise.

    A subclass gives the commands and parses the answers. It calls `greeted`, `accepted`, `refused`
    and `heard` to say what they meant.
    """

    max_bytes: int
    answer_s = 0.5  # how long to wait for a command to be accepted, before sending it again
    give_up_s = 2.0  # a frame sent later than this could run into the next vehicle's slot

    def __init__(self, line: Line) -> None:
        self.line = line
        self.outgoing: bytes | None = None  # the frame that the modem has yet to accept
        self._is_greeted, self._openings = False, 0
        self._refusal = ""
        self._buffer = b""
        self._frames: list[bytes] = []
        self._read_s = self._asked_s = self._greeting_s = self._deadline_s = -math.inf

    @abstractmethod
    def greeting(self) -> bytes:
        """A harmless query, whose answer shows that the right kind of modem is there."""

    @abstractmethod
    def broadcast_command(self, data: bytes) -> bytes:
        """The command that sends `data` to all."""

    @abstractmethod
    def parse(self, buffer: bytes) -> int:
        """Act on the message at the start of `buffer`, and return its length.

        Return 1 to skip a byte of noise, and 0 if the message is not yet whole.
        """

    @property
    def fault(self) -> str:
        """Why frames cannot be sent now; empty if they can."""
        silence = "" if self._is_greeted else f"no answer yet from a modem on {self.line.name}"
        return self.line.fault or silence or self._refusal

    def transmit(self, data: bytes) -> None:
        """Broadcast `data`, in place of any frame that still waits for the modem."""
        if not 0 < len(data) <= self.max_bytes:
            raise ValueError(f"a frame has 1 to {self.max_bytes} bytes, not {len(data)}")
        self.outgoing, self._asked_s = data, -math.inf
        self._deadline_s = time.monotonic() + self.give_up_s
        self._speak()

    def receive(self) -> list[bytes]:
        """Do any pending I/O, and return the whole frames heard since the last call."""
        data = self.line.read()
        if self.line.openings != self._openings:
            self._openings, self._is_greeted, self._buffer = self.line.openings, False, b""
            self._greeting_s = -math.inf
        if data:
            self._buffer, self._read_s = self._buffer + data, time.monotonic()
        is_cut = time.monotonic() - self._read_s > _CUT_AFTER_S
        while b"\r\n" in self._buffer and ((length := self.parse(self._buffer)) or is_cut):
            self._buffer = self._buffer[length or 1 :]
        self._buffer = b"" if is_cut else self._buffer[-_LONGEST_MESSAGE_BYTES:]
        self._speak()
        frames, self._frames = self._frames, []
        return frames

    def close(self) -> None:
        """Let go of the device."""
        self.line.close()

    def greeted(self) -> None:
        """The modem has answered the greeting."""
        self._is_greeted = True

    def accepted(self) -> None:
        """The modem has taken the outgoing frame."""
        self.outgoing, self._refusal = None, ""

    def refused(self, answer: bytes) -> None:
        """The modem cannot take the outgoing frame now. It will be asked again."""
        if self.outgoing:
            self._refusal = f"the modem answers {answer.decode('ascii', 'replace').strip()!r}"

    def heard(self, data: bytes) -> None:
        """A whole frame has arrived."""
        self._frames.append(data)

    def _speak(self) -> None:
        now_s = time.monotonic()
        if self.outgoing and now_s > self._deadline_s:
            _LOG.warning("modem: a frame was not sent: %s", self.fault or "no answer")
            # It may have restarted, or its cable may be out at the far end.
            self.outgoing, self._is_greeted, self._greeting_s = None, False, -math.inf
        if not self._is_greeted:
            if now_s - self._greeting_s > _GREET_EVERY_S:
                self._greeting_s = now_s
                self.line.write(self.greeting())
        elif self.outgoing and now_s - self._asked_s > self.answer_s:
            self._asked_s = now_s
            self.line.write(self.broadcast_command(self.outgoing))
