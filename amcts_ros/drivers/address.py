"""Read `KIND:ADDRESS?OPTION=VALUE&...`, the way a user names an autopilot or a modem."""

import inspect
import pkgutil
import socket
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Any
from urllib.parse import parse_qsl

from amcts_ros.core.errors import InputError, suggestion


def open_driver(text: str, built_in: Mapping[str, str], group: str, *arguments: Any) -> Any:
    """Call `Driver(address, *arguments, **options)` for the kind that `text` names.

    The kind is a key of `built_in`, an entry point in `group`, or `package.module.Class`.
    A driver's options are its keyword-only arguments, and reach it as text.
    """
    kind, _, rest = text.strip().partition(":")
    address, _, query = rest.partition("?")
    kinds = {point.name: point.value for point in entry_points(group=group)} | dict(built_in)
    if kind.lower() not in kinds and ("." not in kind or "/" in kind):
        raise InputError(f"{text!r} must begin with a kind and a colon. {suggestion(kind, kinds)}")
    if not address:
        raise InputError(f"{text!r} lacks an address after {kind}:")
    try:
        driver = pkgutil.resolve_name(kinds.get(kind.lower(), kind))
        parameters = inspect.signature(driver).parameters.values()
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"cannot load the driver {kind!r}: {error}") from None
    options = dict(parse_qsl(query, keep_blank_values=True))
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    for name in options:
        if name not in known:
            hint = suggestion(name, known) if known else "It has none."
            raise InputError(f"{kind} has no option {name!r}. {hint}")
    return driver(address, *arguments, **options)


def whole_number(text: str, name: str, least: int, most: int) -> int:
    """`text` as a number within the limits, or an `InputError` that names it."""
    if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= most):
        raise InputError(f"{name} must be a whole number from {least} to {most} (got {text!r})")
    return int(text)


def host_and_port(text: str) -> tuple[str, int]:
    """`HOST:PORT` with the host looked up now, so that connecting never waits for a name."""
    host, _, port = text.removeprefix("//").rpartition(":")
    if not host:
        raise InputError(f"write HOST:PORT, as in 127.0.0.1:9000 (got {text!r})")
    number = whole_number(port, "a port", 1, 65_535)
    try:
        return socket.gethostbyname(host), number
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot find the host {host!r}: {error}") from None
