"""Choose which waypoints to join by legs."""

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.waypoints import Waypoints, heading_count, is_metered

_MOST_LEGS = 20_000_000
_STATION_NEIGHBOURS = 96


def link_waypoints(mission: Mission, waypoints: Waypoints) -> Ints:
    """Rows of (from, to), some perhaps repeated: the mission's own, or near neighbours."""
    settings = mission.roadmap
    points = np.array(waypoints.points)
    passable = np.flatnonzero([bool(headings) for headings in waypoints.headings])
    to_stations = _station_links(waypoints, points, passable)
    if settings.legs is not None:
        return np.vstack([_pairs(settings.legs), to_stations])
    headings = heading_count(mission)
    usual = len(points) if settings.points else 46 if headings == 1 else 24
    neighbours = min(settings.neighbours or usual, len(passable))
    if len(points) * neighbours * headings**2 > _MOST_LEGS:
        raise InputError(
            f"{len(points)} waypoints with {headings} headings and {neighbours} neighbours make "
            f"over {_MOST_LEGS:,} legs. Lower roadmap.headings or roadmap.neighbours."
        )
    near = _nearest(points, passable, neighbours)
    starts, homes = list(waypoints.starts.values()), list(waypoints.recoveries.values())
    # Short links alone would leave distant clusters apart; a triangulation joins them.
    both_ways = np.vstack([_pairs(waypoints.shore_links), _triangulation(points, passable)])
    links = [near, both_ways, both_ways[:, ::-1], _all_pairs(starts, homes), to_stations]
    if is_metered(mission):
        # A long leg is paid for in full, so the ends may be joined to everything.
        links += [_all_pairs(starts, list(passable)), _all_pairs(list(passable), homes)]
    else:
        links.append(near[np.isin(near[:, 0], homes)][:, ::-1])
    return np.vstack(links)


def _station_links(waypoints: Waypoints, points: Floats, passable: np.ndarray) -> Ints:
    """A detour to offload may begin far off, so stations are joined widely, and to the ends."""
    links: list[tuple[int, int]] = []
    count = min(_STATION_NEIGHBOURS, len(passable))
    for station in waypoints.of_station.values():
        near = passable[nearest_first(points[passable] - points[station], count)].tolist()
        others = [each for each in (*near, *waypoints.of_station.values()) if each != station]
        links += [(station, other) for other in (*others, *waypoints.recoveries.values())]
        links += [(other, station) for other in (*others, *waypoints.starts.values())]
    return _pairs(links)


def _pairs(rows: object) -> Ints:
    return np.array(rows, np.int32).reshape(-1, 2)


def _all_pairs(sources: list[int], targets: list[int]) -> Ints:
    return _pairs([(source, target) for source in sources for target in targets])


def nearest_first(offsets: Floats, count: int) -> np.ndarray:
    """The numbers of the `count` shortest rows of `offsets`, shortest first."""
    # Whole millimetres and a stable sort break ties alike on every machine.
    distances = np.rint(1000 * np.hypot(*offsets.T))
    close = np.flatnonzero(distances <= np.partition(distances, count - 1)[count - 1])
    return close[np.argsort(distances[close], kind="stable")[:count]]


def _nearest(points: Floats, candidates: np.ndarray, count: int) -> Ints:
    links = []
    for source, point in enumerate(points):
        others = candidates[candidates != source]
        if len(others) > count:
            others = others[nearest_first(points[others] - point, count)]
        links.append(np.column_stack([np.full(len(others), source), others]))
    return _pairs(np.vstack(links))


def _triangulation(points: Floats, candidates: np.ndarray) -> Ints:
    """The Gabriel graph: unlike Delaunay's, it has no choice to make on a regular grid."""
    at, first_there = np.unique(points[candidates], axis=0, return_index=True)
    candidates = candidates[first_there]
    # shapely, since scipy.spatial would add 10 MB to each planner's process.
    lines = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(at), only_edges=True))
    if not len(lines):  # all on one line, or too few
        return _pairs(np.column_stack([candidates[:-1], candidates[1:]]))
    tree = shapely.STRtree(shapely.points(at))
    within = tree.query(shapely.centroid(lines), "dwithin", shapely.length(lines) / 2 + 1e-6)[0]
    ends = shapely.get_coordinates(lines[np.bincount(within, minlength=len(lines)) <= 2])
    return _pairs(candidates[tree.nearest(shapely.points(ends))])
