"""Unstructured grids of triangles, as FVCOM and UGRID files have."""

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError, cKDTree

from amcts_ros.mission.io.ocean.formats.grids import Array, Stencil, cross, flatten


class Mesh:
    """Values at the corners or the centres of triangles. What no triangle covers is land."""

    def __init__(
        self, latitudes: Array, longitudes: Array, triangles: Array | None, dim: str, centred: bool
    ) -> None:
        """Without `triangles`, those of Delaunay join the nodes."""
        self.dims = (dim,)
        self._nodes, self._triangles, self._centred = (latitudes, longitudes), triangles, centred

    def extent(self) -> tuple[Array, Array]:
        """The latitude and longitude of each node."""
        return self._nodes

    def reaches(self, latitudes: Array, longitudes: Array) -> Array:
        """Whether each place is within the mesh's outline, be it on land."""
        centre = latitudes[0], longitudes[0]
        outline = shapely.linestrings(flatten(*self._nodes, centre)).convex_hull
        places = shapely.points(flatten(latitudes, longitudes, centre))
        return np.asarray(shapely.dwithin(outline, places, 1.0))

    def spacing_m(self, latitudes: Array, longitudes: Array) -> float:
        """The distance between nodes near these places."""
        nodes = flatten(*self._nodes, (latitudes[0], longitudes[0]))
        tree = cKDTree(nodes)
        nearest = tree.query(flatten(latitudes, longitudes, (latitudes[0], longitudes[0])))[1]
        return float(np.median(tree.query(nodes[nearest], k=2)[0][:, 1]))

    def stencil(self, latitudes: Array, longitudes: Array) -> Stencil:
        """Linear weights within a triangle, or all the weight on its centre."""
        centre = latitudes[0], longitudes[0]
        places, nodes = flatten(latitudes, longitudes, centre), flatten(*self._nodes, centre)
        triangles = _delaunay(nodes) if self._triangles is None else self._triangles
        corners = nodes[triangles]
        is_near = (corners.max(axis=1) >= places.min(axis=0) - 1).all(axis=1)
        is_near &= (corners.min(axis=1) <= places.max(axis=0) + 1).all(axis=1)
        near = np.flatnonzero(is_near)
        tree = shapely.STRtree(shapely.polygons(corners[near]))
        place, found = tree.query(shapely.points(places), "dwithin", 0.5)
        inside = np.isin(np.arange(len(places)), place)
        holder = np.full(len(places), near[found[0]] if len(found) else 0)
        holder[place] = near[found]
        if self._centred:
            used, weights = holder[:, None], np.ones((len(places), 1))
        else:
            used, spokes = triangles[holder], corners[holder] - places[:, None]
            areas = np.abs(cross(np.roll(spokes, -1, axis=1), np.roll(spokes, -2, axis=1)))
            weights = areas / np.maximum(areas.sum(axis=1, keepdims=True), 1e-12)
        window = {self.dims[0]: slice(int(used.min()), int(used.max()) + 1)}
        return Stencil(window, used - used.min(), weights, inside)

    def nodes_by_place(
        self, latitudes: Array, longitudes: Array, stencil: Stencil, within_m: float
    ) -> tuple[Array, Array]:
        """Pairs of a place, and a node of the stencil's window to which it is the nearest."""
        if self._centred:
            return np.empty(0, int), np.empty(0, int)
        centre, part = (latitudes[0], longitudes[0]), stencil.window[self.dims[0]]
        tree = cKDTree(flatten(latitudes, longitudes, centre))
        away, place = tree.query(flatten(*self._nodes, centre)[part])
        return place[away <= within_m], np.flatnonzero(away <= within_m)


def _delaunay(nodes: Array) -> Array:
    try:
        triangles: Array = Delaunay(nodes).simplices
    except QhullError:  # too few, or all on one line
        return np.zeros((1, 3), int)
    return triangles
