"""The map of an ocean file, in latitude and longitude."""

import math
from datetime import datetime
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from amcts_ros.analysis.mission_map import save_figure
from amcts_ros.analysis.sea.drawing import DEPTHS, LAND, draw_arrows
from amcts_ros.core.geodesy import EARTH_RADIUS_M, wrap_degrees
from amcts_ros.mission.io.ocean.formats.currents import iso_time
from amcts_ros.mission.io.ocean.probe import OceanFile

_PIXELS = 240
_ARROW_EVERY = 8
_VIEW_M = 60_000.0  # about a place, in a file that reaches farther
_MOST_CELLS_ACROSS = 3000


def save_ocean_map(
    ocean: OceanFile,
    path: Path,
    time: datetime | None,
    depth_m: float,
    place: tuple[float, float] | None,
) -> None:
    """Shade the depths, or with none the current's speed, and draw the current as arrows."""
    x, y = np.meshgrid(*_view(ocean, place))
    is_shown = np.zeros(x.shape, bool)
    is_shown[_ARROW_EVERY // 2 :: _ARROW_EVERY, _ARROW_EVERY // 2 :: _ARROW_EVERY] = True
    velocity = ocean.velocity(y.ravel(), x.ravel(), time, depth_m)
    shade = ocean.depths(y.ravel(), x.ravel()) if ocean.seabed else np.hypot(*velocity)
    figure = Figure(figsize=(9, 8))
    axes = figure.add_subplot(xlabel="longitude", ylabel="latitude")
    shade = np.ma.masked_where(~(shade >= 0), shade).reshape(x.shape)
    is_beyond = ~ocean.grid.reaches(y.ravel(), x.ravel()).reshape(x.shape)
    axes.pcolormesh(x, y, np.ma.masked_where(is_beyond, x), cmap=ListedColormap([LAND]))
    label = "depth, m" if ocean.seabed else "speed, m/s"
    figure.colorbar(axes.pcolormesh(x, y, shade, cmap=DEPTHS), label=label, shrink=0.6)
    is_shown = is_shown.ravel() & ~np.isnan(velocity[0])
    if ocean.currents and is_shown.any():
        moments = [time.timestamp()] if time else ocean.currents.times_s[:1]
        when = "".join(f" at {iso_time(moment)}" for moment in moments)
        points = np.column_stack([x.ravel(), y.ravel()])
        draw_arrows(axes, points[is_shown], velocity.T[is_shown], f"{when}, {depth_m:g} m deep")
    if place:
        axes.plot(x.mean() + wrap_degrees(place[1] - x.mean()), place[0], "r+", markersize=14)
    axes.set_aspect(1 / math.cos(math.radians(y.mean())))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{wrap_degrees(value):.6g}"))
    name = ocean.path.name.encode(errors="replace").decode()
    axes.set_title(name, {"fontweight": "bold", "parse_math": False}, loc="left", pad=26)
    save_figure(figure, path)


def _view(ocean: OceanFile, place: tuple[float, float] | None) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes: all of the file, or as much as can be read quickly."""
    latitudes, longitudes = (each[~np.isnan(each)] for each in ocean.grid.extent())
    if longitudes.size > 4:  # The corners of a plain grid are unwrapped already.
        longitudes = longitudes[0] + (longitudes - longitudes[0] + 180) % 360 - 180
    low = np.array([longitudes.min(), latitudes.min()])
    high = np.array([longitudes.max(), latitudes.max()])
    centre = (low + high) / 2
    if place:
        centre = np.array([centre[0] + wrap_degrees(place[1] - centre[0]), place[0]])
    width_m = _MOST_CELLS_ACROSS * ocean.grid.spacing_m(centre[1:], centre[:1])
    half = np.degrees(min(width_m, _VIEW_M if place else width_m) / 2 / EARTH_RADIUS_M)
    reach = np.array([half / math.cos(math.radians(centre[1])), half])
    ends = np.maximum(low, centre - reach), np.minimum(high, centre + reach)
    x, y = np.linspace(*ends, _PIXELS).T
    return x, y
