"""Shapefiles and GeoPackages, through GDAL."""

import warnings
from typing import Any

import pyogrio
import shapely

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.content import Content
from amcts_ros.mission.io.readers.maps.geojson import FeatureReader
from amcts_ros.mission.io.readers.maps.layer import Layer
from amcts_ros.mission.limits import MAX_ROWS


def gis_layer(content: Content, wanted: str | None) -> Layer:
    """The features of the layer named `wanted`, or of all layers."""
    layer = Layer(str(content.path))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL warns of the measures that it drops.
            for path, name in _layers(content, wanted):
                _read(path, name, layer)
    except (RuntimeError, shapely.errors.ShapelyError, UnicodeError) as error:
        raise InputError(
            f"{content.path}: cannot be read ({error}). A shapefile needs its .shx, .dbf and .prj "
            "beside it, and GDAL takes no path with a ! in it."
        ) from None
    return layer


def _layers(content: Content, wanted: str | None) -> list[tuple[str, str]]:
    path = content.path.absolute()
    paths = [str(path)]
    if content.kind == "zip":
        paths = [f"/vsizip/{{{path}}}/{name}" for name in content.members_ending(".shp")]
        if not all(
            content.members[n].startswith(b"\0\0'\n") for n in content.members_ending(".shp")
        ):
            raise InputError(f"{content.path}: a .shp file in it is no shapefile")
    found = [(each, name) for each in paths for name, kind in pyogrio.list_layers(each) if kind]
    chosen = [(each, name) for each, name in found if wanted in (None, name)]
    if not chosen:
        names = ", ".join(name for _, name in found) or "none"
        raise InputError(f"{content.path}: there is no layer {wanted or ''!r}. It has: {names}.")
    return chosen


def _read(path: str, name: str, layer: Layer) -> None:
    about, _, geometries, columns = pyogrio.raw.read(
        path, layer=name, max_features=MAX_ROWS + 1, datetime_as_string=True
    )
    if len(geometries) > MAX_ROWS:
        raise layer.fault(name, f"over the limit of {MAX_ROWS:,} features. Clip it to the site.")
    shapes = shapely.from_wkb(geometries)
    if not about["crs"] and (abs(shapely.bounds(shapes)) > 360).any():
        raise layer.fault(name, "it is not in degrees, and names no system. Is its .prj missing?")
    reader = FeatureReader(layer, about["crs"])
    rows = zip(shapes, *(column.tolist() for column in columns), strict=True)
    for number, (geometry, *cells) in enumerate(rows, 1):
        feature: dict[str, Any] = {
            "type": "Feature",
            "geometry": geometry and shapely.geometry.mapping(geometry),
            # An empty number comes as NaN, which differs from itself.
            "properties": {k: v for k, v in zip(about["fields"], cells, strict=True) if v == v},
        }
        reader.read_feature(f"{name}, feature {number}", feature)
