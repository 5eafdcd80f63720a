"""`amcts init`, `check` and `export`, as an operator uses them."""

import json
import logging
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pyproj
import pytest
import shapely
from click.testing import CliRunner

from amcts_ros.cli.main import amcts
from amcts_ros.mission.io.load import load_mission
from amcts_ros.sim.result import load_result

DOCS = Path(__file__).parents[2] / "docs"
MISSION = """\
format: 1
area: [[0, 0], [2000, 0], [2000, 1000], [0, 1000]]
keep_outs: {name: Reef, outline: [[400, 400], [800, 400], [800, 800], [400, 800]]}
sensors: [{id: near, x: 300, y: 150}, {id: walled, x: 600, y: 600}, {id: far, x: 1900, y: 900}]
vehicles: {count: 1, start: [100, 100], recovery: [900, 100], budget: {distance_m: 1500}}
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    shutil.copytree(DOCS / "sample", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run_line(line, status=0):
        outcome = CliRunner().invoke(amcts, shlex.split(line), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return run_line


def test_the_starters_exported_routes_pass_the_moorings(run):
    run("init moorings.csv --vehicles 3 --keep-out hazards.geojson --out survey.yaml")
    run("simulate survey.yaml --out plan")
    run("export plan")
    utm = pyproj.Proj(32619)
    files = [path.read_text().splitlines()[3:] for path in Path("plan/export").glob("*.waypoints")]
    routes = [[utm(*map(float, item.split("\t")[9:7:-1])) for item in items] for items in files]
    basin_3 = shapely.Point(utm(-(70 + 5.47 / 60), 43 + 5.52 / 60))
    assert shapely.MultiLineString(routes).distance(basin_3) < 50.3
    assert "--force" in run("export plan", status=2).stderr
    assert run("export plan/result.json -f gpx --force").stdout.strip().endswith("routes.gpx")


def test_the_starter_is_the_bare_files_mission_and_is_not_overwritten(run):
    run("init moorings.csv --out plans/m.yaml")
    starter, bare = load_mission("plans/m.yaml"), load_mission("moorings.csv")
    assert starter.sensors == bare.sensors
    assert starter.fleet[0].budget == bare.fleet[0].budget
    assert starter.fleet[0].recovery == pytest.approx(bare.fleet[0].recovery, abs=0.02)
    assert "--force" in run("init moorings.csv --out plans/m.yaml", status=2).stderr
    assert "input files" in run("init moorings.csv -o moorings.csv --force", status=2).stderr


def test_the_starter_keeps_a_choice_of_columns(run):
    Path("log: #1.csv").write_text("in_x,out_x,y\n100,200,0\n")
    run("init 'log: #1.csv' --column x=out_x --force")
    assert load_mission("mission.yaml").sensors[0].x == 200


def test_check_names_unreachable_sensors_and_still_passes(run):
    Path("m.yaml").write_text(MISSION)
    outcome = run("check m.yaml --json")
    report = json.loads(outcome.stdout)
    assert report["sensors"][0].items() >= {"id": "near", "x": 300, "y": 150}.items()
    assert [sensor["id"] for sensor in report["unreachable"]] == ["walled", "far"]
    assert "2 of 3 sensors are unreachable" in outcome.stderr
    assert report["link"]["missed_heartbeats"] == 3
    assert not Path("m.map.png").exists()
    assert report["mission_hash"] in run("check m.yaml --no-map").stdout
    assert (
        report["mission_hash"] == json.loads(run("simulate m.yaml --json").stdout)["mission_hash"]
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[100, 100]", "[-100, 100]", "start .* outside the area"),
        ("[900, 100]", "[500, 500]", "recovery point .* inside keep-out Reef"),
        ("1500", "700", "budget is only 700 m"),
    ],
)
def test_check_fails_a_mission_that_cannot_be_flown_but_draws_it(run, old, new, cause):
    Path("m.yaml").write_text(MISSION.replace(old, new))
    outcome = run("check m.yaml --json --map m.svg", status=2)
    assert re.search(cause, outcome.stderr)
    assert json.loads(outcome.stdout)["ok"] is False
    assert "Recovery" in Path("m.svg").read_text(encoding="utf-8")


def test_a_real_array_exports_at_its_place_on_earth(run, reference_data):
    path = reference_data / "sensors" / "glatos_drm.csv"
    run(f"simulate {shlex.quote(str(path))} --vehicles 6 --attrition 0.33 --out drm")
    run("export drm --format geojson")
    features = json.loads(Path("drm/export/routes.geojson").read_text())["features"]
    rows = {row[0]: row for row in (line.split(",") for line in path.read_text().splitlines())}
    utm = pyproj.Proj(32617)
    routes = {
        f["properties"]["name"]: shapely.LineString([utm(*p) for p in f["geometry"]["coordinates"]])
        for f in features
        if f["geometry"]["type"] == "LineString"
    }
    collected = [f["properties"] for f in features if f["properties"].get("collected")]
    assert len(collected) > 70
    for sensor in collected:
        _, latitude, longitude, _ = rows[sensor["name"]]
        true_place = shapely.Point(utm(float(longitude), float(latitude)))
        assert min(route.distance(true_place) for route in routes.values()) < 50.3


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a file name")
def test_a_file_whose_name_is_not_utf_8_flies_and_spoils_no_mission_file(run, monkeypatch):
    # pytest-xdist crashes on a captured log that holds such a name.
    monkeypatch.setattr(logging.getLogger("amcts_ros"), "propagate", False)
    latin_1 = os.fsdecode(b"Bj\xf6rn.csv")
    shutil.copy("moorings.csv", latin_1)
    run(f"check {latin_1} --map map.png")
    run(f"simulate {latin_1} --vehicles 2 --out plan")
    assert load_result("plan").mission.name == "Bj\ufffdrn"
    Path("mission.yaml").write_text(MISSION)
    assert "Rename" in run(f"init {latin_1} --force", status=2).stderr
    assert Path("mission.yaml").read_text() == MISSION
