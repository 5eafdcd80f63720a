"""Positions, stations and polygons as an input gives them, and their way into local metres."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import (
    Direction,
    LocalFrame,
    Origin,
    centre_of,
    direction,
    separation_m,
    wrap_degrees,
)
from amcts_ros.mission.limits import MAX_DISTANCE_FROM_ORIGIN_M, MAX_POLYGON_POINTS
from amcts_ros.mission.schema import Point, Region

_EDGE_TOLERANCE_M = 0.25
_SHORTEST_BENT_EDGE_M = 10.0
_LARGEST_COORDINATE_M = 2e7


class Position(NamedTuple):
    """Longitude and latitude in degrees if `geographic`, else x and y in metres."""

    east: float
    north: float
    geographic: bool

    @property
    def direction(self) -> Direction:
        return direction(self.north, self.east)

    def distance_m(self, other: "Position") -> float:
        if self.geographic:
            return separation_m(self.direction, other.direction)
        return math.dist(self[:2], other[:2])


@dataclass
class ListedSensor:
    """A sensor as read. `where` finds it in its file; `traits` are further keys of `Sensor`."""

    where: str
    name: str
    position: Position
    traits: dict[str, float] = field(default_factory=dict)


@dataclass
class Shape:
    """A polygon as read: its outline, then its holes. A line has one list of points."""

    where: str
    name: str
    rings: list[list[Position]]


def origin_among(positions: Sequence[Position]) -> Origin | None:
    """The centre of `positions`, if there are any and all are geographic."""
    if positions and all(position.geographic for position in positions):
        return centre_of(position.direction for position in positions)
    return None


def _fault(where: str, cause: str) -> InputError:
    return InputError(f"{where}: {cause}" if where else cause)


class Projector:
    """Puts positions in the mission's frame, to the millimetre so that all machines agree."""

    def __init__(self, origin: Origin | None) -> None:
        self.origin = origin
        self._frame: LocalFrame | None = None

    def point(self, position: Position, where: str = "") -> Point:
        """`position` in metres. A fault begins with `where`, if that is given."""
        x, y = self._project(position, where) if position.geographic else position[:2]
        if self.origin and math.hypot(x, y) > MAX_DISTANCE_FROM_ORIGIN_M:
            doubt = (
                "Check the signs, and the order of latitude and longitude."
                if position.geographic
                else "Metres count from the origin, so UTM coordinates will not do."
            )
            raise _fault(
                where,
                f"this is {math.hypot(x, y) / 1000:,.0f} km from the mission's origin "
                f"({self.origin.latitude:g}, {self.origin.longitude:g}); the limit is "
                f"{MAX_DISTANCE_FROM_ORIGIN_M / 1000:g} km. {doubt}",
            )
        if max(abs(x), abs(y)) > _LARGEST_COORDINATE_M:
            raise _fault(where, f"({x:g}, {y:g}) is too far out. Give x and y in metres.")
        return x, y

    def sensors(self, listed: Sequence[ListedSensor]) -> list[dict[str, Any]]:
        """Each sensor with the keys of the schema's `Sensor`."""
        points = (self.point(sensor.position, sensor.where) for sensor in listed)
        return [
            {"id": sensor.name, "x": x, "y": y, **sensor.traits}
            for sensor, (x, y) in zip(listed, points, strict=True)
        ]

    def line(self, shape: Shape) -> tuple[Point, ...]:
        """A line in metres, with both of its ends."""
        edges = pairwise(shape.rings[0])
        points = [point for start, end in edges for point in self._edge(start, end, shape.where)]
        return (*points, self.point(shape.rings[0][-1], shape.where))

    def regions(self, shapes: Sequence[Shape]) -> tuple[Region, ...]:
        if sum(len(ring) for shape in shapes for ring in shape.rings) > MAX_POLYGON_POINTS:
            raise _fault(
                shapes[0].where,
                f"the polygons have more than {MAX_POLYGON_POINTS:,} points. "
                "Simplify them, or clip them to the work site.",
            )
        return tuple(self._region(shape) for shape in shapes)

    def _region(self, shape: Shape) -> Region:
        import shapely

        rings = [self._ring(ring, shape.where) for ring in shape.rings]
        if not rings or any(len(set(ring)) < 3 for ring in rings):
            raise _fault(shape.where, "a polygon needs at least 3 different corners")
        polygon = shapely.Polygon(rings[0], rings[1:])
        if not polygon.is_valid:
            raise _fault(
                shape.where,
                f"the polygon is not valid: {shapely.is_valid_reason(polygon)}, in "
                "metres east and north. List the corners in order round the edge, with each hole "
                "inside the outline.",
            )
        return Region(name=shape.name, outline=rings[0], holes=tuple(rings[1:]))

    def _ring(self, ring: list[Position], where: str) -> tuple[Point, ...]:
        if len(ring) > 1 and ring[0] == ring[-1]:
            ring = ring[:-1]
        edges = pairwise(ring + ring[:1])
        return tuple(point for start, end in edges for point in self._edge(start, end, where))

    def _edge(self, start: Position, end: Position, where: str) -> Iterator[Point]:
        """An edge without its end. Straight in latitude and longitude, it bends in metres."""
        first, last = self.point(start, where), self.point(end, where)
        if start.geographic and end.geographic and math.dist(first, last) > _SHORTEST_BENT_EDGE_M:
            east = start.east + wrap_degrees(end.east - start.east) / 2
            middle = Position(wrap_degrees(east), (start.north + end.north) / 2, True)
            chord = (first[0] + last[0]) / 2, (first[1] + last[1]) / 2
            if math.dist(self.point(middle, where), chord) > _EDGE_TOLERANCE_M:
                yield from self._edge(start, middle, where)
                yield from self._edge(middle, end, where)
                return
        yield first

    def _project(self, position: Position, where: str) -> Point:
        if self.origin is None:
            raise _fault(
                where,
                "this is in latitude and longitude, but the sensors are in metres. Say "
                "where x = y = 0 lies, with `origin: {latitude: ..., longitude: ...}`.",
            )
        self._frame = self._frame or LocalFrame(self.origin)
        x, y = self._frame.to_local(position.north, position.east)
        return round(x, 3) + 0.0, round(y, 3) + 0.0
