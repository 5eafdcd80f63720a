"""From the rows of a table to stations."""

import logging
import re

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.angles import Axis, parse_angle
from amcts_ros.mission.io.places import ListedSensor, Position
from amcts_ros.mission.io.readers.columns import (
    SECONDS,
    TRAITS,
    UNITS,
    Column,
    is_unit,
    position_roles,
)
from amcts_ros.mission.io.readers.grid import Row, Table
from amcts_ros.mission.io.readers.quantities import decimal_marks, is_missing, parse_quantity
from amcts_ros.mission.io.readers.stations import few

_log = logging.getLogger(__name__)

_FILL_VALUES = (-999, -999.9, -9999, -99999)
_MINUTES, _SECONDS = {"min", "mins", "minute", "minutes", "m", "mm"}, {"sec", "seconds", "s", "ss"}
_WHOLE_DEGREES = re.compile(r"[NSEW]? ?[-+−]?\d+([.,]0*)?[°º]?")
_DURATION = re.compile(rf"[\d.,]+ ?({'|'.join(SECONDS)})", re.IGNORECASE)
_SIDES = {"latitude": ("north", "south"), "longitude": ("east", "west")}
_SAYS_SIGNED = re.compile(
    r"neg|minus|\bve\b|[-−] ?(=|for)? ?[SW]\b|\b[SW] ?=? ?[-−]", re.IGNORECASE
)


def table_stations(table: Table) -> list[ListedSensor]:
    reader = TableReader(table)
    return reader.stations(reader.positions())


class TableReader:
    """Reads a table by columns, since a column as a whole shows how its cells are meant."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._used: set[Column] = set()
        self._marks: set[str] = set()
        for role, columns in table.roles.items():
            if role != "id":
                self._marks |= decimal_marks(table.cells(columns[0]), angles=role in _SIDES)

    def positions(self) -> list[Position]:
        table = self._table
        pair = position_roles(table.roles, table.chosen)
        for row in table.rows:
            lacking = [
                r for r in pair[::-1] if all(is_missing(row.cell(c)) for c in table.roles[r])
            ]
            if lacking:
                raise self._fault(
                    row, f"no {' and no '.join(lacking)} is given. Fill it in, or delete the row."
                )
        if pair == ("x", "y"):
            return self._metres()
        latitudes, longitudes = self._angles("latitude"), self._angles("longitude")
        if all(angle.is_integer() for angle in latitudes + longitudes):
            _log.warning("%s: all positions are whole degrees. Are minutes missing?", table.source)
        return [Position(*pair, True) for pair in zip(longitudes, latitudes, strict=True)]

    def stations(self, positions: list[Position]) -> list[ListedSensor]:
        table = self._table
        names = [*table.roles.get("id", ())] or self._unheaded_names()
        self._used.update(names[:1])
        stations = [
            ListedSensor(table.where(row), _name(row, names), position)
            for row, position in zip(table.rows, positions, strict=True)
        ]
        for role in TRAITS:
            for station, number in zip(stations, self._trait(role), strict=False):
                if number is not None:
                    station.traits[role] = number
        unused = [
            repr(column.label) if column.label else f"column {column.index + 1}"
            for column in table.columns
            if column not in self._used and any(table.cells(column))
        ]
        if unused:
            _log.info("%s: not used: %s", table.source, ", ".join(unused[:30]))
        return stations

    def _unheaded_names(self) -> list[Column]:
        """A first column of different words names the stations, whatever its heading."""
        for first in self._table.columns[:1]:
            cells = self._table.cells(first)
            is_free = first.role is None and first not in self._used
            if is_free and len(set(cells)) == len(cells) and all(c[:1].isalpha() for c in cells):
                _log.info("%s: names are taken from %r", self._table.source, first.label)
                return [first]
        return []

    def _fault(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self._table.where(row)}: {cause}")

    def _choose(self, role: str, columns: list[Column]) -> Column:
        columns = [column for column in columns if any(self._table.cells(column))] or columns
        best, *others = columns
        labels = few(repr(column.label) for column in columns)
        if others and (role in self._table.chosen or best.fit(role) == others[0].fit(role)):
            raise InputError(
                f"{self._table.source}: the columns {labels} could each be the {role}. Delete or "
                f"rename all but one, or choose with `amcts init --column {role}=HEADING`."
            )
        if others:
            _log.warning("%s: of %s, the first is the %s", self._table.source, labels, role)
        self._used.add(best)
        return best

    def _numbers(self, role: str, column: Column) -> list[float | None]:
        marks = decimal_marks(self._table.cells(column)) or self._marks
        units, scale = UNITS.get(role, {}), column.scale(role) or 1.0
        if scale != 1:
            _log.info("%s: %r is scaled by %g to SI units", self._table.source, column.label, scale)
        numbers = []
        for row in self._table.rows:
            cell = row.cell(column)
            try:
                numbers.append(
                    None if is_missing(cell) else parse_quantity(cell, marks, units, scale)
                )
            except ValueError as error:
                raise self._fault(row, f"{column.label} {error}") from None
        return numbers

    def _metres(self) -> list[Position]:
        columns = [self._choose(role, self._table.roles[role]) for role in "xy"]
        positions = []
        for row, x, y in zip(self._table.rows, *map(self._numbers, "xy", columns), strict=True):
            if x is None or y is None:
                raise self._fault(row, "x or y is missing. Fill it in, or delete the row.")
            positions.append(Position(x, y, False))
        has_unit = any(map(Column.scale, columns, "xy")) or "x" in self._table.chosen
        if not has_unit and _look_like_degrees(positions):
            raise InputError(
                f"{self._table.source}: {columns[0].label} and {columns[1].label} would be metres, "
                "but look like degrees. Head them longitude and latitude, or x_m and y_m."
            )
        return positions

    def _trait(self, role: str) -> list[float | None]:
        table = self._table
        if role not in table.roles:
            return []
        column = self._choose(role, table.roles[role])
        if role == "deadline_s" and role not in table.chosen and not self._holds_durations(column):
            _log.warning(
                "%s: %r is not used. Give deadlines as time since the start, with a unit, as in "
                "deadline_s or `Deadline (h)`.",
                *(table.source, column.label),
            )
            return []
        if role not in table.chosen and (column.fit(role) > 1 or column.words[0] == "priority"):
            _log.warning("%s: %r is read as each sensor's %s", table.source, column.label, role)
        numbers = self._numbers(role, column)
        scale = column.scale(role) or 1.0
        numbers = [None if n and round(n / scale, 3) in _FILL_VALUES else n for n in numbers]
        given = [number for number in numbers if number is not None]
        if 0 < len(given) < len(numbers):
            lacking = (row.place for row, n in zip(table.rows, numbers, strict=True) if n is None)
            _log.info("%s: no %s is given in %s", table.source, role, few(lacking))
        if role == "depth_m" and given and min(given) < 0 and max(given) <= 0:
            _log.warning(
                "%s: %r is negative; read as below the surface", table.source, column.label
            )
            return [None if number is None else abs(number) for number in numbers]
        for row, number in zip(table.rows, numbers, strict=True):
            if number is not None and number < 0:
                raise self._fault(
                    row, f"{column.label} {row.cell(column)} is negative. Give 0 or more."
                )
        return numbers

    def _holds_durations(self, column: Column) -> bool:
        cells = [cell for cell in self._table.cells(column) if not is_missing(cell)]
        return bool(column.scale("deadline_s")) or all(map(_DURATION.fullmatch, cells))

    def _angles(self, axis: Axis) -> list[float]:
        table = self._table
        named = table.roles[axis]
        lesser = {part for column in named for part in self._parts(column, axis)[1:]}
        main = self._choose(axis, [column for column in named if column not in lesser] or named)
        if {"rad", "radian", "radians"}.intersection(main.words):
            raise InputError(f"{table.source}: {main.label!r} is in radians. Give degrees.")
        parts = self._parts(main, axis)
        self._used.update(parts)
        side = self._headed_side(main, axis)
        angles = []
        for row in table.rows:
            text = " ".join(row.cell(column) for column in parts).strip()
            try:
                angles.append(parse_angle(text, axis, hemisphere=side))
            except ValueError as error:
                raise self._fault(row, str(error)) from None
        return angles

    def _parts(self, main: Column, axis: Axis) -> list[Column]:
        """The degrees, and any minutes, seconds and hemisphere in columns of their own."""
        columns, parts = self._table.columns, [main]
        if all(_WHOLE_DEGREES.fullmatch(cell) for cell in self._table.cells(main)):
            for column, unit in zip(columns[main.index + 1 :], (_MINUTES, _SECONDS), strict=False):
                is_bare = column.role == axis or all(map(is_unit, column.words))
                if not (is_bare and unit.intersection(column.words)):
                    break
                parts.append(column)
        after = parts[-1].index + 1
        near = [*columns[after : after + 1], *self._table.roles[axis]]
        near += [column for column in columns if "".join(column.words) in ("ns", "ew")]
        near += columns[max(main.index - 1, 0) : main.index]
        sides = [column for column in near if column != main and self._holds_sides(column, axis)]
        return parts + sides[:1]

    def _holds_sides(self, column: Column, axis: Axis) -> bool:
        said = {cell.lower() for cell in self._table.cells(column)} - {""}
        sides = {spelling for side in _SIDES[axis] for spelling in (side, side[0])}
        return bool(said) and said <= sides and column.role != "id"

    def _headed_side(self, column: Column, axis: Axis) -> str:
        """S or W, if the heading says that the numbers count that way."""
        plus, minus = ({side, side[0]}.intersection(column.words) for side in _SIDES[axis])
        label = f"{column.label} {column.unit_label}"
        is_seconds = minus == {"s"} and _MINUTES.intersection(column.words)
        if plus or not minus or is_seconds or _SAYS_SIGNED.search(label):
            return ""
        side = _SIDES[axis][1]
        signed = [row for row in self._table.rows if row.cell(column).startswith(("-", "−"))]
        if 0 < len(signed) < len(self._table.rows):
            raise self._fault(
                signed[0],
                f"{label.strip()!r} counts {side}, yet only some rows have a minus sign. Head it "
                f"{axis}, and give a minus sign for {side}.",
            )
        _log.warning("%s: all of %r is read as %s", self._table.source, label.strip(), side)
        return side[0].upper()


def _name(row: Row, columns: list[Column]) -> str:
    return next((" ".join(row.cell(c).split()) for c in columns if row.cell(c)), "")


def _look_like_degrees(positions: list[Position]) -> bool:
    xs, ys = [p.east for p in positions], [p.north for p in positions]
    if max(map(abs, xs + ys)) > 360 or all(number.is_integer() for number in xs + ys):
        return False
    is_fine = any(round(number, 2) != number for number in xs + ys)
    width = min(max(xs) - min(xs), max(x % 360 for x in xs) - min(x % 360 for x in xs))
    span = max(width, max(ys) - min(ys))
    return span < 5 if is_fine else 0 < span < 0.5
