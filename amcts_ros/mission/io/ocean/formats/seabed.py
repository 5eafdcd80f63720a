"""Read depths from a survey, a terrain model or an ocean model, as metres below the surface."""

import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.sea import Seabed
from amcts_ros.mission.io.ocean.formats.grids import AxisGrid, CellGrid, Stencil, cell_stencil
from amcts_ros.mission.io.ocean.formats.layout import Grid, grid_of, land_mask, read_nodes
from amcts_ros.mission.io.ocean.formats.netcdf import (
    Array,
    NetcdfFile,
    Variable,
    attribute,
    is_netcdf,
    open_netcdf,
)
from amcts_ros.mission.io.ocean.formats.units import metres_in

_VALUES_AT_ONCE = 2_000_000
# Formats that hold their own data: others, such as VRT, can point to any file or address.
_RASTER_FORMATS = ["GTiff", "BAG", "S102", "AAIGrid", "HFA", "GSBG", "GS7BG"]
_DEEPEST_M = 12_000.0  # beyond this, a value stands for no data


class SeabedReader(ABC):
    """Depths are negative on land that has a height, and NaN where the file has none."""

    grid: Grid
    scale: float  # from the file's numbers to metres down
    name: str

    def describe(self) -> str:
        """How the seabed is being read, for a user to check."""
        return (
            f"{self.name}, in {abs(self.scale):g} m, positive {'down' if self.scale > 0 else 'up'}"
        )

    @abstractmethod
    def _read(self, window: Mapping[str, Any]) -> Array:
        """The file's numbers at the nodes of a window, in one row."""

    def depths(self, window: Mapping[str, Any]) -> Array:
        """The depth at each node of a stencil's window."""
        depths = self.scale * self._read(window)
        return np.where(np.abs(depths) < _DEEPEST_M, depths, np.nan)

    def sample(self, latitudes: Array, longitudes: Array) -> Array:
        """The depth at each place."""
        stencil = self.grid.stencil(latitudes, longitudes)
        return stencil.interpolate(self.depths(stencil.window))

    def numbers(self, latitudes: Array, longitudes: Array) -> Array:
        """The file's own number at each place, for a grid of something other than depths."""
        stencil = self.grid.stencil(latitudes, longitudes)
        return stencil.interpolate(self._read(stencil.window))

    def shallowest(self, latitudes: Array, longitudes: Array, step_m: float) -> Array:
        """The least depth about each of some places `step_m` apart, so that no rock is missed."""
        grid = self.grid
        if not isinstance(grid, CellGrid):
            stencil = grid.stencil(latitudes, longitudes)
            depths = self.depths(stencil.window)
            least = stencil.interpolate(depths)
            place, node = grid.nodes_by_place(latitudes, longitudes, stencil, step_m)
            is_land = np.isnan(least)
            np.fmin.at(least, place, depths[node])
            return np.where(is_land, np.nan, least)
        index = np.array(grid.indices(latitudes, longitudes))
        some = slice(None, None, max(len(latitudes) // 50, 1))
        cells = step_m / grid.spacing_m(latitudes[some], longitudes[some])
        stencil = cell_stencil(index[0], index[1], grid.shape, grid.dims, grid.wraps)
        if cells > 1 and all(isinstance(part, slice) for part in stencil.window.values()):
            return self._pooled(grid, index, stencil, int(np.ceil(cells)))
        # A surface that is bilinear in each cell has its crests along the edges of the cells.
        crests = np.where(np.abs(index - np.rint(index)) <= 0.71 * cells, np.rint(index), index)
        depths, found = self.depths(stencil.window), []
        for rows in (index[0], crests[0]):
            for columns in (index[1], crests[1]):
                each = cell_stencil(rows, columns, grid.shape, grid.dims, grid.wraps)
                same = str(each.window) == str(stencil.window)
                found.append(each.interpolate(depths if same else self.depths(each.window)))
        return np.asarray(np.min(found, axis=0))

    def _pooled(self, grid: CellGrid, index: Array, stencil: Stencil, size: int) -> Array:
        """For a fine grid: the least of each block of `size` cells, read a strip at a time."""
        rows, columns = (stencil.window[dim] for dim in grid.dims)
        width, strips = columns.stop - columns.start, []
        height = size * max(_VALUES_AT_ONCE // (size * width), 1)
        for top in range(rows.start, rows.stop, height):
            strip = slice(top, min(top + height, rows.stop))
            depths = self.depths(dict(zip(grid.dims, (strip, columns), strict=True)))
            depths = depths.reshape(-1, width)
            depths = np.fmin.reduceat(depths, np.arange(0, len(depths), size), axis=0)
            strips.append(np.fmin.reduceat(depths, np.arange(0, width, size), axis=1))
        blocks = np.vstack(strips)
        block = (np.nan_to_num(index.T) - (rows.start, columns.start) + 0.5) // size
        row, column = np.clip(block, 0, np.add(blocks.shape, -1)).T.astype(int)
        return np.where(stencil.inside, blocks[row, column], np.nan)


def seabed_variable(file: NetcdfFile) -> Variable | None:
    """The variable that holds the seabed. An axis of layers may share its name."""
    meshed = [each.dims for each in file.candidates("longitude") if each.ndim == 1]
    found = [
        each
        for each in file.candidates("seabed")
        if each.ndim in (2, 3) or (each.dims in meshed and each.name not in each.dims)
    ]
    return found[0] if found else None


class _NetcdfSeabed(SeabedReader):
    def __init__(self, file: NetcdfFile, settings: Seabed) -> None:
        if (variable := seabed_variable(file)) is None:
            raise file.missing("seabed", "seabed")
        self._file, self._variable, self.grid = file, variable, grid_of(file, variable)
        self.name = variable.name
        clues = [attribute(variable, key) for key in ("standard_name", "positive", "long_name")]
        unit = settings.units or attribute(variable, "units")
        self.scale = _scale(settings, unit, [*clues[:2], str(variable.name), clues[2]])
        # A model gives its land a depth too. Its mask tells, or else the gaps in its current.
        self._mask = land_mask(file, self.grid.dims)
        flows = [each for each in file.candidates("east") if set(variable.dims) < set(each.dims)]
        self._flow = flows[0] if flows and self._mask is None else None

    def _read(self, window: Mapping[str, Any]) -> Array:
        values = read_nodes(self._file, self._variable, window)
        if self._mask is not None:
            values[read_nodes(self._file, self._mask, window) == 0] = np.nan
        elif self._flow is not None:
            values[np.isnan(read_nodes(self._file, self._flow, window))] = np.nan
        return values


class _RasterSeabed(SeabedReader):
    def __init__(self, raster: Any, settings: Seabed) -> None:
        place = raster.transform
        if raster.crs is None or place.b or place.d:
            fault = "its grid is rotated" if raster.crs else "it has no coordinate system"
            raise InputError(f"{settings.file}: {fault}. Warp it with gdalwarp, or in a GIS.")
        self._raster, names = raster, [name or "" for name in raster.descriptions]
        wanted = settings.variables.seabed
        bands = {str(n + 1): n for n in range(len(names))} | {v: n for n, v in enumerate(names)}
        if wanted and wanted not in bands:
            raise InputError(f"{settings.file}: it has no band {wanted!r}, only {names}")
        if raster.count > 2 and raster.dtypes[0] == "uint8":
            raise InputError(f"{settings.file}: this is a picture in colours, not depths")
        named = [n for n, name in enumerate(names) if re.match("elev|depth|bath", name, re.I)]
        self._band = bands[wanted] if wanted else (*named, 0)[0]
        self.name = names[self._band] or f"band {self._band + 1}"
        crs = pyproj.CRS.from_user_input(raster.crs)
        plane, vertical = crs.to_2d(), crs.axis_info[2:]
        is_plain = plane.is_geographic and not plane.is_derived
        projection = None if is_plain else pyproj.Transformer.from_crs(4326, plane, always_xy=True)
        xs = place.c + place.a * (np.arange(raster.width) + 0.5)
        ys = place.f + place.e * (np.arange(raster.height) + 0.5)
        self.grid = AxisGrid(ys, xs, ("row", "column"), projection)
        unit = settings.units or raster.units[self._band] or (vertical and vertical[0].unit_name)
        clues = [names[self._band], *(axis.direction for axis in vertical)]
        self.scale = _scale(settings, unit or "", clues)

    def _read(self, window: Mapping[str, Any]) -> Array:
        rows, columns, raster = window["row"], window["column"], self._raster
        if not isinstance(columns, slice):  # both sides of a grid that goes round the world
            sides = [self._read({"row": rows, "column": slice(c, c + 1)}) for c in columns]
            return np.column_stack(sides).ravel()
        part = (rows.start, rows.stop), (columns.start, columns.stop)
        values = raster.read(self._band + 1, window=part, masked=True).astype(float).filled(np.nan)
        scaled: Array = values.ravel() * raster.scales[self._band] + raster.offsets[self._band]
        return scaled


def _scale(settings: Seabed, unit: str, clues: list[str]) -> float:
    """The first clue that speaks decides the sign. With none, values are heights."""
    metres = metres_in(unit or "m", settings.file)
    for clue in (settings.positive or "", *clues):
        if re.search("^up$|elev|height|altitude|topo", clue, re.I):
            break
        if re.search("^(down|h|h0)$|depth|bathy", clue, re.I):
            return metres
    return -metres


@contextmanager
def open_seabed(settings: Seabed) -> Iterator[SeabedReader]:
    """Open NetCDF, or a raster such as GeoTIFF or BAG, without reading its data."""
    path = Path(settings.file)
    if is_netcdf(path):
        with open_netcdf(path, settings.variables) as file:
            yield _NetcdfSeabed(file, settings)
        return
    import rasterio

    with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=64 * 2**20):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            with rasterio.io.DatasetReader(path.resolve(), driver=_RASTER_FORMATS) as raster:
                yield _RasterSeabed(raster, settings)
        except rasterio.errors.RasterioError as error:
            raise InputError(f"{path}: cannot be read as NetCDF or a raster: {error}") from None
