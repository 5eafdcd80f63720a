"""A rough estimate, made before any planning, of how long each vehicle will hear nobody."""

import numpy as np

from amcts_ros.mission.schema import Mission

_MOST_SENSORS = 400
# How far from the start to a sensor the fleet is, at equal intervals: half its time is transit.
_STAGES = (0.125, 0.375, 0.625, 0.875, 1.0, 1.0, 1.0, 1.0)


def share_out_of_range(mission: Mission) -> float:
    """Each vehicle is taken to work a sector of the field, and all to go out and back together."""
    sensors, start = mission.sensors, complex(*mission.fleet[0].start)
    spread = sensors[:: len(sensors) // _MOST_SENSORS + 1]
    offsets = np.array([complex(sensor.x, sensor.y) - start for sensor in spread])
    offsets = offsets[np.argsort(np.angle(offsets))]
    return float(np.mean([_share_alone(mission, start + stage * offsets) for stage in _STAGES]))


def _share_alone(mission: Mission, places: np.ndarray) -> float:
    """`places` are complex numbers, in order of bearing."""
    range_m, alone = mission.link.range_m or np.inf, np.ones(len(places))
    is_near = np.abs(places[:, None] - places) <= range_m
    for sector in np.array_split(np.arange(len(places)), min(len(mission.fleet), len(places))):
        heard = is_near[:, sector].mean(axis=1)
        heard[sector] = 0.0
        alone *= 1 - heard
    for station in mission.stations:
        alone[np.abs(places - complex(*station.position)) <= range_m] = 0.0
    return float(alone.mean())
