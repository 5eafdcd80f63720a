"""MOOS-IvP behaviour files. Depth is positive down; x and y are metres from the mission's datum."""

import math
from collections.abc import Callable, Sequence

from amcts_ros.analysis.export.survey import Files, Route, Survey
from amcts_ros.analysis.routes import Waypoint
from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission.schema import Point

Grid = Callable[[Sequence[float]], Point]

_STAGE = "AMCTS_STAGE"
# The helm reads lines of up to 5000 characters, and joins those that end in a backslash.
_POINTS_IN_A_LINE = 200
_LEAD_M = 8


def moos_files(survey: Survey) -> Files:
    grid, about = _grid(survey)
    return {
        f"{route.vehicle.id}.bhv": _behaviours(route, grid, about).encode()
        for route in survey.moving_routes
    }


def utm_zone(place: Origin) -> int:
    """The UTM zone, with the wider ones of Norway and Svalbard."""
    north, east = place.latitude, place.longitude
    if 56 <= north < 64 and 3 <= east < 12:
        return 32
    if 72 <= north < 84 and 0 <= east < 42:
        return 31 + 2 * math.floor((east + 3) / 12)
    return math.floor((east + 180) / 6) % 60 + 1


def _grid(survey: Survey) -> tuple[Grid, list[str]]:
    """From the mission's metres to the helm's, and the comment that says which those are."""
    datum = survey.moos_origin or survey.origin
    if datum is None:
        return (lambda point: (point[0], point[1])), ["x and y are the mission's own metres."]
    about = [
        "The .moos file must have this datum:",
        f"  LatOrigin  = {datum.latitude:.8f}",
        f"  LongOrigin = {datum.longitude:.8f}",
    ]
    if not survey.moos_utm:
        frame = LocalFrame(datum)
        about.append("x and y are metres true east and north of it, for a build without USE_UTM.")
        return (lambda point: frame.to_local(*survey.place(point))), about
    if not -80 <= datum.latitude <= 84:
        raise InputError("UTM ends at 80° S and 84° N. For MOOS-IvP here, give --moos-grid enu.")
    import pyproj

    zone = utm_zone(datum)
    project = pyproj.Proj(proj="utm", zone=zone, ellps="WGS84")
    datum_x, datum_y = project(datum.longitude, datum.latitude)

    def to_utm(point: Sequence[float]) -> Point:
        latitude, longitude = survey.place(point)
        x, y = project(longitude, latitude)
        return x - datum_x, y - datum_y

    about.append(f"x and y are offsets from it in UTM zone {zone}, as with USE_UTM, the default.")
    return to_utm, about


def _behaviours(route: Route, grid: Grid, about: list[str]) -> str:
    stages: list[tuple[str, dict[str, object]]] = []
    for stretch in _stretches(route.points):
        pairs = ["{:.2f},{:.2f}".format(*grid(point)) for point in stretch]
        stages.append(("BHV_Waypoint", _transit(route, pairs)))
        if stretch[-1].hold_s:
            hold = {"station_pt": pairs[-1], "duration": f"{stretch[-1].hold_s:g}"}
            stages.append(("BHV_StationKeep", {**hold, "duration_idle_decay": "false"}))
    lines = [f"// The route of {route.vehicle.id}. Post DEPLOY = true to start it."]
    lines += [f"// {line}" for line in about]
    lines += ["", "initialize DEPLOY = false", f"initialize {_STAGE} = 0"]
    for number, (kind, params) in enumerate(stages):
        order = {"condition": f"{_STAGE} = {number}", "endflag": f"{_STAGE} = {number + 1}"}
        lines += _block(kind, f"amcts_stage_{number}", {**order, **params})
    depth = {
        "condition": f"{_STAGE} < {len(stages)}",
        "depth": f"{route.depth_m:g}",
        "duration": "no-time-limit",  # This behaviour's default is to end at once.
    }
    return "\n".join([*lines, *_block("BHV_ConstantDepth", "amcts_depth", {**depth}), ""])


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


def _block(kind: str, name: str, params: dict[str, object]) -> list[str]:
    entries = [("name", name), ("pwt", 100), ("condition", "DEPLOY = true"), *params.items()]
    return ["", f"Behavior = {kind}", "{", *(f"  {key} = {value}" for key, value in entries), "}"]
