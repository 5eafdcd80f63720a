"""KML 2.2 and GPX 1.1. In both, altitude counts up from mean sea level."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from amcts_ros.analysis.export.geojson import polygons_of
from amcts_ros.analysis.export.survey import Files, Survey
from amcts_ros.analysis.routes import route_colour

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FILLS = {"area": "20f0c890", "keep_out": "603e2fc6"}


def xml_text(text: str) -> str:
    """`text` without the control characters that XML has no way to hold."""
    return _NOT_IN_XML.sub("\ufffd", text)


def kml_files(survey: Survey) -> Files:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name=survey.result.mission.name)
    _add_routes(_add(document, "Folder", name="Routes"), survey)
    sensors = _add(document, "Folder", name="Sensors")
    for sensor in survey.result.mission.sensors:
        placemark = _add(sensors, "Placemark", name=sensor.id)
        _add_facts(placemark, survey.sensor_facts(sensor))
        _add_geometry(placemark, [(sensor.x, sensor.y)], sensor.depth_m, survey)
    if survey.regions():
        _add_regions(_add(document, "Folder", name="Area and keep-outs"), survey)
    return {"routes.kml": _serialise(root)}


def gpx_files(survey: Survey) -> Files:
    root = Element(
        "gpx", version="1.1", creator="amcts_ros", xmlns="http://www.topografix.com/GPX/1/1"
    )
    _add(root, "metadata", name=survey.result.mission.name)

    def add_point(
        parent: Element, tag: str, point: Sequence[float], depth_m: float | None, **texts: str
    ) -> None:
        latitude, longitude = survey.place(point)
        elevation = {} if depth_m is None else {"ele": f"{survey.altitude_m(depth_m):.3f}"}
        element = _add(parent, tag, **elevation, **texts)
        element.set("lat", f"{latitude:.8f}")
        element.set("lon", f"{-180 if longitude == 180 else longitude:.8f}")  # GPX stops short.

    for sensor in survey.result.mission.sensors:
        add_point(root, "wpt", (sensor.x, sensor.y), sensor.depth_m, name=sensor.id, type="sensor")
    for route in survey.routes:
        kind = "lost" if route.outcome.lost else "finished"
        element = _add(root, "rte", name=route.vehicle.id, type=kind)
        for point in route.points:
            hold = {"desc": f"hold {point.hold_s:g} s"} if point.hold_s else {}
            add_point(element, "rtept", point[:2], route.depth_m, **hold)
    return {"routes.gpx": _serialise(root)}


def _add(parent: Element, tag: str, /, **children: str) -> Element:
    element = SubElement(parent, tag)
    for child, text in children.items():
        SubElement(element, child).text = xml_text(text)
    return element


def _serialise(root: Element) -> bytes:
    ElementTree.indent(root, " ")
    text = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _add_routes(folder: Element, survey: Survey) -> None:
    for index, route in enumerate(survey.routes):
        placemark = _add(folder, "Placemark", name=route.vehicle.id)
        rgb = route_colour(index)
        colour = f"ff{rgb[5:7]}{rgb[3:5]}{rgb[1:3]}"  # KML's order is alpha, blue, green, red.
        _add(_add(placemark, "Style"), "LineStyle", color=colour, width="3")
        _add_facts(placemark, route.facts)
        _add_geometry(placemark, route.points, route.depth_m, survey)
        if route.outcome.lost:
            loss = _add(folder, "Placemark", name=f"{route.vehicle.id} lost")
            _add_geometry(loss, [route.outcome.last_pose], route.depth_m, survey)


def _add_facts(placemark: Element, facts: Mapping[str, Any]) -> None:
    data = _add(placemark, "ExtendedData")
    for name, fact in facts.items():
        if fact is not None:
            text = str(fact).lower() if isinstance(fact, bool) else str(fact)
            _add(data, "Data", value=text).set("name", name)


def _add_geometry(
    placemark: Element, points: Sequence[Sequence[float]], depth_m: float | None, survey: Survey
) -> None:
    altitude = "" if depth_m is None else f",{survey.altitude_m(depth_m):.3f}"
    places = (survey.place(point) for point in points)
    _add(
        placemark,
        "LineString" if len(points) > 1 else "Point",
        altitudeMode="clampToGround" if depth_m is None else "absolute",
        coordinates=" ".join(f"{east:.8f},{north:.8f}{altitude}" for north, east in places),
    )


def _add_regions(folder: Element, survey: Survey) -> None:
    for kind, region in survey.regions():
        placemark = _add(folder, "Placemark", name=region.name or kind)
        _add(_add(placemark, "Style"), "PolyStyle", color=_FILLS[kind])
        _add_facts(placemark, {"kind": kind})
        parts = _add(placemark, "MultiGeometry")
        for rings in polygons_of(region, survey):
            polygon = _add(parts, "Polygon")
            for index, ring in enumerate(rings):
                boundary = _add(polygon, "innerBoundaryIs" if index else "outerBoundaryIs")
                corners = " ".join(f"{east:.8f},{north:.8f}" for east, north in ring)
                _add(boundary, "LinearRing", coordinates=corners)
