"""Find the table in a grid of cells: its heading, units and data, among titles and comments."""

import logging
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.stations import few
from amcts_ros.mission.io.readers.tables.columns import (
    Column,
    candidates,
    is_unit,
    position_roles,
    words,
)
from amcts_ros.mission.io.readers.tables.table import COMMENT, Row, Table
from amcts_ros.mission.limits import MAX_COLUMNS, MAX_ROWS

_log = logging.getLogger(__name__)

HEADING_WITHIN_ROWS = 500
_TOTALS = re.compile(r"(grand |sub)?(totals?|sum|summe|count|mean|average):?", re.IGNORECASE)
_RULE = re.compile(r"[-=_+:| ]*|```\w*")
_NUMERIC = re.compile(r"\W*[NSEW]?\W*\d")


class Heading(NamedTuple):
    """A row that names the position columns. The greater, the likelier to be the true one."""

    is_over_data: bool
    roles: int
    is_plain: bool
    earliness: int
    is_even: bool  # the rows below have as many cells as it has


def is_blank(row: Row) -> bool:
    return all(_RULE.fullmatch(cell) for cell in row.cells)


def refuse_huge(row_count: int, row: Row, source: str) -> None:
    if row_count > MAX_ROWS or len(row.cells) > MAX_COLUMNS:
        raise InputError(
            f"{source}, {row.place}: over the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} "
            "columns. Save only the sensors."
        )


def find_heading(rows: Sequence[Row], chosen: Mapping[str, str]) -> Heading | None:
    headings = []
    for index, row in enumerate(rows[:HEADING_WITHIN_ROWS]):
        if len(row.cells) < 2 or (not chosen and _count_numeric(row) > len(row.cells) / 2):
            continue
        roles = candidates(_columns(row), chosen)
        pair = position_roles(roles, chosen)
        if pair:
            below = [other for other in rows[index + 1 : index + 30] if not other.is_comment]
            placed = [other for other in below if _is_placed(other, [roles[r] for r in pair])]
            is_even = all(len(other.cells) == len(row.cells) for other in placed)
            headings.append(Heading(bool(placed), len(roles), not row.is_comment, -index, is_even))
    return max(headings, default=None)


def no_heading(rows: Sequence[Row], chosen: Mapping[str, str], source: str) -> InputError:
    """Why `find_heading` found none."""
    rows = [row for row in rows[:HEADING_WITHIN_ROWS] if not row.is_comment]
    remedy = "Head the columns latitude and longitude, or x and y for metres."
    first = next((n for n, row in enumerate(rows) if _count_numeric(row) >= 2), None)
    if first is not None and (first == 0 or len(list(filter(None, rows[first - 1].cells))) < 2):
        return InputError(
            f"{source}, {rows[first].place}: the numbers have no header row above them, so it is "
            f"not known which column is which. Add one. {remedy}"
        )
    if not rows:
        return InputError(f"{source}: there is no table of sensors in it")
    row = rows[first - 1] if first else max(rows[:20], key=lambda row: len(row.cells))
    roles = Table(source, _columns(row), [], chosen).roles
    partners = {"latitude": "longitude", "longitude": "latitude", "x": "y", "y": "x"}
    lacking = next((partners[role] for role in partners if role in roles), "latitude or longitude")
    labels = few(repr(cell[:40]) for cell in row.cells if cell)
    return InputError(
        f"{source}, {row.place}: the header ({labels}) has no {lacking} column. {remedy}"
    )


def table_below(
    heading: Heading, rows: Sequence[Row], chosen: Mapping[str, str], source: str
) -> Table:
    start = -heading.earliness
    header = rows[start]
    table = Table(source, _columns(header), [], chosen)
    axes = [table.roles[role] for role in position_roles(table.roles, chosen)]
    position = [columns[0] for columns in axes]
    above = [row for row in rows[:start] if not row.is_comment]
    asides = []
    units = Row("", [])
    for row in rows[start + 1 :]:
        is_placed = _is_placed(row, axes)
        if not (is_placed or table.rows or units.cells) and _is_units(row, position):
            units = row
        elif row.is_comment:
            asides += [row] if is_placed else []
        elif _is_total(row) or (not is_placed and _is_sentence(row, position)):
            asides.append(row)
        elif is_placed or _columns(row) != table.columns:
            _refuse_overflow(row, header, units, source)
            table.rows.append(row)
    asides += [row for row in above if _count_numeric(row) >= 2]
    if above:
        _log.info("%s: the header is %s; the rows above it are not read", source, header.place)
    if asides:
        shown = (f"{row.place} ({' '.join(row.cells).strip()[:40]!r})" for row in asides)
        _log.warning("%s: taken as remarks, not as sensors: %s", source, few(shown))
    if not table.rows:
        raise InputError(f"{source}: there are no sensors under the header in {header.place}")
    return Table(source, _columns(header, units), table.rows, chosen)


def _columns(header: Row, units: Row | None = None) -> list[Column]:
    labels = [COMMENT.sub("", header.cells[0], count=1).strip(), *header.cells[1:]]
    unit_labels = units.cells if units else []
    width = max(len(labels), len(unit_labels))
    return [
        Column(n, "".join(labels[n : n + 1]), "".join(unit_labels[n : n + 1])) for n in range(width)
    ]


def _is_placed(row: Row, axes: list[list[Column]]) -> bool:
    """Whether the row has a number in some column of each axis."""
    return all(any(_NUMERIC.match(row.cell(column)) for column in axis) for axis in axes)


def _count_numeric(row: Row) -> int:
    return len(list(filter(_NUMERIC.match, row.cells)))


def _is_units(row: Row, position: list[Column]) -> bool:
    cells = [row.cell(column) for column in position]
    said = [word for cell in cells for word in words(cell)]
    if not said and not words(row.cells[0]):
        said = [word for cell in row.cells for word in words(cell)]
    return bool(said) and all(map(is_unit, said))


def _is_total(row: Row) -> bool:
    return _TOTALS.fullmatch(next(cell for cell in row.cells if cell)) is not None


def _is_sentence(row: Row, position: list[Column]) -> bool:
    """A remark, as against a station that lacks its position."""
    filled = [cell for cell in row.cells if cell]
    is_sentence = len(filled[0].split()) >= 3 or ":" in filled[0]
    is_alone = len(filled) == 1 or len(row.cells) <= max(column.index for column in position)
    return is_sentence and is_alone and not re.search(r"\d[.,]\d{3}", " ".join(filled))


def _refuse_overflow(row: Row, header: Row, units: Row, source: str) -> None:
    width = max(len(header.cells), len(units.cells))
    if any(cell and not COMMENT.match(cell) for cell in row.cells[width:]):
        raise InputError(
            f"{source}, {row.place}: {len(row.cells)} fields, but the header has {width}. Put "
            "quotes round any field that holds the separator, such as a decimal comma."
        )
