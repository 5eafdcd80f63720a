import csv
import json
import math
import re
from itertools import pairwise

import fastkml
import geojson
import gpxpy
import numpy as np
import openpyxl
import pyproj
import pytest
import shapely
from fastkml.utils import find_all
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mav

from amcts_ros.analysis.export import export_routes
from amcts_ros.analysis.routes import route_points
from amcts_ros.core.geodesy import Origin
from amcts_ros.drivers.autopilots.moos.grid import utm_zone
from amcts_ros.mission import InputError
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.schema import validate_mission
from amcts_ros.roadmap.dubins import pose_at
from amcts_ros.sim import simulate

NAMES = ["=1+1", "007", 'Bøje <b> & "co"', "@home"]
SPOTS = [(400, 0), (400, 500), (-300, 400), (-350, -200)]
LAKE, DATE_LINE = (45.9, -83.65), (-17.0, 179.999)


@pytest.fixture(scope="module")
def result():
    """In metres only. `hugin` reads all four sensors; `munin` is lost on deck."""
    vehicle = {"start": (0, 0), "recovery": (0, -50), "budget": {"distance_m": 5000}}
    sensors = [{"id": n, "x": x, "y": y} for n, (x, y) in zip(NAMES, SPOTS, strict=True)]
    sensors[1] |= {"dwell_s": 90, "depth_m": 35}
    document = {
        "area": [{"outline": [(-600, -600), (-600, 800), (700, 800), (700, -600)]}],
        "keep_outs": [{"name": "Rock\x07", "outline": [(50, 150), (250, 150), (150, 350)]}],
        "sensors": sensors,
        "vehicles": [{"id": name, "depth_m": 20, **vehicle} for name in ("hugin", "munin")],
        "planner": {"algorithm": "a-mcts"},
    }
    flown = simulate(validate_mission(document, "test"), fail="munin@0")
    assert flown.coverage == 1
    return flown


@pytest.fixture(scope="module", params=[LAKE, DATE_LINE], ids=["lake", "date line"])
def site(request):
    return request.param


@pytest.fixture(scope="module")
def folder(result, site, tmp_path_factory):
    path = tmp_path_factory.mktemp("export")
    export_routes(result, path, origin=site, turn_step_deg=15)
    return path


@pytest.fixture
def assert_is_the_route(result, site):
    projection = pyproj.Proj(proj="aeqd", lat_0=site[0], lon_0=site[1], ellps="WGS84")
    expected = np.array(route_points(result.vehicles[0]))[:, :2]

    def check(places):
        points = [projection(longitude, latitude) for latitude, longitude in places]
        assert np.array(points) == pytest.approx(expected, abs=0.02)

    return check


@pytest.mark.parametrize("radius", [5.0, 20.0, 400.0])
def test_points_follow_the_turns_closely_and_are_not_crowded(result, radius):
    leg = (
        result.vehicles[0]
        .legs[0]
        .model_copy(
            update={
                "turn_radius_m": radius,
                "turns": (1, 0, -1),
                "lengths_m": (5 * radius, 2.5e3, 0.05),
            }
        )
    )
    points = route_points(result.vehicles[0].model_copy(update={"legs": (leg,)}))
    line = shapely.LineString([point[:2] for point in points])
    truth = [pose_at(leg.curve, along)[:2] for along in np.linspace(0, 5 * radius + 2500, 3000)]
    assert shapely.distance(line, shapely.points(truth)).max() < 0.3
    for first, second in pairwise(points):
        assert 0.15 < math.dist(first[:2], second[:2]) <= 1000
        assert abs(math.remainder(second.yaw - first.yaw, math.tau)) <= math.radians(15.01)


def test_pymavlink_reads_the_wpl_with_depth_below_home(folder, assert_is_the_route):
    loader = mavwp.MAVWPLoader()
    loader.load(str(folder / "hugin.waypoints"))
    home, *items = (loader.wp(n) for n in range(loader.count()))
    speeds, points = items[::2], items[1::2]
    assert (home.frame, home.x, home.y, home.z) == (
        mav.MAV_FRAME_GLOBAL,
        points[0].x,
        points[0].y,
        0,
    )
    assert {(item.command, item.param2) for item in speeds} == {(mav.MAV_CMD_DO_CHANGE_SPEED, 1.5)}
    assert "\tWPNAV_SPEED\t150\t" in (folder / "hugin.params").read_text()
    assert {(point.command, point.frame, point.z) for point in points} == {
        (mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, -20)
    }
    assert [point.param1 for point in points if point.param1] == [90]
    assert_is_the_route([(point.x, point.y) for point in points])


def test_the_plan_has_the_route_and_the_fence(folder, assert_is_the_route):
    plan = json.loads((folder / "hugin.plan").read_text())
    mission = plan["mission"]
    assert (plan["fileType"], plan["version"], mission["version"]) == ("Plan", 1, 2)
    assert mission["firmwareType"] == mav.MAV_AUTOPILOT_ARDUPILOTMEGA
    assert mission["vehicleType"] == mav.MAV_TYPE_SUBMARINE
    assert [item["doJumpId"] for item in mission["items"]][:3] == [1, 2, 3]
    points = mission["items"][1::2]
    assert {(item["frame"], item["Altitude"], item["params"][6]) for item in points} == {
        (3, -20, -20)
    }
    assert_is_the_route([item["params"][4:6] for item in points])
    fences = [(f["inclusion"], len(f["polygon"])) for f in plan["geoFence"]["polygons"]]
    assert fences == [(True, 4), (False, 3)]


def test_geojson_is_valid_flat_and_cut_at_the_date_line(folder, site, assert_is_the_route):
    text = (folder / "routes.geojson").read_text(encoding="utf-8")
    assert geojson.loads(text).is_valid
    features = {
        (f["properties"]["kind"], f["properties"]["name"]): f for f in json.loads(text)["features"]
    }
    shapes = {key: shapely.geometry.shape(feature["geometry"]) for key, feature in features.items()}
    assert [name for kind, name in features if kind == "sensor"] == NAMES
    assert features["route", "hugin"]["properties"]["depth_m"] == 20
    assert ("loss", "munin") in features
    parts = shapely.get_parts(list(shapes.values()))
    assert all(not part.has_z and part.bounds[2] - part.bounds[0] < 1 for part in parts)
    area = shapely.get_parts(shapes["area", ""])
    assert len(area) == 1 + (site == DATE_LINE)
    assert all(part.exterior.is_ccw for part in area)
    assert shapes["area", ""].covers(shapes["route", "hugin"])
    corners = shapely.get_coordinates(shapes["route", "hugin"])
    assert_is_the_route([(north, east) for east, north in corners if abs(east) != 180])


def test_kml_fits_its_schema_with_depth_below_sea_level(folder, assert_is_the_route):
    document = fastkml.KML.parse(folder / "routes.kml", validate=True)
    marks = {mark.name: mark for mark in find_all(document, of_type=fastkml.Placemark)}
    assert set(NAMES) < set(marks)
    assert marks["007"].geometry.z == -35
    assert marks["hugin"].kml_geometry.altitude_mode.value == "absolute"
    assert {z for _, _, z in marks["hugin"].geometry.coords} == {-20}
    assert_is_the_route([(y, x) for x, y, _ in marks["hugin"].geometry.coords])


def test_gpx_has_the_sensors_and_routes(folder, assert_is_the_route):
    document = gpxpy.parse((folder / "routes.gpx").read_text(encoding="utf-8"))
    assert [point.name for point in document.waypoints] == NAMES
    points = document.routes[0].points
    assert {point.elevation for point in points} == {-20}
    assert_is_the_route([(point.latitude, point.longitude) for point in points])


def test_tables_hold_true_headings_and_names_as_text(folder, assert_is_the_route):
    routes, sensors = (
        list(csv.DictReader((folder / name).read_text(encoding="utf-8-sig").splitlines()))
        for name in ("routes.csv", "sensors.csv")
    )
    rows = [row for row in routes if row["vehicle"] == "hugin"]
    places = [(float(row["latitude"]), float(row["longitude"])) for row in rows]
    assert_is_the_route(places)
    steps = [pyproj.Geod(ellps="WGS84").inv(*a[::-1], *b[::-1]) for a, b in pairwise(places)]
    longest = int(np.argmax([step[2] for step in steps]))
    assert float(rows[longest]["heading_deg"]) == pytest.approx(steps[longest][0] % 360, abs=1.5)
    assert [row["id"] for row in sensors] == ["'=1+1", "007", NAMES[2], "'@home"]
    cells = openpyxl.load_workbook(folder / "routes.xlsx")["sensors"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


@pytest.mark.parametrize("name", ["sensors.csv", "routes.kml", "routes.gpx"])
def test_exported_sensors_load_again(folder, name):
    sensors = {sensor.id: sensor for sensor in load_mission(folder / name).sensors}
    assert set(NAMES) <= set(sensors)
    assert sensors["007"].depth_m == 35


def moos_points(path):
    lists = re.findall(r"pts=\{(.*)\}", path.read_text().replace("\\\n", ""))
    return np.array([pair.split(",") for text in lists for pair in text.split(":")], float)


def test_moos_points_are_utm_offsets_from_the_datum(folder, site, assert_is_the_route):
    text = (folder / "hugin.bhv").read_text()
    utm = pyproj.Proj(32617 if site == LAKE else 32760)
    grid = moos_points(folder / "hugin.bhv") + utm(*site[::-1])
    assert_is_the_route([utm(x, y, inverse=True)[::-1] for x, y in grid])
    kinds = re.findall(r"Behavior = BHV_(\w+)", text)
    assert kinds[:4] == ["Waypoint", "StationKeep", "Waypoint", "ConstantDepth"]
    assert "depth = 20\n  condition = AMCTS_STAGE < 3\n  duration = no-time-limit" in text
    assert "duration = 90\n" in text


def test_moos_takes_another_grid_and_datum_and_keeps_its_lines_short(result, tmp_path):
    options = {"moos_grid": "enu", "moos_origin": (0.001, 0), "turn_step_deg": 1}
    (path,) = export_routes(result, tmp_path, formats=["moos"], origin=(0, 0), **options)
    expected = np.array(route_points(result.vehicles[0], turn_step_deg=1))[:, :2] - (0, 110.574)
    assert moos_points(path) == pytest.approx(expected, abs=0.02)
    assert max(map(len, path.read_text().splitlines())) < 5000 < len(path.read_text())


@pytest.mark.parametrize(
    ("north", "east", "zone"), [(60, 5, 32), (79, 11.9, 33), (79, 8, 31), (0, 180, 1)]
)
def test_utm_zones_have_their_exceptions(north, east, zone):
    assert utm_zone(Origin(latitude=north, longitude=east)) == zone


def test_a_lakes_surface_raises_absolute_altitudes_only(result, tmp_path):
    export_routes(result, tmp_path, origin=LAKE, surface_m=176, formats=["gpx", "plan"])
    assert "<ele>156.0</ele>" in (tmp_path / "routes.gpx").read_text(encoding="utf-8")
    mission = json.loads((tmp_path / "hugin.plan").read_text())["mission"]
    assert (mission["plannedHomePosition"][2], mission["items"][1]["Altitude"]) == (176, -20)


def test_without_an_origin_only_metres_go_out_and_omissions_are_named(result, tmp_path, caplog):
    names = {path.name for path in export_routes(result, tmp_path)}
    sheets = {"dive-sheets.html", "dive-sheets.csv"}
    assert names == {"routes.csv", "sensors.csv", "routes.xlsx", "hugin.bhv", *sheets}
    for warning in ("--origin", "munin: lost in this run", "munin: no leg was flown"):
        assert warning in caplog.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"formats": ["wpl"]}, "no place on Earth"),
        ({"formats": ["geojsn"]}, "Did you mean 'geojson'"),
        ({"vehicles": ["hugn"]}, "Did you mean 'hugin'"),
        ({"origin": (95, 0)}, "outside -90 to 90"),
        ({"origin": (86, 0)}, "--moos-grid enu"),
        ({"formats": ["csv"]}, "already holds sensors.csv"),
    ],
)
def test_a_refused_export_writes_and_loses_nothing(result, tmp_path, options, cause):
    (tmp_path / "sensors.csv").write_text("mine")
    with pytest.raises(InputError, match=cause):
        export_routes(result, tmp_path, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
