"""GeoJSON (RFC 7946), and the `crs` member that older GIS exports still carry.

GDAL reads GeoJSON too, but drops coordinates in quotes, and takes an unknown `crs` for WGS 84.
"""

import logging
import re
from typing import Any

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.maps.layer import Layer
from amcts_ros.mission.io.readers.tables.quantities import Exact

_log = logging.getLogger(__name__)

_SINGLE_KINDS = ("point", "linestring", "polygon")


def geojson_layer(document: Any, source: str) -> Layer:
    features = document
    if isinstance(document, dict):
        features = (
            document.get("features") if _kind(document) == "featurecollection" else [document]
        )
    if not isinstance(features, list) or not all(map(_kind, features)):
        raise InputError(f"{source}: JSON, but not GeoJSON: expected features, each with a type")
    reader = FeatureReader(Layer(source), _stated_crs(document))
    for number, feature in enumerate(features, 1):
        reader.read_feature(f"feature {number}", feature)
    return reader.layer


class FeatureReader:
    """Adds GeoJSON features to `layer`. `crs` names their system, if it is not WGS 84."""

    def __init__(self, layer: Layer, crs: str | None) -> None:
        self.layer, self._transformer = layer, _transformer(crs, layer.source)

    def read_feature(self, place: str, feature: dict[str, Any]) -> None:
        given = feature.get("properties")
        given = {**(given if isinstance(given, dict) else {}), "feature id": feature.get("id")}
        properties = {key: _text(value) for key, value in given.items() if value is not None}
        name = next((v for k, v in properties.items() if k.lower() in ("name", "title", "id")), "")
        place += f" ({name[:40]})" if name else ""
        geometry = feature.get("geometry") if _kind(feature) == "feature" else feature
        self._read_geometry(geometry, place, name, properties)

    def _read_geometry(self, geometry: Any, place: str, name: str, given: dict[str, str]) -> None:
        kind = _kind(geometry)
        if kind == "geometrycollection":
            for member in self._list(geometry.get("geometries"), place):
                self._read_geometry(member, place, name, given)
            return
        single = kind.removeprefix("multi")
        if single not in _SINGLE_KINDS:
            cause = f"{geometry['type']!r:.40} is not a geometry" if kind else "it has no geometry"
            raise self.layer.fault(place, f"{cause}. Give it a position, or delete it.")
        coordinates = self._list(geometry.get("coordinates"), place)
        for part in [coordinates] if kind == single else coordinates:
            if single == "point":
                self.layer.add_point(place, self._in_degrees([part], place)[0], given)
            elif single == "linestring":
                self.layer.add_line(place, name, self._in_degrees(part, place))
            else:
                rings = [self._in_degrees(ring, place) for ring in self._list(part, place)]
                self.layer.add_polygon(place, name, rings)

    def _list(self, value: Any, place: str) -> list[Any]:
        if not isinstance(value, list | tuple) or not value:
            raise self.layer.fault(
                place, f"expected a list of coordinates, but found {value!r:.40}"
            )
        return list(value)

    def _in_degrees(self, points: Any, place: str) -> list[Any]:
        if self._transformer is None:
            return self._list(points, place)
        try:
            return [[*self._transformer.transform(*map(float, p[:2])), *p[2:]] for p in points]
        except (TypeError, ValueError, KeyError, OverflowError):
            raise self.layer.fault(place, "the coordinates are not pairs of numbers") from None


def _kind(node: Any) -> str:
    return str(node.get("type") or "").lower() if isinstance(node, dict) else ""


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return Exact(repr(value).removesuffix(".0"))
    # JSON can spell half a surrogate pair, which no file or terminal could then take.
    return str(value).strip().encode(errors="replace").decode()


def _stated_crs(document: Any) -> str | None:
    crs = document.get("crs") if isinstance(document, dict) else None
    if not crs or re.search(r"CRS:?84|\b4326\b", str(crs)):
        return None
    code = re.search(r"EPSG\W+(?:[\d.]+[:/])?(\d{4,6})\b", str(crs), re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else repr(crs)


def _transformer(crs: str | None, source: str) -> Any:
    """From `crs` to longitude and latitude; None if the file has those already."""
    if crs in (None, "EPSG:4326"):
        return None
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{source}: unknown crs {crs:.100}. Export it in WGS 84.") from None
    _log.info("%s: converted from %.60s to WGS 84", source, crs)
    return transformer
