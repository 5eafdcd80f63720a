import io
import json
import zipfile

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission import InputError, limits
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.io.site import Site


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{body}</Document></kml>'


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(f"{name}.kml", data)
    return buffer.getvalue()


KML = kml(
    "<Folder><Placemark><name>Øy &amp; co</name><ExtendedData><Data name='Value'><value>3</value>"
    "</Data></ExtendedData><Point><coordinates>-4.125, 50.25, -20</coordinates></Point></Placemark>"
    "</Folder><Placemark><name>B</name><Point><coordinates>-4.15,50.26</coordinates></Point>"
    "</Placemark>"
)
TO_UTM = pyproj.Transformer.from_crs(4326, 32630, always_xy=True).transform
SAME = {
    "GeoJSON": collection(
        feature("Point", [-4.125, 50.25, -20], name="Øy & co", value=3),
        feature("MultiPoint", [[355.85, 50.26]], Name="B"),
    ),
    "GeoJSON in UTM": collection(
        feature("Point", TO_UTM(-4.125, 50.25), id="Øy & co", value="3", depth=20),
        feature("Point", TO_UTM(-4.15, 50.26), id="B", value=None),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32630"}},
    ),
    "KML": KML,
    "KML in Latin-1": ('\n<?xml version="1.0" encoding="ISO-8859-1"?>' + KML).encode("latin-1"),
    "KMZ": zipped(doc=KML),
    "GPX": '<gpx><wpt lat="50.25" lon="-4.125"><name>Øy &amp; co</name><extensions><g:Depth>20'
    '</g:Depth><value>3</value></extensions></wpt><wpt lon="-4.15" lat="50.26"><name>B</name></wpt>'
    "</gpx>",
}


@pytest.fixture
def save(tmp_path):
    def save_data(data, name="layer.csv"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return save_data


@pytest.mark.parametrize("form", SAME)
def test_a_layer_gives_the_same_sensors_as_a_table_whatever_its_name(form, save):
    table = save("id,lon,lat,value,depth\nØy & co,-4.125,50.25,3,20\nB,-4.15,50.26,,", "table")
    assert load_mission(save(SAME[form])).sensors == load_mission(table).sensors


def write_gis(path, geometries, **columns):
    values = [np.array(column) for column in columns.values()]
    options = {"geometry_type": geometries[0].geom_type, "crs": "EPSG:32630"}
    pyogrio.raw.write(path, shapely.to_wkb(geometries), values, list(columns), **options)
    return path


@pytest.mark.parametrize("name", ["s.shp", "s.shp.zip", "s.gpkg"])
def test_shapefiles_and_geopackages_give_the_same_sensors(name, save, tmp_path):
    points = shapely.points([TO_UTM(-4.125, 50.25), TO_UTM(-4.15, 50.26)])
    path = write_gis(
        tmp_path / name, points, name=["Øy & co", "B"], value=[3, np.nan], depth=[20, np.nan]
    )
    assert load_mission(path).sensors == load_mission(save(KML)).sensors


def test_lines_and_polygons_come_from_files_or_are_written_out(save, tmp_path):
    site = Site(tmp_path, Origin(latitude=50.25, longitude=-4.125))
    ends = [TO_UTM(-4.125, 50.25), TO_UTM(-4.125, 50.26)]
    write_gis(tmp_path / "cable.gpkg", [shapely.LineString(ends)])
    write_gis(tmp_path / "rock.shp", [shapely.Point(ends[0]).buffer(100)])
    save('<gpx><rte><rtept lat="50.25" lon="-4.125"/><rtept lat="50.26" lon="-4.125"/></rte>'
         '<wpt lat="50" lon="-4"/></gpx>', "c.gpx")  # fmt: skip
    written = [[0, 0], {"lat": 50.26, "lon": -4.125}]
    for line in site.lines(["cable.gpkg", "c.gpx", written]):
        assert np.allclose(line, [(0, 0), (0, 1112.3)], atol=0.1)
    shore = site.line("rock.shp")
    assert shore == (*site.ring("rock.shp"), shore[0])


ENTITIES = '<!DOCTYPE kml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>' + kml("&b;")
REFUSED = {
    r"feature 1 \(A\): latitude 120 .*swapped": collection(feature("Point", [30, 120], name="A")),
    "feature 1: it has no geometry": collection({"type": "Feature", "geometry": None}),
    "feature 1: the coordinates .* not numbers": collection(feature("Point", ["a", None])),
    "no points in it, only an open line": collection(feature("LineString", [[0, 0], [1, 1]])),
    "unknown crs": collection(feature("Point", [0, 0]), crs="local grid"),
    "line 1: not valid JSON": collection(feature("Point", [0, 0]))[:-5],
    "nested more deeply": '{"type": ' + "[" * 100_000,
    r"line 2 \(B\): expected longitude,latitude": KML.replace("-4.15,50.26", "-4,15,50,26"),
    "line 2: not valid XML": KML[:-9],
    "neither KML nor GPX": "<html></html>",
    "declares entities": ENTITIES,
    "entities, which can expand": zipped(doc=ENTITIES.encode("utf-16")),
    "64 levels of nesting": kml("<Folder>" * 100_000),
    "several KML files": zipped(a=KML, b=KML),
    "line 1: lat or lon is missing": '<gpx><wpt lat="50"/></gpx>',
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_layer_is_refused_with_file_place_and_cause(cause, save):
    with pytest.raises(InputError, match=f"layer.csv.*{cause}"):
        load_mission(save(REFUSED[cause]))


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_FILE_BYTES"])
def test_a_file_past_a_size_limit_is_refused(limit, save, monkeypatch):
    path = save(zipped(doc=KML + " " * 2**21))
    assert len(load_mission(path).sensors) == 2
    monkeypatch.setattr(limits, limit, 2**20 if "UNPACKED" in limit else 1000)
    with pytest.raises(InputError, match="limit"):
        load_mission(path)


def test_what_is_not_a_point_is_reported(save, caplog):
    line = feature("LineString", [[0, 0], [1, 1]], name="Cable")
    load_mission(save(collection(feature("Point", [0, 0]), line)))
    assert "not an open line (feature 2 (Cable))" in caplog.text


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def ring_markup(tag, ring):
    text = "\n".join(f"{x},{y},0" for x, y in ring)
    return f"<{tag}><LinearRing><coordinates>{text}</coordinates></LinearRing></{tag}>"


OUTLINE, HOLE = box(179.5, 70, -179.5, 70.1), box(179.9, 70.04, -179.9, 70.06)
ISLET = box(179.5, 70.2, 179.6, 70.21)
CHARTS = {
    "GeoJSON": collection(feature("MultiPolygon", [[OUTLINE, HOLE], [ISLET]], name="Bank")),
    "KML": kml(
        "<Placemark><name>Bank</name><MultiGeometry><Polygon>"
        + ring_markup("outerBoundaryIs", OUTLINE)
        + ring_markup("innerBoundaryIs", HOLE)
        + f"</Polygon><Polygon>{ring_markup('outerBoundaryIs', ISLET)}</Polygon>"
        + "</MultiGeometry></Placemark>"
    ),
}


@pytest.mark.parametrize("form", CHARTS)
def test_polygons_keep_their_parts_holes_and_long_edges_across_180_degrees(form, save):
    save(CHARTS[form], "chart")
    mission = load_mission(
        save(
            "format: 1\narea: chart\nsensors: {count: 3}\n"
            "vehicles: {count: 1, start: {lat: 70.01, lon: 180}, budget: {legs: 1}}"
        )
    )
    assert [region.name for region in mission.area] == ["Bank", "Bank"]
    area = shapely.MultiPolygon([(region.outline, region.holes) for region in mission.area])
    frame = LocalFrame(mission.origin)
    # 1 m either side of the southern edge, which a straight chord would miss by 78 m.
    inside = [(70.00001, 180), (70.205, 179.55), (70.05, -179.7)]
    outside = [(69.99999, 180), (70.05, 180), (70.15, 179.55)]
    assert all(shapely.contains_xy(area, *frame.to_local(*place)) for place in inside)
    assert not any(shapely.contains_xy(area, *frame.to_local(*place)) for place in outside)
