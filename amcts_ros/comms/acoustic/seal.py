"""The check that opens each frame. It rejects corrupt frames and, with a key, forged ones."""

import hmac
from pathlib import Path

from amcts_ros.core.errors import InputError
from amcts_ros.model.problem import Problem

CHECK_BYTES = 4
_SHORTEST_KEY = 16
_LONGEST_KEY = 4096
_HOW_TO_MAKE_ONE = "Make one with: openssl rand -hex 32 > fleet.key"


class Seal:
    """A truncated HMAC-SHA-256. It covers the mission too, which so costs the frame no bits."""

    def __init__(self, problem: Problem, key: bytes | None = None, medium: bytes = b"") -> None:
        """`medium` tells the links apart, so that a frame of one cannot be replayed on another."""
        if key is not None and len(key) < _SHORTEST_KEY:
            raise InputError(f"a fleet key has at least {_SHORTEST_KEY} bytes. {_HOW_TO_MAKE_ONE}")
        self._key = key or b""
        # The fleet's size is no part of the mission hash, but the widths of fields depend on it.
        self._context = problem.hash.to_bytes(8, "big") + len(problem.fleet).to_bytes(2, "big")
        self._context += medium

    def close(self, body: bytes) -> bytes:
        """The whole frame."""
        return hmac.digest(self._key, self._context + body, "sha256")[:CHECK_BYTES] + body

    def is_intact(self, data: bytes) -> bool:
        """Whether a vehicle with this mission and key made `data`."""
        body = body_of(data)
        return bool(body) and hmac.compare_digest(self.close(body), data[: CHECK_BYTES + len(body)])


def body_of(data: bytes) -> bytes:
    """What follows the check, without the zeros with which a modem may fill its packet."""
    return data[CHECK_BYTES:].rstrip(b"\0")


def read_fleet_key(path: Path) -> bytes:
    """The key in a file. White space at its ends is left out, since editors add and remove it."""
    try:
        with path.open("rb") as file:
            content = file.read(_LONGEST_KEY + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the fleet key: {error.strerror}") from None
    key = content.removeprefix(b"\xef\xbb\xbf").strip()
    if len(key) < _SHORTEST_KEY or len(content) > _LONGEST_KEY:
        raise InputError(
            f"{path}: a fleet key has {_SHORTEST_KEY} to {_LONGEST_KEY} bytes. {_HOW_TO_MAKE_ONE}"
        )
    return key
