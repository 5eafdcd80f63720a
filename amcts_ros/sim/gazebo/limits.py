"""Refuses, before anything starts, what Gazebo or its torpedo cannot do."""

import math
import os
import sys

from amcts_ros.mission import InputError, Mission, Vehicle
from amcts_ros.mission.duration import duration_s
from amcts_ros.sea.current import current_at, current_field
from amcts_ros.sim.gazebo.installation import find_gz
from amcts_ros.sim.gazebo.torpedo import MAX_SPEED_M_S, MIN_SPEED_M_S, MIN_TURN_RADIUS_M

Current = tuple[float, float]  # where the water goes, in m/s east and north
STILL_WATER: Current = (0.0, 0.0)
_MAX_CURRENT_SHARE = 0.8  # of the vehicle's speed


def parse_current(text: str) -> Current:
    """Read `EAST,NORTH`. An empty text is still water."""
    if not text.strip():
        return STILL_WATER
    try:
        east, north = map(float, text.split(","))
    except ValueError:
        east = north = math.nan
    if not math.isfinite(east + north):
        raise InputError(f"current {text!r}: give EAST,NORTH in m/s, such as 0.2,-0.1")
    return east, north


def preflight(mission: Mission, current: Current = STILL_WATER, gui: bool = False) -> None:
    """Raise `InputError` unless this machine's Gazebo can be expected to fly `mission`."""
    for vehicle in mission.fleet:
        if fault := _fault(vehicle, math.hypot(*current) or _strongest(mission, vehicle)):
            raise InputError(f"Gazebo's torpedo cannot fly {vehicle.id}: {fault}")
    has_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if gui and sys.platform == "linux" and not has_screen:
        raise InputError("Gazebo's window needs a screen, and DISPLAY is not set. Leave out --gui.")
    find_gz()


def _strongest(mission: Mission, vehicle: Vehicle) -> float:
    """The fastest that the mission's own current runs at its start and its sensors."""
    if not (mission.sea and mission.sea.currents):
        return 0.0
    field, lasts_s = current_field(mission, vehicle.depth_m), duration_s(mission)
    times_s = [0.0, lasts_s, *(time for time in field.times_s if 0 < time < lasts_s)]
    places = [vehicle.start, *((sensor.x, sensor.y) for sensor in mission.sensors)]
    return max(math.hypot(*current_at(field, x, y, t)) for x, y in places for t in times_s)


def _fault(vehicle: Vehicle, drift_m_s: float) -> str | None:
    speed = vehicle.speed_m_s
    if not MIN_SPEED_M_S <= speed <= MAX_SPEED_M_S:
        return f"speed_m_s is {speed:g}, outside {MIN_SPEED_M_S:g} to {MAX_SPEED_M_S:g}."
    if drift_m_s > _MAX_CURRENT_SHARE * speed:
        return (
            f"a current of {drift_m_s:.3g} m/s is more than {_MAX_CURRENT_SHARE:.0%} of its "
            f"speed, {speed:g} m/s."
        )
    # Running with the current, a turn over the ground is this much wider than through the water.
    least_m = math.ceil(10 * MIN_TURN_RADIUS_M * (1 + drift_m_s / speed) ** 2 - 1e-9) / 10
    if vehicle.turn_radius_m < least_m:
        water = f" in a current of {drift_m_s:.3g} m/s" if drift_m_s else ""
        return (
            f"its turning radius is {vehicle.turn_radius_m:g} m, and the model needs at least "
            f"{least_m:g} m{water}. Raise turn_radius_m in the mission."
        )
    return None
