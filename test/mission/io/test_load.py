import logging
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import shapely

from amcts_ros.mission import Budget, InputError, Region, schema, settings
from amcts_ros.mission.field.random_field import random_sensors
from amcts_ros.mission.io.load import bundled_missions, load_mission

FORMAT_1 = Path(__file__).parent / "fixtures" / "mission-format-1.yaml"
SENSORS = "sensors: [[0, 100], [300, 0]]\n"
FLEET = "vehicles: {count: 2, start: [0, 0], budget: {legs: 3}}\n"
BASE = "format: 1\n" + SENSORS + FLEET
SQUARE = [Region(outline=[(0, 0), (1000, 0), (1000, 1000), (0, 1000)])]


@pytest.fixture
def load(tmp_path):
    def load_text(text, name="mission.yaml", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_mission(tmp_path / name, **options)

    return load_text


def test_format_1_opens_with_every_convenience_resolved():
    mission = load_mission(FORMAT_1)
    first, second, third = mission.sensors
    assert [sensor.id for sensor in mission.sensors] == ["007", "NO", "S3"]
    assert (first.value, first.radius_m, first.depth_m, third.radius_m) == (3, 30, 40, 30)
    assert (second.x, second.y, second.radius_m) == pytest.approx((0, 557.1, 80), abs=0.1)
    hugin, other = mission.fleet
    assert (hugin.id, other.id, other.speed_m_s) == ("hugin", "auv_1", 1.2)
    assert hugin.recovery == (-900, 0)
    assert other.recovery == other.start == pytest.approx((-549.6, 0), abs=0.1)
    assert other.budget == Budget(distance_m=5000, reserve=0.2)
    assert len(mission.keep_outs[0].holes) == 1
    assert mission.planner.detect_losses is True


@pytest.mark.parametrize("source", [*bundled_missions(), FORMAT_1])
def test_a_missions_json_dump_loads_as_the_same_mission(source, load):
    mission = load_mission(source, vehicles=3)
    assert load(mission.model_dump_json(), "dump.txt") == mission


def test_the_paper_mission_is_the_papers():
    mission = load_mission("paper")
    assert (len(mission.sensors), len(mission.fleet), mission.roadmap.waypoints) == (200, 20, 400)
    assert {vehicle.budget.legs for vehicle in mission.fleet} == {9}
    assert (mission.sensors[0].x, mission.sensors[0].y) == (537.457, 3389.735)


def test_a_results_folder_does_not_hide_the_bundled_mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "demo").mkdir()
    assert load_mission("demo").name == "demo"
    with pytest.raises(InputError, match="Did you mean 'paper'"):
        load_mission("papr")


def test_paths_count_from_the_mission_file(tmp_path, load):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "s.csv").write_text("id,x,y,value\nA,0,100,5\nB,300,0,\n")
    mission = load("format: 1\nsensors: {file: data/s.csv, value: 2}\n" + FLEET, "no-suffix")
    assert [sensor.value for sensor in mission.sensors] == [5, 2]


def test_starts_are_spread_along_a_line(load):
    fleet = "vehicles: {count: 3, start_line: [[0, 0], [0, 100]], budget: {legs: 1}}"
    assert [v.start[1] for v in load("format: 1\n" + SENSORS + fleet).fleet] == [0, 50, 100]


def test_anchors_and_merges_work(load):
    fleet = "vehicles:\n- &a {start: [0, 0], budget: {legs: 2}}\n- {<<: *a, start: [5, 5]}"
    second = load("format: 1\n" + SENSORS + fleet).fleet[1]
    assert (second.start, second.budget.legs) == ((5, 5), 2)


LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 100))
AT_SEA = BASE + "origin: {lat: 45.9, lon: -83.6}\n"
REFUSED = {
    "format is missing": SENSORS + FLEET,
    "format 2 is newer": "format: 2\nfuture: 1\n",
    "vehicles is missing": "format: 1\n" + SENSORS,
    "unknown key keepouts. Did you mean 'keep_outs'": BASE + "keepouts: []",
    "vehicle_defaults.sped_m_s. Did you mean 'speed_m_s'": BASE + "vehicle_defaults: {sped_m_s: 1}",
    "budget.leg. Did you mean 'legs'": BASE.replace("legs", "leg"),
    "line 4: .*planner.iteration. Did you mean 'iterations'": BASE + "planner: {iteration: 1}",
    "sensors.radius. Did you mean 'radius_m'": "format: 1\nsensors: {radius: 1}\n" + FLEET,
    "line 4: .*'sensors' is given twice": BASE + SENSORS,
    "line 5: .*tab": BASE + "link:\n\tdrop: 0.1",
    "aliases expanded": BASE + LAUGHS,
    "over the limit": BASE + "area: &a [*a]",
    "nested more deeply": BASE + "area: " + "[" * 100,
    "64 levels": BASE + CHAIN,
    "not valid YAML": BASE + "name: !!python/name:os.getcwd ''",
    "no file .*nowhere.kml": BASE + "area: nowhere.kml",
    "Self-intersection": BASE + "area: [[0, 0], [9, 9], [9, 0], [0, 9]]",
    "at least 3 different corners": BASE + "area: [[0, 0], [9, 9]]",
    "less than 1 m across": BASE + "area: [[45.9, -83.6], [45.8, -83.6], [45.8, -83.5]]",
    "vehicles.start: .*looks like degrees": AT_SEA.replace("[0, 0]", "[45.91, -83.61]"),
    "km from the mission's origin": AT_SEA.replace("[0, 0]", "{lat: 45.9, lon: 83.6}"),
    "Say where x = y = 0 lies": BASE.replace("[0, 0]", "{lat: 45.9, lon: -83.6}"),
    "expected a position": BASE.replace("[0, 0]", "[1,5, 2,5]"),
    "needs an `area`": "format: 1\nsensors: {count: 5}\n" + FLEET,
    "sensors.count: .* 20000": "format: 1\nsensors: {count: 1e9}\n" + FLEET,
    "line 3: vehicles.count: .* 1000": BASE.replace("count: 2", "count: 1000000"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_mission_is_refused_with_its_cause(cause, load):
    with pytest.raises(InputError, match=f"mission.yaml.*{cause}"):
        load(REFUSED[cause])


def test_stations_and_times_load_with_positions_in_any_notation(load, tmp_path):
    (tmp_path / "s.csv").write_text("id,x,y,Deadline (h)\nA,0,100,1.5\nB,300,0,\n")
    mission = load(
        "format: 1\norigin: {lat: 45.9, lon: -83.6}\nstart_time: 2015-11-17T00:00:00Z\n"
        "sensors: {file: s.csv, deadline_s: 60}\n"
        "stations: [{id: boat, position: {lat: 45°54.6'N, lon: 83 36 W}, satellite: true}]\n"
        "vehicle_defaults: {surface: {every_s: 7200, for_s: 600}, launch_s: 30, recovery: Start}\n"
        + FLEET
    )
    assert mission.stations[0].position == pytest.approx((0, 1111.5), abs=0.1)
    assert mission.start_time.timestamp() == 1447718400
    assert [sensor.deadline_s for sensor in mission.sensors] == [5400, 60]
    vehicle = mission.fleet[1]
    assert (vehicle.surface.for_s, vehicle.launch_s, vehicle.recovery) == (600, 30, (0, 0))


def test_a_resolved_mission_loads_with_no_reader(tmp_path):
    (tmp_path / "m.json").write_text(load_mission(FORMAT_1).model_dump_json(), encoding="utf-8")
    script = "import sys, amcts_ros.mission as m; m.load_mission(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "m.json"], text=True
    )
    assert "pydantic" in modules
    assert not re.findall("io.readers|ruamel|bs4|pyogrio|shapely|pyproj", modules)


def test_ten_thousand_sensors_and_250_vehicles_are_within_the_limits(load):
    sensors = "".join(f"- {{id: s{n}, x: {n}, y: 0}}\n" for n in range(10_000))
    mission = load(f"format: 1\nsensors:\n{sensors}" + FLEET.replace("2", "250"))
    assert (len(mission.sensors), len(mission.fleet)) == (10_000, 250)


def test_a_random_field_keeps_to_free_water_and_grows_by_adding():
    rock = Region(outline=[(0, 0), (1000, 0), (0, 1000)])
    field = random_sensors(100, area=SQUARE, keep_outs=[rock], seed=4)
    assert all(s.x + s.y > 1000 and max(s.x, s.y) < 1000 for s in field)
    assert random_sensors(30, area=SQUARE, keep_outs=[rock], seed=4) == field[:30]
    assert random_sensors(30, area=SQUARE, keep_outs=[rock], seed=5) != field[:30]


def test_clusters_are_as_many_and_as_small_as_asked():
    field = random_sensors(90, area=SQUARE, clusters=3, cluster_radius_m=20)
    patches = shapely.MultiPoint([(s.x, s.y) for s in field]).buffer(20).geoms
    assert len(patches) == 3
    assert all(shapely.minimum_bounding_radius(patch) < 40.1 for patch in patches)


def test_a_bare_sensor_file_gets_stated_defaults_that_reach_every_sensor(load, caplog):
    text = "Sensors: 4\n\nx,y\n0,0\n3000,0\n0,2000\n400,300\n"
    with caplog.at_level(logging.WARNING):
        few, many = (load(text, "s.csv", vehicles=count) for count in (1, 5))
    vehicle = many.fleet[0]
    farthest = max(math.dist(vehicle.start, (s.x, s.y)) for s in many.sensors)
    assert len(many.fleet) == 5
    assert vehicle.recovery == vehicle.start
    assert 2 * farthest / 1.5 < vehicle.budget.endurance_s < few.fleet[0].budget.endurance_s
    for stated in (
        "5 vehicle",
        "1.5 m/s",
        "turning radius",
        "recovery",
        "endurance",
        "radius of 50",
    ):
        assert stated in caplog.text


def test_the_reference_page_names_every_key_and_its_example_loads(tmp_path, load):
    docs = Path(__file__).parents[3] / "docs"
    page = (docs / "mission.md").read_text(encoding="utf-8")
    models = [value for module in (schema, settings) for value in vars(module).values()]
    keys = {key for model in models for key in getattr(model, "model_fields", ())}
    assert [key for key in keys if not re.search(rf"[`.{{ ]{key}[`:.]", page)] == []
    shutil.copytree(docs / "sample", tmp_path, dirs_exist_ok=True)
    assert load(page.split("```yaml")[1].split("```")[0]).fleet[1].budget.reserve == 0.15
