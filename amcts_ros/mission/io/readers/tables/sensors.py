"""From the rows of a table to sensors."""

import logging

from amcts_ros.mission.io.places import ListedSensor, Position
from amcts_ros.mission.io.readers.tables.columns import TRAITS
from amcts_ros.mission.io.readers.tables.names import sensor_names
from amcts_ros.mission.io.readers.tables.positions import row_positions
from amcts_ros.mission.io.readers.tables.selection import Selection
from amcts_ros.mission.io.readers.tables.table import Table
from amcts_ros.mission.io.readers.tables.traits import trait_numbers

_log = logging.getLogger(__name__)


def table_sensors(table: Table, selection: Selection) -> list[ListedSensor]:
    """A sensor for each selected row of a table that has columns of positions."""
    table = table.with_rows(selection.rows_of(table))
    return sensors_at(table, row_positions(table))


def sensors_at(table: Table, positions: list[Position]) -> list[ListedSensor]:
    """A sensor at each of `positions`, with the name and the figures in its row."""
    names = sensor_names(table, positions)
    sensors = list(map(ListedSensor, map(table.where, table.rows), names, positions))
    for role in TRAITS:
        for sensor, number in zip(sensors, trait_numbers(table, role), strict=False):
            if number is not None:
                sensor.traits[role] = number
    unused = [
        repr(column.label) if column.label else f"column {column.index + 1}"
        for column in table.columns
        if column not in table.used and any(table.cells(column))
    ]
    if unused:
        _log.info("%s: not used: %s", table.source, ", ".join(unused[:30]))
    return sensors
