"""Ground to be seen by sonar, and the pieces of lane into which it is cut."""

from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from amcts_ros.core.validation import Model
from amcts_ros.mission.field.raster import Raster
from amcts_ros.mission.field.shapes import Lines, Point, Regions
from amcts_ros.mission.limits import Length, Worth

MAX_SURVEYS = 200
MAX_PIECES = 4000
Swath = Annotated[float, Field(ge=1, le=20_000)]


class Prior(Model):
    """How likely the object of a search is to lie at each place, in any unit.

    Loading a mission fills `grid` from `file`.
    """

    file: str | None = None
    variable: str | None = None  # the NetCDF variable, or the band of a raster
    grid: Raster | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _has_a_source(self) -> "Prior":
        if not (self.file or self.grid):
            raise ValueError("give the file of a raster")
        if self.grid and len(self.grid.shape) > 2:
            raise ValueError("a prior's grid has only rows and columns")
        return self


class Survey(Model):
    """Polygons less their holes, or lines such as a cable. `swath_m` is the whole width seen."""

    id: Annotated[str, Field(min_length=1)]
    outline: Regions = ()
    holes: Regions = ()
    line: Lines = ()
    swath_m: Swath
    overlap: Annotated[float, Field(ge=0, le=0.9)] = 0.0  # the share of a swath seen twice
    nadir_gap_m: Length = 0.0  # the unseen width under the vehicle
    heading_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    run_in_m: Annotated[float, Field(ge=0, le=10_000)] = 0.0
    piece_m: Annotated[float, Field(ge=10, le=1_000_000)] | None = None
    max_crab_deg: Annotated[float, Field(gt=0, le=90)] = 10.0
    value: Worth | None = None
    prior: Prior | None = None

    @field_validator("outline", "holes", "line", mode="before")
    @classmethod
    def _from_corners(cls, value: Any, info: ValidationInfo) -> Any:
        """From Python too, a list of points is one shape and a list of such lists is several."""
        if info.context or not isinstance(value, list | tuple):
            return value
        shapes = [value] if _is_points(value) else value
        if info.field_name == "line":
            return shapes
        return [{"outline": shape} if _is_points(shape) else shape for shape in shapes]

    @model_validator(mode="after")
    def _can_be_flown(self) -> "Survey":
        if bool(self.outline) == bool(self.line):
            raise ValueError("give either an outline or a line")
        if self.line and self.heading_deg is not None:
            raise ValueError("a line is flown along itself, so it takes no heading_deg")
        self.require_filled_by(self.swath_m)
        return self

    @property
    def corners(self) -> list[Point]:
        """The points of its outlines or lines."""
        shapes = [*self.line, *(region.outline for region in self.outline)]
        return [point for shape in shapes for point in shape]

    def require_filled_by(self, swath_m: float) -> None:
        """Raise `ValueError` unless one side of such a swath can fill a neighbour's nadir gap."""
        most_m = swath_m / 2 if self.line else swath_m * max(1 - 2 * self.overlap, 0) / 3
        if self.nadir_gap_m > most_m:
            raise ValueError(
                f"a nadir gap of {self.nadir_gap_m:g} m is too wide to fill: with a swath of "
                f"{swath_m:g} m and an overlap of {self.overlap:g}, the most is {most_m:.4g} m"
            )


class Piece(Model):
    """A straight part of a lane, which may be flown from either end.

    It answers for a strip of `width_m`, so a wider swath leaves room to stray.
    """

    survey: str
    lane: int
    start: Point
    end: Point
    width_m: Length


def _is_points(value: Any) -> bool:
    first = value[0] if isinstance(value, list | tuple) and value else None
    return isinstance(first, list | tuple) and all(isinstance(n, int | float) for n in first)
