"""Who changed its plan after a loss, and which of the lost vehicle's sensors it took over."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from amcts_ros.analysis.debrief.journeys import Leg
from amcts_ros.analysis.debrief.losses import Loss
from amcts_ros.analysis.debrief.shapes import Shapes
from amcts_ros.roadmap.build import horizontal_range
from amcts_ros.roadmap.dubins import sample_curve
from amcts_ros.sim.result import Result

_ROUNDING_M = 0.01


class Plan(NamedTuple):
    """From `time_s` on, a vehicle that had reached `source` meant to go on through `vertices`."""

    time_s: float
    vertices: tuple[int, ...]
    source: int


class Takeover(NamedTuple):
    """A vehicle first planned for a lost peer's sensors at `replanned_s`, and read those listed."""

    vehicle: int
    replanned_s: float
    sensors: list[int]


class Handover(NamedTuple):
    """`orphans` are the sensors that a lost vehicle held or was to read, and no other did."""

    orphans: set[int]
    takeovers: list[Takeover]


class HandoverTracer:
    """Compares the fleet's plans at the instant of a loss with those that came after."""

    def __init__(self, result: Result, plans: Sequence[Sequence[Plan]], shapes: Shapes) -> None:
        self._result, self._plans, self._shapes = result, plans, shapes
        self._mission, self._fleet = result.mission, result.mission.fleet
        sensors = self._mission.sensors
        self._points = shapely.points([(sensor.x, sensor.y) for sensor in sensors])
        self._tree = shapely.STRtree(self._points)
        self._widest_m = max(sensor.radius_m for sensor in sensors) + _ROUNDING_M
        number = {sensor.id: index for index, sensor in enumerate(sensors)}
        self._read = [{number[s]: at_s for s, at_s in v.read.items()} for v in result.vehicles]
        self._delivered = {
            number[name]: at_s for v in result.vehicles for name, at_s in v.offloaded.items()
        }
        self._sensors_on = cache(self._find_sensors_on)

    def trace(self, loss: Loss) -> Handover:
        """What the vehicles that outlived `loss` did about it."""
        fates = [vehicle.lost_at_s for vehicle in self._result.vehicles]
        others = [v for v, at_s in enumerate(fates) if at_s is None or at_s > loss.at_s]
        orphans = self._claimed(loss.vehicle, loss.at_s)
        orphans -= {sensor for sensor, at_s in self._delivered.items() if at_s <= loss.at_s}
        if self._mission.data == "relayed":
            orphans -= {s for read in self._read for s, at_s in read.items() if at_s <= loss.at_s}
        for vehicle in others:
            orphans -= self._claimed(vehicle, loss.at_s)
        takeovers = []
        for vehicle in others:
            later = (plan for plan in self._plans[vehicle] if plan.time_s > loss.at_s)
            first = next((plan for plan in later if self._planned(vehicle, plan) & orphans), None)
            if first:
                taken = sorted(orphans.intersection(self._read[vehicle]))
                takeovers.append(Takeover(vehicle, first.time_s, taken))
        return Handover(orphans, sorted(takeovers, key=lambda takeover: takeover.replanned_s))

    def _claimed(self, vehicle: int, time_s: float) -> set[int]:
        """The sensors that a vehicle had read by `time_s`, or then meant to."""
        plans = self._plans[vehicle]
        read = {sensor for sensor, at_s in self._read[vehicle].items() if at_s <= time_s}
        latest = bisect_right(plans, time_s, key=lambda plan: plan.time_s)
        return read | self._planned(vehicle, plans[latest - 1]) if latest else read

    def _planned(self, vehicle: int, plan: Plan) -> set[int]:
        legs = pairwise((plan.source, *plan.vertices))
        return {sensor for source, to in legs for sensor in self._sensors_on(vehicle, source, to)}

    def _find_sensors_on(self, vehicle: int, source: int, target: int) -> list[int]:
        mission, depth_m = self._mission, self._fleet[vehicle].depth_m or 0.0
        points = sample_curve(self._shapes.curve(vehicle, Leg(source, target, 0.0)))[:, :2]
        line, end = shapely.LineString(np.vstack([points, points[-1]])), shapely.Point(points[-1])
        found = []
        for index in self._tree.query(line, "dwithin", self._widest_m).tolist():
            sensor = mission.sensors[index]
            needs_stop = sensor.dwell_s or mission.reading == "at_waypoints"
            gap_m = self._points[index].distance(end if needs_stop else line)
            if gap_m <= horizontal_range(mission, sensor, depth_m) + _ROUNDING_M:
                found.append(index)
        return found
