"""CSV files and an Excel workbook: tables of waypoints, of sensors and of pieces of lane."""

import io
import math
from collections.abc import Sequence
from typing import Any

from amcts_ros.analysis.export.contents import Export, Files
from amcts_ros.analysis.export.markup import xml_text
from amcts_ros.analysis.spreadsheet import csv_bytes

Rows = list[dict[str, Any]]


def csv_files(export: Export) -> Files:
    """A file for each table."""
    return {
        f"{name}.csv": csv_bytes([rows[0], *(row.values() for row in rows)])
        for name, rows in _tables(export).items()
    }


def xlsx_files(export: Export) -> Files:
    """A workbook with a sheet for each table, in which every name is a text cell."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    for name, rows in _tables(export).items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.append(list(rows[0]))
        for row in rows:
            cells = list(row.values())
            for index, value in enumerate(cells):
                if isinstance(value, str):
                    cells[index] = WriteOnlyCell(sheet, xml_text(value))
                    cells[index].data_type, cells[index].number_format = "s", "@"
            sheet.append(cells)
    buffer = io.BytesIO()
    book.save(buffer)
    return {"routes.xlsx": buffer.getvalue()}


def _tables(export: Export) -> dict[str, Rows]:
    routes = [
        {
            "vehicle": route.vehicle.id,
            "point": number,
            **_position(point, export),
            "depth_m": route.depth_m,
            "heading_deg": _heading_deg(point, export),
            "speed_m_s": route.vehicle.speed_m_s,
            "hold_s": point.hold_s,
            "lost": route.outcome.lost,
        }
        for route in export.routes
        for number, point in enumerate(route.points)
    ]
    sensors = [
        {"id": sensor.id, **_position((sensor.x, sensor.y), export), **export.sensor_facts(sensor)}
        for sensor in export.result.mission.point_sensors
    ]
    lanes = [
        {"id": sensor.id, "survey": piece.survey, "lane": piece.lane}
        | {f"start_{key}": value for key, value in _position(piece.start, export).items()}
        | {f"end_{key}": value for key, value in _position(piece.end, export).items()}
        | {key: export.sensor_facts(sensor)[key] for key in ("value", "collected", "read_by")}
        for sensor in export.result.mission.sensors
        if (piece := sensor.piece)
    ]
    tables = {"routes": routes, "sensors": sensors, "lanes": lanes}
    return {name: rows for name, rows in tables.items() if rows}


def _position(point: Sequence[float], export: Export) -> dict[str, float]:
    local = {"x_m": round(point[0], 3) + 0.0, "y_m": round(point[1], 3) + 0.0}
    if export.origin is None:
        return local
    latitude, longitude = export.place(point)
    return {"latitude": latitude, "longitude": longitude, **local}


def _heading_deg(pose: Sequence[float], export: Export) -> float:
    convergence = export.frame.convergence_deg(pose[0], pose[1]) if export.origin else 0.0
    return round((90 - math.degrees(pose[2]) + convergence) % 360, 2) % 360
