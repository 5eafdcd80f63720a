"""MAVLink missions: QGroundControl's `.plan` and the plain-text `QGC WPL 110`.

Depth is a negative altitude above home, which is at the surface: what ArduSub expects.
"""

import json
import logging
from typing import Any, NamedTuple

import shapely

from amcts_ros.analysis.export.survey import Files, Route, Survey
from amcts_ros.mission.schema import Region

_log = logging.getLogger(__name__)

_NAV_WAYPOINT, _DO_CHANGE_SPEED = 16, 178
_FRAME_GLOBAL, _FRAME_MISSION, _FRAME_RELATIVE_ALTITUDE = 0, 2, 3
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_ARDUPILOT, _SUBMARINE = 3, 12
_QGC_RELATIVE_ALTITUDE = 1
_USUAL_CAPACITY = 700
_OPEN_SEA = shapely.box(-4e7, -4e7, 4e7, 4e7)


class _Item(NamedTuple):
    frame: int
    command: int
    params: tuple[float | None, ...]


def plan_files(survey: Survey) -> Files:
    return {
        f"{route.vehicle.id}.plan": (json.dumps(_plan(route, survey), indent=1) + "\n").encode()
        for route in survey.moving_routes
    }


def wpl_files(survey: Survey) -> Files:
    return {f"{route.vehicle.id}.waypoints": _wpl(route, survey) for route in survey.moving_routes}


def warn_of_long_missions(survey: Survey) -> None:
    for route in survey.moving_routes:
        if len(route.points) > _USUAL_CAPACITY:
            _log.warning(
                "%s has %d waypoints, and many ArduPilot boards hold about %d. A larger "
                "--turn-step gives fewer.",
                *(route.vehicle.id, len(route.points), _USUAL_CAPACITY),
            )


def _home(route: Route, survey: Survey) -> tuple[float, float, float]:
    return (*survey.place(route.points[0]), survey.altitude_m(0))


def _items(route: Route, survey: Survey) -> list[_Item]:
    speed = (_GROUND_SPEED, route.vehicle.speed_m_s, _SAME_THROTTLE, 0, 0, 0, 0)
    items = [_Item(_FRAME_MISSION, _DO_CHANGE_SPEED, speed)]
    for point in route.points:
        # No pass radius, and no yaw of its own.
        params = (point.hold_s, route.capture_radius_m, 0, None, *survey.place(point))
        items.append(_Item(_FRAME_RELATIVE_ALTITUDE, _NAV_WAYPOINT, (*params, 0.0 - route.depth_m)))
    return items


def _wpl(route: Route, survey: Survey) -> bytes:
    home = _Item(_FRAME_GLOBAL, _NAV_WAYPOINT, (0, 0, 0, 0, *_home(route, survey)))
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home, *_items(route, survey)]):
        params = (f"{param or 0:.8f}" for param in item.params)
        lines.append("\t".join(map(str, (index, int(index == 0), *item[:2], *params, 1))))
    return "\n".join([*lines, ""]).encode()


def _plan(route: Route, survey: Survey) -> dict[str, Any]:
    items = _items(route, survey)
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
            "plannedHomePosition": _home(route, survey),
            "items": [_simple_item(number, item) for number, item in enumerate(items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": _fences(route, survey)},
        "rallyPoints": {"version": 2, "points": []},
    }


def _simple_item(number: int, item: _Item) -> dict[str, Any]:
    simple = {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item._asdict()}
    if item.command != _NAV_WAYPOINT:
        return simple
    return simple | {
        "Altitude": item.params[-1],
        "AltitudeMode": _QGC_RELATIVE_ALTITUDE,
        "AMSLAltAboveTerrain": None,
    }


def _fences(route: Route, survey: Survey) -> list[dict[str, Any]]:
    """The shores of the water that the vehicle starts in. A fence polygon can have no holes."""

    def union(regions: tuple[Region, ...]) -> shapely.Geometry:
        return shapely.union_all([shapely.Polygon(r.outline, r.holes) for r in regions])

    mission, start = survey.result.mission, shapely.Point(route.vehicle.start)
    water = union(mission.area) if mission.area else _OPEN_SEA
    if mission.keep_outs:
        water = water.difference(union(mission.keep_outs))
    basin = min(shapely.get_parts(water), key=start.distance)
    shores = [(basin.exterior, True)] * (basin.bounds != _OPEN_SEA.bounds)
    shores += [(ring, False) for ring in basin.interiors]
    return [
        {"version": 1, "inclusion": inside, "polygon": [survey.place(p) for p in ring.coords[:-1]]}
        for ring, inside in shores
    ]
