"""Excel workbooks (xlsx)."""

import io
import logging
import re
import warnings
from collections.abc import Mapping
from typing import Any

import openpyxl

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.io.readers.content import Content
from amcts_ros.mission.io.readers.stations import few
from amcts_ros.mission.io.readers.tables import grid
from amcts_ros.mission.io.readers.tables.quantities import Exact
from amcts_ros.mission.io.readers.tables.table import Row, Table
from amcts_ros.mission.io.readers.xml_tree import refuse_entities
from amcts_ros.mission.limits import MAX_CELLS

_log = logging.getLogger(__name__)

_EXCEL_ROWS = 1_048_576
# Telemetry workbooks also list where tagged animals were caught and let go.
_ANIMALS = re.compile(r"(release|capture|harvest)[\W_]*lat", re.IGNORECASE)
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def workbook_table(content: Content, chosen: Mapping[str, str], sheet: str | None) -> Table:
    """The table on `sheet`, or on the only sheet that lists positions."""
    source = str(content.path)
    sheets = _read_sheets(content, sheet)
    found = {name: grid.find_heading(rows, chosen) for name, rows in sheets.items()}
    headings = {name: heading for name, heading in found.items() if heading}
    headings = {n: h for n, h in headings.items() if _has_data(sheets[n], h)} or headings
    is_of_animals = len(sheets) > 1 and any(
        _ANIMALS.search(" ".join(sheets[name][-heading.earliness].cells))
        for name, heading in headings.items()
    )
    if len(headings) > 1 or is_of_animals:
        raise InputError(
            f"{source}: which sheet lists the sensors? There are positions in "
            f"{few(map(repr, headings))}. Choose one with "
            "`amcts init --sheet NAME`, or with `sheet:` under `sensors:` in a mission file."
        )
    name = next(iter(headings), None) or max(sheets, key=lambda name: len(sheets[name]))
    if len(sheets) > 1:
        _log.info("%s: of its %d sheets, %r is read", source, len(sheets), name)
    source = f"{source}, sheet {name!r}"
    if not headings:
        raise grid.no_heading(sheets[name], chosen, source)
    return grid.table_below(headings[name], sheets[name], chosen, source)


def _has_data(rows: list[Row], heading: grid.Heading) -> bool:
    """Whether anything is entered under the header, with its position or without."""
    below = rows[1 - heading.earliness :]
    return heading.is_over_data or any(isinstance(c, Exact) for row in below for c in row.cells)


def _read_sheets(content: Content, wanted: str | None) -> dict[str, list[Row]]:
    source = str(content.path)
    for data in content.members.values():
        refuse_entities(data.replace(b"\0", b"").decode("latin-1"), source)
    _refuse_huge(content)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions it drops.
            values = _load(content, data_only=True)
            has_formulas = any(_FORMULA.search(data) for data in content.members.values())
            formulas = _load(content, data_only=False) if has_formulas else None
            return {
                name: _rows(values[name], formulas[name] if formulas else None, source)
                for name in _sheet_names(values, wanted, source)
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file.
        raise InputError(f"{source}: the workbook is damaged ({error}). Save it again.") from None


def _refuse_huge(content: Content) -> None:
    if sum(data.count(b"<") for data in content.members.values()) > MAX_CELLS:
        raise InputError(
            f"{content.path}: over the limit of {MAX_CELLS:,} XML tags. Save only the sensors."
        )


def _load(content: Content, *, data_only: bool) -> openpyxl.Workbook:
    return openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=data_only)


def _sheet_names(book: openpyxl.Workbook, wanted: str | None, source: str) -> list[str]:
    names = [sheet.title for sheet in book.worksheets]
    if wanted is None:
        return [name for name in names if book[name].sheet_state == "visible"] or [names[0]]
    if wanted not in names:
        raise InputError(f"{source}: there is no sheet {wanted!r}. {suggestion(wanted, names)}")
    return [wanted]


def _rows(values: Any, formulas: Any, source: str) -> list[Row]:
    values.reset_dimensions()  # Some programs state the wrong size.
    written = None
    if formulas:
        formulas.reset_dimensions()
        written = formulas.iter_rows(values_only=True)
    rows: list[Row] = []
    cell_count = 0
    for number, cells in enumerate(values.iter_rows(), 1):
        cell_count += len(cells)
        if cell_count > MAX_CELLS or number > _EXCEL_ROWS:
            raise InputError(
                f"{source}: over the limit of {MAX_CELLS:,} cells. Save only the sensors."
            )
        typed = next(written) if written else (None,) * len(cells)
        texts = [_text(cell, formula) for cell, formula in zip(cells, typed, strict=True)]
        while texts and not texts[-1]:
            texts.pop()
        if not grid.is_blank(Row("", texts)):
            rows.append(Row(f"row {number}", texts))
            grid.refuse_huge(len(rows), rows[-1], source)
    # A sheet has no separators to go astray, so a cell beyond the header is just a remark.
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(row.place, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _text(cell: Any, formula: Any) -> str:
    if cell.value is None:
        # A formula that was never worked out must not pass for an empty cell.
        return "" if formula is None or cell.data_type != "n" else f"{formula} (not calculated)"
    if type(cell.value) in (int, float):
        return Exact(repr(cell.value).removesuffix(".0"))
    return str(cell.value).strip()
