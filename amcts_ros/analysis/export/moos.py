"""MOOS-IvP behaviour files. Depth is positive down; x and y are metres from the mission's datum."""

import math

from amcts_ros.analysis.export.contents import Export, Files, Route
from amcts_ros.analysis.routes import Waypoint
from amcts_ros.drivers.autopilots.moos.behaviours import station_keeping
from amcts_ros.drivers.autopilots.moos.grid import HelmGrid, utm_zone

_STAGE = "AMCTS_STAGE"
# The helm reads lines of up to 5000 characters, and joins those that end in a backslash.
_POINTS_IN_A_LINE = 200
_LEAD_M = 8
_HOLD_RADII_M = (5.0, 20.0)  # the least and the most


def moos_files(export: Export) -> Files:
    """A behaviour file for each vehicle."""
    grid = HelmGrid(export.origin, export.moos_origin, is_utm=export.moos_utm)
    return {
        f"{route.vehicle.id}.bhv": "\n".join(
            [*_preface(route, grid, export), *_behaviours(route, grid, export), ""]
        ).encode()
        for route in export.moving_routes
    }


def _preface(route: Route, grid: HelmGrid, export: Export) -> list[str]:
    deepest_m = max(math.ceil(2 * route.depth_m), 100)
    lines = [
        f"The route of {route.vehicle.id}.",
        "To start it, post MOOS_MANUAL_OVERRIDE = false and DEPLOY = true.",
        "pHelmIvP must have a depth domain, such as:",
        f"  domain = depth:0:{deepest_m}:{deepest_m + 1}",
    ]
    if grid.datum is None:
        lines.append("x and y are the mission's own metres.")
    else:
        zone = utm_zone(grid.datum)
        lines += [
            "The .moos file must have this datum:",
            f"  LatOrigin  = {grid.datum.latitude:.8f}",
            f"  LongOrigin = {grid.datum.longitude:.8f}",
            f"x and y are offsets from it in UTM zone {zone}, as with USE_UTM, the default."
            if export.moos_utm
            else "x and y are metres true east and north of it, for a build without USE_UTM.",
        ]
    return [f"// {line}" for line in lines]


def _behaviours(route: Route, grid: HelmGrid, export: Export) -> list[str]:
    stages: list[tuple[str, dict[str, object]]] = []
    for stretch in _stretches(route.waypoints):
        pairs = ["{:.2f},{:.2f}".format(*grid.to_helm(point)) for point in stretch]
        stages.append(("BHV_Waypoint", _transit(route, pairs)))
        if (end := stretch[-1]).hold_s:
            hold = {"station_pt": pairs[-1], "duration": f"{end.hold_s:g}"}
            radii = station_keeping(_hold_radius_m(end, export), route.vehicle.speed_m_s)
            stages.append(("BHV_StationKeep", {**hold, "duration_idle_decay": "false", **radii}))
    lines = ["", "initialize DEPLOY = false", f"initialize {_STAGE} = 0"]
    for number, (kind, params) in enumerate(stages):
        order = {"condition": f"{_STAGE} = {number}", "endflag": f"{_STAGE} = {number + 1}"}
        # The helm refuses a name that begins with another, so all are of one length.
        name = f"amcts_stage_{number:0{len(str(len(stages) - 1))}}"
        lines += _block(kind, name, {**order, **params})
    throughout = {"condition": f"{_STAGE} < {len(stages)}", "duration": "no-time-limit"}
    depth = {"depth": f"{route.depth_m:g}", **throughout}
    return [
        *lines,
        *_block("BHV_ConstantDepth", "amcts_depth", {**depth}),
        "",
        "// These decide only between two stages, when the helm would post MissingDecVars.",
        *_block("BHV_ConstantSpeed", "amcts_default_speed", {"speed": 0, **throughout}, 0.1),
        *_block("BHV_ConstantHeading", "amcts_default_heading", {"heading": 0, **throughout}, 0.1),
    ]


def _hold_radius_m(point: Waypoint, export: Export) -> float:
    """How far the vehicle may stray and still reach each sensor that it waits for."""
    sensors = (sensor for sensor in export.result.mission.sensors if sensor.dwell_s)
    slacks_m = (sensor.radius_m - math.dist(point[:2], (sensor.x, sensor.y)) for sensor in sensors)
    least_m, most_m = _HOLD_RADII_M
    return max(min([most_m, *(slack for slack in slacks_m if slack >= 0)]), least_m)


def _stretches(points: list[Waypoint]) -> list[list[Waypoint]]:
    """The route, cut after each point at which the vehicle waits."""
    stretches: list[list[Waypoint]] = [[]]
    for point in points:
        stretches[-1].append(point)
        if point.hold_s:
            stretches.append([])
    return [stretch for stretch in stretches if stretch]


def _transit(route: Route, pairs: list[str]) -> dict[str, object]:
    lines = (pairs[n : n + _POINTS_IN_A_LINE] for n in range(0, len(pairs), _POINTS_IN_A_LINE))
    return {
        "speed": f"{route.vehicle.speed_m_s:g}",
        "capture_radius": f"{route.capture_radius_m:g}",
        "slip_radius": f"{3 * route.capture_radius_m:g}",
        "capture_line": "true",
        "lead": _LEAD_M,
        "points": "pts={" + ":\\\n".join(":".join(line) for line in lines) + "}",
    }


def _block(kind: str, name: str, params: dict[str, object], weight: float = 100) -> list[str]:
    entries = [("name", name), ("pwt", weight), ("condition", "DEPLOY = true"), *params.items()]
    return ["", f"Behavior = {kind}", "{", *(f"  {key} = {value}" for key, value in entries), "}"]
