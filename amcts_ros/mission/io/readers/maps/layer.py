"""What all map files have in common: points with properties, lines and polygons."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.angles import checked_angle
from amcts_ros.mission.io.places import ListedSensor, Position, Shape
from amcts_ros.mission.io.readers.stations import few
from amcts_ros.mission.io.readers.tables.columns import Column
from amcts_ros.mission.io.readers.tables.positions import stated_angles
from amcts_ros.mission.io.readers.tables.selection import Selection
from amcts_ros.mission.io.readers.tables.sensors import sensors_at
from amcts_ros.mission.io.readers.tables.table import Row, Table
from amcts_ros.mission.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS

_log = logging.getLogger(__name__)

_MOVED_M, _CONTRADICTION_M = 200.0, 20_000.0


class Mark(NamedTuple):
    place: str
    position: Position
    altitude_m: float
    properties: dict[str, str]


@dataclass
class Layer:
    source: str
    marks: list[Mark] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)
    open_lines: list[Shape] = field(default_factory=list)
    others: list[str] = field(default_factory=list)

    def fault(self, place: str, cause: str) -> InputError:
        return InputError(f"{self.source}, {place}: {cause}")

    def add_point(self, place: str, numbers: Any, properties: dict[str, str]) -> None:
        position = self._position(place, numbers)
        altitude = self._numbers(place, numbers[2:3] or [0])[0] if None not in numbers else 0.0
        self.marks.append(Mark(place, position, altitude, properties))
        if len(self.marks) > MAX_ROWS:
            raise self.fault(
                place, f"over the limit of {MAX_ROWS:,} points. Save only the sensors."
            )

    def add_polygon(self, place: str, name: str, rings: Sequence[Sequence[Any]]) -> None:
        corners = [[self._position(place, numbers) for numbers in ring] for ring in rings]
        self.shapes.append(Shape(f"{self.source}, {place}", name, corners))

    def add_line(self, place: str, name: str, line: Sequence[Any]) -> None:
        """A line that ends where it began bounds a polygon, as a chart plotter draws one."""
        if len(line) > 3 and line[0] == line[-1]:
            self.add_polygon(place, name, [line])
        else:
            points = [self._position(place, numbers) for numbers in line]
            self.open_lines.append(Shape(f"{self.source}, {place}", name, [points]))

    def sensors(self, selection: Selection) -> list[ListedSensor]:
        self._account_for("points")
        if self.shapes:
            _log.warning(
                "to use polygons, name the file under `area:` or `keep_outs:` in a mission"
            )
        labels = list({label: None for mark in self.marks for label in mark.properties})
        if len(labels) > MAX_COLUMNS or len(labels) * len(self.marks) > MAX_CELLS:
            raise InputError(
                f"{self.source}: {len(labels):,} different properties is over the limit"
            )
        rows = [Row(m.place, [m.properties.get(label, "") for label in labels]) for m in self.marks]
        columns = [Column(*pair) for pair in enumerate(labels)]
        table = Table(self.source, columns, rows, selection.columns)
        kept = selection.rows_of(table)
        table, marks = table.with_rows(kept), [self.marks[index] for index in kept]
        positions = [mark.position for mark in marks]
        _refuse_contradictions(table, positions)
        sensors = sensors_at(table, positions)
        sunk = [
            (sensor, -mark.altitude_m)
            for sensor, mark in zip(sensors, marks, strict=True)
            if mark.altitude_m < 0 and "depth_m" not in sensor.traits
        ]
        for sensor, depth in sunk:
            sensor.traits["depth_m"] = depth
        if sunk:
            _log.info("%s: %d negative altitude(s) are read as depths", self.source, len(sunk))
        return sensors

    def polygons(self) -> list[Shape]:
        self._account_for("polygons")
        return self.shapes

    def lines(self) -> list[Shape]:
        """The open lines, and then each ring of each polygon as a line that closes."""
        self._account_for("lines" if self.open_lines else "polygons", also="polygons")
        rings = [Shape(s.where, s.name, [ring]) for s in self.shapes for ring in s.rings]
        return self.open_lines + rings

    def _account_for(self, kind: str, also: str = "") -> None:
        """Refuse a file that has nothing of this kind, and say what else is in it."""
        start = len(f"{self.source}, ")
        found = {
            "lines": [f"an open line ({line.where[start:]})" for line in self.open_lines],
            "others": self.others,
            "polygons": [f"a polygon ({shape.where[start:]})" for shape in self.shapes],
            "points": [f"{len(self.marks)} point(s)"] if self.marks else [],
        }
        wanted = found.pop(kind)
        unwanted = [each for key, listed in found.items() if key != also for each in listed]
        if not wanted:
            only = f", only {few(unwanted)}" if unwanted else ""
            raise InputError(f"{self.source}: there are no {kind} in it{only}")
        if unwanted:
            _log.warning("%s: only %s are read here, not %s", self.source, kind, few(unwanted))

    def _numbers(self, place: str, numbers: Sequence[Any]) -> list[float]:
        try:
            return [float(number) for number in numbers]
        except (TypeError, ValueError, OverflowError):
            raise self.fault(place, f"the coordinates {numbers!r:.60} are not numbers") from None

    def _position(self, place: str, numbers: Any) -> Position:
        if not isinstance(numbers, list | tuple) or not 2 <= len(numbers) <= 4:
            raise self.fault(place, f"expected longitude, latitude, but found {numbers!r:.60}")
        east, north = self._numbers(place, numbers[:2])
        try:
            return Position(
                checked_angle(east, "longitude"), checked_angle(north, "latitude"), True
            )
        except ValueError as error:
            raise self.fault(place, str(error)) from None


def _refuse_contradictions(table: Table, positions: list[Position]) -> None:
    """Compare each point with the latitude and longitude among its properties, if it has any."""
    latitudes, longitudes = stated_angles(table, "latitude"), stated_angles(table, "longitude")
    moved = []
    for row, at, norths, easts in zip(table.rows, positions, latitudes, longitudes, strict=True):
        stated = [
            Position(east, north, True) for east in easts for north in norths if east or north
        ]
        nearest = min(stated, key=at.distance_m, default=at)
        if at.distance_m(nearest) > _CONTRADICTION_M:
            is_swapped = nearest.distance_m(Position(at.north, at.east, True)) < _MOVED_M
            raise table.fault(
                row,
                f"the geometry (latitude {at.north:.6g}, longitude {at.east:.6g}) contradicts the "
                f"latitude and longitude among its properties ({nearest.north:.6g}, "
                f"{nearest.east:.6g}). "
                + ("They seem swapped: coordinates go longitude first. " if is_swapped else "")
                + "Correct it, or trust the geometry with `amcts init --column latitude=none`.",
            )
        if at.distance_m(nearest) > _MOVED_M:
            moved.append(row.place)
    if moved:
        _log.warning(
            "%s: the geometry counts, though the latitude and longitude among the properties "
            "differ from it: %s",
            *(table.source, few(moved)),
        )
