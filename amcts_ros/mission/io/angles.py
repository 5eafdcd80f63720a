"""Latitudes and longitudes as people write them."""

import re
from typing import Literal

from amcts_ros.core.geodesy import wrap_degrees

Axis = Literal["latitude", "longitude"]

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_WORDS = re.compile(r"\b(N)ORTH\b|\b(S)OUTH\b|\b(E)AST\b|\b(W)EST\b")
# ¡ and Ø are the degree signs of old Mac and DOS files, as Windows-1252 shows them.
_MARKS = re.compile(r"DEG(?:REES?)?|MIN(?:UTES?)?|SEC(?:ONDS?)?|[¡Ø°º˚⁰'′’‘´`\"″”“:*]")
_LETTERED = re.compile(r"(\d+)\s*D\s*([\d.]+)\s*M\s*(?:([\d.]+)\s*S)?")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+])?\s*"
    rf"(?P<parts>{_NUMBER}(?:[\s-]+{_NUMBER}){{0,2}})\s*(?P<after>[NSEW])?"
)
_PLAIN = re.compile(rf"[-+]?{_NUMBER}(E[-+]?\d+)?")
_PACKED_MINUTES = re.compile(r"(\d{2,3})([0-5]\d\.\d+)")
_LONGEST = 80
MINUS_SIGNS = str.maketrans("−–—‐‑", "-----")


def parse_angle(text: str, axis: Axis, *, hemisphere: str = "") -> float:
    """Degrees north or east, or `ValueError`. `hemisphere` applies if `text` has no sign."""
    tidy = text.translate(MINUS_SIGNS).upper().replace(",", ".").strip()
    if _PLAIN.fullmatch(tidy):
        negative, size, letter = tidy.startswith("-"), abs(float(tidy)), ""
    else:
        negative, size, letter = _sexagesimal(tidy, f"{axis} {text[:_LONGEST]!r}")
    side = letter or hemisphere
    if side and side not in _HEMISPHERES[axis]:
        raise ValueError(f"{axis} {text!r} is marked {side}. Are latitude and longitude swapped?")
    if negative and letter in ("S", "W"):
        raise ValueError(f"{axis} {text!r} has both a minus sign and {letter}. Keep one of them.")
    return checked_angle(-size if negative or side in ("S", "W") else size, axis)


def checked_angle(degrees: float, axis: Axis) -> float:
    """`degrees` if it is in range; a longitude in 0 to 360 comes back in -180 to 180."""
    if axis == "latitude" and not -90 <= degrees <= 90:
        raise ValueError(f"latitude {degrees:.10g} is outside -90 to 90. {_remedy(degrees)}")
    if not -360 <= degrees <= 360:
        raise ValueError(
            f"longitude {degrees:.10g} is outside -180 to 180 and 0 to 360. {_remedy(degrees)}"
        )
    return wrap_degrees(degrees)


def _remedy(degrees: float) -> str:
    if abs(degrees) <= 360:
        return "Are latitude and longitude swapped?"
    return "Give degrees, as in -83.6105 or 83 36.63 W; positions in metres go under x and y."


def _sexagesimal(tidy: str, label: str) -> tuple[bool, float, str]:
    tidy = _WORDS.sub(lambda word: word[0][0], tidy[: _LONGEST + 1])
    tidy = _LETTERED.sub(lambda parts: " ".join(parts.groups("")) + " ", tidy)
    tidy = re.sub(r"(?<=\d)D(?!EG)", " ", tidy)
    # Charts put the mark before the decimals: 54'.072
    tidy = re.sub(r"(?<=\d)['′’\"″]\.(?=\d)", ".", tidy)
    found = _ANGLE.fullmatch(" ".join(_MARKS.sub(" ", tidy).split()))
    if not found or len(tidy) > _LONGEST or (found["before"] and found["after"]):
        raise ValueError(
            f"{label} is not an angle. Write it like 45.9012, 45°54.072'N or 45 54 04.3 N."
        )
    letter = found["before"] or found["after"] or ""
    parts = re.split(r"[\s-]+", found["parts"])
    packed = _PACKED_MINUTES.fullmatch(parts[0])
    if packed and letter and len(parts) == 1:  # NMEA 0183: 4554.072N
        parts = list(packed.groups())
    numbers = [float(part) for part in parts]
    if not all(number.is_integer() for number in numbers[:-1]):
        raise ValueError(f"{label} has decimals before its last part. Is it two numbers?")
    if any(number >= 60 for number in numbers[1:]):
        raise ValueError(f"{label} has 60 or more minutes or seconds. Correct it.")
    return found["sign"] == "-", sum(n / 60**i for i, n in enumerate(numbers)), letter
