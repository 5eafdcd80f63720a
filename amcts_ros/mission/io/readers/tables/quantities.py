"""Numbers as people write them: decimal commas, grouped digits, units and marks for 'unknown'."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

from amcts_ros.mission.io.angles import MINUS_SIGNS

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "-", "--", "?", "unknown"}
_MISSING |= {"mm"}  # as NOAA's buoy files write it
_QUANTITY = re.compile(r"([-+]?) ?([\d.,' ]*\d[.,]?)(e[-+]?\d+)? ?([a-z]*)")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER_MARK = {".": ",", ",": "."}


class Exact(str):
    """A number that its file stores as a number, so that its point is surely a decimal point."""


def is_missing(text: str) -> bool:
    return text.translate(MINUS_SIGNS).lower() in _MISSING


def decimal_marks(cells: Iterable[str], *, angles: bool = False) -> set[str]:
    """The decimal marks that `cells` prove. 1,234 proves none, unless it is an angle."""
    marks = set()
    for cell in cells:
        digits = re.search(r"\d[\d.,]*\d", cell)
        found = re.findall(r"[.,]", digits[0]) if digits else []
        if digits and found and not isinstance(cell, Exact):
            if found.count(found[-1]) > 1:
                marks.add(_OTHER_MARK[found[-1]])
            elif angles or not _TWO_WAYS.fullmatch(digits[0]):
                marks.add(found[-1])
    return marks


def parse_quantity(text: str, marks: set[str], units: Mapping[str, float], scale: float) -> float:
    """`text` in base units, or `ValueError`. `scale` applies unless it has a unit of its own."""
    tidy = " ".join(
        unicodedata.normalize("NFKC", text[:100])
        .translate(MINUS_SIGNS)
        .replace("’", "'")
        .lower()
        .split()
    )
    found = _QUANTITY.fullmatch(tidy)
    number = math.nan
    if found and (not found[4] or found[4] in units):
        digits = _plain_digits(found[2], {"."} if isinstance(text, Exact) else marks)
        if digits:
            number = float(found[1] + digits + (found[3] or "")) * units.get(found[4], scale)
    if not math.isfinite(number):
        raise ValueError(f"{text[:60]!r} is not a number. Correct it.")
    return number


def _plain_digits(digits: str, marks: set[str]) -> str | None:
    if _TWO_WAYS.fullmatch(digits):
        mark = digits[-4]
        if marks == {mark} or (mark == "." and marks != {","}):
            return digits.replace(",", ".")
        if mark == "," and marks == {"."}:
            return digits.replace(",", "")
        large, small = digits.replace(mark, ""), float(digits.replace(mark, "."))
        raise ValueError(
            f"{digits!r} could be {large} or {small:g}. Write it as {large} or {digits}0."
        )
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"(\d{1,3}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", digits)
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}" if grouped else None
