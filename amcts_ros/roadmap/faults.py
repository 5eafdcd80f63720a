"""Say why a vehicle or a sensor is out of bounds."""

import math

import shapely

from amcts_ros.mission.schema import Mission, Point
from amcts_ros.roadmap.water import (
    OPEN_SEA,
    depths_needed,
    every_vehicle,
    free_water,
    union,
    water_of_depth,
    widened,
)
from amcts_ros.sea.coast import depth_at, land

_NO_LEG = "no leg comes in range"


def placement_faults(mission: Mission) -> list[str]:
    """A sentence for each start or recovery point that is not in its vehicle's free water."""
    needs = depths_needed(mission)
    waters = {need: water_of_depth(mission, need) for need in set(needs)}
    # A copy differs from the listed vehicle that it repeats only in the water that it needs.
    checked = [
        (vehicle, need)
        for number, (vehicle, need) in enumerate(zip(every_vehicle(mission), needs, strict=True))
        if number < len(mission.vehicles) or need != needs[number % len(mission.vehicles)]
    ]
    return [
        f"{vehicle.id}: its {role} ({point[0]:g}, {point[1]:g}) is "
        + _Obstacles(mission, need).why_closed(point)
        for vehicle, need in checked
        for role, point in (("start", vehicle.start), ("recovery point", vehicle.recovery))
        if point and not shapely.contains_xy(waters[need], *point)
    ]


def why_unread(mission: Mission, sensors: list[int]) -> list[str]:
    """For each of some sensors that no leg reads, what is in the way."""
    water, obstacles = free_water(mission), _Obstacles(mission, min(depths_needed(mission)))
    starts = shapely.multipoints([vehicle.start for vehicle in mission.vehicles])
    parts = shapely.get_parts(water)
    home_water = shapely.union_all(parts[shapely.intersects(parts, starts)])
    shapely.prepare(home_water)

    def reason(point: Point, radius_m: float) -> str:
        if not shapely.contains_xy(water, *point):
            return f"{_NO_LEG}: it is {obstacles.why_closed(point)}"
        if not shapely.dwithin(home_water, shapely.Point(point), radius_m):
            return f"{_NO_LEG}: its water is cut off from every start"
        return _NO_LEG

    return [reason((s.x, s.y), s.radius_m) for s in (mission.sensors[n] for n in sensors)]


class _Obstacles:
    """Says what keeps a vehicle that needs `needed_m` of water from a point."""

    def __init__(self, mission: Mission, needed_m: float) -> None:
        self._mission, self._needed_m = mission, needed_m
        regions = enumerate(mission.keep_outs, 1)
        named = [(f"keep-out {r.name or n}", union([r], "keep-out")) for n, r in regions]
        if mission.sea and mission.sea.shoreline:
            named.append(("the land of sea.shoreline", land(mission.sea.shoreline)))
        self._names, self._shapes = [name for name, _ in named], [shape for _, shape in named]
        clearance_m = mission.roadmap.clearance_m
        self._tree = shapely.STRtree([widened(shape, clearance_m) for shape in self._shapes])
        self._area = union(mission.area, "area") if mission.area else OPEN_SEA

    def why_closed(self, point: Point) -> str:
        """Words to follow "it is", for a point that is not in free water."""
        mission = self._mission
        for near in sorted(self._tree.query(shapely.Point(point), "intersects")):
            name = self._names[near]
            if shapely.intersects_xy(self._shapes[near], *point):
                return f"inside {name}" if name.startswith("keep-out") else f"on {name}"
            return f"within roadmap.clearance_m ({mission.roadmap.clearance_m:g} m) of {name}"
        if not (mission.sea and mission.sea.seabed and shapely.intersects_xy(self._area, *point)):
            return "outside the area"
        depth_m = depth_at(mission.sea.seabed, *point)
        if math.isnan(depth_m):
            return "on land, or where sea.seabed gives no depth"
        if depth_m <= 0:
            return "on land"
        if depth_m < self._needed_m:
            return f"in {depth_m:.1f} m of water, where {self._needed_m:g} m is needed"
        return f"too near water shallower than {self._needed_m:g} m"
