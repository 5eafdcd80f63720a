"""Make the sea of the bundled mission `coast`: a made-up bay with an island, and its tide.

    python examples/make_coast.py amcts_ros/mission/bundled

The files follow the CF conventions, as a forecast and a terrain model do, so this also shows what
to write if your own data comes in some other form.
"""

import sys
from pathlib import Path

import numpy as np
import xarray

from amcts_ros.core.geodesy import LocalFrame, Origin

ORIGIN = Origin(latitude=47.2, longitude=-6.5)  # in fact, open ocean
START = "2025-06-01 06:00:00"
ISLAND, ISLAND_RADIUS_M = 900 + 900j, 450.0
TIDE_M_S, TIDE_H = 0.55, 12.42


def grid(rows):
    """The axes of a grid 13 by 9 km, and its nodes as x + iy in metres."""
    latitudes = ORIGIN.latitude + np.linspace(-0.04, 0.04, rows)
    longitudes = ORIGIN.longitude + np.linspace(-0.085, 0.085, rows * 3 // 2)
    frame = LocalFrame(ORIGIN)
    nodes = [[complex(*frame.to_local(lat, lon)) for lon in longitudes] for lat in latitudes]
    axes = {
        "lat": ("lat", latitudes, {"standard_name": "latitude", "units": "degrees_north"}),
        "lon": ("lon", longitudes, {"standard_name": "longitude", "units": "degrees_east"}),
    }
    return axes, np.array(nodes)


def depth_m(place):
    """A shore to the north with a headland, an island off it, and a bank to the south-west."""
    x, y = place.real, place.imag
    shore = 2500 + 260 * np.sin(x / 700) + 90 * np.sin(x / 230) - 1300 * bump(x + 1900, 520)
    off_island = (place - ISLAND) / (1 + 0.16 * np.cos(3 * np.angle(place - ISLAND) + 1))
    offshore_m = np.minimum(shore - y, 1.6 * (abs(off_island) - ISLAND_RADIUS_M))
    return 70 * np.tanh(offshore_m / 1700) * (1 - 0.93 * bump(abs(place + 1400 + 1000j), 600))


def bump(distance_m, width_m):
    return np.exp(-((distance_m / width_m) ** 2))


def flood(place):
    """The stream at its strongest: eastward, round the island, and slack in the shallows."""
    from_island = np.where(abs(place - ISLAND) > ISLAND_RADIUS_M, place - ISLAND, ISLAND_RADIUS_M)
    round_island = np.conj(1 - (ISLAND_RADIUS_M / from_island) ** 2)
    return TIDE_M_S * round_island * np.tanh(np.maximum(depth_m(place), 0) / 15)


def main(folder):
    packing = {"dtype": "int16", "_FillValue": -32767, "zlib": True}
    axes, nodes = grid(120)
    height = {"standard_name": "height_above_mean_sea_level", "units": "m"}
    seabed = xarray.Dataset({"elevation": (("lat", "lon"), -depth_m(nodes), height)}, axes)
    seabed.elevation.encoding = packing | {"scale_factor": 0.1}
    seabed.to_netcdf(folder / "coast-seabed.nc")

    axes, nodes = grid(40)
    hours = np.arange(19)
    axes["time"] = ("time", hours, {"standard_name": "time", "units": f"hours since {START}"})
    velocity = np.cos(2 * np.pi * (hours[:, None, None] + 1.5) / TIDE_H) * flood(nodes)
    tide = xarray.Dataset(coords=axes)
    for name, way, part in (("uo", "east", velocity.real), ("vo", "north", velocity.imag)):
        names = {"standard_name": f"{way}ward_sea_water_velocity", "units": "m s-1"}
        tide[name] = (("time", "lat", "lon"), part, names)
        tide[name].encoding = packing | {"scale_factor": 0.01}
    tide.to_netcdf(folder / "coast-tide.nc")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
