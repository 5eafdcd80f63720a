import json
import subprocess
import sys

import numpy as np
import oceans
import pyproj
import pytest
import rasterio
import shapely
from oceans import sea_mission, write_mission

from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission import InputError, load_mission
from amcts_ros.mission.field.raster import Raster
from amcts_ros.mission.field.sea import Currents, Seabed
from amcts_ros.mission.io.ocean.cut import with_true_currents
from amcts_ros.mission.io.ocean.probe import open_ocean_file
from amcts_ros.sea.coast import depth_at, land
from amcts_ros.sea.current import current_at, current_field


def flow(x, y, t, depth):
    return 1e-4 * y + depth / 100, t / 1e5


@pytest.fixture(scope="module")
def forecast():
    return oceans.currents(flow, depths=(0.0, 10.0, 50.0))


def test_each_vehicle_gets_the_current_of_its_own_depth_and_time(tmp_path, forecast):
    file = write_mission(tmp_path, {"currents": {"file": forecast}}, vehicle={"depth_m": None})
    mission = load_mission(file, vehicles=3, settings={"start_time": "2025-06-01T03:30:00+02:00"})
    for vehicle in mission.fleet:
        found = current_at(current_field(mission, vehicle.depth_m), 100.0, 700.0, 1000.0)
        assert found == pytest.approx(flow(100, 700, 6400, vehicle.depth_m), abs=0.002)


def test_currents_are_turned_from_true_north_to_the_mission_s_axes(tmp_path):
    site, origin = Origin(latitude=80, longitude=10), Origin(latitude=80, longitude=0)
    x, y = LocalFrame(origin).to_local(site.latitude, site.longitude)
    northward = oceans.currents(lambda *_: (0, 1), origin=site)
    keys = {"origin": origin.model_dump(), "sensors": [[x, y]], "vehicle": {"start": [x, y - 99]}}
    mission = sea_mission(tmp_path, {"currents": {"file": northward}}, **keys)
    ahead = np.subtract(LocalFrame(origin).to_local(80.0001, 10), (x, y))
    found = current_at(current_field(mission, 5), x, y, 0.0)
    assert found == pytest.approx(ahead / np.hypot(*ahead), abs=0.002)


def test_gaps_in_a_radar_s_map_are_filled_from_nearby(tmp_path):
    radar = oceans.currents(lambda *_: (0.3, 0.1))
    radar.uo[:, :, 15:25, 15:25] = np.nan
    radar.uo[2] = np.nan
    mission = sea_mission(tmp_path, {"currents": {"file": radar}})
    found = current_at(current_field(mission, 5), 0.0, 0.0, 7200.0)
    assert found == pytest.approx((0.3, 0.1), abs=0.002)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"start_time": None}, "Say when the mission begins"),
        ({"start_time": "2025-05-31T00:00:00Z"}, "but the mission runs from 2025-05-31"),
        ({"start_time": "2025-06-01T23:00:00Z"}, "covers .* to 2025-06-02T01:00:00Z.* 4.0 h"),
        ({"sensors": [{"id": "A", "x": 0, "y": 30_000}]}, "leaves out sensor A"),
        ({"origin": None}, "the mission is in metres"),
    ],
)
def test_a_forecast_that_misses_the_mission_is_refused(tmp_path, forecast, keys, cause):
    with pytest.raises(InputError, match=cause):
        sea_mission(tmp_path, {"currents": {"file": forecast}}, **keys)


def test_a_resolved_mission_needs_neither_its_files_nor_their_readers(tmp_path, forecast):
    sea = {"currents": {"file": forecast}, "seabed": {"file": oceans.seabed(oceans.island)}}
    mission = sea_mission(tmp_path, sea)
    for file in tmp_path.iterdir():
        file.unlink()
    (tmp_path / "m.json").write_text(mission.model_dump_json())
    assert (tmp_path / "m.json").stat().st_size < 3e6
    assert load_mission(tmp_path / "m.json") == mission
    script = (
        "import sys; from amcts_ros.mission import load_mission; load_mission(sys.argv[1]); "
        "assert not {'xarray', 'scipy', 'rasterio', 'pyogrio'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "m.json"], check=True)


def test_rounding_errors_do_not_change_a_cut():
    values = np.arange(-2000, 2000).reshape(40, 100) / 2000  # many lie midway between units
    packed = [Raster.pack(values * (1 + error), 0, 0, 1, 0.001) for error in (-1e-12, 0, 1e-12)]
    assert len({raster.facts() for raster in packed}) == 1
    with pytest.raises(ValueError, match="damaged"):
        Raster(**packed[0].model_dump() | {"shape": (41, 100)})


def test_the_truth_replaces_only_the_current(tmp_path, forecast):
    mission = sea_mission(tmp_path, {"currents": {"speed_m_s": 1, "towards_deg": 0}})
    forecast.to_netcdf(tmp_path / "truth.nc")
    truth = with_true_currents(mission, tmp_path / "truth.nc")
    assert current_at(current_field(truth, 5), 0.0, 0.0, 0.0) == pytest.approx((0.05, 0), abs=2e-3)
    assert truth.model_copy(update={"sea": mission.sea}) == mission


def test_one_shallow_node_of_a_coarse_grid_is_kept(tmp_path):
    rock = oceans.seabed(lambda x, y: np.where(np.hypot(x, y) < 1, 3.0, 500.0), nodes=41)
    seabed = sea_mission(tmp_path, {"seabed": {"file": rock}}).sea.seabed
    assert 2.8 < depth_at(seabed, 0, 0) <= 3 and depth_at(seabed, 600, 0) > 499


def test_one_shallow_pixel_of_a_fine_survey_is_kept(tmp_path):
    x, y = pyproj.Transformer.from_crs(4326, 32630).transform(50, -4)
    heights = np.full((1, 801, 2001), -40, "int16")
    heights[0, 400, 1000] = -2
    place = rasterio.Affine(4, 0, x - 4002, 0, -4, y + 1602)
    shape = {"width": 2001, "height": 801, "count": 1, "dtype": "int16"}
    with rasterio.open(tmp_path / "a.tif", "w", crs=32630, transform=place, **shape) as file:
        file.write(heights)
    seabed = sea_mission(tmp_path, {"seabed": "a.tif"}).sea.seabed
    assert depth_at(seabed, 0, 0) <= 2 and depth_at(seabed, 80, 0) > 39


def test_depths_of_the_wrong_sign_are_named(tmp_path):
    upside_down = oceans.seabed(lambda x, y: 0 * x - 30)
    with pytest.raises(InputError, match="positive: down"):
        sea_mission(tmp_path, {"seabed": {"file": upside_down}})


NORTH_SHORE = [[-5, 50.005], [-4, 50.005], [-3, 50.005]]
SHORELINES = {
    "land": (shapely.box(-5, 50.005, -3, 51), {}),
    "water": (shapely.box(-5, 49, -3, 50.005), {"polygons": "water"}),
    "line in pieces": (shapely.MultiLineString([NORTH_SHORE[:2], NORTH_SHORE[1:]]), {}),
    "longitudes to 360": (shapely.box(355, 50.005, 357, 51), {}),
}


@pytest.mark.parametrize("form", SHORELINES)
def test_a_shoreline_gives_the_land(tmp_path, form):
    shape, keys = SHORELINES[form]
    (tmp_path / "shore.geojson").write_text(json.dumps(shapely.geometry.mapping(shape)))
    mission = sea_mission(tmp_path, {"shoreline": {"file": "shore.geojson", **keys}})
    shore = land(mission.sea.shoreline)
    assert [shapely.contains_xy(shore, 0, y) for y in (0, 550, 560, 1100)] == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("file", "latitude", "longitude", "start"),
    [
        ("copernicus.nc", 50.5, 0.5, "2025-01-01T06:00Z"),
        ("hycom.nc", 22.2, -96.5, "2020-11-02T03:00Z"),
        ("hf-radar.nc", 41.53, -69.54, "2018-03-01T06:00Z"),
        ("mars2d.nc", 48.28, -4.95, "2008-08-15T02:00Z"),
        ("norkyst800-depths.nc", 61.15, 4.55, "2016-01-14T00:30Z"),
        ("roms-norfjords.nc", 59.0319, 5.6682, "2015-09-07T13:00Z"),
        ("fvcom-sfbofs.nc", 37.8555, -122.469, "2024-05-23T03:00Z"),
    ],
)
def test_a_real_model_s_cut_agrees_with_its_probe(
    reference_data, tmp_path, file, latitude, longitude, start
):
    path = str(reference_data / "ocean" / file)
    keys = {"origin": {"lat": latitude, "lon": longitude}, "start_time": start}
    keys |= {"sensors": [[-50, 50]], "vehicle": {"start": [0, 0], "budget": {"endurance_s": 3600}}}
    with open_ocean_file(Currents(file=path), Seabed(file=path)) as ocean:
        sea = {"currents": path, **({"seabed": path} if ocean.seabed else {})}
        mission = sea_mission(tmp_path, sea, **keys)
        east, north, depth = ocean.probe(latitude, longitude, mission.start_time, 5).values()
    found = current_at(current_field(mission, 5), 0.0, 0.0, 0.0)
    assert found == pytest.approx((east, north), abs=0.03)
    assert depth is None or depth - 4 < depth_at(mission.sea.seabed, 0, 0) <= depth
