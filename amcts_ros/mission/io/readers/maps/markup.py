"""KML and GPX.

GDAL reads both, but silently takes the decimal comma of `lat="50,25"` for 50, drops a waypoint's
extensions and untyped SimpleData, and puts placemarks in another order.
"""

import logging
import re
from xml.etree.ElementTree import Element

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.maps.layer import Layer
from amcts_ros.mission.io.readers.xml_tree import LINE_ATTRIBUTE

_log = logging.getLogger(__name__)

_KML_ROOTS = ("kml", "Document", "Folder", "Placemark")
_KML_UNREAD = ("NetworkLink", "GroundOverlay", "Track", "Model")


def markup_layer(root: Element, source: str) -> Layer:
    layer = Layer(source)
    if root.tag == "gpx":
        _read_gpx(root, layer)
    elif root.tag in _KML_ROOTS:
        for placemark in root.iter("Placemark"):
            _read_placemark(placemark, layer)
        layer.others += [f"a {e.tag} ({_place(e)})" for e in root.iter() if e.tag in _KML_UNREAD]
    else:
        raise InputError(
            f"{source}: XML that begins with <{root.tag}> is neither KML nor GPX. Save it as one "
            "of those, or as CSV."
        )
    return layer


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _place(element: Element) -> str:
    name = _text(element, "name")[:40]
    return f"line {element.get(LINE_ATTRIBUTE)}" + (f" ({name})" if name else "")


def _read_placemark(placemark: Element, layer: Layer) -> None:
    place, name = _place(placemark), _text(placemark, "name")
    properties = {data.get("name", ""): _text(data, "value") for data in placemark.iter("Data")}
    properties |= {data.get("name", ""): _text(data, ".") for data in placemark.iter("SimpleData")}
    if name:
        properties = {key: text for key, text in properties.items() if key.lower() != "id"}
        properties["id"] = name

    def tuples(element: Element) -> list[list[str]]:
        text = re.sub(r" ?, ?", ",", " ".join(_text(element, "coordinates").split()))
        found = [numbers.rstrip(",").split(",") for numbers in text.split()]
        if not found or any(len(numbers) not in (2, 3) for numbers in found):
            raise layer.fault(
                place,
                f"expected longitude,latitude with decimal points, but found {text!r:.60}",
            )
        return found

    geometries = _geometries(placemark)
    if not geometries:
        raise layer.fault(place, "the placemark has no position. Give it one, or delete it.")
    for geometry in geometries:
        if geometry.tag == "Point":
            for numbers in tuples(geometry):
                layer.add_point(place, numbers, properties)
        elif geometry.tag == "Polygon":
            outlines = geometry.findall("outerBoundaryIs/LinearRing")
            if len(outlines) != 1:
                raise layer.fault(place, "a Polygon needs one outerBoundaryIs with a LinearRing")
            rings = outlines + geometry.findall("innerBoundaryIs/LinearRing")
            layer.add_polygon(place, name, [tuples(ring) for ring in rings])
        elif geometry.tag in ("LineString", "LinearRing"):
            layer.add_line(place, name, tuples(geometry))


def _geometries(parent: Element) -> list[Element]:
    found = []
    for child in parent:
        if child.tag in ("MultiGeometry", "MultiTrack"):
            found += _geometries(child)
        elif child.tag in ("Point", "Polygon", "LineString", "LinearRing", *_KML_UNREAD):
            found.append(child)
    return found


def _read_gpx(root: Element, layer: Layer) -> None:
    points, lines = root.findall("wpt"), ["rte", "trk"]
    if not points and root.find("rte/rtept") is not None:
        _log.info("%s has no waypoints, so the points of its routes are the sensors", layer.source)
        points, lines = root.findall("rte/rtept"), ["trk"]
    for point in points:
        extensions = point.iterfind("extensions//*")
        properties = {leaf.tag: _text(leaf, ".") for leaf in extensions if len(leaf) == 0}
        numbers = [*_gpx_numbers(point), _text(point, "ele").replace(",", ".") or "0"]
        if not all(numbers):
            raise layer.fault(
                _place(point), "lat or lon is missing. Fill it in, or delete the point."
            )
        layer.add_point(_place(point), numbers, properties | {"id": _text(point, "name")})
    for path in (element for element in root if element.tag in lines):
        for part in path.findall("trkseg") or [path]:
            stops = [each for each in part if each.tag in ("rtept", "trkpt")]
            if all(each.get("lon") and each.get("lat") for each in stops) and len(stops) > 1:
                layer.add_line(_place(path), _text(path, "name"), list(map(_gpx_numbers, stops)))
            else:
                layer.others.append(f"an incomplete route or track ({_place(path)})")


def _gpx_numbers(point: Element) -> list[str]:
    return [point.get(axis, "").replace(",", ".") for axis in ("lon", "lat")]
