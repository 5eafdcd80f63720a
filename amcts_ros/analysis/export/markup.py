"""KML 2.2 and GPX 1.1. In both, altitude counts up from mean sea level."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import fastkml
import gpxpy.gpx
import shapely
from fastkml.enums import AltitudeMode

from amcts_ros.analysis.export.contents import Export, Files
from amcts_ros.analysis.export.geojson import parts_of, polygons_of
from amcts_ros.analysis.routes import route_colour
from amcts_ros.analysis.surveys.gaps import Patch
from amcts_ros.mission.schema import Region

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FILLS = {"area": "20f0c890", "keep_out": "603e2fc6"}
_FILLS |= {"survey": "20ffffff", "swath": "506d8614", "lost_swath": "308c7c6b", "gap": "b0008ae0"}


def xml_text(text: str) -> str:
    """`text` without the control characters that XML has no way to hold."""
    return _NOT_IN_XML.sub("\ufffd", text)


def kml_files(export: Export) -> Files:
    """One file, with folders of routes, sensors, regions, swaths and gaps."""
    mission = export.result.mission
    marks = {
        "Routes": list(_route_marks(export)),
        "Sensors": [
            _mark(s.id, _geometry([(s.x, s.y)], s.depth_m, export), export.sensor_facts(s))
            for s in mission.point_sensors
        ],
        "Area and keep-outs": [_region_mark(*region, export) for region in export.regions()],
        "Surveys and swaths": [_patch_mark(p, export) for p in export.patches if p.kind != "gap"],
        "Gaps": [_patch_mark(patch, export) for patch in export.patches if patch.kind == "gap"],
    }
    folders = [fastkml.Folder(name=name, features=each) for name, each in marks.items() if each]
    root = fastkml.KML(features=[fastkml.Document(name=xml_text(mission.name), features=folders)])
    text = root.to_string(precision=7)
    return {"routes.kml": f'<?xml version="1.0" encoding="UTF-8"?>\n{text}'.encode()}


def gpx_files(export: Export) -> Files:
    """One file, with the sensors as waypoints and a route for each vehicle."""

    def place(point: Sequence[float], depth_m: float | None) -> tuple[float, float, float | None]:
        latitude, longitude = export.place(point)
        altitude_m = None if depth_m is None else export.altitude_m(depth_m)
        return latitude, -180.0 if longitude == 180 else longitude, altitude_m  # GPX stops short.

    gpx = gpxpy.gpx.GPX()
    gpx.creator, gpx.name = "amcts_ros", xml_text(export.result.mission.name)
    gpx.waypoints = [
        gpxpy.gpx.GPXWaypoint(*place((s.x, s.y), s.depth_m), name=xml_text(s.id), type="sensor")
        for s in export.result.mission.point_sensors
    ]
    for route in export.routes:
        gpx.routes.append(line := gpxpy.gpx.GPXRoute(route.vehicle.id))
        line.type = "lost" if route.outcome.lost else "finished"
        for point in route.points:
            hold = f"hold {point.hold_s:g} s" if point.hold_s else None
            line.points.append(
                gpxpy.gpx.GPXRoutePoint(*place(point, route.depth_m), description=hold)
            )
    return {"routes.gpx": f"{gpx.to_xml('1.1')}\n".encode()}


def _route_marks(export: Export) -> Iterator[fastkml.Placemark]:
    for index, route in enumerate(export.routes):
        rgb, name = route_colour(index), route.vehicle.id
        # KML's order is alpha, blue, green, red.
        style = fastkml.LineStyle(color=f"ff{rgb[5:7]}{rgb[3:5]}{rgb[1:3]}", width=3)
        yield _mark(name, _geometry(route.points, route.depth_m, export), route.facts, style)
        if route.outcome.lost:
            where = _geometry([route.outcome.last_pose], route.depth_m, export)
            yield _mark(f"{name} lost", where, {})


def _region_mark(kind: str, region: Region, export: Export) -> fastkml.Placemark:
    parts = shapely.MultiPolygon([(shell, holes) for shell, *holes in polygons_of(region, export)])
    geometry = fastkml.create_kml_geometry(parts)
    return _mark(
        region.name or kind, geometry, {"kind": kind}, fastkml.PolyStyle(color=_FILLS[kind])
    )


def _patch_mark(patch: Patch, export: Export) -> fastkml.Placemark:
    parts, colour = parts_of(patch, export), _FILLS[patch.kind]
    shape: Any = (
        shapely.MultiLineString(parts)
        if not patch.shape.area
        else shapely.MultiPolygon([(shell, holes) for shell, *holes in parts])
    )
    style = (
        fastkml.PolyStyle(color=colour)
        if patch.shape.area
        else fastkml.LineStyle(color=f"ff{colour[2:]}", width=3)
    )
    facts = {"kind": patch.kind, **patch.facts}
    return _mark(patch.vehicle or patch.survey, fastkml.create_kml_geometry(shape), facts, style)


def _mark(
    name: str, geometry: Any, facts: Mapping[str, Any], style: Any = None
) -> fastkml.Placemark:
    data = [
        fastkml.Data(name=key, value=str(fact).lower() if isinstance(fact, bool) else str(fact))
        for key, fact in facts.items()
        if fact is not None
    ]
    return fastkml.Placemark(
        name=xml_text(name),
        kml_geometry=geometry,
        extended_data=fastkml.ExtendedData(elements=data),
        styles=[fastkml.Style(styles=[style])] if style else None,
    )


def _geometry(points: Sequence[Sequence[float]], depth_m: float | None, export: Export) -> Any:
    altitude = () if depth_m is None else (export.altitude_m(depth_m),)
    places: Any = [(*export.place(point)[::-1], *altitude) for point in points]
    kind = fastkml.LineString if len(points) > 1 else fastkml.Point
    mode = AltitudeMode.clamp_to_ground if depth_m is None else AltitudeMode.absolute
    return kind(kml_coordinates=fastkml.Coordinates(coords=places), altitude_mode=mode)
