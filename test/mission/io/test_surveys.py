import json
import re
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from click.testing import CliRunner

from amcts_ros.analysis.export import export_routes
from amcts_ros.analysis.preflight import check_mission
from amcts_ros.cli.main import amcts
from amcts_ros.core.errors import InputError
from amcts_ros.mission import load_mission
from amcts_ros.roadmap.surveys.ground import ground_of, shares
from amcts_ros.sim.result import load_result

ORIGIN = "origin: {latitude: 59, longitude: 10}\n"
FLEET = """vehicles: {count: 2, start: {lat: 59, lon: 10}, recovery: start, risk: 0}
vehicle_defaults: {budget: {distance_m: %d}}
"""
SQUARE = "[[0, 0], [1000, 0], [1000, 1000], [0, 1000]]"


@pytest.fixture
def load(tmp_path):
    def load(surveys, head=ORIGIN, distance_m=20_000):
        path = tmp_path / "mission.yaml"
        path.write_text(f"format: 1\n{head}surveys: [{surveys}]\n{FLEET % distance_m}")
        return load_mission(path)

    return load


def write_prior(path, values):
    """Cells of 0.01° east by 0.005° north, whose south-west corner is the origin."""
    place = rasterio.Affine(0.01, 0, 10, 0, -0.005, 59 + 0.005 * len(values))
    shape = {"height": len(values), "width": len(values[0]), "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", crs="EPSG:4326", transform=place, **shape) as file:
        file.write(np.array([values], "float32"))


def test_the_example_of_the_manual_loads(tmp_path):
    page = (Path(__file__).parents[3] / "docs/surveys.md").read_text(encoding="utf-8")
    (tmp_path / "bay.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    mission = load_mission(tmp_path / "bay.yaml")
    assert (mission.sensors, ground_of(mission.surveys[0]).area) == ((), 5_460_000)


def test_outlines_and_lines_come_from_gis_files_which_also_place_the_origin(tmp_path, load):
    bay = shapely.box(10, 59, 10.02, 59.01) - shapely.box(10.005, 59.002, 10.015, 59.007)
    (tmp_path / "bay.geojson").write_text(shapely.to_geojson(bay))
    (tmp_path / "cable.geojson").write_text(
        shapely.to_geojson(shapely.LineString([(10, 59), (10, 58.99)]))
    )
    mission = load(
        "{id: a, outline: bay.geojson, swath_m: 90}, {id: b, line: cable.geojson, swath_m: 50}",
        head="",
    )
    area, line = map(ground_of, mission.surveys)
    assert mission.origin.latitude == pytest.approx(59, abs=0.01)
    assert (area.area, line.length) == pytest.approx((0.75 * 1149 * 1114, 1114), rel=0.002)


def test_a_prior_is_read_from_a_raster_and_travels_with_the_mission(tmp_path, load):
    write_prior(tmp_path / "prior.tif", [[0, 0, 0], [0, 0, 0], [0, 5e-7, 5e-7], [0, 0, 0]])
    mission = load(f"{{id: a, outline: {SQUARE}, swath_m: 100, prior: prior.tif}}")
    halves = shapely.box([500, 0], [0, 500], 1000, 1000)
    assert (shares(mission.surveys[0], halves) > 0.85).all()
    (tmp_path / "prior.tif").unlink()
    (tmp_path / "resolved.json").write_text(mission.model_dump_json())
    assert load_mission(tmp_path / "resolved.json") == mission


@pytest.mark.parametrize(
    ("values", "cause"), [([[0, 0], [0, 0]], "0 or blank"), ([[1, 1], [-9, 1]], "never below 0")]
)
def test_a_prior_that_is_no_probability_is_refused(tmp_path, load, values, cause):
    write_prior(tmp_path / "prior.tif", values)
    with pytest.raises(InputError, match=cause):
        load(f"{{id: a, outline: {SQUARE}, swath_m: 100, prior: prior.tif}}")


def test_check_warns_of_a_cross_current_and_of_ground_that_no_lane_sees(load):
    def warnings(heading_deg, head):
        survey = f"{{id: a, outline: {SQUARE}, swath_m: 100, heading_deg: {heading_deg}}}"
        return " ".join(check_mission(load(survey, ORIGIN + head)).warnings())

    current = "sea: {currents: {speed_m_s: 0.5, towards_deg: 180}}\n"
    assert re.search("crab auv_0 by up to 19°.*heading_deg: 0", warnings(90, current))
    assert "survey" not in warnings(0, current)
    assert "no lane sees" in warnings(0, "keep_outs: [[300, 300], [700, 300], [700, 700]]\n")


def test_the_gaps_of_one_day_are_the_survey_of_the_next(tmp_path, load):
    load(f"{{id: a, outline: {SQUARE}, swath_m: 100}}", distance_m=4000)
    arguments = ["simulate", str(tmp_path / "mission.yaml"), "--out", str(tmp_path / "day1")]
    assert CliRunner().invoke(amcts, arguments).exit_code == 0
    result = load_result(tmp_path / "day1")
    following = load("{id: gaps, outline: day1/gaps.geojson, swath_m: 100}")
    assert 0.5 < result.coverage < 0.9
    assert ground_of(following.surveys[0]).area == pytest.approx(
        1e6 * (1 - result.coverage), rel=0.002
    )

    files = {path.name for path in export_routes(result, tmp_path / "routes")}
    features = json.loads((tmp_path / "routes/routes.geojson").read_text())["features"]
    assert {"gaps.geojson", "lanes.csv"} <= files
    assert {f["properties"]["kind"] for f in features} == {"route", "survey", "swath", "gap"}
    assert "<name>Gaps</name>" in (tmp_path / "routes/routes.kml").read_text().replace("kml:", "")
