"""How long a mission lasts, as far as can be told before it has a roadmap."""

import math

import numpy as np

from amcts_ros.mission.schema import Mission, Vehicle


def duration_s(mission: Mission) -> float:
    """When the last budget runs out, or for one in legs, about when."""
    points = np.array(mission.work_points + [v.start for v in mission.vehicles])
    across_m = float(np.hypot(*np.ptp(points, axis=0)))
    dwell_s = max((sensor.dwell_s for sensor in mission.sensors), default=0.0)

    def lasts_s(vehicle: Vehicle) -> float:
        budget, speed = vehicle.budget, vehicle.speed_m_s
        by_legs = (budget.legs or math.inf) * (across_m / speed / 2 + dwell_s)
        return vehicle.endurance_s or min(by_legs, (budget.distance_m or math.inf) / speed)

    return max(vehicle.launch_s + lasts_s(vehicle) for vehicle in mission.vehicles)
