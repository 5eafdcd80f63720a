"""Build a mission's roadmap. The same mission gives the same roadmap on every vehicle."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from amcts_ros.core.arrays import Floats, Ints, spans
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import Mission, Sensor, Vehicle
from amcts_ros.roadmap.faults import placement_faults
from amcts_ros.roadmap.graph import Profile, Roadmap
from amcts_ros.roadmap.legs import Field, Legs, measure_legs
from amcts_ros.roadmap.placement.links import link_waypoints, require_modest_size
from amcts_ros.roadmap.placement.waypoints import (
    Waypoints,
    given_waypoints,
    heading_count,
    sampled_waypoints,
)
from amcts_ros.roadmap.reach import connected_sensors, gets_home
from amcts_ros.roadmap.surveys.pieces import with_lanes
from amcts_ros.roadmap.surveys.runs import Runs, pieces_seen, run_legs, survey_runs
from amcts_ros.roadmap.water import depths_needed, every_vehicle, walls, water_of_depth


def build_roadmap(mission: Mission) -> Roadmap:
    """The roadmap that `mission` gives or describes; `InputError` if a vehicle is misplaced."""
    require_modest_size(mission)
    if faults := placement_faults(mission):
        raise InputError("\n".join(faults))
    mission = with_lanes(mission)
    needs = sorted(set(depths_needed(mission)), reverse=True)
    waters = [water_of_depth(mission, need) for need in needs]
    shores = {need: walls(water) for need, water in zip(needs, waters, strict=True)}
    if mission.roadmap.points:
        return _assemble(mission, given_waypoints(mission), shores)
    waypoints = sampled_waypoints(mission, waters)
    roadmap = _assemble(mission, waypoints, shores)
    reached = connected_sensors(mission, roadmap)
    if missed := {sensor for sensor in waypoints.of_sensor if not reached[sensor]}:
        more = sampled_waypoints(mission, waters, missed)
        denser = _assemble(mission, more, shores)
        if connected_sensors(mission, denser).sum() > reached.sum():
            roadmap, waypoints = denser, more
    if not gets_home(mission, roadmap):
        return _assemble(mission, waypoints, shores, long_legs=True)
    return roadmap


def horizontal_range(mission: Mission, sensor: Sensor, depth_m: float) -> float:
    """How far off a vehicle at `depth_m` may pass and read `sensor`; below 0 if it never can."""
    if mission.reading != "in_slant_range" or sensor.depth_m is None:
        return sensor.radius_m
    gap = abs(sensor.depth_m - depth_m)
    return math.sqrt(sensor.radius_m**2 - gap**2) if gap <= sensor.radius_m else -1.0


class _Vertices:
    """Numbers each heading of each waypoint, each way along each run, then starts and goals."""

    def __init__(self, waypoints: Waypoints, vehicles: tuple[Vehicle, ...], runs: Runs) -> None:
        through = [(n, yaw) for n, yaws in enumerate(waypoints.headings) for yaw in yaws]
        self.runs, self.first_run = runs, len(through)
        self._waypoint_count = len(waypoints.points) + len(runs.ends)
        through += [(n // 2 + len(waypoints.points), 0.0) for n in range(runs.ends.size)]
        starts = [(waypoints.starts[v.start], start_yaw(v)) for v in vehicles]
        goals = [(waypoints.recoveries[v.recovery], None) if v.recovery else None for v in vehicles]
        own_starts, own_goals = (
            list(dict.fromkeys(starts)),
            list(dict.fromkeys(filter(None, goals))),
        )
        every = [*through, *own_starts, *own_goals]
        first_goal = len(through) + len(own_starts)
        self.waypoint = np.array([number for number, _ in every], np.int32)
        points = waypoints.points + [(0.0, 0.0)] * len(runs.ends)
        self.poses = np.array([(*points[n], yaw) for n, yaw in every], float)
        self.poses[self.first_run : len(through)] = runs.poses
        self.start_of = np.array([len(through) + own_starts.index(s) for s in starts], np.int32)
        self.goal_of = np.array(
            [first_goal + own_goals.index(goal) if goal else -1 for goal in goals], np.int32
        )
        number = np.arange(len(every))
        self._leaving = number[:first_goal]
        self._entering = number[(number < len(through)) | (number >= first_goal)]

    def join(self, links: Ints) -> Ints:
        """Rows of (source, target), sorted, for every pair of headings of linked waypoints."""
        entering: list[list[int]] = [[] for _ in range(self._waypoint_count)]
        for vertex in self._entering.tolist():
            entering[self.waypoint[vertex]].append(vertex)
        links = links[np.argsort(links[:, 0])]
        onward = [
            np.array(sorted({v for to in linked.tolist() for v in entering[to]}), np.int32)
            for linked in np.split(links[:, 1], spans(links[:, 0], len(entering))[1:-1])
        ]
        targets = [onward[waypoint] for waypoint in self.waypoint[self._leaving]]
        sources = np.repeat(self._leaving.astype(np.int32), [len(each) for each in targets])
        ends = np.column_stack([sources, np.concatenate(targets)])
        if not len(self.runs.ends):
            return ends
        through = np.split(
            np.arange(self.first_run), np.flatnonzero(np.diff(self.waypoint[: self.first_run])) + 1
        )
        legs = run_legs(self.runs, self.first_run, self.poses, through, self.start_of, self.goal_of)
        pairs = np.unique(np.vstack([ends, legs]) @ np.array([len(self.poses), 1]))
        return np.column_stack(np.divmod(pairs, len(self.poses))).astype(np.int32)


def start_yaw(vehicle: Vehicle) -> float | None:
    """The yaw with which a vehicle starts; None if any will do."""
    return None if vehicle.heading_deg is None else math.radians(90 - vehicle.heading_deg)


def _assemble(
    mission: Mission, waypoints: Waypoints, shores: dict[float, Floats], *, long_legs: bool = False
) -> Roadmap:
    """`shores` holds the walls for each depth of water that some vehicle needs."""
    vehicles = every_vehicle(mission)
    vertices = _Vertices(waypoints, vehicles, survey_runs(mission))
    ends = vertices.join(link_waypoints(mission, waypoints, long_legs=long_legs))

    slant = mission.reading == "in_slant_range"
    kinds = [
        (
            vehicle.turn_radius_m,
            (vehicle.depth_m or 0.0) if slant else 0.0,
            need,
            vehicle.swath_m if mission.surveys else None,
        )
        for vehicle, need in zip(vehicles, depths_needed(mission), strict=True)
    ]
    distinct = list(dict.fromkeys(kinds))
    profiles = tuple(
        Profile(radius, _field(mission, waypoints, vertices, shores[need], depth, swath_m))
        for radius, depth, need, swath_m in distinct
    )
    dwell = np.zeros(len(waypoints.points) + len(vertices.runs.ends))
    for sensor, waypoint in waypoints.of_sensor.items():
        dwell[waypoint] += mission.sensors[sensor].dwell_s
    station = np.full(len(dwell), -1, np.int32)
    for index, waypoint in waypoints.of_station.items():
        station[waypoint] = index
        dwell[waypoint] += mission.stations[index].offload_s or 0.0
    legs = measured_legs(profiles, ends, dwell[vertices.waypoint])
    profile_of = np.array([distinct.index(kind) for kind in kinds], np.int32)
    return Roadmap(
        vertices.poses,
        vertices.waypoint,
        station[vertices.waypoint],
        legs,
        profiles,
        profile_of,
        vertices.start_of,
        vertices.goal_of,
    )


def measured_legs(
    profiles: Sequence[Profile], ends: Ints, dwell: Floats, *, keep_closed: bool = False
) -> Legs:
    """The legs between sorted rows of (source, target), less those that no vehicle can fly."""
    measured = [measure_legs(p.field, p.turn_radius_m, ends) for p in profiles]
    length = np.array([lengths for lengths, _, _ in measured])
    flyable = (length < math.inf).any(axis=0) | keep_closed
    read_start = np.array([starts[np.append(flyable, True)] for _, starts, _ in measured])
    read_start += (np.cumsum(read_start[:, -1]) - read_start[:, -1]).astype(np.int32)[:, None]
    return Legs(
        first=spans(ends[flyable, 0], len(dwell)),
        target=ends[flyable, 1].copy(),
        length=np.ascontiguousarray(length[:, flyable]),
        read_start=read_start,
        read_sensor=np.concatenate([sensors for _, _, sensors in measured]),
        dwell=dwell,
    )


def _field(
    mission: Mission,
    waypoints: Waypoints,
    vertices: _Vertices,
    boundary: Floats,
    depth_m: float,
    swath_m: float | None,
) -> Field:
    discs, at_waypoint = [], defaultdict(list)
    for index, sensor in enumerate(mission.sensors):
        if sensor.piece:
            continue
        reach = horizontal_range(mission, sensor, depth_m)
        if mission.reading != "at_waypoints" and not sensor.dwell_s:
            discs.append((sensor.x, sensor.y, reach, index))
        elif (waypoint := waypoints.of_sensor.get(index)) is not None and (
            math.dist(waypoints.points[waypoint], (sensor.x, sensor.y)) <= reach
        ):
            at_waypoint[waypoint].append(index)
    table = np.array(sorted(discs), float).reshape(-1, 4)
    stops = [(v, s) for v, waypoint in enumerate(vertices.waypoint) for s in at_waypoint[waypoint]]
    runs, first = vertices.runs, vertices.first_run
    seen = pieces_seen(mission, runs, swath_m)
    stops += [(first + 2 * run + way, piece) for run, piece in seen for way in (0, 1)]
    stop_vertex, stop_sensor = np.array(sorted(stops), np.int32).reshape(-1, 2).T
    # A mission that states its headings is held to them at the ends too.
    free_headings = heading_count(mission) if (mission.roadmap.headings or 0) > 1 else 16
    return Field(
        poses=vertices.poses,
        walls=boundary,
        free_headings=free_headings,
        discs=table[:, :3].copy(),
        disc_sensor=table[:, 3].astype(np.int32),
        stop_start=spans(stop_vertex, len(vertices.poses)),
        stop_sensor=stop_sensor.copy(),
        straights=np.vstack([np.zeros((first, 2)), runs.straights]),
    )
