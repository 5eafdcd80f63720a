"""Work out which grid a variable of a NetCDF file lies on, and read it there."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import wrap_degrees
from amcts_ros.mission.io.ocean.footprint import Footprint
from amcts_ros.mission.io.ocean.formats.grids import AxisGrid, CellGrid, CurvedGrid
from amcts_ros.mission.io.ocean.formats.mesh import Mesh
from amcts_ros.mission.io.ocean.formats.netcdf import Array, NetcdfFile, Variable, attribute
from amcts_ros.mission.io.ocean.formats.units import metres_in

Grid = CellGrid | Mesh

_PROJECTION_KEYS = ("proj4", "proj4_string", "proj4string", "crs_wkt", "spatial_ref")


def grid_of(file: NetcdfFile, variable: Variable) -> Grid:
    """The grid of `variable`, from its latitudes and longitudes or else from its projection."""
    for latitude in file.along("latitude", variable):
        for longitude in file.along("longitude", variable):
            if latitude.dims == longitude.dims and latitude.ndim == 1:
                return _mesh(file, latitude, longitude)
            if latitude.dims == longitude.dims and min(latitude.shape[-2:]) > 1:
                first = dict.fromkeys(latitude.dims[:-2], 0)
                nodes = file.read(latitude, first), file.read(longitude, first)
                return CurvedGrid(*nodes, latitude.dims[-2:])
            if latitude.ndim == longitude.ndim == 1:
                dims = latitude.dims + longitude.dims
                return AxisGrid(_axis(file, latitude), _axis(file, longitude), dims)
    grid = _staggered(file, variable) or _projected(file, variable) or _faces(file, variable)
    if grid is None:
        raise file.missing("latitude", f"latitude and longitude for {variable.name}")
    return grid


def read_nodes(
    file: NetcdfFile,
    variable: Variable,
    window: Mapping[str, Any],
    part: Mapping[str, Any] | None = None,
) -> Array:
    """[..., nodes] of a stencil's window. A dimension that `part` leaves out gives its first."""
    part = {**dict.fromkeys(variable.dims, 0), **(part or {}), **window}
    kept = [dim for dim in variable.dims if not isinstance(part[dim], int | np.integer)]
    values = np.moveaxis(
        file.read(variable, part),
        [kept.index(dim) for dim in window],
        range(-len(window), 0),
    )
    return values.reshape(*values.shape[: -len(window)], -1)


def land_mask(file: NetcdfFile, dims: tuple[str, ...]) -> Variable | None:
    """The variable on these horizontal dimensions that is 0 on land, if there is one."""
    for name, variable in file.dataset.variables.items():
        is_mask = name in ("mask", "mask_rho", "mask_u", "mask_v", "sea_mask")
        is_mask |= attribute(variable, "standard_name") == "sea_binary_mask"
        is_mask &= attribute(variable, "standard_name") != "land_binary_mask"
        if is_mask and set(dims) <= set(variable.dims):
            return file.dataset[name]
    return None


def describe_extent(grid: Grid) -> str:
    """How far a grid reaches, for a message."""
    latitudes, longitudes = grid.extent()
    west, east = (wrap_degrees(float(end(longitudes))) for end in (np.nanmin, np.nanmax))
    return (
        f"latitudes {np.nanmin(latitudes):.3f} to {np.nanmax(latitudes):.3f} and "
        f"longitudes {west:.3f} to {east:.3f}"
    )


def require_cover(path: Path, grid: Grid, footprint: Footprint) -> None:
    """Refuse a file whose grid does not reach every point of a mission."""
    latitudes, longitudes, _ = footprint.places
    inside = grid.reaches(latitudes, longitudes)
    if not inside.all():
        first = int(inside.argmin())
        raise InputError(
            f"{path}: it covers {describe_extent(grid)}, which leaves out "
            f"{list(footprint.points)[first]} at {latitudes[first]:.4f}, {longitudes[first]:.4f}"
            + (f" and {(~inside).sum() - 1} more" if (~inside).sum() > 1 else "")
        )


def _axis(file: NetcdfFile, variable: Variable) -> Array:
    values = file.read(variable)
    steps = np.diff(np.unwrap(values, period=360) if np.ptp(values) <= 360 else values)
    is_sorted = (np.diff(values) > 0).all() or (np.diff(values) < 0).all()
    if not (len(values) and (is_sorted or (steps > 0).all())):
        raise file.fault(f"the values of {variable.name} neither ascend nor descend")
    return values


def _staggered(file: NetcdfFile, variable: Variable) -> Grid | None:
    """ROMS keeps u and v midway between its rho points, and may not say where that is."""
    latitude, longitude = file.get("lat_rho"), file.get("lon_rho")
    if latitude is None or longitude is None or variable.ndim < 2:
        return None
    nodes = np.array([file.read(latitude), np.unwrap(file.read(longitude), period=360)])
    rows, columns = dims = variable.dims[-2:]
    if columns.endswith("_u"):
        nodes = (nodes[:, :, :-1] + nodes[:, :, 1:]) / 2
    elif rows.endswith("_v"):
        nodes = (nodes[:, :-1] + nodes[:, 1:]) / 2
    else:
        return None
    latitudes, longitudes = nodes[:, : variable.shape[-2], : variable.shape[-1]]
    return CurvedGrid(latitudes, longitudes, dims)


def _projected(file: NetcdfFile, variable: Variable) -> Grid | None:
    mapping = file.get(attribute(variable, "grid_mapping"))
    xs, ys = file.along("x", variable), file.along("y", variable)
    if mapping is None or not (xs and ys and xs[0].ndim == ys[0].ndim == 1):
        return None
    texts = [attribute(mapping, key) for key in _PROJECTION_KEYS if key in mapping.attrs]
    try:
        crs = pyproj.CRS(texts[0]) if texts else pyproj.CRS.from_cf(mapping.attrs)
        # Models lay true latitudes on a sphere, so no change of datum is wanted.
        base = crs.source_crs if crs.is_derived and crs.is_geographic else crs.geodetic_crs
        projection = pyproj.Transformer.from_crs(base, crs, always_xy=True)
    except (pyproj.exceptions.ProjError, KeyError) as error:
        raise file.fault(f"cannot read the projection {mapping.name}: {error}") from None
    scale = 1.0
    if crs.is_projected and (unit := attribute(xs[0], "units")):
        scale = metres_in(unit, f"{file.path}: {xs[0].name}")
        scale /= crs.axis_info[0].unit_conversion_factor
    y, x = scale * _axis(file, ys[0]), scale * _axis(file, xs[0])
    return AxisGrid(y, x, ys[0].dims + xs[0].dims, projection)


def _mesh(file: NetcdfFile, latitude: Variable, longitude: Variable) -> Mesh:
    """The file's own triangles if it has them, since only they tell water from land."""
    nodes = file.read(latitude), file.read(longitude)
    return _faces(file, latitude) or Mesh(*nodes, None, latitude.dims[0], centred=False)


def _faces(file: NetcdfFile, variable: Variable) -> Mesh | None:
    tables = [
        file.dataset[name]
        for name, each in file.dataset.variables.items()
        if name in ("nv", "element", "ele") or "face_node" in attribute(each, "cf_role")
        if each.ndim == 2 and 3 in each.shape
    ]
    if not tables:
        return None
    table = tables[0]
    triangles = file.read(table) if table.shape[1] == 3 else file.read(table).T
    face_dim = table.dims[0] if table.shape[1] == 3 else table.dims[1]
    latitudes, longitudes = (
        [each for each in file.candidates(role) if each.ndim == 1 and each.dims != (face_dim,)]
        for role in ("latitude", "longitude")
    )
    if not (latitudes and longitudes and {face_dim, *latitudes[0].dims} & set(variable.dims)):
        return None
    triangles -= table.attrs.get("start_index", min(triangles.min(), 1))
    if not (triangles.min() >= 0 and triangles.max() < latitudes[0].size):
        raise file.fault(f"the triangles in {table.name} name nodes that the file does not have")
    centred = face_dim in variable.dims
    nodes = file.read(latitudes[0]), file.read(longitudes[0])
    return Mesh(
        *nodes, triangles.astype(int), face_dim if centred else latitudes[0].dims[0], centred
    )
