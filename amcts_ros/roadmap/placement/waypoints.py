"""Choose the roadmap's waypoints, and the headings at which each may be passed."""

import math
import random
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import OFFLOAD_RANGE_M, Mission, Point
from amcts_ros.roadmap.dubins import TAU
from amcts_ros.roadmap.placement.corners import TIGHT_MARGIN_M, coast_corners, polygon_corners
from amcts_ros.roadmap.water import rings, union, widened

_RETRY_HEADINGS = 16
_RETRY_POINTS = 300
_OFFLOAD_M = 0.8 * OFFLOAD_RANGE_M


@dataclass
class Waypoints:
    """Numbered points. One with no headings is only a start or a recovery point."""

    points: list[Point] = field(default_factory=list)
    headings: list[list[float]] = field(default_factory=list)
    starts: dict[Point, int] = field(default_factory=dict)
    recoveries: dict[Point, int] = field(default_factory=dict)
    of_sensor: dict[int, int] = field(default_factory=dict)
    of_station: dict[int, int] = field(default_factory=dict)  # only those that take data
    shore_links: list[tuple[int, int]] = field(default_factory=list)

    def add(self, point: Point, headings: list[float]) -> int:
        """Append a waypoint and return its number."""
        self.points.append(point)
        self.headings.append(headings)
        return len(self.points) - 1


def is_metered(mission: Mission) -> bool:
    """Whether any vehicle pays for distance or time, and not only for legs."""
    return any(v.budget.distance_m or v.endurance_s for v in mission.vehicles)


def heading_count(mission: Mission) -> int:
    """The headings at each waypoint. Several pay only where a needless turn costs something."""
    if not any(vehicle.turn_radius_m for vehicle in mission.vehicles):
        return 1
    return mission.roadmap.headings or (4 if is_metered(mission) else 1)


def given_waypoints(mission: Mission) -> Waypoints:
    """The mission's own points, under their own numbers."""
    points, legs = mission.roadmap.points or (), mission.roadmap.legs or ()
    found = Waypoints(list(points), [_even_headings(heading_count(mission)) for _ in points])
    at: defaultdict[Point, list[int]] = defaultdict(list)
    for number, point in enumerate(points):
        at[point].append(number)
    entered, left = {leg[1] for leg in legs}, {leg[0] for leg in legs}
    for vehicle in mission.vehicles:
        for end in filter(None, (vehicle.start, vehicle.recovery)):
            at[end] = at[end] or [found.add(end, [])]
        found.starts[vehicle.start] = at[vehicle.start][0]
        if vehicle.recovery:
            found.recoveries[vehicle.recovery] = at[vehicle.recovery][-1]
    ends = (set(found.starts.values()) - entered) | (set(found.recoveries.values()) - left)
    for number in ends:
        found.headings[number] = []

    positions = np.array(found.points)
    for index, sensor in enumerate(mission.sensors):
        if sensor.piece:
            continue
        # Sensors that share a position take that position's points in turn.
        same = [number for number in at[sensor.x, sensor.y] if number not in ends]
        distances = np.hypot(*(positions - (sensor.x, sensor.y)).T)
        if same:
            found.of_sensor[index] = same[0]
            at[sensor.x, sensor.y] = same[1:] or same
        elif distances.min() <= sensor.radius_m:
            found.of_sensor[index] = int(distances.argmin())
    for index, station in enumerate(mission.stations):
        if station.offload_s is not None:
            headings = _even_headings(heading_count(mission))
            found.of_station[index] = found.add(station.position, headings)
    return found


def sampled_waypoints(
    mission: Mission, waters: list[shapely.Geometry], missed: Collection[int] = ()
) -> Waypoints:
    """Starts, recovery points, sensors, corners to steer round, and random points.

    `waters` are the vehicles' free waters, from the deepest vehicle's to the shallowest's.
    `missed` are sensors that an earlier sample did not reach; they get more ways in.
    """
    # Python promises the same stream from random() in every version; numpy does not.
    stream = random.Random(mission.roadmap.seed)
    count = heading_count(mission)

    def headings() -> list[float]:
        return _even_headings(count) if count > 1 else [round(TAU * stream.random(), 6)]

    radius = max(vehicle.turn_radius_m for vehicle in mission.vehicles)
    # In roomy water a vehicle can turn away from the shore whatever its heading.
    roomy, tight = (
        [water.buffer(-margin, join_style="mitre") for water in waters]
        for margin in (1.1 * radius + TIGHT_MARGIN_M, TIGHT_MARGIN_M)
    )
    shapely.prepare(roomy + tight)
    found = Waypoints()
    for vehicle in mission.vehicles:
        if vehicle.start not in found.starts:
            found.starts[vehicle.start] = found.add(vehicle.start, [])
    for home in dict.fromkeys(v.recovery for v in mission.vehicles if v.recovery):
        found.recoveries[home] = found.starts[home] if home in found.starts else found.add(home, [])

    for index, sensor in enumerate(mission.sensors):
        if sensor.piece:
            continue
        more = _even_headings(_RETRY_HEADINGS) if radius and index in missed else []
        for water, wide, narrow in zip(waters, roomy, tight, strict=True):
            if point := _point_in_range((sensor.x, sensor.y), sensor.radius_m, wide):
                found.of_sensor[index] = found.add(point, more or headings())
                break
            if point := _point_in_range((sensor.x, sensor.y), sensor.radius_m, narrow):
                along = _along_shore(point, water) if radius else []
                found.of_sensor[index] = found.add(point, along + (more or headings()))
                break
    for index, station in enumerate(mission.stations):
        # A vehicle that holds at the very edge of the range might drift out of it.
        in_range = (_point_in_range(station.position, _OFFLOAD_M, each) for each in roomy + tight)
        if station.offload_s is not None and (point := next(filter(None, in_range), None)):
            found.of_station[index] = found.add(point, headings())
    _add_corners(found, _corners(mission, roomy, radius), turning=radius > 0)
    if missed and (radius or mission.sea):
        _add_corners(found, polygon_corners(tight[-1]), turning=radius > 0)

    usual = max(len(mission.point_sensors), 50)
    if is_metered(mission):
        usual = 20 if rings(waters[0]) else 0
    wanted = mission.roadmap.waypoints
    extra = (usual if wanted is None else wanted - len(found.points)) + (
        _RETRY_POINTS if missed else 0
    )
    for point in _random_points(extra, _bounds(mission, found), roomy[-1], stream):
        found.add(point, headings())
    return found


def _even_headings(count: int) -> list[float]:
    return [TAU * k / count for k in range(count)]


def _millimetres(x: float, y: float) -> Point:
    return round(float(x), 3), round(float(y), 3)


def _point_in_range(centre: Point, range_m: float, water: shapely.Geometry) -> Point | None:
    """The point of `water` nearest to `centre`, if that is within `range_m` of it."""
    if shapely.contains_xy(water, *centre):
        return centre
    line = shapely.shortest_line(water, shapely.Point(centre))
    if line is None or line.is_empty or line.length > range_m - 0.01:
        return None
    return _millimetres(*line.coords[0])


def _along_shore(point: Point, water: shapely.Geometry) -> list[float]:
    shore_x, shore_y = shapely.shortest_line(water.boundary, shapely.Point(point)).coords[0]
    return _both_ways(math.atan2(shore_y - point[1], shore_x - point[0]) + math.pi / 2)


def _both_ways(yaw: float) -> list[float]:
    return [round(yaw % TAU, 6), round((yaw + math.pi) % TAU, 6)]


def _add_corners(found: Waypoints, shores: list[Floats], *, turning: bool) -> None:
    for shore in shores:
        numbers = [
            found.add(_millimetres(x, y), _both_ways(yaw) if turning else [0.0])
            for x, y, yaw in shore
        ]
        found.shore_links += zip(numbers, numbers[1:] + numbers[:1], strict=True)


def _corners(mission: Mission, roomy: list[shapely.Geometry], radius: float) -> list[Floats]:
    """The corners of the shallowest and the deepest vehicle's water, and of the risk areas."""
    sea = mission.sea
    find = coast_corners if sea and (sea.seabed or sea.shoreline) else polygon_corners
    shores = [shore for water in dict.fromkeys((roomy[0], roomy[-1])) for shore in find(water)]
    for risky in mission.risk_areas:
        around = widened(union(risky.area, "risk area"), radius + 1)
        ways = polygon_corners(around.envelope.buffer(1e3, join_style="mitre").difference(around))
        shores += [way[shapely.contains_xy(roomy[-1], way[:, 0], way[:, 1])] for way in ways]
    return shores


def _bounds(mission: Mission, found: Waypoints) -> tuple[Floats, Floats]:
    points = np.array(
        [p for region in mission.area for p in region.outline]
        or [*found.points, *(corner for each in mission.surveys for corner in each.corners)]
    )
    return points.min(axis=0), points.max(axis=0)


def _random_points(
    count: int, bounds: tuple[Floats, Floats], water: shapely.Geometry, stream: random.Random
) -> Iterator[Point]:
    low, high = bounds
    for _ in range(100 * count):
        point = _millimetres(*(low + (high - low) * (stream.random(), stream.random())))
        if count and shapely.contains_xy(water, *point):
            count -= 1
            yield point
        if not count:
            return
