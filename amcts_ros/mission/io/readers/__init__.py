"""The operator's own files: sensors from tables and map layers, and shapes from map layers."""

from pathlib import Path

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.places import ListedSensor, Shape
from amcts_ros.mission.io.readers.content import Content, decode, open_content
from amcts_ros.mission.io.readers.maps.geojson import geojson_layer
from amcts_ros.mission.io.readers.maps.layer import Layer
from amcts_ros.mission.io.readers.maps.markup import markup_layer
from amcts_ros.mission.io.readers.stations import tidy_sensors
from amcts_ros.mission.io.readers.tables.columns import COLUMN_ROLES
from amcts_ros.mission.io.readers.tables.delimited import delimited_table, has_table
from amcts_ros.mission.io.readers.tables.selection import Selection
from amcts_ros.mission.io.readers.tables.sensors import table_sensors
from amcts_ros.mission.io.readers.xml_tree import parse_xml

__all__ = ["COLUMN_ROLES", "Selection", "has_table", "read_lines", "read_sensors", "read_shapes"]


def read_sensors(content: Content, selection: Selection | None = None) -> list[ListedSensor]:
    """The sensors in a file, or in the selected part of it."""
    selection = selection or Selection()
    columns, sheet, source = selection.columns, selection.sheet, str(content.path)
    if _is_workbook(content):
        from amcts_ros.mission.io.readers.tables.workbook import workbook_table

        listed = table_sensors(workbook_table(content, columns, sheet), selection)
    elif _is_gis(content):
        listed = _layer(content, sheet).sensors(selection)
    elif sheet is not None:
        raise InputError(f"{source}: not an xlsx workbook, so it has no sheet {sheet!r}")
    elif content.kind == "text":
        listed = table_sensors(delimited_table(content, columns), selection)
    else:
        listed = _layer(content).sensors(selection)
    return tidy_sensors(listed, source)


def read_shapes(path: Path) -> list[Shape]:
    """The polygons in a map file."""
    return _layer(open_content(path)).polygons()


def read_lines(path: Path) -> list[Shape]:
    """The lines in a map file, such as cables, and the edges of its polygons, such as shores."""
    return _layer(open_content(path)).lines()


def _is_gis(content: Content) -> bool:
    if content.kind != "zip":
        return content.kind == "gis"
    return bool(content.members_ending(".shp")) and not content.members_ending(".kml")


def _is_workbook(content: Content) -> bool:
    return content.kind == "zip" and "xl/workbook.xml" in content.members


def _layer(content: Content, name: str | None = None) -> Layer:
    source = str(content.path)
    if content.kind == "text" or _is_workbook(content):
        raise InputError(
            f"{source}: polygons and lines are read from GeoJSON, KML, KMZ, GPX, shapefiles and "
            "GeoPackage; this is none of them"
        )
    if _is_gis(content):
        from amcts_ros.mission.io.readers.maps.gis import gis_layer

        return gis_layer(content, name)
    if content.kind == "json":
        return geojson_layer(content.json, source)
    text = content.text if content.kind == "xml" else decode(_main_kml(content), source)
    return markup_layer(parse_xml(text, source), source)


def _main_kml(content: Content) -> bytes:
    names = content.members_ending(".kml")
    if not names:
        raise InputError(
            f"{content.path}: this archive is not xlsx, KMZ or a shapefile. Unpack it, or save "
            "it as xlsx, CSV or GeoJSON."
        )
    outermost = [name for name in names if "/" not in name] or names
    if len(outermost) > 1:
        raise InputError(
            f"{content.path}: it holds several KML files ({', '.join(outermost[:5])}). Unpack it "
            "and name the one that you mean."
        )
    return content.members[outermost[0]]
