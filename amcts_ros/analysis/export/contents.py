"""A result as every format needs it: routes as waypoints, at their place on Earth."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from amcts_ros.analysis.export.thinning import needed_points
from amcts_ros.analysis.routes import (
    DEFAULT_TURN_STEP_DEG,
    Waypoint,
    holds_of,
    route_points,
    turn_step_rad,
)
from amcts_ros.analysis.surveys.gaps import Patch, survey_patches
from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission.schema import Region, Sensor, Vehicle
from amcts_ros.roadmap.water import free_water
from amcts_ros.sim.result import Result, VehicleResult

Files = dict[str, bytes]

_CLEARANCE_KEPT = 0.9  # by a chord that stands for a turn


@dataclass(frozen=True)
class Route:
    """What one vehicle flew."""

    vehicle: Vehicle
    outcome: VehicleResult
    points: list[Waypoint]  # close enough together to draw
    waypoints: list[Waypoint]  # those of them that an autopilot needs
    capture_radius_m: float  # how near counts as reaching a point

    @property
    def depth_m(self) -> float:
        return self.vehicle.depth_m or 0.0

    @property
    def facts(self) -> dict[str, Any]:
        return {
            "depth_m": self.depth_m,
            "speed_m_s": self.vehicle.speed_m_s,
            "length_m": round(self.outcome.length_m, 1),
            "lost": self.outcome.lost,
        }


@dataclass(frozen=True)
class Export:
    """All that is exported, with the options that place it."""

    result: Result
    routes: list[Route]
    origin: Origin | None
    surface_m: float  # the water's surface above mean sea level
    moos_origin: Origin | None
    moos_utm: bool

    @property
    def moving_routes(self) -> list[Route]:
        return [route for route in self.routes if len(route.points) > 1]

    @cached_property
    def frame(self) -> LocalFrame:
        assert self.origin is not None
        return LocalFrame(self.origin)

    def place(self, point: Sequence[float]) -> tuple[float, float]:
        """Latitude and longitude, to a centimetre: MAVLink's own resolution."""
        latitude, longitude = self.frame.to_geographic(point[0], point[1])
        return round(latitude, 7) + 0.0, round(longitude, 7) + 0.0

    def altitude_m(self, depth_m: float) -> float:
        """Above mean sea level."""
        return round(self.surface_m - depth_m, 3) + 0.0

    def regions(self) -> list[tuple[str, Region]]:
        mission = self.result.mission
        return [("area", r) for r in mission.area] + [("keep_out", r) for r in mission.keep_outs]

    @cached_property
    def patches(self) -> list[Patch]:
        """The surveys' ground, swaths and gaps."""
        return survey_patches(self.result.mission, self.result.vehicles)

    def sensor_facts(self, sensor: Sensor) -> dict[str, Any]:
        return {
            "value": sensor.value,
            "radius_m": sensor.radius_m,
            "depth_m": sensor.depth_m,
            "dwell_s": sensor.dwell_s,
            "collected": sensor.id in self._collected,
            "read_by": " ".join(self._readers[sensor.id]),
        }

    @cached_property
    def _collected(self) -> set[str]:
        return self.result.collected()

    @cached_property
    def _readers(self) -> dict[str, list[str]]:
        readers = defaultdict(list)
        for vehicle in self.result.vehicles:
            for sensor in vehicle.read:
                readers[sensor].append(vehicle.id)
        return readers


def routes_of(result: Result, turn_step_deg: float | None) -> list[Route]:
    """Each vehicle's route. With a `turn_step_deg`, autopilots too are given every point."""
    mission, step_deg = result.mission, turn_step_deg or DEFAULT_TURN_STEP_DEG
    nearer = {"clearance_m": _CLEARANCE_KEPT * mission.roadmap.clearance_m}
    roadmap = mission.roadmap.model_copy(update=nearer)
    narrowed = mission.model_copy(update={"roadmap": roadmap})
    routes = []
    for number, (vehicle, outcome) in enumerate(zip(mission.fleet, result.vehicles, strict=True)):
        points = waypoints = route_points(outcome, holds_of(outcome, mission), step_deg)
        if turn_step_deg is None:
            read = [sensor for sensor in mission.point_sensors if sensor.id in outcome.read]
            waypoints = needed_points(points, mission, free_water(narrowed, number), read)
        spacing_m = vehicle.turn_radius_m * turn_step_rad(vehicle.turn_radius_m, step_deg)
        routes.append(Route(vehicle, outcome, points, waypoints, round(max(1.0, spacing_m / 2), 1)))
    return routes
