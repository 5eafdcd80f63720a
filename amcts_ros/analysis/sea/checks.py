"""What `amcts check` says of a mission's sea."""

import numpy as np

from amcts_ros.mission.field.sea import Sea
from amcts_ros.mission.io.readers.stations import few
from amcts_ros.mission.schema import Mission
from amcts_ros.sea.coast import depth_grid
from amcts_ros.sea.current import current_field


def depth_doubt(mission: Mission) -> str | None:
    """With no seabed to steer by, the sensors' own depths are all that tells of the bottom."""
    if mission.sea and mission.sea.seabed:
        return None
    deepest = max(mission.fleet, key=lambda vehicle: vehicle.depth_m or 0.0)
    above = [s for s in mission.sensors if s.depth_m and s.depth_m < (deepest.depth_m or 0.0)]
    if not above:
        return None
    least_m = min(sensor.depth_m or 0.0 for sensor in above)
    vehicles = [v.id for v in mission.fleet if (v.depth_m or 0.0) > least_m]
    return (
        f"{few(vehicles)} would cruise as deep as {deepest.depth_m:g} m, but the depth of "
        f"{few([sensor.id for sensor in above])} is as little as {least_m:g} m. If that is the "
        "seabed, they run aground: lower cruise_depth_m and depth_separation_m, or give sea.seabed."
    )


def sea_lines(mission: Mission) -> list[str]:
    """A line for each part of the sea."""
    sea, lines = mission.sea or Sea(), []
    if currents := sea.currents:
        fastest = np.linalg.norm(current_field(mission, mission.fleet[0].depth_m).velocity, axis=-1)
        lines.append(
            f"current up to {fastest.max():.2f} m/s, with an error of {currents.error_m_s:g} m/s; "
            f"accepted chance of being late {100 * sea.late_chance:g}%"
        )
    if sea.seabed:
        needs = sorted({sea.seabed.needed_m(vehicle.depth_m or 0.0) for vehicle in mission.fleet})
        needed = " to ".join(dict.fromkeys(f"{need:g}" for need in (needs[0], needs[-1])))
        step_m = depth_grid(sea.seabed).step_m
        lines.append(f"seabed in steps of {step_m:g} m; vehicles need {needed} m of water")
    if sea.shoreline and sea.shoreline.cut:
        lines.append(f"shoreline round {len(sea.shoreline.cut.land)} piece(s) of land")
    return lines
