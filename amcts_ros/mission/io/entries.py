"""One part of a mission file, which knows its place there and so can say what is wrong with it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.io.angles import parse_angle
from amcts_ros.mission.io.places import Position

_SHORT_KEYS = {"lat": "latitude", "lon": "longitude"}
POSITION_KEYS = ("x", "y", "latitude", "longitude", *_SHORT_KEYS)


@dataclass(frozen=True)
class Entry:
    value: Any
    file: Path
    place: str = ""

    @property
    def where(self) -> str:
        return f"{self.file}: {self.place}" if self.place else str(self.file)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, Mapping)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def __contains__(self, key: str) -> bool:
        return self.is_mapping and self.value.get(key) is not None

    def __getitem__(self, key: str) -> "Entry":
        value = self.value.get(key) if self.is_mapping else None
        return Entry(value, self.file, f"{self.place}.{key}".lstrip("."))

    def items(self) -> list["Entry"]:
        if not isinstance(self.value, list):
            raise self._expected("a list")
        return [Entry(item, self.file, f"{self.place}[{n}]") for n, item in enumerate(self.value)]

    def mapping(self, keys: Collection[str]) -> dict[str, Any]:
        """The value, which may have only these keys. An empty value has none."""
        if self.value is None:
            return {}
        if not self.is_mapping:
            raise self._expected(f"keys with values, from {', '.join(keys)}")
        for key in map(str, self.value):
            if key not in keys:
                raise InputError(
                    f"{self.file}: unknown key {self[key].place}. {suggestion(key, keys)}"
                )
        return dict(self.value)

    def text(self) -> str:
        if self.value is None or isinstance(self.value, list | Mapping):
            raise self._expected("a word or number")
        return str(self.value)

    def path(self) -> Path:
        """A file name, which counts from the folder of the file that gives it."""
        name = self.text().replace("\\", "/")
        path = Path.home() / name[2:] if name.startswith("~/") else self.file.parent / name
        if not is_present(path):
            raise self.fault(f"there is no file {path}. Paths count from this file's folder.")
        return path

    def number(self, least: float = -math.inf) -> float:
        try:
            number = float(self.value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number) or number < least or isinstance(self.value, bool):
            raise self._expected("a number" + (f" of {least:g} or more" * (least > -math.inf)))
        return number

    def whole(self, least: int, most: int) -> int:
        number = self.number()
        if not (number.is_integer() and least <= number <= most):
            raise self._expected(f"a whole number from {least} to {most:,}")
        return int(number)

    def position(self, other_keys: Collection[str] = ()) -> Position:
        """`[x, y]`, `{x: , y: }` or `{latitude: , longitude: }`."""
        if isinstance(self.value, list) and len(self.value) == 2:
            x, y = self.items()
            return Position(x.number(), y.number(), False)
        given = self.mapping((*POSITION_KEYS, *other_keys)) if self.is_mapping else {}
        keys = [key for key in given if key in POSITION_KEYS]
        parts = {_SHORT_KEYS.get(key, key): self[key] for key in keys}
        if len(keys) == 2 and parts.keys() == {"x", "y"}:
            return Position(parts["x"].number(), parts["y"].number(), False)
        if len(keys) != 2 or parts.keys() != {"latitude", "longitude"}:
            raise self._expected("a position: [x, y] in metres, x and y, or latitude and longitude")
        latitude, longitude = parts["latitude"].text(), parts["longitude"].text()
        try:
            return Position(
                parse_angle(longitude, "longitude"), parse_angle(latitude, "latitude"), True
            )
        except ValueError as error:
            raise self.fault(str(error)) from None

    def _expected(self, what: str) -> InputError:
        found = "nothing" if self.value is None else f"{self.value!r:.60}"
        return self.fault(f"expected {what}, but found {found}")


def is_present(path: Path) -> bool:
    """`Path.exists`, which raises for a name that is too long or a folder that is closed."""
    try:
        return path.exists()
    except OSError:
        return False
