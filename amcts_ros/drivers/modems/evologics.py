"""EvoLogics S2C modems, by instant messages. Payloads are raw bytes, parsed by length."""

import re

from amcts_ros.drivers.line import SerialLine, open_line
from amcts_ros.drivers.modems.commands import CommandModem

_BROADCAST = 255
_ESCAPE = b"+++"
# In data mode every line is wrapped as +++AT<command>:<length>:<line>.
_WRAPPER = rb"(?P<wrapper>\+\+\+AT[!-9;-~]{0,16}:\d{1,4}:)?"
_NUMBER = rb"[-+.\d]{0,20},"
# After the length: two addresses, a flag or a time in most kinds, and four figures of the signal.
_HEADER = re.compile(
    _WRAPPER + rb"RECV(?:(?P<instant>IM)|IMS|(?P<piggyback>PBM))?,(?:p\d,)?(?P<length>\d{1,4}),"
    rb"\d+,\d+,(?(piggyback)|\w+,)" + 4 * _NUMBER
)
_ANSWER = re.compile(_WRAPPER + rb"(?P<answer>OK|AT|NET|(?:ERROR|BUSY) [ -~]*)\r\n")


class EvoLogics(CommandModem):
    """Works in data mode, command mode and NET mode, and leaves the modem in the mode it is in."""

    max_bytes = 64

    def __init__(self, address: str, frame_bytes: int) -> None:
        super().__init__(open_line(address, baud=19_200))
        self._end = b"\r" if isinstance(self.line, SerialLine) else b"\n"
        self._escape = _ESCAPE

    def greeting(self) -> bytes:
        """Ask for the mode. Without the escape, a modem in data mode would send the question."""
        return _ESCAPE + b"AT?MODE" + self._end

    def broadcast_command(self, data: bytes) -> bytes:
        """`AT*SENDIM`, to all and with no acknowledgement."""
        command = b"AT*SENDIM,%d,%d,noack,%b" % (len(data), _BROADCAST, data)
        return self._escape + command + self._end

    def parse(self, buffer: bytes) -> int:
        """Take a message that was heard, or the answer to a command."""
        if header := _HEADER.match(buffer):
            end = header.end() + int(header["length"])
            if len(buffer) < end + 2:
                return 0
            if not buffer.startswith(b"\r\n", end):
                return 1
            if header["instant"]:
                self.heard(buffer[header.end() : end])
            return end + 2
        if not (line := _ANSWER.match(buffer)):
            return 1
        answer = line["answer"]
        if answer == b"OK":
            self.accepted()
        elif answer in (b"AT", b"NET", b"ERROR WRONG FORMAT"):
            # Only in data mode does the modem wrap its answers, and want commands escaped.
            self._escape = _ESCAPE if line["wrapper"] and answer != b"NET" else b""
            self.greeted()
        else:
            self.refused(answer)
        return line.end()
