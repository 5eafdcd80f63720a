"""CSV, TSV and their kin.

The separator is the one under which a header names position columns. A sniffer such as clevercsv
goes by the shape of the rows instead, so a few title rows with commas lead it astray.
"""

import csv
import re
from collections.abc import Iterator, Mapping
from itertools import islice

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.content import Content
from amcts_ros.mission.io.readers.tables import grid
from amcts_ros.mission.io.readers.tables.grid import Heading
from amcts_ros.mission.io.readers.tables.table import COMMENT, Row, Table
from amcts_ros.mission.limits import MAX_COLUMNS, MAX_LINES

_ALIGNED = "  "
# Blanks come last, and count only if nothing else parts the columns.
_SEPARATORS = (("\t", ";", ",", "|"), (_ALIGNED, " "))
_MOST_LINES_IN_A_ROW = 100
_EXCEL_TEXT = re.compile(r"""="(.*)"|'([-=+@].*)""")


def has_table(content: Content) -> bool:
    """Whether the text has a header with positions under it."""
    found = _best_heading(_lines(content), {})
    return found is not None and found[0].is_over_data


def delimited_table(content: Content, chosen: Mapping[str, str]) -> Table:
    source, lines = str(content.path), _lines(content)
    found = _best_heading(lines, chosen)
    if found is None:
        splits = [_first_rows(lines, separator) for separator in (*_SEPARATORS[0], " ")]
        best = max(splits, key=lambda rows: min(2, len(rows[-1].cells)) if rows else 0)
        raise grid.no_heading(best, chosen, source)
    heading, separator = found
    rows: list[Row] = []
    for row, is_sound in _split(lines, separator):
        if not is_sound and len(rows) > -heading.earliness:
            raise InputError(f"{source}, {row.place}: a quote is never closed. Close or remove it.")
        rows.append(row)
        grid.refuse_huge(len(rows), row, source)
    table = grid.table_below(heading, rows, chosen, source)
    if separator in _SEPARATORS[1]:
        _refuse_gaps(table)
    return table


def _lines(content: Content) -> list[str]:
    if content.text.count("\n") > MAX_LINES:
        raise InputError(f"{content.path}: over the limit of {MAX_LINES:,} lines")
    return content.text.split("\n")


def _best_heading(lines: list[str], chosen: Mapping[str, str]) -> tuple[Heading, str] | None:
    found: list[tuple[Heading, str]] = []
    for separators in _SEPARATORS:
        headings = ((grid.find_heading(_first_rows(lines, s), chosen), s) for s in separators)
        found += [(heading, separator) for heading, separator in headings if heading]
        if any(heading.is_over_data for heading, _ in found):
            break
    return max(found, key=_merit, default=None)


def _merit(candidate: tuple[Heading, str]) -> tuple[bool, bool, tuple[int, ...]]:
    heading, separator = candidate
    # Blanks show no empty cell, so the right way to split at them gives rows of equal length.
    return heading.is_over_data, heading.is_even or separator in _SEPARATORS[0], heading[:-1]


def _first_rows(lines: list[str], separator: str) -> list[Row]:
    rows = islice(_split(lines, separator), grid.HEADING_WITHIN_ROWS)
    return [Row(row.place, row.cells[:MAX_COLUMNS]) for row, _ in rows]


def _split(lines: list[str], separator: str) -> Iterator[tuple[Row, bool]]:
    """Each row that is not blank, and whether its quotes are sound."""
    index = 0
    while index < len(lines):
        line, used, is_sound = lines[index], 1, True
        if not line.strip(",;\t "):
            index += 1
            continue
        if separator in _SEPARATORS[1]:
            line = re.sub(r"^\s*[#%]\s+", "#", line).strip().replace("\t", separator)
        if separator == _ALIGNED:
            cells = re.split(r" {2,}", line)
        elif '"' not in line:
            cells = line.split(None if separator == " " else separator, MAX_COLUMNS)
        else:
            following = lines[index + 1 : index + _MOST_LINES_IN_A_ROW]
            is_comment = COMMENT.match(line)
            cells, used = _quoted_row([line] + ([] if is_comment else following), separator)
            used, is_sound = max(used, 1), bool(used or is_comment)
        row = Row(f"row {index + 1}", [_tidy(cell) for cell in cells])
        if not grid.is_blank(row):
            yield row, is_sound
        index += used


def _quoted_row(lines: list[str], separator: str) -> tuple[list[str], int]:
    """The first row and how many lines it takes; 0 if an open quote would swallow later rows."""
    try:
        reader = csv.reader(
            (line + "\n" for line in (*lines, "")), delimiter=separator, skipinitialspace=True
        )
        cells = next(reader)
        if reader.line_num > 1:
            next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        return cells, reader.line_num
    except csv.Error:
        return lines[0].split(separator), 0


def _tidy(cell: str) -> str:
    cell = cell.replace("\u200b", "").strip()
    as_text = _EXCEL_TEXT.fullmatch(cell)
    return (as_text[1] or as_text[2] or "") if as_text else cell


def _refuse_gaps(table: Table) -> None:
    for row in table.rows:
        if len(row.cells) < len(table.columns):
            raise InputError(
                f"{table.where(row)}: {len(row.cells)} fields, but the header has "
                f"{len(table.columns)}, and blanks do not show which is missing. Write NA for it."
            )
