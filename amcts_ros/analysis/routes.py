"""A result's curved legs as points, close enough together to fly or to draw."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from amcts_ros.mission.schema import Mission, Point
from amcts_ros.roadmap.dubins import curve_length, pose_at, sample_curve, shortest_curve
from amcts_ros.sim.result import FlownLeg, VehicleResult

DEFAULT_TURN_STEP_DEG = 15.0
# At the default step a chord leaves its arc by at most this, however wide the turn.
_SAG_M = 0.25
# Over this length a straight line in degrees is straight in metres too, even at high latitudes.
_LONGEST_STEP_M = 1000.0
# A turn shorter than this is no use to an autopilot as a step of its own.
_SHORTEST_STEP_M = 0.5
_SAME_POINT_M = 0.01
_ROUTE_COLOURS = (
    *("#1f6fc5", "#8e44ad", "#0f9bb0", "#d4569a", "#5b8c1a"),
    *("#a0622d", "#3f3fb5", "#b39700", "#23555f", "#e2683c"),
)


class Waypoint(NamedTuple):
    x: float
    y: float
    yaw: float
    hold_s: float = 0.0


def route_colour(index: int) -> str:
    """The colour of a fleet's route, the same on every map."""
    return _ROUTE_COLOURS[index % len(_ROUTE_COLOURS)]


def turn_step_rad(radius_m: float, turn_step_deg: float) -> float:
    """The change of heading between points of a turn."""
    by_sag = 2 * math.acos(1 - _SAG_M / max(radius_m, _SAG_M))
    share = min(1.0, by_sag / math.radians(DEFAULT_TURN_STEP_DEG))
    return share * math.radians(turn_step_deg)


def route_points(
    vehicle: VehicleResult,
    holds: Mapping[int, float] | None = None,
    turn_step_deg: float = DEFAULT_TURN_STEP_DEG,
) -> list[Waypoint]:
    """The start and the finished legs. `holds` gives the wait at the end of a leg, by its index."""
    points = [Waypoint(*vehicle.poses[0])]
    for index, leg in enumerate(vehicle.legs):
        # A leg on which the vehicle turned aside begins where it turned.
        for point in (Waypoint(*leg.start), *_leg_points(leg, turn_step_deg)):
            if math.dist(point[:2], points[-1][:2]) > _SAME_POINT_M:
                points.append(point)
        hold_s = points[-1].hold_s + (holds or {}).get(index, 0.0)
        points[-1] = points[-1]._replace(hold_s=hold_s)
    return points


def holds_of(vehicle: VehicleResult, mission: Mission) -> dict[int, float]:
    """How long the vehicle waited for sensors at the end of each leg."""
    dwells = {sensor.id: sensor.dwell_s for sensor in mission.sensors if sensor.dwell_s}
    holds: dict[int, float] = {}
    for sensor, read_s in vehicle.read.items():
        if sensor in dwells and vehicle.legs:
            gaps = [abs(leg.end_s - read_s) for leg in vehicle.legs]
            leg = gaps.index(min(gaps))
            holds[leg] = holds.get(leg, 0.0) + dwells[sensor]
    return holds


def travelled(vehicle: VehicleResult, turn_radius_m: float) -> list[Point]:
    """The route, and on to where the vehicle was lost. That last part is for drawing only."""
    points = [(point.x, point.y) for point in route_points(vehicle)]
    last, lost_at = vehicle.poses[-1], vehicle.last_pose
    gap_m = math.dist(last[:2], lost_at[:2])
    if gap_m <= _SAME_POINT_M:
        return points
    if vehicle.legs and turn_radius_m:
        curve = shortest_curve(last, lost_at, turn_radius_m)
        if curve_length(curve) < gap_m + math.tau * turn_radius_m:
            return points + [(x, y) for x, y, _ in sample_curve(curve).tolist()]
    return [*points, lost_at[:2]]


def _leg_points(leg: FlownLeg, turn_step_deg: float) -> Iterator[Waypoint]:
    if leg.bend:
        yield from (Waypoint(*pose) for pose in leg.bend[1:])
        return
    arc_step_m = leg.turn_radius_m * turn_step_rad(leg.turn_radius_m, turn_step_deg)
    curve, before_m, last_m = leg.curve, 0.0, 0.0
    total_m, least_m = curve_length(curve), min(_SHORTEST_STEP_M, arc_step_m / 8)
    for turn, length_m in zip((*leg.turns, 0), (*leg.lengths_m, leg.lane_m), strict=True):
        pieces = math.ceil(length_m / (arc_step_m if turn and arc_step_m else _LONGEST_STEP_M))
        for piece in range(1, pieces + 1):
            along_m = before_m + length_m * piece / pieces
            if last_m + least_m < along_m < total_m - least_m:
                last_m = along_m
                yield Waypoint(*pose_at(curve, along_m))
        before_m += length_m
    yield Waypoint(*pose_at(curve, total_m))
