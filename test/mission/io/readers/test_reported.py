"""Kinds of file that users have reported as refused or misread."""

import json
import logging
import math

import openpyxl
import pytest
from click.testing import CliRunner

from amcts_ros.cli.main import amcts
from amcts_ros.mission import InputError, load_mission

FLEET = "vehicles: {count: 1, start: [0, 0], budget: {legs: 3}}\n"


@pytest.fixture
def load(tmp_path, caplog):
    def load_text(text, options=None, fleet=FLEET):
        caplog.set_level(logging.INFO)
        (tmp_path / "s.txt").write_text(text, encoding="utf-8")
        mission = f"format: 1\nsensors: {{file: s.txt, {options}}}\n{fleet}"
        (tmp_path / "m.yaml").write_text(mission, encoding="utf-8")
        return load_mission(tmp_path / ("s.txt" if options is None else "m.yaml"))

    return load_text


def each(mission, key):
    return [getattr(sensor, key) for sensor in mission.sensors]


def gap_m(mission):
    return math.dist(*((sensor.x, sensor.y) for sensor in mission.sensors[:2]))


def test_the_reported_files_give_their_right_results(reference_data):
    def load(name):
        return load_mission(reference_data / "reported" / name)

    assert gap_m(load("position-pairs.csv")) == pytest.approx(556, abs=1)
    assert each(load("two-depths.csv"), "depth_m") == [1510, 1505, 200]
    assert each(load("long-name.csv"), "id")[0] == "BASIN-NODE1-CTD"
    assert each(load("split-name.csv"), "id") == ["NRT-1", "NRT-2", "STH-1"]
    assert gap_m(load("aligned-text.txt")) == pytest.approx(1111, abs=1)
    assert each(load("chart-plotter.gpx"), "radius_m") == [50] * 3
    utm = load("utm-zones.csv")
    assert gap_m(utm) == pytest.approx(1305, abs=1)
    assert (utm.origin.latitude, utm.origin.longitude) == pytest.approx((43, -66), abs=0.01)
    for name, cause in (("two-sheets.xlsx", "which sheet"), ("swapped-axes.geojson", "swapped")):
        with pytest.raises(InputError, match=cause):
            load(name)


def test_the_one_complete_pair_of_columns_gives_the_positions(load, caplog):
    mission = load("id,Lat plan,Lon plan,Lat drop,Lon drop\nA,NA,NA,50,4\nB,51,5,50.01,4\n")
    assert gap_m(mission) == pytest.approx(1112, abs=1)
    assert "taken from 'Lat drop' and 'Lon drop'" in caplog.text
    with pytest.raises(InputError, match="could each be the latitude"):
        load("id,Lat plan,Lon plan,Lat drop,Lon drop\nA,50,,,4\nB,50.1,4,50.1,4\n")


@pytest.mark.parametrize(
    ("headings", "depth"),
    [
        ("Bottom depth,Mooring depth", 20),
        ("station_depth,instrument_depth", 20),
        ("upper depth,lower depth", None),
    ],
)
def test_of_two_depths_the_instruments_counts(headings, depth, load):
    assert each(load(f"x,y,{headings}\n0,0,30,20\n"), "depth_m") == [depth]


@pytest.mark.parametrize(
    ("table", "names"),
    [
        ("year,Ship name,Platform code,x,y\n1,Ada,P7,0,0\n1,Bo,P9,90,0", ["P7", "P9"]),
        ("Line,No,x,y\nE,1,0,0\nW,1,90,0", ["E-1", "W-1"]),
        ("number,site,x,y\n1,Bay,0,0\n2,Bay,90,0", ["Bay-1", "Bay-2"]),
        ("array,station,x,y\nN,A,0,0\nS,A,90,0", ["N-A", "S-A"]),
        ("array,station,x,y\nN,1,0,0\nN,2,90,0", ["1", "2"]),
    ],
)
def test_names_are_found_and_joined(table, names, load):
    assert each(load(table), "id") == names


def test_columns_that_are_partly_aligned_take_units_from_a_comment(load):
    mission = load("#ID   X Y  DEPTH\n#-    m m  ft\nA     0 0  100\nB   900 5  MM\n")
    assert each(mission, "depth_m") == [30.48, None]


@pytest.mark.parametrize(
    ("heading", "zone", "latitude"),
    [
        ("easting,northing,zone", "19T", 43.04),
        ("easting,northing,UTM zone", "19S", -47.27),
        ("easting,northing,zone,hemisphere", "19,S", -47.27),
        ("easting,northing,EPSG", "32619", 43.04),
        ("Easting (UTM 19N),Northing (UTM 19N),crew", "Ann", 43.04),
    ],
)
def test_utm_is_put_on_the_earth(heading, zone, latitude, load):
    origin = load(f"{heading}\n500000,4765000,{zone}\n").origin
    assert (origin.latitude, origin.longitude) == pytest.approx((latitude, -69), abs=0.01)


def test_zones_that_are_no_utm_or_ambiguous_are_not_guessed(load):
    assert load("x,y,zone\n0,0,1\n90,0,2\n").origin is None
    with pytest.raises(InputError, match="row 2: zone 19S could be south"):
        load("x,y,zone\n500000,4000000,19S\n")


def test_a_mission_that_is_written_in_one_zones_metres_stays_in_them(load):
    table, fleet = "x,y,zone\n743880,4765159,19N\n", FLEET.replace("0, 0", "743000, 4765000")
    assert each(load(table, "", fleet), "x") == [743880]
    with pytest.raises(InputError, match="UTM coordinates will not do"):
        load(table + "256119,4765159,20N\n", "", fleet)


def test_a_geometry_must_agree_with_its_own_properties(load):
    point = {"type": "Point", "coordinates": [4.1, 50.2]}
    text = json.dumps(
        {"type": "Feature", "geometry": point, "properties": {"lat": 50.2, "lon": -4.1}}
    )
    with pytest.raises(InputError, match="contradicts"):
        load(text)
    assert load(text, "columns: {latitude: none}").origin.longitude == 4.1


def test_the_sheet_of_tagged_animals_is_never_read_unasked(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["station", "position"])
    for row in (["animal", "Release lat", "Release lon"], ["F1", 44.4, -82.8]):
        (book["Fish"] if "Fish" in book else book.create_sheet("Fish")).append(row)
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(InputError, match="which sheet"):
        load_mission(tmp_path / "b.xlsx")


def test_priorities_in_words_are_graded_or_ignored(load):
    table = "x,y,Priority\n0,0,High\n90,0,low\n0,90,\n"
    assert each(load(table), "value") == [3, 1, 1]
    assert each(load(table.replace("low", "later")), "value") == [1, 1, 1]
    with pytest.raises(InputError, match="--column value=none"):
        load(table.replace("low", "2"))
    assert each(load(table.replace("low", "2"), "columns: {value: none}"), "value") == [1, 1, 1]


LOG = "id,x,y,Status,Recovered\nA,0,0,active,\nB,,,Lost,\nC,90,0,recovered,2020\nD,0,90,Active,NA\n"


@pytest.mark.parametrize(
    "rule",
    [
        "where: {status: active}",
        "where_not: {Status: [lost, recovered]}",
        "where: {recovered: }, where_not: {status: lost}",
    ],
)
def test_rows_are_filtered_before_they_are_read(rule, load):
    assert each(load(LOG, rule), "id") == ["A", "D"]


def test_init_writes_the_filter_that_the_warning_offers(load, tmp_path, caplog):
    load(LOG.replace("B,,,Lost,\n", ""))
    assert "--where 'Status!=recovered'" in caplog.text
    out = tmp_path / "new.yaml"
    words = ["init", str(tmp_path / "s.txt"), "--where", "Status!=recovered", "--out", str(out)]
    assert CliRunner().invoke(amcts, words).exit_code == 0
    assert each(load_mission(out), "id") == ["A", "D"]
