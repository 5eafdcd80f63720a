"""Small stand-ins for modems, on real ptys and sockets, which share one body of water."""

import contextlib
import os
import pty
import re
import socket
import tty
from functools import reduce
from operator import xor


class Pty:
    """A serial device at `address`, which can be unplugged and plugged in again."""

    def __init__(self, path):
        self.address, self._path = str(path), path
        self.plug()

    def plug(self):
        self._master, self._device = pty.openpty()
        tty.setraw(self._device)
        os.set_blocking(self._master, False)
        self._path.symlink_to(os.ttyname(self._device))

    def unplug(self):
        self._path.unlink()
        os.close(self._master)
        os.close(self._device)

    def fileno(self):
        return self._master

    def read(self):
        with contextlib.suppress(BlockingIOError):
            return os.read(self._master, 4096)
        return b""

    def write(self, data):
        os.write(self._master, data)


class Server:
    """A TCP port on loopback that serves its newest client."""

    def __init__(self):
        self._port, self.clients = 0, 0
        self.plug()
        self.address = f"tcp:127.0.0.1:{self._port}"

    def plug(self):
        self._listener, self._client = socket.create_server(("127.0.0.1", self._port)), None
        self._listener.setblocking(False)
        self._port = self._listener.getsockname()[1]

    def unplug(self):
        for each in filter(None, (self._listener, self._client)):
            each.close()

    def read(self):
        with contextlib.suppress(BlockingIOError):
            client = self._listener.accept()[0]
            if self._client:
                self._client.close()
            self._client, self.clients = client, self.clients + 1
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError):
            return self._client.recv(65536) if self._client else b""
        return b""

    def write(self, data):
        with contextlib.suppress(OSError):
            if self._client:
                self._client.sendall(data)


class ModemPeer:
    """Answers commands when pumped. It turns down the next `busy` frames."""

    def __init__(self, port, water):
        self.port, self.busy, self.sent = port, 0, []
        self._water, self._buffer = water, b""
        water.append(self)

    def pump(self):
        self._buffer += self.port.read()
        while self._buffer and (length := self.obey(self._buffer)):
            self._buffer = self._buffer[length:]

    def is_busy(self):
        self.busy -= 1
        return self.busy >= 0

    def broadcast(self, data):
        self.sent.append(data)
        for peer in self._water:
            if peer is not self:
                peer.port.write(peer.announcement(data))


class Nm3Peer(ModemPeer):
    def announcement(self, data):
        return b"#B007%02d%bQ56D-003\r\n" % (len(data), data)

    def obey(self, buffer):
        if buffer.startswith(b"$?"):
            if not self.is_busy():  # While it receives, it ignores its serial port.
                self.port.write(b"#A007V21941R1.2.0B2021-03-01T10:10:10\r\n")
            return 2
        header = re.match(rb"\$B(\d\d)", buffer)
        if not header or len(buffer) < (end := 4 + int(header[1])):
            return 0
        assert self.busy <= 0, "a busy modem could take the end of this frame for commands"
        self.port.write(header[0] + b"\r\n")
        self.broadcast(buffer[4:end])
        return end


class EvoLogicsPeer(ModemPeer):
    is_in_data_mode = True

    def _line(self, command, text):
        wrapper = b"+++AT%b:%d:" % (command, len(text)) if self.is_in_data_mode else b""
        return wrapper + text + b"\r\n"

    def announcement(self, data):
        text = b"RECVIM,%d,2,255,noack,412000,-51,180,-0.0312,%b" % (len(data), data)
        return self._line(b"", b"RECVEND,91,412000,-51,180") + self._line(b"", text)

    def obey(self, buffer):
        command = re.match(rb"(\+\+\+)?AT(?:\?MODE|\*SENDIM,(\d+),255,noack,)", buffer)
        if not command or len(buffer) <= (end := command.end() + int(command[2] or 0)):
            return 0
        assert buffer[end : end + 1] == (b"\r" if isinstance(self.port, Pty) else b"\n")
        assert command[1] or not self.is_in_data_mode, "this would have gone out as burst data"
        if command[1] and not self.is_in_data_mode:
            self.port.write(b"ERROR WRONG FORMAT\r\n")
        elif not command[2]:
            self.port.write(self._line(b"?MODE", b"AT"))
        elif self.is_busy():
            self.port.write(self._line(b"*SENDIM", b"BUSY BACKOFF STATE"))
        else:
            self.port.write(self._line(b"*SENDIM", b"OK"))
            self.broadcast(buffer[command.end() : end])
        return end + 1


class EvoLogicsInCommandMode(EvoLogicsPeer):
    is_in_data_mode = False


class MicromodemPeer(ModemPeer):
    @staticmethod
    def sentences(*bodies):
        return "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies).encode()

    def announcement(self, data):
        return self.sentences("CACYC,0,9,0,1,0,1", f"CARXD,9,0,0,1,{data.hex().upper()}")

    def obey(self, buffer):
        line, found, _ = buffer.partition(b"\r\n")
        if not found:
            return 0
        body = line.decode()[1:-3]
        assert self.sentences(body).upper() == line.upper() + found
        match body.split(","):
            case ["CCCFQ", "SRC"]:
                self.port.write(self.sentences("CACFG,SRC,3"))
            case ["CCCYC", *_] if self.is_busy():
                self.port.write(self.sentences("CAERR,163553,NMEA,12,Modem busy"))
            case ["CCCYC", _, "3", destination, "1", "0", "1"]:
                request = f"CADRQ,134351,3,{destination},0,64,1"
                self.port.write(self.sentences(body.replace("CC", "CA", 1), request))
            case ["CCTXD", "3", destination, "0", data]:
                size = len(data) // 2
                done = (f"CATXD,3,{destination},0,{size}", f"CATXP,{size}", f"CATXF,{size}")
                self.port.write(self.sentences(*done))
                self.broadcast(bytes.fromhex(data))
            case _:
                raise AssertionError(f"a Micromodem would not know {body}")
        return len(line) + 2
