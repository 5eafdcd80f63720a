"""Frames as UDP datagrams, for the bench."""

import socket

from amcts_ros.core.errors import InputError
from amcts_ros.drivers.address import host_and_port

_MOST_FRAMES_A_POLL = 1000


class UdpModem:
    """A `ModemDriver` at `OWN_HOST:PORT,PEER_HOST:PORT,...`, which sends to each of the peers."""

    max_bytes = 65_507

    def __init__(self, address: str, frame_bytes: int) -> None:
        own, *peers = (host_and_port(part.strip()) for part in address.split(","))
        self._peers = [peer for peer in dict.fromkeys(peers) if peer != own]
        if not self._peers:
            raise InputError(
                "give this member's own address and then its peers', as in "
                "udp:127.0.0.1:9100,127.0.0.1:9101"
            )
        self.fault = ""
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind(own)
        except OSError as error:
            self.close()
            raise InputError(f"cannot listen on {own[0]}:{own[1]}: {error.strerror}") from None

    def transmit(self, data: bytes) -> None:
        """Send one datagram to each peer."""
        self.fault = ""
        for host, port in self._peers:
            try:
                self._socket.sendto(data, (host, port))
            except OSError as error:
                self.fault = f"cannot send to {host}:{port}: {error.strerror}"

    def receive(self) -> list[bytes]:
        """The datagrams that have arrived since the last call."""
        frames: list[bytes] = []
        for _ in range(_MOST_FRAMES_A_POLL):
            try:
                frames.append(self._socket.recv(self.max_bytes))
            except OSError:
                break
        return [frame for frame in frames if frame]

    def close(self) -> None:
        """Let go of the port."""
        self._socket.close()
