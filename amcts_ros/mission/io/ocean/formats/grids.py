"""Where places lie among the nodes of a file, whatever the shape of its grid.

A grid turns latitudes and longitudes into a `Stencil`, which says what part of the file to read
and how to interpolate it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from amcts_ros.core.geodesy import EARTH_RADIUS_M

Array = np.ndarray

_EDGE = 0.5 + 1e-6  # a grid reaches this many cells beyond its outer nodes
_NUDGE_DEG = 1e-4


@dataclass(frozen=True)
class Stencil:
    """For each place, the nodes round it and their weights. Nodes are numbered within `window`."""

    window: Mapping[str, Any]  # the part of each horizontal dimension to read
    nodes: Array  # [places, corners]
    weights: Array  # [places, corners]
    inside: Array  # [places]: whether the grid reaches the place

    def interpolate(self, values: Array, least_weight: float = 0.5) -> Array:
        """From [..., nodes] to [..., places], leaving out the nodes that are NaN.

        A place has no value if the nodes left weigh under `least_weight`, as they do on land.
        """
        corners = values[..., self.nodes]
        weights = np.where(np.isnan(corners), 0.0, self.weights)
        total = weights.sum(axis=-1)
        mean = (np.nan_to_num(corners) * weights).sum(axis=-1) / np.maximum(total, 1e-12)
        return np.where(self.inside & (total >= least_weight - 1e-9), mean, np.nan)


def cell_stencil(
    rows: Array, columns: Array, shape: tuple[int, int], dims: tuple[str, str], wraps: bool = False
) -> Stencil:
    """The bilinear stencil for fractional row and column numbers. `wraps` joins the two sides."""
    inside = np.abs(rows - (shape[0] - 1) / 2) <= (shape[0] - 1) / 2 + _EDGE
    inside &= wraps | (np.abs(columns - (shape[1] - 1) / 2) <= (shape[1] - 1) / 2 + _EDGE)
    row_part, row_nodes, row_weights = _bracket(rows, shape[0], inside, wraps=False)
    column_part, column_nodes, column_weights = _bracket(columns, shape[1], inside, wraps=wraps)
    width = len(np.arange(shape[1])[column_part])
    nodes = row_nodes[:, :, None] * width + column_nodes[:, None, :]
    weights = row_weights[:, :, None] * column_weights[:, None, :]
    window = dict(zip(dims, (row_part, column_part), strict=True))
    return Stencil(window, nodes.reshape(-1, 4), weights.reshape(-1, 4), inside)


def _bracket(index: Array, size: int, inside: Array, *, wraps: bool) -> tuple[Any, Array, Array]:
    """Along one axis: the part to read, the two nodes in it round each index, and their weights."""
    index = np.where(inside, index, index[inside][0] if inside.any() else 0.0)
    index = index % size if wraps else np.clip(index, 0, size - 1)
    low = np.floor(index).astype(int)
    pairs = np.column_stack([low, (low + 1) % size if wraps else np.minimum(low + 1, size - 1)])
    weights = np.column_stack([1 + low - index, index - low])
    first, last = int(pairs.min()), int(pairs.max())
    if wraps and last - first == size - 1:
        used = np.unique(pairs)
        return used, np.searchsorted(used, pairs), weights
    return slice(first, last + 1), pairs - first, weights


class CellGrid(ABC):
    """Nodes in rows and columns."""

    dims: tuple[str, str]
    shape: tuple[int, int]
    wraps = False

    @abstractmethod
    def indices(self, latitudes: Array, longitudes: Array) -> tuple[Array, Array]:
        """The fractional row and column of each place; NaN if it is far outside."""

    @abstractmethod
    def extent(self) -> tuple[Array, Array]:
        """Latitudes and longitudes of nodes that show how far the grid reaches."""

    def stencil(self, latitudes: Array, longitudes: Array) -> Stencil:
        """How to interpolate at these places."""
        return cell_stencil(*self.indices(latitudes, longitudes), self.shape, self.dims, self.wraps)

    def reaches(self, latitudes: Array, longitudes: Array) -> Array:
        """Whether each place is within the grid, be it on land."""
        return self.stencil(latitudes, longitudes).inside

    def cells_per_metre(self, latitudes: Array, longitudes: Array) -> Array:
        """How row and column change on going east and north: [row or column, direction, places]."""
        here = np.array(self.indices(latitudes, longitudes))
        east = self.indices(latitudes, longitudes + _NUDGE_DEG / np.cos(np.radians(latitudes)))
        north = self.indices(latitudes + _NUDGE_DEG, longitudes)
        nudge_m = np.radians(_NUDGE_DEG) * EARTH_RADIUS_M
        changes: Array = np.stack([east - here, north - here], axis=1) / nudge_m
        return changes

    def x_direction(self, latitudes: Array, longitudes: Array) -> Array:
        """A vector along the grid's x axis at each place, as [east or north, places]."""
        direction: Array = self.cells_per_metre(latitudes, longitudes)[1]
        return direction

    def spacing_m(self, latitudes: Array, longitudes: Array) -> float:
        """The shorter side of the cells near these places."""
        density = np.linalg.norm(self.cells_per_metre(latitudes, longitudes), axis=1).max(axis=0)
        return 1 / float(np.median(density[density > 0])) if (density > 0).any() else np.inf


class AxisGrid(CellGrid):
    """Rows and columns along the axes of a projection, or of latitude and longitude if None."""

    def __init__(self, ys: Array, xs: Array, dims: tuple[str, str], projection: Any = None) -> None:
        """`projection` is a pyproj `Transformer` from longitude and latitude to x and y."""
        self.dims, self.shape, self._projection = dims, (len(ys), len(xs)), projection
        self._ys, self._xs = ys, xs if projection else np.unwrap(xs, period=360)
        if projection is None and len(xs) > 2:
            self.wraps = bool(abs(np.ptp(self._xs) * len(xs) / (len(xs) - 1) - 360) < 1e-2)

    def indices(self, latitudes: Array, longitudes: Array) -> tuple[Array, Array]:
        if self._projection:
            x, y = self._projection.transform(longitudes.tolist(), latitudes.tolist())
        else:
            middle = (self._xs[0] + self._xs[-1]) / 2
            x, y = middle + (longitudes - middle + 180) % 360 - 180, latitudes
        return _position(np.array(y), self._ys), _position(np.array(x), self._xs)

    def extent(self) -> tuple[Array, Array]:
        x, y = (each.ravel() for each in np.meshgrid(self._xs[[0, -1]], self._ys[[0, -1]]))
        if self._projection:
            x, y = self._projection.transform(x, y, direction="INVERSE")
        return y, x


def _position(values: Array, axis: Array) -> Array:
    """The fractional index of each value along an axis that ascends or descends."""
    if len(axis) == 1:
        return np.where(np.abs(values - axis[0]) < 0.05, 0.0, np.nan)
    if axis[0] > axis[-1]:
        values, axis = -values, -axis
    values = np.where(np.isfinite(values), values, np.nan)
    cell = np.clip(np.searchsorted(axis, values) - 1, 0, len(axis) - 2)
    position: Array = cell + (values - axis[cell]) / (axis[cell + 1] - axis[cell])
    return position


def flatten(latitudes: Array, longitudes: Array, centre: tuple[float, float]) -> Array:
    """Places as [..., 2] metres in the stereographic plane about `centre`, which keeps angles."""
    north, east = np.radians(latitudes), np.radians(longitudes - centre[1])
    sine, cosine = np.sin(np.radians(centre[0])), np.cos(np.radians(centre[0]))
    toward = np.cos(north) * np.cos(east)
    scale = 2 * EARTH_RADIUS_M / np.maximum(1 + sine * np.sin(north) + cosine * toward, 1e-9)
    x, y = np.cos(north) * np.sin(east), cosine * np.sin(north) - sine * toward
    return np.stack([scale * x, scale * y], axis=-1)


class CurvedGrid(CellGrid):
    """Rows and columns that bend, with a latitude and a longitude given for every node."""

    def __init__(self, latitudes: Array, longitudes: Array, dims: tuple[str, str]) -> None:
        self.dims, self.shape = dims, latitudes.shape
        self._nodes = latitudes, longitudes

    def indices(self, latitudes: Array, longitudes: Array) -> tuple[Array, Array]:
        """Newton's method on the bilinear map, from the nearest node."""
        centre = latitudes[len(latitudes) // 2], longitudes[len(latitudes) // 2]
        places, nodes = flatten(latitudes, longitudes, centre), flatten(*self._nodes, centre)
        away = np.nan_to_num(np.linalg.norm(nodes, axis=-1), nan=np.inf)
        near = np.argwhere(away <= away.min() + 2 * np.linalg.norm(places, axis=1).max())
        index = near[cKDTree(np.nan_to_num(nodes[tuple(near.T)])).query(places)[1]].astype(float)
        with np.errstate(all="ignore"):
            for _ in range(6):
                row, column = np.clip(np.nan_to_num(index), 0, np.add(self.shape, -2)).T.astype(int)
                up, right = index[:, :1] - row[:, None], index[:, 1:] - column[:, None]
                first, beside = nodes[row, column], nodes[row, column + 1]
                above, opposite = nodes[row + 1, column], nodes[row + 1, column + 1]
                by_row = (1 - right) * (above - first) + right * (opposite - beside)
                by_column = (1 - up) * (beside - first) + up * (opposite - above)
                miss = places - (first + right * (beside - first) + up * by_row)
                step = np.column_stack([cross(miss, by_column), cross(by_row, miss)])
                index += step / cross(by_row, by_column)[:, None]
            index[~(np.linalg.norm(miss, axis=1) < 1)] = np.nan
        return index[:, 0], index[:, 1]

    def extent(self) -> tuple[Array, Array]:
        return self._nodes


def cross(first: Array, second: Array) -> Array:
    """The cross product of vectors in the plane."""
    product: Array = first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
    return product
