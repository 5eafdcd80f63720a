"""Who may reach a console, and who may give orders at it."""

import ipaddress
import os
import secrets
import socket
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from amcts_ros.core.errors import InputError

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8780
_TOKEN_BYTES = 18
_SHORTEST_TOKEN = 16


class ListenAddress(NamedTuple):
    """Where the console listens. Port 0 is any that is free."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "ListenAddress":
        """Read HOST:PORT, HOST or PORT, or raise `InputError`."""
        try:
            parts = urlsplit(f"//:{text}" if text.isdecimal() else f"//{text}")
            if parts.path or parts.query or parts.fragment or parts.username:
                raise ValueError("it has more than a host and a port")
            port = DEFAULT_PORT if parts.port is None else parts.port
        except ValueError as error:
            raise InputError(
                f"cannot read the console's address {text!r}: {error}. "
                f"Write HOST:PORT, as in {DEFAULT_HOST}:{DEFAULT_PORT}."
            ) from None
        return cls(parts.hostname or DEFAULT_HOST, port)

    @property
    def is_loopback(self) -> bool:
        """Whether only this machine can reach it."""
        number = _as_number(self.host)
        return number.is_loopback if number else self.host == "localhost"

    @property
    def url(self) -> str:
        """What to open in a browser."""
        number = _as_number(self.host)
        host = socket.gethostname() if number and number.is_unspecified else self.host
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/"

    def answers_to(self, host_header: str) -> bool:
        """Another site can point a name of its own at this machine, so only our names will do."""
        name, machine = urlsplit(f"//{host_header}").hostname or "", socket.gethostname().lower()
        ours = (
            "localhost",
            self.host,
            *(() if self.is_loopback else (machine, f"{machine}.local")),
        )
        return name in ours or _as_number(name) is not None


def stored_token(path: Path) -> str:
    """The token in a file that only its owner may read. One is made if there is none."""
    with open(
        path, "a+", encoding="utf-8-sig", opener=lambda p, how: os.open(p, how, 0o600)
    ) as file:
        file.seek(0)
        if not (token := file.read().strip()):
            os.write(file.fileno(), (token := secrets.token_urlsafe(_TOKEN_BYTES)).encode())
    if len(token) < _SHORTEST_TOKEN or not (token.isascii() and token.isprintable()):
        raise InputError(
            f"{path}: a token is one line of {_SHORTEST_TOKEN} or more ASCII characters"
        )
    return token


def _as_number(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
