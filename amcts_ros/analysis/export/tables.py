"""CSV files and an Excel workbook: one table of waypoints and one of sensors."""

import io
import math
from collections.abc import Sequence
from typing import Any

from amcts_ros.analysis.export.markup import xml_text
from amcts_ros.analysis.export.survey import Files, Survey
from amcts_ros.analysis.spreadsheet import csv_bytes

Rows = list[dict[str, Any]]


def csv_files(survey: Survey) -> Files:
    """A file for each table."""
    return {
        f"{name}.csv": csv_bytes([rows[0], *(row.values() for row in rows)])
        for name, rows in _tables(survey).items()
    }


def xlsx_files(survey: Survey) -> Files:
    """A workbook with a sheet for each table, in which every name is a text cell."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    for name, rows in _tables(survey).items():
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


def _tables(survey: Survey) -> dict[str, Rows]:
    routes = [
        {
            "vehicle": route.vehicle.id,
            "point": number,
            **_position(point, survey),
            "depth_m": route.depth_m,
            "heading_deg": _heading_deg(point, survey),
            "speed_m_s": route.vehicle.speed_m_s,
            "hold_s": point.hold_s,
            "lost": route.outcome.lost,
        }
        for route in survey.routes
        for number, point in enumerate(route.points)
    ]
    sensors = [
        {"id": sensor.id, **_position((sensor.x, sensor.y), survey), **survey.sensor_facts(sensor)}
        for sensor in survey.result.mission.sensors
    ]
    return {"routes": routes, "sensors": sensors}


def _position(point: Sequence[float], survey: Survey) -> dict[str, float]:
    local = {"x_m": round(point[0], 3) + 0.0, "y_m": round(point[1], 3) + 0.0}
    if survey.origin is None:
        return local
    latitude, longitude = survey.place(point)
    return {"latitude": latitude, "longitude": longitude, **local}


def _heading_deg(pose: Sequence[float], survey: Survey) -> float:
    convergence = survey.frame.convergence_deg(pose[0], pose[1]) if survey.origin else 0.0
    return round((90 - math.degrees(pose[2]) + convergence) % 360, 2) % 360
