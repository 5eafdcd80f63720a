import math
from itertools import combinations

import pyproj
import pytest

from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission.io.angles import parse_angle
from amcts_ros.mission.io.load import load_mission

SITES = {
    "a UTM zone line": (45.0, -84.0),
    "the equator at Greenwich": (0.0, 0.0),
    "180 degrees": (-17.0, 180.0),
    "Svalbard": (81.0, 12.0),
    "the pole": (89.99, 40.0),
}
WGS84 = pyproj.Geod(ellps="WGS84")


@pytest.mark.parametrize("site", SITES)
def test_a_field_keeps_its_distances_and_its_place_across(site, tmp_path):
    latitude, longitude = SITES[site]
    places = [WGS84.fwd(longitude, latitude, 50 * n + 7, 3000 + 400 * n)[:2] for n in range(7)]
    (tmp_path / "s.csv").write_text("lon,lat\n" + "".join(f"{x!r},{y!r}\n" for x, y in places))
    mission = load_mission(tmp_path / "s.csv")
    points = [(sensor.x, sensor.y) for sensor in mission.sensors]
    for a, b in combinations(range(7), 2):
        true_m = WGS84.inv(*places[a], *places[b])[2]
        assert math.dist(points[a], points[b]) == pytest.approx(true_m, abs=0.01)
    for place, point in zip(places, points, strict=True):
        back = LocalFrame(mission.origin).to_geographic(*point)
        assert WGS84.inv(*place, *back[::-1])[2] < 0.001


@pytest.mark.parametrize("site", SITES)
def test_the_frame_is_the_enu_tangent_plane_to_5_mm_at_10_km(site):
    latitude, longitude = SITES[site]
    enu = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 "
        f"+step +proj=topocentric +ellps=WGS84 +lat_0={latitude} +lon_0={longitude}"
    )
    east, north, _ = WGS84.fwd(longitude, latitude, 65, 10_000)
    local = LocalFrame(Origin(latitude=latitude, longitude=longitude)).to_local(north, east)
    assert math.dist(local, enu.transform(east, north, 0)[:2]) < 0.005


@pytest.mark.parametrize("point", [(0, 0), (20_000, 3000), (-9000, -9000)])
def test_convergence_turns_grid_north_into_a_true_heading(point):
    frame = LocalFrame(Origin(latitude=81, longitude=12))
    here, ahead = frame.to_geographic(*point), frame.to_geographic(point[0], point[1] + 1)
    true_heading = WGS84.inv(*here[::-1], *ahead[::-1])[0]
    assert frame.convergence_deg(*point) == pytest.approx(true_heading, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "-83.6105",
        "−83,6105",
        "276.3895",
        "83.6105 W",
        "w83.6105°",
        "83°36.63'W",
        "83º 36,63′ West",
        "-83 36.63",
        "W 083° 36' 37.8\"",
        "83°36'37.8''W",
        "-83:36:37.8",
        "83-36.63W",
        "83d36m37.8sW",
        "83 deg 36.63 min W",
        "08336.63W",
        "83°36'.63W",
        "-8.36105E1",
    ],
)
def test_a_longitude_is_read_however_it_is_written(text):
    assert parse_angle(text, "longitude") == pytest.approx(-83.6105, abs=1e-9)


def test_the_sign_of_zero_degrees_covers_the_minutes():
    assert parse_angle("-0 30", "latitude") == parse_angle("0°30'S", "latitude") == -0.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("45°61'N", "60 or more"),
        ("45.9 W", "swapped"),
        ("-45.9 S", "both a minus sign"),
        ("45.9 -83.6", "two numbers"),
        ("4554.072", "outside -90 to 90"),
        ("inf", "not an angle"),
        ("45.9O12", "not an angle"),
    ],
)
def test_a_doubtful_latitude_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_angle(text, "latitude")
