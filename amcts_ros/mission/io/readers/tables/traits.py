"""A table's optional figures: each sensor's value, radius, depth, dwell time and deadline."""

import logging
import re

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.stations import few
from amcts_ros.mission.io.readers.tables.columns import SECONDS, UNITS, Column
from amcts_ros.mission.io.readers.tables.quantities import decimal_marks, is_missing, parse_quantity
from amcts_ros.mission.io.readers.tables.table import Table

_log = logging.getLogger(__name__)

_FILL_VALUES = (-999, -999.9, -9999, -99999)
_DURATION = re.compile(rf"[\d.,]+ ?({'|'.join(SECONDS)})", re.IGNORECASE)
_GRADES = {
    **dict.fromkeys(("very low", "lowest"), 0.5),
    **dict.fromkeys(("low", "lo", "l"), 1.0),
    **dict.fromkeys(("medium", "med", "mid", "m", "moderate", "normal"), 2.0),
    **dict.fromkeys(("high", "hi", "h"), 3.0),
    **dict.fromkeys(("very high", "highest", "critical", "urgent"), 4.0),
}


def trait_numbers(table: Table, role: str) -> list[float | None]:
    """Each row's figure for `role`, or None; an empty list if no column gives it."""
    if role not in table.roles:
        return []
    try:
        column = table.choose(role, table.roles[role])
    except InputError as doubt:
        if role != "depth_m" or role in table.chosen:
            raise
        _log.warning("%s Until then, no depth is read.", doubt)  # Plans seldom hang on it.
        return []
    cells = [" ".join(cell.lower().split()) for cell in table.cells(column)]
    given = [cell for cell in cells if not is_missing(cell)]
    if role == "value" and given and set(given) <= _GRADES.keys():
        scale = ", ".join(
            f"{word} {_GRADES[word]:g}" for word in sorted(set(given), key=_GRADES.__getitem__)
        )
        _log.warning("%s: %r is read as each sensor's value: %s", table.source, column.label, scale)
        return [_GRADES.get(cell) for cell in cells]
    if role not in table.chosen:
        if cause := _why_unusable(role, column, given):
            _log.warning("%s: %r is not used, since %s", table.source, column.label, cause)
            return []
        if column.fit(role) >= 2 or column.words[0] == "priority":
            _log.warning("%s: %r is read as each sensor's %s", table.source, column.label, role)
    return _checked(table, role, column, column_numbers(table, role, column))


def _why_unusable(role: str, column: Column, given: list[str]) -> str:
    if given and all(cell[0].isalpha() and not re.search(r"\d", cell) for cell in given):
        return f"it holds words, and a sensor's {role} is a number"
    if role == "deadline_s" and not (column.scale(role) or all(map(_DURATION.fullmatch, given))):
        return "a deadline is a time since the start, with a unit, as in `Deadline (h)`"
    return ""


def _checked(
    table: Table, role: str, column: Column, numbers: list[float | None]
) -> list[float | None]:
    scale = column.scale(role) or 1.0
    numbers = [None if n and round(n / scale, 3) in _FILL_VALUES else n for n in numbers]
    given = [number for number in numbers if number is not None]
    if 0 < len(given) < len(numbers):
        lacking = (row.place for row, n in zip(table.rows, numbers, strict=True) if n is None)
        _log.info("%s: no %s is given in %s", table.source, role, few(lacking))
    if role == "radius_m" and given and 0 < max(given) < 1 and not column.scale(role):
        _log.warning("%s: %r is under 1 m. Does it lack its unit?", table.source, column.label)
    if role == "depth_m" and given and min(given) < 0 and max(given) <= 0:
        _log.warning("%s: %r is negative; read as below the surface", table.source, column.label)
        return [None if number is None else abs(number) for number in numbers]
    for row, number in zip(table.rows, numbers, strict=True):
        if number is not None and number < 0:
            raise table.fault(
                row, f"{column.label} {row.cell(column)} is negative. Give 0 or more."
            )
    return numbers


def column_numbers(table: Table, role: str, column: Column) -> list[float | None]:
    """The column in metres or seconds, with None for each cell that says it is unknown."""
    marks = decimal_marks(table.cells(column)) or table.decimal_marks
    units, scale = UNITS.get(role, {}), column.scale(role) or 1.0
    if scale != 1:
        _log.info("%s: %r is scaled by %g to SI units", table.source, column.label, scale)
    numbers = []
    for row in table.rows:
        cell = row.cell(column)
        try:
            numbers.append(None if is_missing(cell) else parse_quantity(cell, marks, units, scale))
        except ValueError as error:
            remedy = f" To ignore the column: `amcts init --column {role}=none`."
            raise table.fault(
                row, f"{column.label} {error}{'' if role in ('x', 'y') else remedy}"
            ) from None
    return numbers
