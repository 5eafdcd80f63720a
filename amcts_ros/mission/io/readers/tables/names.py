"""Which columns of a table name its sensors."""

import logging
import re
from collections.abc import Sequence

from amcts_ros.mission.io.places import Position
from amcts_ros.mission.io.readers.stations import SAME_STATION_M
from amcts_ros.mission.io.readers.tables.columns import Column
from amcts_ros.mission.io.readers.tables.table import Table

_log = logging.getLogger(__name__)

# Words that make a longer heading a name, the surest first.
_NAMING = (
    *("designator", "designation", "name", "station", "stn", "label", "identifier", "id", "code"),
    *("callsign", "uid", "reference", "ref", "serial", "sn", "no", "nr", "number"),
)
_OF_SOMETHING_ELSE = {"vessel", "ship", "cruise", "operator", "owner", "contact", "file", "model"}
_OF_SOMETHING_ELSE |= {"project", "species", "pi", "user", "phone", "zone", "epsg", "crs"}
_GROUPS = {"array", "line", "transect", "group", "cluster", "gate", "curtain", "grid", "network"}
_GROUPS |= {"site", "area", "region", "section", "block", "row", "prefix"}
_NUMBER = re.compile(r"#?\d+(\.0)?[A-Za-z]?")


def sensor_names(table: Table, positions: Sequence[Position]) -> list[str]:
    """Each row's name; empty if it has none."""
    columns = table.roles.get("id") or _unheaded(table, positions)
    table.used.update(columns[:1])
    names = [
        next((" ".join(row.cell(c).split()) for c in columns if row.cell(c)), "")
        for row in table.rows
    ]
    if not columns or not _clashes(names, positions):
        return names
    for partner in _partners(table, columns[0]):
        parts = sorted([columns[0], partner], key=lambda part: _are_numbers(table.cells(part)))
        if _are_numbers(table.cells(partner)) == _are_numbers(names):
            parts.reverse()
        joined = ["-".join(filter(None, map(row.cell, parts))) for row in table.rows]
        if _clashes(joined, positions) < _clashes(names, positions):
            labels = " and ".join(repr(part.label) for part in parts)
            _log.info("%s: names are made of %s, as in %s", table.source, labels, joined[0])
            table.used.add(partner)
            return joined
    return names


def _unheaded(table: Table, positions: Sequence[Position]) -> list[Column]:
    """A first column of different words, or else one that is headed like a name and will serve."""
    free = [c for c in table.columns if c.role is None and c not in table.used]
    if "id" in table.chosen or not free:
        return []
    cells = table.cells(free[0])
    are_words = len(set(cells)) == len(cells) and all(cell[:1].isalpha() for cell in cells)
    found = [free[0]] if free[0].index == 0 and are_words else []
    found += [
        column
        for word in _NAMING
        for column in free
        if word in column.words
        and _OF_SOMETHING_ELSE.isdisjoint(column.words)
        and _tells_apart(table, column, positions)
    ]
    if found:
        _log.info("%s: names are taken from %r", table.source, found[0].label)
    return found[:1]


def _tells_apart(table: Table, column: Column, positions: Sequence[Position]) -> bool:
    """Whether the column, alone or with one partner, gives each place a name of its own."""
    cells = table.cells(column)
    groups = [table.cells(c) for c in _partners(table, column) if _GROUPS.intersection(c.words)]
    options = [cells, *(list(map("{}-{}".format, group, cells)) for group in groups)]
    is_varied = len(set(cells)) > 1 or len(cells) == 1
    return all(cells) and is_varied and not all(_clashes(names, positions) for names in options)


def _partners(table: Table, column: Column) -> list[Column]:
    """The columns that may hold the other half of a name, such as the array of a number."""
    is_number = _are_numbers(table.cells(column))
    return [
        other
        for other in table.columns
        if other != column
        and other.role in (None, "id")
        and (
            _GROUPS.intersection(other.words)
            or (is_number and other.index == column.index - 1 and other not in table.used)
            or (other.role == "id" and _are_numbers(table.cells(other)) != is_number)
        )
    ]


def _are_numbers(cells: Sequence[str]) -> bool:
    return all(_NUMBER.fullmatch(cell) for cell in cells if cell)


def _clashes(names: Sequence[str], positions: Sequence[Position]) -> int:
    """How many rows repeat a name at another place."""
    first: dict[str, Position] = {}
    places = ((first.setdefault(n, at), at) for n, at in zip(names, positions, strict=True) if n)
    return len([at for before, at in places if before.distance_m(at) > SAME_STATION_M])
