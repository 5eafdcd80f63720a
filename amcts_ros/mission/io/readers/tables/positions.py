"""The position of each row of a table, in degrees or in metres."""

import logging
import re
from contextlib import suppress

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.angles import Axis, parse_angle
from amcts_ros.mission.io.places import Position
from amcts_ros.mission.io.readers.tables.columns import Column, is_unit, position_roles
from amcts_ros.mission.io.readers.tables.quantities import is_missing
from amcts_ros.mission.io.readers.tables.table import Table
from amcts_ros.mission.io.readers.tables.traits import column_numbers
from amcts_ros.mission.io.readers.tables.utm import in_degrees

_log = logging.getLogger(__name__)

_MINUTES, _SECONDS = {"min", "mins", "minute", "minutes", "m", "mm"}, {"sec", "seconds", "s", "ss"}
_WHOLE_DEGREES = re.compile(r"[NSEW]? ?[-+−]?\d+([.,]0*)?[°º]?")
_SIDES = {"latitude": ("north", "south"), "longitude": ("east", "west")}
_SAYS_SIGNED = re.compile(
    r"neg|minus|\bve\b|[-−] ?(=|for)? ?[SW]\b|\b[SW] ?=? ?[-−]", re.IGNORECASE
)


def row_positions(table: Table) -> list[Position]:
    """Each row's position. Columns are read as a whole, which shows how their cells are meant."""
    pair = position_roles(table.roles, table.chosen)
    for row in table.rows:
        lacking = [r for r in pair[::-1] if all(is_missing(row.cell(c)) for c in table.roles[r])]
        if lacking:
            raise table.fault(
                row, f"no {' and no '.join(lacking)} is given. Fill it in, or delete the row."
            )
    east, north = _position_columns(table, pair)
    if pair == ("x", "y"):
        return in_degrees(table, _metres(table, east, north), east)
    latitudes, longitudes = _angles(table, north, "latitude"), _angles(table, east, "longitude")
    if all(angle.is_integer() for angle in latitudes + longitudes):
        _log.warning("%s: all positions are whole degrees. Are minutes missing?", table.source)
    return [Position(*pair, True) for pair in zip(longitudes, latitudes, strict=True)]


def _position_columns(table: Table, pair: tuple[str, ...]) -> tuple[Column, Column]:
    """Of several pairs, such as intended and deployed, the one that is filled in for every row."""
    named = {role: _without_parts(table, role) for role in pair}
    full = {
        role: [c for c in named[role] if not any(map(is_missing, table.cells(c)))] for role in pair
    }
    shared = set.intersection(*({c.qualifiers(role) for c in full[role]} for role in pair))
    complete = {role: [c for c in full[role] if c.qualifiers(role) in shared] for role in pair}
    if not shared or any(role in table.chosen for role in pair):
        complete = named
    north, east = (table.choose(role, complete[role]) for role in pair[::-1])
    if complete != named:
        _log.warning(
            "%s: positions are taken from %r and %r, the columns that are complete",
            *(table.source, north.label, east.label),
        )
    return east, north


def _without_parts(table: Table, role: str) -> list[Column]:
    named = table.roles[role]
    if role not in _SIDES:
        return named
    lesser = {part for column in named for part in _parts(table, column, role)[1:]}
    return [column for column in named if column not in lesser] or named


def _metres(table: Table, east: Column, north: Column) -> list[Position]:
    positions = []
    xs, ys = column_numbers(table, "x", east), column_numbers(table, "y", north)
    for row, x, y in zip(table.rows, xs, ys, strict=True):
        if x is None or y is None:
            raise table.fault(row, "x or y is missing. Fill it in, or delete the row.")
        positions.append(Position(x, y, False))
    has_unit = east.scale("x") or north.scale("y") or "x" in table.chosen
    if not has_unit and _look_like_degrees(positions):
        raise InputError(
            f"{table.source}: {east.label} and {north.label} would be metres, but look like "
            "degrees. Head them longitude and latitude, or x_m and y_m."
        )
    return positions


def _look_like_degrees(positions: list[Position]) -> bool:
    xs, ys = [p.east for p in positions], [p.north for p in positions]
    if max(map(abs, xs + ys)) > 360 or all(number.is_integer() for number in xs + ys):
        return False
    is_fine = any(round(number, 2) != number for number in xs + ys)
    width = min(max(xs) - min(xs), max(x % 360 for x in xs) - min(x % 360 for x in xs))
    span = max(width, max(ys) - min(ys))
    return span < 5 if is_fine else 0 < span < 0.5


def _angles(table: Table, main: Column, axis: Axis) -> list[float]:
    if {"rad", "radian", "radians"}.intersection(main.words):
        raise InputError(f"{table.source}: {main.label!r} is in radians. Give degrees.")
    parts = _parts(table, main, axis)
    table.used.update(parts)
    side = _headed_side(table, main, axis)
    angles = []
    for row in table.rows:
        try:
            angles.append(
                parse_angle(" ".join(map(row.cell, parts)).strip(), axis, hemisphere=side)
            )
        except ValueError as error:
            raise table.fault(row, str(error)) from None
    return angles


def stated_angles(table: Table, axis: Axis) -> list[list[float]]:
    """For each row, the angles that any of its columns for `axis` state readably."""
    stated: list[list[float]] = [[] for _ in table.rows]
    for main in _without_parts(table, axis) if axis in table.roles else ():
        parts = _parts(table, main, axis)
        side = _SIDES[axis][1][0].upper() if _counts_backwards(main, axis) else ""
        for angles, row in zip(stated, table.rows, strict=True):
            with suppress(ValueError):
                angles.append(parse_angle(" ".join(map(row.cell, parts)), axis, hemisphere=side))
    return stated


def _parts(table: Table, main: Column, axis: str) -> list[Column]:
    """The degrees, and any minutes, seconds and hemisphere in columns of their own."""
    columns, parts = table.columns, [main]
    if all(_WHOLE_DEGREES.fullmatch(cell) for cell in table.cells(main)):
        for column, unit in zip(columns[main.index + 1 :], (_MINUTES, _SECONDS), strict=False):
            is_bare = column.role == axis or all(map(is_unit, column.words))
            if not (is_bare and unit.intersection(column.words)):
                break
            parts.append(column)
    after = parts[-1].index + 1
    near = [*columns[after : after + 1], *table.roles[axis]]
    near += [column for column in columns if "".join(column.words) in ("ns", "ew")]
    near += columns[max(main.index - 1, 0) : main.index]
    sides = [column for column in near if column != main and _holds_sides(table, column, axis)]
    return parts + sides[:1]


def _holds_sides(table: Table, column: Column, axis: str) -> bool:
    said = {cell.lower() for cell in table.cells(column)} - {""}
    sides = {spelling for side in _SIDES[axis] for spelling in (side, side[0])}
    return bool(said) and said <= sides and column.role != "id"


def _counts_backwards(column: Column, axis: Axis) -> bool:
    """Whether the heading says that the numbers count south or west."""
    plus, minus = ({side, side[0]}.intersection(column.words) for side in _SIDES[axis])
    is_seconds = minus == {"s"} and _MINUTES.intersection(column.words)
    says_signed = _SAYS_SIGNED.search(f"{column.label} {column.unit_label}")
    return bool(minus) and not (plus or is_seconds or says_signed)


def _headed_side(table: Table, column: Column, axis: Axis) -> str:
    """S or W, if the heading says that the numbers count that way."""
    if not _counts_backwards(column, axis):
        return ""
    side, label = _SIDES[axis][1], f"{column.label} {column.unit_label}".strip()
    signed = [row for row in table.rows if row.cell(column).startswith(("-", "−"))]
    if 0 < len(signed) < len(table.rows):
        raise table.fault(
            signed[0],
            f"{label!r} counts {side}, yet only some rows have a minus sign. Head it {axis}, and "
            f"give a minus sign for {side}.",
        )
    _log.warning("%s: all of %r is read as %s", table.source, label, side)
    return side[0].upper()
