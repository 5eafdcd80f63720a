"""A serial port or a socket that never blocks, and that opens again whenever it is cut."""

import math
import os
import re
import select
import socket
import time
from abc import ABC, abstractmethod
from contextlib import suppress

import serial

from amcts_ros.drivers.address import host_and_port, whole_number

_REOPEN_S = 0.5
_CONNECT_S = 5.0
_MOST_BYTES = 65_536


class Line(ABC):
    """Bytes to and from a device. Call `read` often: it also opens the line and sends the rest.

    `openings` counts the times it has opened, so that a driver knows when to start afresh.
    """

    def __init__(self, name: str) -> None:
        self.name, self.is_open, self.openings = name, False, 0
        self.fault = ""  # why it last failed, until it opens again
        self._port: serial.Serial | socket.socket | None = None
        self._tried_s = -math.inf
        self._unsent = b""

    def read(self) -> bytes:
        """What has arrived since the last call."""
        data = b""
        try:
            if self.is_open or self._try_to_open():
                self._flush()
                while len(data) < _MOST_BYTES and select.select([self], [], [], 0)[0]:
                    data += self._receive()
        except OSError as error:
            self._fail(error)
        return data

    def write(self, data: bytes) -> None:
        """Send `data`. While the line is cut it is dropped, for it would be stale later."""
        if not self.is_open:
            return
        self._unsent += data
        try:
            self._flush()
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        """Let go of the device. Another `read` opens it again."""
        if self._port:
            self._port.close()
        self._port, self.is_open, self._unsent = None, False, b""

    def fileno(self) -> int:
        """The descriptor of the port, which must be open."""
        assert self._port
        return self._port.fileno()

    @abstractmethod
    def _open(self) -> serial.Serial | socket.socket: ...

    def _receive(self) -> bytes:
        if data := os.read(self.fileno(), _MOST_BYTES):
            return data
        raise OSError("the other end has gone")

    def _send(self, data: bytes) -> int:
        return os.write(self.fileno(), data)

    def _try_to_open(self) -> bool:
        waited_s = time.monotonic() - self._tried_s
        if self._port is None:
            if waited_s < _REOPEN_S:
                return False
            self._tried_s, waited_s = time.monotonic(), 0.0
            self._port = self._open()
        if not select.select([], [self], [], 0)[1]:
            if waited_s > _CONNECT_S:
                raise OSError("no answer")
            return False
        if isinstance(self._port, socket.socket) and (
            code := self._port.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
        ):
            raise OSError(code, os.strerror(code))
        self.is_open, self.fault = True, ""
        self.openings += 1
        return True

    def _flush(self) -> None:
        if len(self._unsent) > _MOST_BYTES:
            raise OSError("it takes no more data")
        if self._unsent and select.select([], [self], [], 0)[1]:
            self._unsent = self._unsent[self._send(self._unsent) :]

    def _fail(self, error: OSError) -> None:
        self.close()
        self.fault = f"{self.name}: {os.strerror(error.errno) if error.errno else error}"


class SerialLine(Line):
    """A serial port, 8N1, which no other program of ours may hold at the same time."""

    def __init__(self, device: str, baud: int) -> None:
        super().__init__(device)
        self._baud = baud

    def _open(self) -> serial.Serial:
        try:
            return serial.Serial(self.name, self._baud, timeout=0, exclusive=True)
        except serial.SerialException as error:
            if isinstance(error.__context__, BlockingIOError):
                raise OSError("another program holds it") from None
            raise
        except ValueError as error:  # The port cannot run at this rate.
            raise OSError(str(error)) from None


class TcpLine(Line):
    """A connection to a server."""

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self._address = host_and_port(address)

    def _open(self) -> socket.socket:
        self._port = port = socket.socket()
        port.setblocking(False)
        port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(BlockingIOError):  # It becomes writable once it is connected.
            port.connect(self._address)
        return port


class UdpLine(Line):
    """Datagrams to an address; or, if `is_listening` there, to whoever sent the last."""

    def __init__(self, address: str, *, is_listening: bool) -> None:
        super().__init__(address)
        self._address, self._is_listening = host_and_port(address), is_listening
        self._peer = None if is_listening else self._address

    def _open(self) -> socket.socket:
        self._port = self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        if self._is_listening:
            self._socket.bind(self._address)
        return self._socket

    def _receive(self) -> bytes:
        data, sender = self._socket.recvfrom(_MOST_BYTES)
        if self._is_listening:
            self._peer = sender
        return data

    def _send(self, data: bytes) -> int:
        return self._socket.sendto(data, self._peer) if self._peer else len(data)


def open_line(address: str, baud: int) -> Line:
    """The line to `DEVICE[,BAUD]`, `[tcp:]HOST:PORT`, `udpin:HOST:PORT` or `udpout:HOST:PORT`."""
    scheme, _, rest = address.partition(":")
    if scheme in ("udp", "udpin", "udpout"):
        return UdpLine(rest, is_listening=scheme != "udpout")
    if scheme == "tcp" or re.fullmatch(r"[^/]*:[^/]*", address):
        return TcpLine(address.removeprefix("tcp:"))
    device, _, rate = address.partition(",")
    return SerialLine(device, whole_number(rate, "a baud rate", 50, 4_000_000) if rate else baud)
