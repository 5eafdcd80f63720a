"""Dive sheets: each vehicle's stops by name, as a page to print and as a table."""

import math
from datetime import timedelta, timezone
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np

from amcts_ros.analysis.export.contents import Export, Files, Route
from amcts_ros.analysis.spreadsheet import csv_bytes
from amcts_ros.mission.schema import Point

_TEMPLATE = Path(__file__).with_name("dive_sheet.html")
_HOME_M = 100.0  # how near to its recovery point a route must end


class Stop(NamedTuple):
    """A line of a dive sheet. `kind` is launch, read, deliver, home, end or lost."""

    arrival_s: float
    kind: str
    name: str
    position: Point
    depth_m: float
    wait_s: float = 0.0
    sensor_depth_m: float | None = None


def sheet_files(export: Export) -> Files:
    """One page for each vehicle in one file, and one table for all."""
    sheets = [_sheet(export, route) for route in export.routes]
    rows = [row for sheet in sheets for row in sheet["rows"]]
    templates = jinja2.Environment(autoescape=True, trim_blocks=True)
    templates.filters.update(clock=_clock, nautical=_nautical)
    page = templates.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        result=export.result, sheets=sheets
    )
    return {
        "dive-sheets.html": page.encode(),
        "dive-sheets.csv": csv_bytes([rows[0], *(row.values() for row in rows)]),
    }


def stops_of(export: Export, route: Route) -> list[Stop]:
    """The launch, each sensor read, each delivery and the end, in order of time."""
    mission, vehicle, outcome = export.result.mission, route.vehicle, route.outcome
    sensors = {sensor.id: sensor for sensor in mission.sensors}
    launch_s = outcome.legs[0].start_s if outcome.legs else vehicle.launch_s
    stops = []
    for name, read_s in outcome.read.items():
        s = sensors[name]
        if s.piece:  # it is done at whichever end the vehicle then is
            times, x, y = np.array(outcome.track or [(read_s, s.x, s.y)]).T
            there = float(np.interp(read_s, times, x)), float(np.interp(read_s, times, y))
            stops.append(Stop(read_s, "end of lane", name, there, route.depth_m))
            continue
        arrival_s = max(read_s - s.dwell_s, launch_s)
        stops.append(Stop(arrival_s, "read", name, (s.x, s.y), route.depth_m, s.dwell_s, s.depth_m))
    end = outcome.last_pose[:2]
    end_s = outcome.legs[-1].end_s if outcome.legs else launch_s
    offloading = [station for station in mission.stations if station.offload_s is not None]
    for done_s in {at_s for at_s in outcome.offloaded.values() if at_s < end_s}:
        times, x, y = np.array(outcome.track).T
        place = float(np.interp(done_s, times, x)), float(np.interp(done_s, times, y))
        station = min(offloading, key=lambda station: math.dist(station.position, place))
        wait_s = station.offload_s or 0.0
        stops.append(Stop(done_s - wait_s, "deliver", station.id, place, route.depth_m, wait_s))
    if outcome.lost_at_s is not None:
        last = Stop(max(outcome.lost_at_s, 0.0), "lost", "", end, route.depth_m)
    else:
        is_home = vehicle.recovery is not None and math.dist(end, vehicle.recovery) < _HOME_M
        last = Stop(end_s, "home" if is_home else "end", "", end, 0.0)
    return [Stop(launch_s, "launch", "", outcome.poses[0][:2], 0.0), *sorted(stops), last]


def _sheet(export: Export, route: Route) -> dict[str, Any]:
    stops = stops_of(export, route)
    line = np.array([point[:2] for point in route.points])
    places = np.array([stop.position for stop in stops])
    low, high = np.vstack([line, places]).min(axis=0), np.vstack([line, places]).max(axis=0)
    span_m = max(float((high - low).max()), 1.0)

    def sketched(points: Any) -> Any:
        return (50 + (points - (low + high) / 2) * (100 / span_m, -100 / span_m)).round(1).tolist()

    return {
        "route": route,
        "rows": [_row(export, route, number, stop) for number, stop in enumerate(stops)],
        "sketch": {"line": sketched(line), "stops": sketched(places), "span_m": span_m},
    }


def _row(export: Export, route: Route, number: int, stop: Stop) -> dict[str, Any]:
    row = {"vehicle": route.vehicle.id, "stop": number, "kind": stop.kind, "name": stop.name}
    if export.origin:
        row["latitude"], row["longitude"] = export.place(stop.position)
    row["x_m"], row["y_m"] = (round(metres, 1) + 0.0 for metres in stop.position)
    row |= {"depth_m": stop.depth_m, "sensor_depth_m": stop.sensor_depth_m}
    row |= {"arrival_s": round(stop.arrival_s, 1), "wait_s": stop.wait_s}
    if start := export.result.mission.start_time:
        time = start.astimezone(timezone.utc) + timedelta(seconds=stop.arrival_s)
        row["arrival_utc"] = f"{time:%Y-%m-%dT%H:%M:%SZ}"
    return row


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _nautical(degrees: float, hemispheres: str) -> str:
    """Degrees and decimal minutes, as a boat's plotter shows them."""
    whole, thousandths = divmod(round(abs(degrees) * 60_000), 60_000)
    return (
        f"{whole}° {thousandths / 1000:06.3f}′ {hemispheres[1] if degrees < 0 else hemispheres[0]}"
    )
