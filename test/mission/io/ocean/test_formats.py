import csv
import json

import numpy as np
import oceans
import pytest
import rasterio
import xarray
from click.testing import CliRunner

from amcts_ros.cli.main import amcts
from amcts_ros.core.geodesy import Origin
from amcts_ros.mission.io.ocean.formats.units import metres_per_second_in

KEYS = ("east_m_s", "north_m_s", "seabed_m")


def run(*words):
    return CliRunner().invoke(amcts, ["sea", *map(str, words)], catch_exceptions=False)


def probe(file, at="50,-4", *more):
    result = run(file, "--at", at, "--json", *more)
    assert result.exit_code == 0, result.output
    return [json.loads(result.stdout)[key] for key in KEYS]


def sloping(x, y, t, depth):
    return 0.2 + 1e-5 * x + depth / 100, -0.1 + t / 36_000


@pytest.fixture(scope="module")
def plain():
    return oceans.currents(sloping, hours=(0, 1, 2), depths=(0.0, 10.0, 30.0))


def test_real_files_give_their_true_values(reference_data):
    with (reference_data / "ocean/probes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 9
    for row in rows:
        when = ("--time", row["time"], "--depth", row["depth_m"]) if row["time"] else ()
        at = f"{row['latitude']},{row['longitude']}"
        found = probe(reference_data / "ocean" / row["file"], at, *when)
        wanted = [float(row[key]) if row[key] else None for key in KEYS]
        assert found[:2] == pytest.approx(wanted[:2], abs=0.002), row["file"]
        assert found[2] == pytest.approx(wanted[2], abs=0.05), row["file"]


def test_a_model_without_standard_names_is_read_and_its_land_has_no_values(reference_data):
    file = reference_data / "ocean/mars2d.nc"
    with xarray.open_dataset(file, decode_times=False) as model:
        node = model.isel(time=0, lat=20, lon=10)
        found = probe(file, f"{node.lat.item()},{node.lon.item()}")
        assert found == pytest.approx([node.u.item(), node.v.item(), node.h0.item()], abs=1e-3)
    assert probe(file, "48.45,-4.6") == [None] * 3


def test_the_depth_that_norkyst_gives_its_land_is_not_water(reference_data):
    file = reference_data / "ocean/norkyst800-depths.nc"
    with xarray.open_dataset(file) as model:
        land = tuple(np.argwhere(model.u[0, 0].isnull().values)[100])
        assert model.h[land] >= 10
        assert probe(file, f"{model.lat[land].item()},{model.lon[land].item()}") == [None] * 3


def in_centimetres(data):
    return data.assign({k: (100 * data[k]).assign_attrs(units="cm/s") for k in ("uo", "vo")})


def curved(data):
    latitudes, longitudes = np.meshgrid(data.lat, data.lon, indexing="ij")
    nodes = {"nav_lat": (("j", "i"), latitudes), "nav_lon": (("j", "i"), longitudes)}
    return data.rename(lat="j", lon="i").drop_vars(["j", "i"]).assign(nodes)


SAME_CURRENT = {
    "as it is": lambda d: d,
    "north to south": lambda d: d.isel(lat=slice(None, None, -1)),
    "longitudes to 360": lambda d: d.assign_coords(lon=(d.lon + 360).assign_attrs(d.lon.attrs)),
    "axes in another order": lambda d: d.transpose("lon", "time", "lat", "depth"),
    "heights, deepest first": lambda d: d.assign_coords(
        depth=(-d.depth).assign_attrs(units="m", positive="up")
    ).sortby("depth"),
    "times out of order, one twice": lambda d: d.isel(time=[2, 0, 1, 1]),
    "centimetres": in_centimetres,
    "one member of an ensemble": lambda d: d.expand_dims("member"),
    "a curved grid": curved,
    "scattered points": lambda d: d.stack(node=("lat", "lon")).reset_index("node"),
    "a total beside its parts": lambda d: d.assign(
        utotal=d.uo, vtotal=d.vo, uo=d.uo.copy(data=0 * d.uo.values)
    ),
}


@pytest.mark.parametrize("form", SAME_CURRENT)
def test_each_way_of_saving_a_current_reads_alike(plain, tmp_path, form):
    SAME_CURRENT[form](plain).to_netcdf(tmp_path / "a.nc")
    found = probe(tmp_path / "a.nc", "50.001,-3.986", "--time", "2025-06-01T01:30Z", "--depth", 15)
    assert found == pytest.approx([0.2 + 0.01 + 0.15, 0.05, None], abs=1e-3)


def test_a_file_may_straddle_180_degrees(tmp_path):
    data = oceans.currents(sloping, hours=(0,), origin=Origin(latitude=-17, longitude=180))
    lon = ((data.lon + 180) % 360 - 180).assign_attrs(data.lon.attrs)
    data.assign_coords(lon=lon).to_netcdf(tmp_path / "a.nc")
    assert probe(tmp_path / "a.nc", "-17,-179.99")[0] == pytest.approx(0.2106, abs=1e-3)


def test_a_grid_round_the_world_has_no_seam(tmp_path):
    axes = {"lat": [40.0, 60.0], "lon": np.arange(0.0, 360, 10)}
    depths = np.tile(np.where(axes["lon"] == 0, 100.0, 200.0), (2, 1))
    xarray.Dataset({"deptho": (("lat", "lon"), depths)}, axes).to_netcdf(tmp_path / "a.nc")
    assert probe(tmp_path / "a.nc")[2] == pytest.approx(140)


@pytest.mark.parametrize(
    ("unit", "size"),
    [(u, 1) for u in ("m/s", "m s-1", "m.s-1", "m s**-1", "meter second-1", "Meters per second")]
    + [("ms-1", 1), ("cm s^-1", 0.01), ("centimeter/s", 0.01), ("knots", 0.5144), ("km/h", 0.2778)],
)
def test_units_of_speed(unit, size):
    assert metres_per_second_in(unit, "") == pytest.approx(size, rel=1e-3)


def test_a_file_can_be_told_its_variables_and_unit(plain, tmp_path):
    file = tmp_path / "a.nc"
    bare = plain.copy(deep=True).rename(uo="a", vo="b")
    bare.a.attrs = bare.b.attrs = {}
    bare.to_netcdf(file)
    assert "found no eastward current" in run(file).stderr
    names = ("--variable", "east=a", "--variable", "north=b")
    assert "has no unit" in run(file, *names).stderr
    assert "'furlongs' is not a known unit" in run(file, *names, "--units", "furlongs").stderr
    assert probe(file, "50,-4", *names, "--units", "cm/s")[0] == pytest.approx(0.002)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--at", "10,10"), "covers latitudes 49.920 to 50.080"),
        (("--at", "50,-4", "--time", "2025-06-02"), "to 2025-06-01T02:00:00Z, not 2025-06-02"),
        (("--at", "50"), "LATITUDE,LONGITUDE"),
        (("--variable", "east=uoo"), "Did you mean 'uo'"),
        (("--variable", "west=uo"), "unknown key variables.west"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(plain, tmp_path, words, cause):
    plain.to_netcdf(tmp_path / "a.nc")
    result = run(tmp_path / "a.nc", *words)
    assert result.exit_code == 2 and cause in result.stderr


@pytest.mark.parametrize("content", [b"", b"<html>Log in</html>", b"CDF\x01\xff", b"\x89HDF\r\n"])
def test_a_failed_download_is_refused(tmp_path, content):
    (tmp_path / "a.nc").write_bytes(content)
    result = run(tmp_path / "a.nc")
    assert result.exit_code == 2 and "a.nc" in result.stderr


def test_a_geotiff_is_read_in_its_own_unit_and_sign(tmp_path):
    place = rasterio.Affine(100, 0, 427_000, 0, -100, 5_541_000)
    shape = {"width": 40, "height": 40, "count": 1, "dtype": "int16", "nodata": -1}
    with rasterio.open(tmp_path / "a.tif", "w", crs=32630, transform=place, **shape) as file:
        file.write(np.full((1, 40, 40), 100, "int16"))
        file.units, file.descriptions = ["ft"], ["depth"]
    assert probe(tmp_path / "a.tif") == [None, None, 30.48]
    assert probe(tmp_path / "a.tif", "50,-4", "--positive", "up", "--units", "m")[2] == -100


def test_a_file_is_summarised_and_drawn(plain, tmp_path):
    plain.to_netcdf(tmp_path / "a.nc")
    result = run(tmp_path / "a.nc", "--map", tmp_path / "a.png")
    assert "uo and vo, along east and north" in result.stdout
    assert (tmp_path / "a.png").stat().st_size > 10_000
