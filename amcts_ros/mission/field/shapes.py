"""Points, lines and polygons in the mission's frame: metres east and north of its origin."""

from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from amcts_ros.core.validation import Model


def notation(name: str) -> BeforeValidator:
    """Lets a mission file write a type in more ways, which the method `name` of `Site` reads."""
    return BeforeValidator(
        lambda value, info: getattr(info.context, name)(value) if info.context else value
    )


Metres = Annotated[float, Field(ge=-2e7, le=2e7)]
Point = Annotated[tuple[Metres, Metres], notation("point")]
Ring = Annotated[tuple[Point, ...], Field(min_length=3), notation("ring")]
Line = Annotated[tuple[Point, ...], Field(min_length=2), notation("line")]
Lines = Annotated[tuple[Line, ...], notation("lines")]
File = Annotated[Path, notation("file")]  # for files that name others; a `Mission` names none


class Region(Model):
    """A polygon, with holes if it has any."""

    name: str = ""
    outline: Ring
    holes: tuple[Ring, ...] = ()


Regions = Annotated[tuple[Region, ...], notation("regions")]
