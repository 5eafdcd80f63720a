"""Extend a roadmap by what amendments add. Its vertices keep their numbers, and so do paths.

The vertices added depend only on the amendments, not on who has obeyed them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from amcts_ros.core.arrays import Ints, spans
from amcts_ros.mission.amend import sensor_number
from amcts_ros.mission.orders import Amendment
from amcts_ros.mission.schema import Mission, Point, Region
from amcts_ros.roadmap.build import horizontal_range, measured_legs, start_yaw
from amcts_ros.roadmap.graph import Profile, Roadmap
from amcts_ros.roadmap.legs import Field
from amcts_ros.roadmap.placement.links import nearest_first
from amcts_ros.roadmap.water import free_water, union, walls, widened

_HEADINGS = 4
_NEIGHBOURS = 48


def amended_roadmap(
    roadmap: Roadmap, missions: Sequence[Mission], orders: Sequence[Amendment]
) -> Roadmap:
    """`roadmap` is that of the first of `missions`. Each of `orders` leads to the next of those."""
    extension = _Extension(roadmap, missions[0])
    for order, before, after in zip(orders, missions, missions[1:], strict=False):
        extension.apply(order, before, after)
    is_same = len(extension.poses) == len(roadmap.poses)
    return roadmap if is_same else extension.assemble(missions[-1])


class _Extension:
    def __init__(self, roadmap: Roadmap, mission: Mission) -> None:
        count = len(mission.fleet)
        self._roadmap = roadmap
        self.poses = [tuple(pose) for pose in roadmap.poses.tolist()]
        self._waypoint, self._station = roadmap.waypoint.tolist(), roadmap.station.tolist()
        self._dwell = roadmap.legs.dwell.tolist()
        self._start_of, self._goal_of = (
            roadmap.start_of[:count].tolist(),
            roadmap.goal_of[:count].tolist(),
        )
        self._starts, self._goals = (
            set(roadmap.start_of.tolist()),
            set(roadmap.goal_of.tolist()) - {-1},
        )
        self._placed: dict[int, list[int]] = {}  # the vertices of each sensor added or moved
        self._widest_turn_m = max(vehicle.turn_radius_m for vehicle in mission.fleet)

    def apply(self, order: Amendment, before: Mission, after: Mission) -> None:
        if subject := order.add_sensor or order.move_sensor:
            self._place_sensor(after, sensor_number(after, subject.id))
        elif order.keep_out:
            for corner in self._corners(order.keep_out, after.roadmap.clearance_m):
                self._add_waypoint(corner)
        elif order.move_recovery:
            self._move_recovery(order.move_recovery, before, after)
        elif vehicle := order.add_vehicle:
            self._start_of.append(self._add_end(self._starts, vehicle.start, start_yaw(vehicle)))
            self._goal_of.append(
                self._add_end(self._goals, vehicle.recovery) if vehicle.recovery else -1
            )

    def assemble(self, mission: Mission) -> Roadmap:
        roadmap = self._roadmap
        profiles, profile_of = list(roadmap.profiles), roadmap.profile_of.tolist()
        listed = sum(1 for start in self._start_of if start < len(roadmap.poses))
        del profile_of[listed:]
        for vehicle in mission.fleet[listed:]:
            alike = [each.swath_m for each in mission.fleet].index(vehicle.swath_m)
            profile_of.append(len(profiles))
            profiles.append(
                replace(
                    profiles[profile_of[alike if alike < listed else 0]],
                    turn_radius_m=vehicle.turn_radius_m,
                )
            )
        for number in set(profile_of):
            field = self._field(profiles[number], mission, profile_of.index(number))
            profiles[number] = replace(profiles[number], field=field)
        for number in set(range(len(profiles))) - set(profile_of):  # of vehicles that do not fly
            profiles[number] = profiles[profile_of[0]]
        legs = measured_legs(profiles, self._ends(), np.array(self._dwell), keep_closed=True)
        numbers = (self._waypoint, self._station, profile_of, self._start_of, self._goal_of)
        names = ("waypoint", "station", "profile_of", "start_of", "goal_of")
        arrays = {name: np.array(each, np.int32) for name, each in zip(names, numbers, strict=True)}
        return replace(
            roadmap, poses=np.array(self.poses), legs=legs, profiles=tuple(profiles), **arrays
        )

    def _place_sensor(self, mission: Mission, number: int) -> None:
        sensor, field = mission.sensors[number], self._roadmap.profiles[0].field
        stop_vertex = np.repeat(np.arange(len(field.poses)), np.diff(field.stop_start))
        for vertex in self._placed.get(number, stop_vertex[field.stop_sensor == number].tolist()):
            self._dwell[vertex] = max(self._dwell[vertex] - sensor.dwell_s, 0.0)
        self._placed[number] = self._add_waypoint((sensor.x, sensor.y), sensor.dwell_s)

    def _move_recovery(self, point: Point, before: Mission, after: Mission) -> None:
        goal = self._add_end(self._goals, point)
        for number, vehicle in enumerate(after.fleet):
            self._goal_of[number] = goal if vehicle.recovery == point else self._goal_of[number]
        for number, (old, new) in enumerate(zip(before.stations, after.stations, strict=True)):
            if old.position != new.position and new.offload_s is not None:
                for vertex in [v for v, station in enumerate(self._station) if station == number]:
                    self._station[vertex], self._dwell[vertex] = -1, 0.0
                self._add_waypoint(point, new.offload_s, number)

    def _corners(self, region: Region, clearance_m: float) -> list[Point]:
        """Far enough out for a vehicle to turn round them."""
        margin_m = clearance_m + 2 * self._widest_turn_m + 1
        hull = widened(union([region], "keep-out").convex_hull, margin_m)
        return [(x, y) for x, y in shapely.get_coordinates(hull)[:-1].round(3).tolist()]

    def _add_waypoint(self, point: Point, dwell_s: float = 0.0, station: int = -1) -> list[int]:
        count, number = _HEADINGS if self._widest_turn_m else 1, max(self._waypoint) + 1
        yaws = [math.tau * heading / count for heading in range(count)]
        return [self._add_vertex((*point, yaw), number, dwell_s, station) for yaw in yaws]

    def _add_end(self, ends: set[int], point: Point, yaw: float | None = None) -> int:
        pose = (*point, math.nan if yaw is None else yaw)
        ends.add(vertex := self._add_vertex(pose, max(self._waypoint) + 1, 0.0, -1))
        return vertex

    def _add_vertex(
        self, pose: tuple[float, ...], waypoint: int, dwell_s: float, station: int
    ) -> int:
        self.poses.append(pose)
        self._waypoint.append(waypoint)
        self._dwell.append(dwell_s)
        self._station.append(station)
        return len(self.poses) - 1

    def _ends(self) -> Ints:
        """The old legs; those to the nearest from each new waypoint; and all of each new end's."""
        roadmap, places = self._roadmap, np.array(self.poses)[:, :2]
        starts, goals, old = sorted(self._starts), sorted(self._goals), len(roadmap.poses)
        passable = np.setdiff1d(np.arange(len(places)), starts + goals)
        nearest = _NEIGHBOURS * (_HEADINGS if self._widest_turn_m else 1)
        pairs = [np.column_stack([roadmap.sources, roadmap.legs.target])]
        for vertex in range(old, len(places)):
            others = passable[np.array(self._waypoint)[passable] != self._waypoint[vertex]]
            if len(others) > nearest and vertex not in starts + goals:
                others = others[nearest_first(places[others] - places[vertex], nearest)]
            if vertex not in goals:
                pairs.append(_all_pairs([vertex], [*others, *goals]))
            if vertex not in starts:
                pairs.append(_all_pairs([*others, *starts], [vertex]))
        return np.unique(np.vstack(pairs).astype(np.int32), axis=0)

    def _field(self, profile: Profile, mission: Mission, vehicle: int) -> Field:
        field, depth_m = profile.field, mission.fleet[vehicle].depth_m or 0.0
        discs = [
            (*disc, sensor)
            for disc, sensor in zip(field.discs.tolist(), field.disc_sensor.tolist(), strict=True)
            if sensor not in self._placed
        ]
        stop_vertex = np.repeat(np.arange(len(field.poses)), np.diff(field.stop_start))
        stops = list(zip(stop_vertex.tolist(), field.stop_sensor.tolist(), strict=True))
        stops = [stop for stop in stops if stop[1] not in self._placed]
        for number, vertices in self._placed.items():
            sensor = mission.sensors[number]
            reach_m = horizontal_range(mission, sensor, depth_m)
            if mission.reading != "at_waypoints" and not sensor.dwell_s:
                discs.append((sensor.x, sensor.y, reach_m, number))
            elif reach_m >= 0:
                stops += [(vertex, number) for vertex in vertices]
        table = np.array(sorted(discs), float).reshape(-1, 4)
        read_at = np.array(sorted(stops), np.int32).reshape(-1, 2)
        return field._replace(
            poses=np.array(self.poses),
            walls=walls(free_water(mission, vehicle)),
            discs=table[:, :3].copy(),
            disc_sensor=table[:, 3].astype(np.int32),
            stop_start=spans(read_at[:, 0], len(self.poses)),
            stop_sensor=read_at[:, 1].copy(),
        )


def _all_pairs(sources: Sequence[int], targets: Sequence[int]) -> Ints:
    return np.stack(np.meshgrid(sources, targets, indexing="ij"), axis=-1).reshape(-1, 2)
