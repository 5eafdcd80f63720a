"""Read currents from an ocean model or a radar, as true east and north in metres per second."""

import logging
import re
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from typing import Any

import numpy as np

from amcts_ros.mission.field.sea import MAX_CURRENT_M_S
from amcts_ros.mission.io.ocean.formats.grids import CellGrid
from amcts_ros.mission.io.ocean.formats.layers import TerrainLayers, layer_weights, level_depths
from amcts_ros.mission.io.ocean.formats.layout import grid_of, land_mask, read_nodes
from amcts_ros.mission.io.ocean.formats.netcdf import Array, NetcdfFile, Variable, attribute
from amcts_ros.mission.io.ocean.formats.units import metres_per_second_in

_log = logging.getLogger(__name__)

_Moment = dict[str, Any]  # one index along the time dimension, if there is one


def has_currents(file: NetcdfFile) -> bool:
    """Whether a current's two components can be found."""
    return bool(file.candidates("east") and file.candidates("north"))


class CurrentsReader:
    """`times_s` count from 1970 and ascend. They are empty if the file holds only one moment."""

    def __init__(
        self, file: NetcdfFile, units: str | None = None, along_grid: bool | None = None
    ) -> None:
        self.file = file
        self._components = [self._component(role) for role in ("east", "north")]
        self._scales = [
            metres_per_second_in(units or attribute(each, "units"), f"{file.path}: {each.name}")
            for each in self._components
        ]
        east, north = self._components
        self.grid = grid_of(file, east)
        is_staggered = east.dims != north.dims
        self._grids = [self.grid, grid_of(file, north) if is_staggered else self.grid]
        self._along_grid = _is_along_grid(east, is_staggered) if along_grid is None else along_grid
        times = [each for each in file.along("time", east) if each.ndim == 1]
        self._time_dim = times[0].dims[0] if times else None
        times = times or [each for each in file.candidates("time") if each.size == 1]
        seconds = file.seconds(times[0]) if times else np.empty(0)
        self.times_s, self._moments = np.unique(seconds, return_index=True)
        others = [d for d in east.dims if d not in (*self.grid.dims, self._time_dim)]
        layered = [dim for dim in others if east.sizes[dim] > 1]
        if len(layered) > 1 or not east.size:
            sizes = ", ".join(f"{dim}: {size}" for dim, size in east.sizes.items())
            raise file.fault(f"{east.name} ({sizes}) is not one forecast by time, depth and place")
        self.layer_dim = layered[0] if layered else None

    def _component(self, role: str) -> Variable:
        found = self.file.candidates(role)
        if not found:
            raise self.file.missing(role, f"{role}ward current")
        # Beside the current in layers, a file may hold its mean or its value at the surface.
        return max(found, key=lambda variable: variable.ndim)

    def span(self) -> str:
        """The times that the file covers, for a message."""
        return " to ".join(dict.fromkeys(map(iso_time, self.times_s[[0, -1]])))

    def describe(self) -> str:
        """How the current is being read, for a user to check."""
        east, north = self._components
        axes = "the grid's axes" if self._along_grid else "east and north"
        layers = f"{east.sizes[self.layer_dim]} layers" if self.layer_dim else "one layer"
        return f"{east.name} and {north.name}, along {axes}, in {self._scales[0]:.3g} m/s; {layers}"

    def warn_below_layers(self, depth_m: float) -> None:
        """Say so if the file's level layers end above `depth_m`."""
        east = self._components[0]
        dims = [self.layer_dim, *(axis.dims[0] for axis in self.file.along("depth", east))]
        dim = next((dim for dim in dims if dim and dim not in self.grid.dims), None)
        levels = level_depths(self.file, east, dim) if dim else None
        if levels is not None and depth_m > levels.max() + 0.5:
            _log.warning(
                "%s: its deepest layer, at %.1f m, stands in for the current at %g m",
                *(self.file.path, levels.max(), depth_m),
            )

    def sample(
        self, latitudes: Array, longitudes: Array, depths_m: Sequence[float], moments: Sequence[int]
    ) -> Array:
        """[depths, moments, east or north, places]. `moments` number `times_s`; NaN is no data."""
        layers = self._layers(latitudes, longitudes)
        readers = [self._component_reader(part, latitudes, longitudes) for part in range(2)]
        velocity = np.empty((len(depths_m), len(moments), 2, len(latitudes)))
        for number, moment in enumerate(moments):
            when = {self._time_dim: self._moments[moment]} if self._time_dim else {}
            weights = np.array([layer_weights(layers(when), depth) for depth in depths_m])
            for part, read in enumerate(readers):
                velocity[:, number, part] = self._scales[part] * read(when, weights)
        if (fastest := np.nan_to_num(np.abs(velocity)).max()) > MAX_CURRENT_M_S:
            raise self.file.fault(
                f"its current reaches {fastest:.0f} m/s, which no sea does. Check its unit, or "
                "give `units`, and see that it declares its _FillValue."
            )
        if self._along_grid and isinstance(self.grid, CellGrid):
            x_axis, y_axis = self._grid_axes(self.grid, latitudes, longitudes)
            velocity = velocity[:, :, :1] * x_axis + velocity[:, :, 1:] * y_axis
        return velocity

    def _layers(self, latitudes: Array, longitudes: Array) -> Callable[[_Moment], Array]:
        """What gives the depths of the layers at a moment, as [layers, places or 1]."""
        dim = self.layer_dim
        if dim is None:
            return lambda _: np.zeros((1, 1))
        if (levels := level_depths(self.file, self._components[0], dim)) is None:
            return TerrainLayers(self.file, dim, latitudes, longitudes).depths
        return lambda _: levels[:, None]

    def _component_reader(
        self, part: int, latitudes: Array, longitudes: Array
    ) -> Callable[[_Moment, Array], Array]:
        """What gives one component as [depths, places], reading only the layers that count."""
        variable, grid = self._components[part], self._grids[part]
        stencil, mask = grid.stencil(latitudes, longitudes), land_mask(self.file, grid.dims)
        is_land = mask is not None and read_nodes(self.file, mask, stencil.window) == 0

        def read(when: _Moment, weights: Array) -> Array:
            used = np.flatnonzero(weights.any(axis=(0, 2)))
            layers = slice(int(used[0]), int(used[-1]) + 1)
            wanted = {self.layer_dim: layers} if self.layer_dim else {}
            nodes = read_nodes(self.file, variable, stencil.window, wanted | when)
            values = stencil.interpolate(np.atleast_2d(np.where(is_land, np.nan, nodes)))
            counted = np.where(np.isnan(values), 0.0, weights[:, layers])
            total = counted.sum(axis=1)
            mean = (counted * np.nan_to_num(values)).sum(axis=1) / np.maximum(total, 1e-12)
            return np.where(total > 1e-6, mean, np.nan)

        return read

    def _grid_axes(self, grid: CellGrid, latitudes: Array, longitudes: Array) -> Array:
        """The directions of the grid's x and y axes, each as [east or north, places]."""
        angle = self.file.get("angle")
        if angle is not None and angle.ndim == 2:
            stencil = grid_of(self.file, angle).stencil(latitudes, longitudes)
            turn = read_nodes(self.file, angle, stencil.window)
            turn = np.radians(turn) if attribute(angle, "units").startswith("deg") else turn
            x_axis = stencil.interpolate(np.array([np.cos(turn), np.sin(turn)]), 1e-6)
        else:
            x_axis = grid.x_direction(latitudes, longitudes)
        x_axis /= np.hypot(*x_axis)
        return np.array([x_axis, [-x_axis[1], x_axis[0]]])


def _is_along_grid(east: Variable, is_staggered: bool) -> bool:
    words = " ".join(attribute(east, key) for key in ("standard_name", "long_name")).lower()
    if re.search("east|zonal", f"{words} {east.name}"):
        return False
    return is_staggered or bool(re.search(r"(^|[ _])x[ _-]|momentum", words))


def iso_time(seconds: float) -> str:
    """A time since 1970 as ISO 8601."""
    return f"{datetime.fromtimestamp(seconds, timezone.utc):%Y-%m-%dT%H:%M:%SZ}"
