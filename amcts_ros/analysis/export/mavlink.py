"""MAVLink missions: QGroundControl's `.plan`, the plain-text `QGC WPL 110`, and parameters."""

import json
import logging
from typing import Any

import shapely

from amcts_ros.analysis.export.contents import Export, Files, Route
from amcts_ros.analysis.export.fence import (
    MOST_CORNERS,
    fenced_water,
    shores_around,
    simplified_shores,
)
from amcts_ros.drivers.autopilots.mavlink.items import (
    CAPACITY,
    NAV_WAYPOINT,
    MissionItem,
    goto_item,
    home_item,
    with_speed,
)

_log = logging.getLogger(__name__)

_ARDUPILOT, _SUBMARINE = 3, 12
_QGC_RELATIVE_ALTITUDE = 1
_FLOAT_PARAMETER = 9


def plan_files(export: Export) -> Files:
    """A mission with its geofence for each vehicle."""
    return {
        f"{route.vehicle.id}.plan": (json.dumps(_plan(route, export), indent=1) + "\n").encode()
        for route in export.moving_routes
    }


def wpl_files(export: Export) -> Files:
    """A mission for each vehicle."""
    return {f"{route.vehicle.id}.waypoints": _wpl(route, export) for route in export.moving_routes}


def params_files(export: Export) -> Files:
    """ArduSub's default speed, to which it returns whenever AUTO is entered, for QGroundControl."""
    return {
        f"{route.vehicle.id}.params": (
            "# Vehicle-Id Component-Id Name Value Type\n"
            f"1\t1\tWPNAV_SPEED\t{100 * route.vehicle.speed_m_s:g}\t{_FLOAT_PARAMETER}\n"
        ).encode()
        for route in export.moving_routes
    }


def warn_of_long_missions(export: Export) -> None:
    """Name each mission that a usual board has no room for."""
    for route in export.moving_routes:
        if (count := len(_items(route, export)) + 1) > CAPACITY:
            _log.warning(
                "%s has %d mission items, and many ArduPilot boards hold about %d. Give it a "
                "smaller budget, or fly it by `amcts vehicle --autopilot`, a leg at a time.",
                *(route.vehicle.id, count, CAPACITY),
            )


def _home(route: Route, export: Export) -> MissionItem:
    return home_item(export.place(route.points[0]), export.altitude_m(0))


def _items(route: Route, export: Export) -> list[MissionItem]:
    waypoints = [
        goto_item(export.place(point), route.depth_m, point.hold_s, route.capture_radius_m)
        for point in route.waypoints
    ]
    return with_speed(waypoints, route.vehicle.speed_m_s)


def _wpl(route: Route, export: Export) -> bytes:
    lines = ["QGC WPL 110"]
    for index, item in enumerate([_home(route, export), *_items(route, export)]):
        params = (f"{param or 0:.8f}" for param in item.params)
        is_current = "1" if index == 0 else "0"
        lines.append("\t".join(map(str, (index, is_current, *item[:2], *params, 1))))
    return "\n".join([*lines, ""]).encode()


def _plan(route: Route, export: Export) -> dict[str, Any]:
    items = _items(route, export)
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _ARDUPILOT,
            "vehicleType": _SUBMARINE,
            "globalPlanAltitudeMode": _QGC_RELATIVE_ALTITUDE,
            "cruiseSpeed": route.vehicle.speed_m_s,
            "hoverSpeed": route.vehicle.speed_m_s,
            "plannedHomePosition": _home(route, export).params[-3:],
            "items": [_simple_item(number, item) for number, item in enumerate(items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": _fences(route, export)},
        "rallyPoints": {"version": 2, "points": []},
    }


def _simple_item(number: int, item: MissionItem) -> dict[str, Any]:
    simple = {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item._asdict()}
    if item.command != NAV_WAYPOINT:
        return simple
    return simple | {
        "Altitude": item.params[-1],
        "AltitudeMode": _QGC_RELATIVE_ALTITUDE,
        "AMSLAltAboveTerrain": None,
    }


def _fences(route: Route, export: Export) -> list[dict[str, Any]]:
    """The shores of the water that the vehicle starts in. A fence polygon can have no holes."""
    line = shapely.LineString([point[:2] for point in route.waypoints])
    water = fenced_water(export.result.mission)
    shores = shores_around(line, water)
    if (corners := sum(map(len, shores))) > MOST_CORNERS:
        simpler = simplified_shores(line, water)
        outcome = "It was simplified, giving up water but no shore or keep-out"
        if simpler is None:
            outcome = "Its route leaves no room to simplify it, so the board may refuse it"
        _log.warning(
            "%s's fence has %d corners, and a board holds about %d. %s.",
            *(route.vehicle.id, corners, MOST_CORNERS, outcome),
        )
        shores = simpler or shores
    return [
        {
            "version": 1,
            "inclusion": bool(shapely.linearrings(ring).is_ccw),
            "polygon": [export.place(corner) for corner in ring.tolist()],
        }
        for ring in shores
    ]
