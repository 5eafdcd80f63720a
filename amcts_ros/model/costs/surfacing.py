"""When a vehicle that surfaces on a schedule is up."""

import math

from amcts_ros.mission.schema import Vehicle
from amcts_ros.model.sensing.reading import ROUNDING


def surfacing_phase_s(spec: Vehicle, since_launch_s: float) -> float:
    """The time until the next surfacing; or, below 0, minus the time until the dive."""
    if not (surface := spec.surface):
        return math.inf
    count, since_s = divmod(since_launch_s + ROUNDING, surface.every_s)
    is_up = count >= 1 and since_s < surface.for_s
    return since_s - surface.for_s if is_up else surface.every_s - since_s
