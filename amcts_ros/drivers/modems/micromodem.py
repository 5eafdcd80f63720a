"""The WHOI Micromodem 2, by classic packets of one frame, in NMEA sentences."""

import re
from functools import reduce
from operator import xor

from amcts_ros.drivers.address import whole_number
from amcts_ros.drivers.line import open_line
from amcts_ros.drivers.modems.commands import CommandModem

_FRAME_BYTES_AT_RATE = (32, 64, 64, 256, 256, 256, 32)
_BROADCAST = 0  # by custom: a Micromodem reports every packet, whoever it is for
_SENTENCE = re.compile(rb"\$(?P<body>[ -#%-)+-~]+)\*(?P<checksum>[0-9A-Fa-f]{2})\r\n")


class Micromodem(CommandModem):
    """Starts a cycle, and hands over the frame when the modem asks for it.

    Without `rate`, it takes the most robust one whose frame holds `frame_bytes`.
    """

    # At rate 0 the modem sends a short packet that announces the cycle, and only then asks.
    answer_s = 3.0
    give_up_s = 5.0

    def __init__(self, address: str, frame_bytes: int, *, rate: str = "") -> None:
        rate = rate or ("0" if frame_bytes <= 32 else "1" if frame_bytes <= 64 else "4")
        self._rate = whole_number(rate, "rate", 0, len(_FRAME_BYTES_AT_RATE) - 1)
        self.max_bytes = _FRAME_BYTES_AT_RATE[self._rate]
        self._source = ""
        super().__init__(open_line(address, baud=19_200))

    def greeting(self) -> bytes:
        """Ask for the modem's own address, which every packet must name."""
        return _sentence("CCCFQ", "SRC")

    def broadcast_command(self, data: bytes) -> bytes:
        """Start a cycle of one frame with no acknowledgement."""
        return _sentence("CCCYC", 0, self._source, _BROADCAST, self._rate, 0, 1)

    def parse(self, buffer: bytes) -> int:
        """Take one sentence whose checksum is right."""
        found = _SENTENCE.match(buffer)
        if not found or _checksum(found["body"]) != int(found["checksum"], 16):
            return 1
        match found["body"].decode().split(","):
            case ["CACFG", "SRC", source]:
                self._source = source
                self.greeted()
            case ["CADRQ", _, source, destination, *_] if self.outgoing:
                self.line.write(_sentence("CCTXD", source, destination, 0, self.outgoing.hex()))
            case ["CATXD", *_]:
                self.accepted()
            case ["CAERR", *_]:
                self.refused(found["body"])
            case ["CARXD", _, _, _, _, data] if re.fullmatch("([0-9A-Fa-f]{2})+", data):
                self.heard(bytes.fromhex(data))
        return found.end()


def _sentence(*fields: object) -> bytes:
    body = ",".join(map(str, fields)).encode()
    return b"$%b*%02X\r\n" % (body, _checksum(body))


def _checksum(body: bytes) -> int:
    return reduce(xor, body)
