"""The units of speed and length, as ocean files spell them."""

import re

from amcts_ros.core.errors import InputError

_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
    r"ft|foot|feet|us ?survey ?f(oo|ee)t": 0.3048,
    r"fathoms?": 1.8288,
}
_SECONDS = {r"s|sec|seconds?": 1.0, r"h|hr|hours?": 3600.0, r"d|days?": 86_400.0}
_KNOTS = r"knots?|kts?|kn"
_TIME = "|".join(_SECONDS)
_QUOTIENT = rf"(.+?) ?(?:/|per) ?({_TIME})|(.+?)[ .*]?({_TIME}) ?(?:\^|\*\*)?[{{(]?-1[)}}]?"


def metres_in(unit: str, where: str) -> float:
    """How many metres one `unit` is."""
    if metres := _look_up(_METRES, _plain(unit)):
        return metres
    raise InputError(f"{where}: {unit!r} is not a known unit of length. Give `units`, such as m.")


def metres_per_second_in(unit: str, where: str) -> float:
    """How many metres per second one `unit` is."""
    if re.fullmatch(_KNOTS, _plain(unit)):
        return 1852 / 3600
    if quotient := re.fullmatch(_QUOTIENT, _plain(unit)):
        length, time = filter(None, quotient.groups())
        if metres := _look_up(_METRES, length):
            return metres / _look_up(_SECONDS, time)
    fault = f"{unit!r} is not a known unit of speed" if unit else "the current has no unit"
    raise InputError(f"{where}: {fault}. Give `units`: m/s, cm/s or knots.")


def _plain(unit: str) -> str:
    return " ".join(unit.lower().replace("_", " ").replace("⁻¹", "-1").split())


def _look_up(table: dict[str, float], name: str) -> float:
    return next((size for pattern, size in table.items() if re.fullmatch(pattern, name)), 0.0)
