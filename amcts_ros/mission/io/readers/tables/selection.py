"""Which sheet, columns and rows of a sensor file the user wants."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.stations import few
from amcts_ros.mission.io.readers.tables.quantities import is_missing
from amcts_ros.mission.io.readers.tables.table import Table

_log = logging.getLogger(__name__)

_GONE = re.compile(
    r"lost|missing|recovered|retrieved|removed|closed|inactive|decommissioned", re.IGNORECASE
)


@dataclass(frozen=True)
class Selection:
    """`columns` gives the heading for a role. `where` and `where_not` give values by heading."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    where_not: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def rows_of(self, table: Table) -> list[int]:
        """The indices of the rows that match all of `where` and none of `where_not`."""
        kept = set(range(len(table.rows)))
        for label, values in self.where.items():
            kept &= _matching(table, label, values)
        for label, values in self.where_not.items():
            kept -= _matching(table, label, values)
        if not kept:
            raise InputError(f"{table.source}: the filter leaves none of the rows")
        if self.where or self.where_not:
            _log.info(
                "%s: the filter keeps %d of %d rows", table.source, len(kept), len(table.rows)
            )
        else:
            _warn_of_sensors_that_are_gone(table)
        return sorted(kept)


def _matching(table: Table, label: str, values: Sequence[str]) -> set[int]:
    cells = [_comparable(cell) for cell in table.cells(table.headed(label))]
    wanted = set(map(_comparable, values))
    if absent := wanted.difference(cells):
        _log.warning(
            "%s: no row has %s under %r, only %s",
            *(table.source, few(map(repr, sorted(absent))), label),
            few(map(repr, dict.fromkeys(cells))),
        )
    return {n for n, cell in enumerate(cells) if cell in wanted}


def _comparable(text: str) -> str:
    return "" if is_missing(text.strip()) else " ".join(text.casefold().split())


def _warn_of_sensors_that_are_gone(table: Table) -> None:
    for column in table.columns:
        if gone := [cell for cell in table.cells(column) if _GONE.fullmatch(cell)]:
            _log.warning(
                "%s: %d row(s) with %s under %r are taken for sensors too. Leave them out with "
                "`amcts init --where '%s!=%s'`, or `where_not:` under `sensors:`.",
                *(table.source, len(gone), few(dict.fromkeys(gone)), column.label),
                *(column.label, gone[0]),
            )
