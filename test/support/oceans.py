"""Made-up ocean files and missions, whose true values are formulas in the mission's metres."""

import json

import numpy as np
import xarray

from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission import load_mission

ORIGIN = Origin(latitude=50.0, longitude=-4.0)
START = "2025-06-01T00:00:00Z"
EAST = {"standard_name": "eastward_sea_water_velocity", "units": "m s-1"}
NORTH = {"standard_name": "northward_sea_water_velocity", "units": "m s-1"}


def plain_grid(origin=ORIGIN, half_deg=0.08, nodes=41):
    """The axes of a grid in degrees, and the x and y of its nodes."""
    steps = np.linspace(-half_deg, half_deg, nodes)
    lat, lon = origin.latitude + steps, origin.longitude + 1.5 * steps
    frame = LocalFrame(origin)
    x, y = np.array([[frame.to_local(a, o) for o in lon] for a in lat]).transpose(2, 0, 1)
    axes = {
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    return axes, x, y


def currents(flow, hours=range(26), depths=(0.0,), origin=ORIGIN):
    """A forecast of `flow(x, y, seconds, depth)`, which gives east and north."""
    axes, x, y = plain_grid(origin)
    velocity = np.array(
        [[np.broadcast_arrays(*flow(x, y, 3600 * h, d), x)[:2] for d in depths] for h in hours]
    )
    dims = ("time", "depth", "lat", "lon")
    axes["time"] = ("time", list(hours), {"units": "hours since 2025-06-01"})
    axes["depth"] = ("depth", list(depths), {"units": "m", "positive": "down"})
    parts = {"uo": (dims, velocity[:, :, 0], EAST), "vo": (dims, velocity[:, :, 1], NORTH)}
    return xarray.Dataset(parts, axes)


def seabed(depth, nodes=81):
    """A terrain model of `depth(x, y)`."""
    axes, x, y = plain_grid(nodes=nodes)
    return xarray.Dataset({"elevation": (("lat", "lon"), -depth(x, y), {"units": "m"})}, axes)


def island(x, y):
    """Land within 500 m of the origin, and 1 m deeper for each 20 m beyond, down to 60 m."""
    return np.minimum((np.hypot(x, y) - 500) / 20, 60)


def write_mission(folder, sea, **keys):
    """A mission file beside its sea. A part of `sea` may give a dataset in place of its file."""
    for name, part in sea.items():
        if isinstance(part, dict) and isinstance(part.get("file"), xarray.Dataset):
            part["file"].to_netcdf(folder / f"{name}.nc")
            sea = sea | {name: part | {"file": f"{name}.nc"}}
    vehicle = {"count": 1, "start": [-3000, 0], "recovery": "start", "depth_m": 5, "risk": 0}
    vehicle |= {"turn_radius_m": 0, "budget": {"endurance_s": 14_400}} | keys.pop("vehicle", {})
    document = {"format": 1, "origin": ORIGIN.model_dump(), "start_time": START, "sea": sea}
    document |= {"sensors": [{"id": "far", "x": 3000, "y": 0}], "vehicles": vehicle} | keys
    (folder / "mission.yaml").write_text(json.dumps(document))
    return folder / "mission.yaml"


def sea_mission(folder, sea, **keys):
    """The same, loaded."""
    return load_mission(write_mission(folder, sea, **keys))
