"""A table of text cells, and which of its columns serves each role."""

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.io.readers.stations import few
from amcts_ros.mission.io.readers.tables.columns import NO_COLUMN, Column, candidates, words
from amcts_ros.mission.io.readers.tables.quantities import decimal_marks, is_missing

_log = logging.getLogger(__name__)

COMMENT = re.compile(r"\s*(#(?!N/A|\d+\b\s*([,;\t|]|$))|//|%)")


class Row(NamedTuple):
    """`place` is the row as its file counts it, such as "row 7"."""

    place: str
    cells: list[str]

    def cell(self, column: Column) -> str:
        return self.cells[column.index] if column.index < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return bool(self.cells and COMMENT.match(self.cells[0]))


@dataclass
class Table:
    """`chosen` is the user's heading for some roles. `used` gathers the columns that are read."""

    source: str
    columns: list[Column]
    rows: list[Row]
    chosen: Mapping[str, str]

    def __post_init__(self) -> None:
        self.roles = candidates(self.columns, self.chosen)
        self.used: set[Column] = set()
        for label in self.chosen.values():
            if label.lower() != NO_COLUMN:
                self.headed(label)

    def where(self, row: Row) -> str:
        return f"{self.source}, {row.place}"

    def fault(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.where(row)}: {cause}")

    def cells(self, column: Column) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def with_rows(self, indices: Iterable[int]) -> "Table":
        return replace(self, rows=[self.rows[index] for index in indices])

    def headed(self, label: str) -> Column:
        """The first column with this heading, whatever its case and punctuation."""
        for column in self.columns:
            if words(column.label) == words(label):
                return column
        advice = suggestion(label, [column.label for column in self.columns])
        raise InputError(f"{self.source}: no column is headed {label!r}. {advice}")

    def choose(self, role: str, columns: list[Column]) -> Column:
        """The one of `columns` whose heading fits `role` best. A tie is the user's to settle."""
        columns = [c for c in columns if not all(map(is_missing, self.cells(c)))] or columns[:1]
        best, *others = columns
        labels = few(repr(column.label) for column in columns)
        if others and (role in self.chosen or best.fit(role) == others[0].fit(role)):
            raise InputError(
                f"{self.source}: the columns {labels} could each be the {role}. Delete or "
                f"rename all but one, or choose with `amcts init --column {role}=HEADING`."
            )
        if others:
            _log.warning("%s: of %s, the first is the %s", self.source, labels, role)
        self.used.add(best)
        return best

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the table's numbers prove."""
        marks: set[str] = set()
        for role, columns in self.roles.items():
            if role not in ("id", "zone"):
                is_angle = role in ("latitude", "longitude")
                marks |= decimal_marks(self.cells(columns[0]), angles=is_angle)
        return marks
