"""What real autopilots refuse, and what a full disk leaves."""

import json
import re
import resource
import signal
from itertools import permutations

import numpy as np
import pytest
import shapely

from amcts_ros.analysis.export import export_routes
from amcts_ros.analysis.export.contents import routes_of
from amcts_ros.analysis.export.fence import simplified_shores
from amcts_ros.analysis.spreadsheet import csv_bytes
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.drivers.autopilots.mavlink.items import goto_item, with_speed
from amcts_ros.mission import InputError
from amcts_ros.mission.schema import validate_mission
from amcts_ros.sim import simulate


def ragged(x, y, radius, corners, roughness=0.1):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = radius * (1 + roughness * np.random.default_rng(corners).uniform(-1, 1, corners))
    return np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)]).tolist()


@pytest.fixture(scope="module")
def result():
    """One vehicle reads 24 sensors round an island, and waits at every other one."""
    spots = np.random.default_rng(0).permutation(ragged(0, 0, 600, 24, 0.5))
    document = {
        "origin": {"latitude": 43.8, "longitude": -70.1},
        "area": [{"outline": ragged(0, 0, 1200, 400)}],
        "keep_outs": [{"outline": ragged(0, 0, 200, 90, 0)}],
        "sensors": [
            {"id": f"s{n}", "x": x, "y": y, "radius_m": 10, "dwell_s": 30 * (n % 2)}
            for n, (x, y) in enumerate(spots)
        ],
        "vehicles": [{"id": "hugin", "start": (300, 0), "budget": {"distance_m": 12_000}}],
    }
    return simulate(validate_mission(document, "test"))


def test_no_behaviours_name_begins_with_anothers_and_holds_fit_the_sensors(result, tmp_path):
    (path,) = export_routes(result, tmp_path, formats=["moos"])
    text = path.read_text()
    names = re.findall(r"name = (\w+)", text)
    assert len(names) > 20
    assert not any(first.startswith(second) for first, second in permutations(names, 2))
    radii = [float(radius) for radius in re.findall(r"outer_radius = (.*)", text)]
    assert len(radii) == text.count("BHV_StationKeep") >= 10
    assert max(radii) <= 5


def test_autopilots_get_far_fewer_points_and_lose_no_sensor_hold_or_clearance(result):
    (route,) = routes_of(result, None)
    line = shapely.LineString([point[:2] for point in route.waypoints])
    assert len(route.waypoints) < len(route.points) / 2
    assert shapely.distance(line, shapely.points(np.array(route.points)[:, :2])).max() <= 4
    assert [p for p in route.waypoints if p.hold_s] == [p for p in route.points if p.hold_s]
    for sensor in result.mission.sensors:
        if sensor.id in route.outcome.read:
            assert line.distance(shapely.Point(sensor.x, sensor.y)) <= 10.01
    assert line.distance(shapely.Polygon(result.mission.keep_outs[0].outline)) > 4.4


@pytest.mark.parametrize("count", [349, 350, 500, 660])
def test_the_speed_is_repeated_as_often_as_the_board_has_room_for(count):
    items = with_speed([goto_item((0, 0), 5)] * count, 1.5)
    assert count + 30 < len(items) < 700


def test_a_long_fence_is_simplified_to_the_safe_side_with_a_warning(result, tmp_path, caplog):
    (path,) = export_routes(result, tmp_path, formats=["plan"])
    mission, fences = result.mission, json.loads(path.read_text())["geoFence"]["polygons"]
    assert sum(len(fence["polygon"]) for fence in fences) <= 70
    assert "hugin's fence has 490 corners" in caplog.text
    assert [fence["inclusion"] for fence in fences] == [True, False]
    frame = LocalFrame(mission.origin)
    shore, island = (shapely.Polygon([frame.to_local(*p) for p in f["polygon"]]) for f in fences)
    area = shapely.Polygon(mission.area[0].outline)
    assert area.buffer(0.05).covers(shore)
    assert island.buffer(0.05).covers(shapely.Polygon(mission.keep_outs[0].outline))
    assert (shore - island).covers(
        shapely.LineString(np.array(routes_of(result, None)[0].waypoints)[:, :2])
    )
    assert shore.area > 0.8 * area.area


def test_more_islands_than_corners_are_fenced_off_together():
    islands = [
        shapely.Polygon(ragged(300 * n, 250 * m, 50, 12)) for n in range(9) for m in range(9)
    ]
    water = shapely.box(-4e7, -4e7, 4e7, 4e7) - shapely.union_all(islands)
    route = shapely.LineString([(-100, 125), (1050, 125), (1050, 2200)])
    outline, *holes = simplified_shores(route, water)
    assert len(outline) + sum(map(len, holes)) <= 70
    allowed = shapely.Polygon(outline) - shapely.union_all([shapely.Polygon(h) for h in holes])
    assert allowed.covers(route)
    assert water.buffer(1e-6).covers(allowed)


def test_a_full_disk_leaves_the_older_export_whole_and_nothing_else(result, tmp_path):
    (tmp_path / "sensors.csv").write_text("older")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot write"):
            export_routes(result, tmp_path, formats=["csv", "plan"], overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


def test_no_text_can_pass_for_a_formula_and_numbers_stay_numbers():
    row = ["=1", " +1", "\t1", "\n@a", "-", "a=1", -1.5, True]
    assert csv_bytes([row]) == b"'=1,' +1,'\t1,\"'\n@a\",'-,a=1,-1.5,true\r\n"
