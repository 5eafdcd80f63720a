"""The sea of a mission: its currents, its seabed and its shoreline.

A user names files. Loading the mission adds to each its `cut`, the part that the mission needs, in
the mission's own frame. From then on the file is not needed.
"""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from amcts_ros.core.validation import Model, NonNegative, Positive
from amcts_ros.mission.field.raster import Raster

MAX_CURRENT_M_S = 15.0
MAX_DEPTH_LEVELS = 6  # vehicles at more depths than this share currents and coasts
TIDE_S = 44_712.0  # from one high water to the next

_Speed = Annotated[float, Field(ge=0, le=MAX_CURRENT_M_S)]
_Depth = Annotated[float, Field(ge=0, le=11_000)]
_Ring = Annotated[tuple[tuple[float, float], ...], Field(min_length=3)]


class Cut(Model):
    """What was taken from a file. `source` sums up the keys under which the file was read."""

    source: str
    bounds_m: tuple[float, float, float, float]  # west, south, east and north


class CurrentsCut(Cut):
    """`velocity` has the axes (depth, time, x or y, north, east), in m/s."""

    depths_m: tuple[float, ...]  # empty if the current is the same at all depths
    times_s: tuple[float, ...]  # since 1970; empty if the current never changes
    velocity: Raster

    @model_validator(mode="after")
    def _fits_its_axes(self) -> "CurrentsCut":
        axes = (self.depths_m, self.times_s)
        if self.velocity.shape[:-2] != (*(len(axis) or 1 for axis in axes), 2):
            raise ValueError("the velocity does not fit depths_m and times_s")
        if any(first >= second for axis in axes for first, second in pairwise(axis)):
            raise ValueError("depths_m and times_s must ascend")
        return self


class SeabedCut(Cut):
    """Each node of `depth` holds the least depth within one step of it, in metres."""

    depth: Raster


class ShorelineCut(Cut):
    """Each polygon of `land` is its outline, then its holes."""

    land: tuple[Annotated[tuple[_Ring, ...], Field(min_length=1)], ...]


class VariableNames(Model):
    """What a file calls each quantity, where its own attributes do not say."""

    east: str | None = None
    north: str | None = None
    seabed: str | None = None
    latitude: str | None = None
    longitude: str | None = None
    time: str | None = None
    depth: str | None = None


class Currents(Model):
    """A forecast in a file, or a steady current. `error_m_s` is the RMS error of its velocity."""

    file: str | None = None
    variables: VariableNames = VariableNames()
    units: str | None = None
    along_grid: bool | None = None  # whether the components follow the grid's axes
    speed_m_s: _Speed | None = None
    towards_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    error_m_s: _Speed = 0.0
    cut: CurrentsCut | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> "Currents":
        steady = [self.speed_m_s is not None, self.towards_deg is not None]
        if any(steady) if self.file else not all(steady):
            raise ValueError("give either file, or speed_m_s and towards_deg")
        return self


class Seabed(Model):
    """Depths in a file. A vehicle needs `min_depth_m` of water, and `altitude_m` of it below it."""

    file: str
    variables: VariableNames = VariableNames()
    units: str | None = None
    positive: Literal["up", "down"] | None = None
    resolution_m: Positive | None = None
    min_depth_m: _Depth = 0.0
    altitude_m: Annotated[NonNegative, Field(le=11_000)] = 2.0
    cut: SeabedCut | None = None

    def needed_m(self, depth_m: float) -> float:
        """The least water in which a vehicle may cruise at `depth_m`."""
        return max(self.min_depth_m, depth_m + self.altitude_m)


class Shoreline(Model):
    """Lines or polygons in a GIS file. `polygons` says which side they enclose."""

    file: str
    layer: str | None = None
    polygons: Literal["land", "water"] = "land"
    cut: ShorelineCut | None = None


class Sea(Model):
    """`late_chance` is the accepted chance that a wrong forecast brings a vehicle home late."""

    currents: Currents | None = None
    seabed: Seabed | None = None
    shoreline: Shoreline | None = None
    late_chance: Annotated[float, Field(ge=1e-6, le=0.5)] = 0.01

    @model_validator(mode="before")
    @classmethod
    def _takes_bare_file_names(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        parts = ("currents", "seabed", "shoreline")
        return given | {k: {"file": given[k]} for k in parts if isinstance(given.get(k), str)}
