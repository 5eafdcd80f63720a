"""Choose which waypoints to join by legs."""

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.placement.waypoints import Waypoints, heading_count, is_metered

_MOST_LEGS = 20_000_000
_STATION_NEIGHBOURS = 96


def require_modest_size(mission: Mission) -> None:
    """Refuse settings that ask for too many legs, before any waypoint is drawn."""
    settings = mission.roadmap
    if settings.legs is None:
        _neighbours(mission, len(settings.points or ()) or settings.waypoints or 0)


def _neighbours(mission: Mission, waypoints: int, passable: int | None = None) -> int:
    settings, headings = mission.roadmap, heading_count(mission)
    usual = waypoints if settings.points else 46 if headings == 1 else 24
    neighbours = min(settings.neighbours or usual, waypoints if passable is None else passable)
    if waypoints * neighbours * headings**2 > _MOST_LEGS:
        raise InputError(
            f"{waypoints} waypoints with {headings} headings and {neighbours} neighbours make "
            f"over {_MOST_LEGS:,} legs. Lower roadmap.waypoints, headings or neighbours."
        )
    return neighbours


def link_waypoints(mission: Mission, waypoints: Waypoints, *, long_legs: bool = False) -> Ints:
    """Rows of (from, to), some perhaps repeated: the mission's own, or near neighbours.

    `long_legs` adds those that take a vehicle round an obstacle in the fewest legs.
    """
    settings = mission.roadmap
    points = np.array(waypoints.points)
    passable = np.flatnonzero([bool(headings) for headings in waypoints.headings])
    to_stations = _station_links(waypoints, points, passable)
    if settings.legs is not None:
        return np.vstack([_pairs(settings.legs), to_stations])
    near = _nearest(
        points, np.arange(len(points)), passable, _neighbours(mission, len(points), len(passable))
    )
    starts, homes = list(waypoints.starts.values()), list(waypoints.recoveries.values())
    # Short links alone would leave distant clusters apart; a triangulation joins them.
    both_ways = np.vstack([_pairs(waypoints.shore_links), _triangulation(points, passable)])
    links = [near, both_ways, both_ways[:, ::-1], _all_pairs(starts, homes), to_stations]
    if mission.sea and not settings.points:
        # Near a coast the nearest waypoints are all corners of it.
        sensors = np.array(sorted(waypoints.of_sensor.values()), int)
        links.append(_nearest(points, sensors, sensors, _neighbours(mission, len(sensors)) // 2))
    if long_legs:
        corners = sorted({corner for corner, _ in waypoints.shore_links})
        links.append(_all_pairs(corners, corners))
        links[-1] = links[-1][links[-1][:, 0] != links[-1][:, 1]]
    if is_metered(mission) or long_legs:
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


def _nearest(points: Floats, sources: np.ndarray, candidates: np.ndarray, count: int) -> Ints:
    """Links from each source to its `count` nearest candidates."""
    links, tree = [_pairs([])], shapely.STRtree(shapely.points(points[candidates]))
    reach_m = 1.0
    for source in sources if count else ():
        point = points[source]
        # Search a square that holds enough within its inner circle, starting from the last one.
        while True:
            square = shapely.box(*(point - reach_m), *(point + reach_m))
            others = candidates[np.sort(tree.query(square))]
            within = np.count_nonzero(np.hypot(*(points[others] - point).T) < reach_m - 0.01)
            if within > count or len(others) == len(candidates):
                break
            reach_m *= 1.5
        reach_m /= 1.5 if within > 3 * count else 1.0
        others = others[others != source]
        if len(others) > count:
            others = others[nearest_first(points[others] - point, count)]
        links.append(np.column_stack([np.full(len(others), source), others]))
    return _pairs(np.vstack(links))


def _triangulation(points: Floats, candidates: np.ndarray) -> Ints:
    """The Gabriel graph: unlike Delaunay's, it has no choice to make on a regular grid."""
    at, first_there = np.unique(points[candidates], axis=0, return_index=True)
    candidates = candidates[first_there]
    # shapely, since this runs on the vehicle, where scipy.spatial would add 10 MB.
    lines = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(at), only_edges=True))
    if not len(lines):  # all on one line, or too few
        return _pairs(np.column_stack([candidates[:-1], candidates[1:]]))
    tree = shapely.STRtree(shapely.points(at))
    within = tree.query(shapely.centroid(lines), "dwithin", shapely.length(lines) / 2 + 1e-6)[0]
    ends = shapely.get_coordinates(lines[np.bincount(within, minlength=len(lines)) <= 2])
    return _pairs(candidates[tree.nearest(shapely.points(ends))])
