"""The Succorfish NM3. Payloads are raw bytes, so they are parsed by length and never by line."""

import math
import re
import time

from amcts_ros.drivers.line import open_line
from amcts_ros.drivers.modems.commands import CommandModem

_HEADER = re.compile(rb"#(?:(?P<broadcast>B\d{3})|U)(?P<length>[0-6]\d)")
# Newer firmware can add the link's quality, the Doppler shift and the time of arrival.
_TRAILER = re.compile(rb"(?:Q\d\d|D[-+]\d{3}|T\d{14})*\r\n")
_ANSWER = re.compile(rb"(?:(?P<status>#A\d{3}[ -~]*)|(?P<sent>\$B\d\d)|E)\r\n")
_LEAST_BYTES = 2
_STATUS_QUERY = b"$?"


class Nm3(CommandModem):
    """Broadcast messages, at 9600 baud unless the address says otherwise."""

    max_bytes = 64

    def __init__(self, address: str, frame_bytes: int) -> None:
        super().__init__(open_line(address, baud=9600))
        self._offered_s = -math.inf

    def greeting(self) -> bytes:
        """Ask for the modem's address and voltage."""
        return _STATUS_QUERY

    def broadcast_command(self, data: bytes) -> bytes:
        """Only ask whether the modem is listening. The frame follows its answer.

        A busy modem ignores what it is sent, and could take the rest of a payload for commands.
        """
        return _STATUS_QUERY

    def parse(self, buffer: bytes) -> int:
        """Take a message that was heard, or the answer to a command."""
        if header := _HEADER.match(buffer):
            end = header.end() + int(header["length"])
            if not (trailer := _TRAILER.match(buffer, end)):
                return 1 if b"\r\n" in buffer[end:] else 0
            if header["broadcast"]:
                self.heard(buffer[header.end() : end])
            return trailer.end()
        if not (answer := _ANSWER.match(buffer)):
            return 1
        if answer["status"]:
            self.greeted()
            self._offer()
        elif answer["sent"]:
            self._offered_s = -math.inf
            self.accepted()
        else:
            self.refused(answer[0])
        return answer.end()

    def _offer(self) -> None:
        # Two answers can come together, to queries that both went before the frame.
        if self.outgoing and time.monotonic() - self._offered_s > 2 * self.answer_s:
            data, self._offered_s = self.outgoing.ljust(_LEAST_BYTES, b"\0"), time.monotonic()
            self.line.write(b"$B%02d%b" % (len(data), data))
