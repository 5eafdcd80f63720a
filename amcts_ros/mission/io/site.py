"""Positions, polygons, lines and file names in each notation that a mission file may use.

A `Site` is pydantic's validation context. With it, any field typed `Point`, `Ring`, `Regions`,
`Line`, `Lines` or `File` takes these notations; without it, only metres.
"""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AliasChoices,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)

from amcts_ros.core.geodesy import Origin
from amcts_ros.core.validation import Model
from amcts_ros.mission.io import readers
from amcts_ros.mission.io.angles import parse_angle
from amcts_ros.mission.io.places import Position, Projector, Shape
from amcts_ros.mission.schema import File, Point, Region

_SAME_SITE_M = 50_000.0
_POSITION_KEYS = {"x", "y", "latitude", "longitude", "lat", "lon"}


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def by_form(choose: Callable[[Any], Any]) -> PlainValidator:
    """Validate a union as the one member that `choose` picks, so that faults name only that one."""

    def validate(value: Any, info: ValidationInfo) -> Any:
        return _adapter(choose(value)).validate_python(value, context=info.context)

    return PlainValidator(validate)


class WrittenPosition(Model):
    """`[x, y]`, `{x: , y: }` or `{latitude: , longitude: }`."""

    x: float | None = None
    y: float | None = None
    latitude: str | None = Field(None, validation_alias=AliasChoices("latitude", "lat"))
    longitude: str | None = Field(None, validation_alias=AliasChoices("longitude", "lon"))

    @model_validator(mode="before")
    @classmethod
    def _from_a_pair(cls, value: Any) -> Any:
        if isinstance(value, list) and len(value) == 2:
            return {"x": value[0], "y": value[1]}
        if not isinstance(value, dict):
            raise _no_position()
        return value

    @model_validator(mode="after")
    def _is_a_position(self) -> "WrittenPosition":
        self.position()
        return self

    def position(self) -> Position:
        """The position, in metres or degrees as it was written."""
        match self.x, self.y, self.latitude, self.longitude:
            case float(x), float(y), None, None:
                return Position(x, y, False)
            case None, None, str(north), str(east):
                return Position(
                    parse_angle(east, "longitude"), parse_angle(north, "latitude"), True
                )
        raise _no_position()


def _no_position() -> ValueError:
    return ValueError("expected a position: [x, y] in metres, x and y, or latitude and longitude")


def _refuse_tiny(corners: Any) -> Any:
    if isinstance(corners, list) and len(corners) > 2 and all(type(c) is list for c in corners):
        first, *others = (corner.position() for corner in _POSITIONS.validate_python(corners))
        if max(map(first.distance_m, others)) < 1:
            raise ValueError(
                "[x, y] pairs are metres, so this polygon is less than 1 m across. For degrees, "
                "write each corner as {latitude: ..., longitude: ...}."
            )
    return corners


_POSITIONS = TypeAdapter(list[WrittenPosition])
_Corners = Annotated[list[WrittenPosition], BeforeValidator(_refuse_tiny)]


class _WrittenShape(Model):
    """A polygon with its keys, or a file of shapes."""

    file: File | None = None
    name: str | None = None
    outline: _Corners | None = None
    holes: list[_Corners] | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> "_WrittenShape":
        if self.model_fields_set != {"file"} if self.file else self.outline is None:
            raise ValueError("give an outline, or a file and nothing else")
        return self


def _form_of_shapes(value: Any) -> Any:
    if not isinstance(value, list):
        return _WrittenShape if isinstance(value, dict) else File
    first = value[0] if value else None
    is_pair = isinstance(first, list) and not any(isinstance(n, list | dict) for n in first)
    is_keyed = isinstance(first, dict) and not _POSITION_KEYS.isdisjoint(first)
    return _Corners if is_pair or is_keyed else list[WrittenShapes | None]


# A file, a list of corners, a polygon with its keys, or a list of any of these.
WrittenShapes = Annotated[_WrittenShape | WrittenPosition, by_form(_form_of_shapes)]


def shapes_of(written: Any, where: str, read: Callable[[Path], list[Shape]]) -> list[Shape]:
    """Validated `WrittenShapes` as one list. `read` takes the shapes from a file."""
    match written:
        case (Path() as path) | _WrittenShape(file=Path() as path):
            return read(path)
        case _WrittenShape(name=name, outline=list(outline), holes=holes):
            rings = [[corner.position() for corner in ring] for ring in (outline, *(holes or ()))]
            return [Shape(where, name or "", rings)]
        case [WrittenPosition(), *_]:
            return [Shape(where, "", [[corner.position() for corner in written]])]
    items = enumerate(written or ())
    return [shape for n, item in items for shape in shapes_of(item, f"{where}[{n}]", read)]


class Site:
    """Where a file's names and positions count from: its folder, and the mission's origin.

    Each method reads the schema type of its name. A tuple has been read already, and passes.
    """

    def __init__(self, folder: Path, origin: Origin | None = None) -> None:
        self.folder, self.projector = folder, Projector(origin)

    def file(self, value: Any) -> Path:
        """The path of a file that exists."""
        if not isinstance(value, str):
            raise ValueError("expected the name of a file")
        name = value.replace("\\", "/")
        path = Path.home() / name[2:] if name.startswith("~/") else self.folder / name
        if not os.path.exists(path):
            raise ValueError(f"there is no file {path}. Paths count from this file's folder.")
        return path

    def point(self, value: Any) -> Any:
        """A position in metres."""
        if isinstance(value, tuple):
            return value
        position = WrittenPosition.model_validate(value).position()
        if isinstance(value, list) and self.projector.origin:
            _refuse_degrees_as_metres(position, self.projector.origin)
        return self.projector.point(position)

    def regions(self, value: Any) -> tuple[Region, ...]:
        """Any number of polygons."""
        if isinstance(value, tuple):
            return value
        return self.projector.regions(self._shapes(value, readers.read_shapes))

    def ring(self, value: Any) -> Any:
        """The corners of one polygon that has no holes."""
        if isinstance(value, tuple):
            return value
        regions = self.regions(value)
        if len(regions) != 1 or regions[0].holes:
            raise ValueError("expected the corners of one polygon with no holes")
        return regions[0].outline

    def lines(self, value: Any) -> tuple[tuple[Point, ...], ...]:
        """Any number of lines, each as its points."""
        if isinstance(value, tuple):
            return value
        return tuple(map(self.projector.line, self._shapes(value, readers.read_lines)))

    def line(self, value: Any) -> Any:
        """The points of one line."""
        if isinstance(value, tuple):
            return value
        lines = self.lines(value)
        if len(lines) != 1:
            raise ValueError(f"expected one line, but found {len(lines)}")
        return lines[0]

    def _shapes(self, value: Any, read: Callable[[Path], list[Shape]]) -> list[Shape]:
        return shapes_of(_adapter(WrittenShapes).validate_python(value, context=self), "", read)


def _refuse_degrees_as_metres(position: Position, origin: Origin) -> None:
    site = Position(origin.longitude, origin.latitude, True)
    x, y = position[:2]
    if x.is_integer() or y.is_integer() or max(abs(x), abs(y)) > 360:
        return
    if min(site.distance_m(Position(*pair, True)) for pair in ((x, y), (y, x))) < _SAME_SITE_M:
        raise ValueError(
            f"[{x}, {y}] would be metres, but looks like degrees. Write "
            "{latitude: ..., longitude: ...}, or {x: ..., y: ...} if you do mean metres."
        )
