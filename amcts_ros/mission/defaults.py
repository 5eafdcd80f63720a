"""The mission that a bare list of sensors gets."""

import logging
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.mission.io.places import ListedSensor, Projector, origin_among
from amcts_ros.mission.schema import Mission, Point, Sensor, Vehicle, validate_mission

_log = logging.getLogger(__name__)

DEFAULT_FLEET_SIZE = 4
_SPEED_M_S: float = Vehicle.model_fields["speed_m_s"].default
_TURN_RADIUS_M: float = Vehicle.model_fields["turn_radius_m"].default
# A tour is some 1.3 spanning trees long; the rest lets survivors take over from lost vehicles.
_TREES_OF_TRAVEL = 2.0
_LONG_ENDURANCE_S = 24 * 3600
_ROUND_TO_S = 300


def default_mission(
    stations: list[ListedSensor], name: str, source: str, count: int | None
) -> Mission:
    """Alike vehicles that start amid the field and come back, with the endurance to cover it."""
    count = count or DEFAULT_FLEET_SIZE
    projector = Projector(origin_among([station.position for station in stations]))
    sensors = projector.sensors(stations)
    points = np.unique([complex(sensor["x"], sensor["y"]) for sensor in sensors])
    start = _launch_point(points)
    dwells = [sensor.get("dwell_s", 0.0) for sensor in sensors]
    vehicle: dict[str, Any] = {
        "start": start,
        "recovery": start,
        "budget": {"endurance_s": _endurance_s(points, complex(*start), count, dwells)},
    }
    document = {
        "name": name,
        "origin": projector.origin,
        "sensors": sensors,
        "vehicles": [{"id": f"auv_{n}", **vehicle} for n in range(count)],
    }
    return validate_mission(document, source)


def state_defaults(mission: Mission, stations: list[ListedSensor], source: str) -> None:
    """Tell the user what `default_mission` chose."""
    vehicle = mission.vehicles[0]
    endurance_s = vehicle.budget.endurance_s or 0.0
    place = "x {:g} m, y {:g} m".format(*vehicle.start)
    if mission.origin:
        place = "{:.6f}, {:.6f}".format(*LocalFrame(mission.origin).to_geographic(*vehicle.start))
    chosen = [
        f"{len(mission.vehicles)} vehicle(s) at {vehicle.speed_m_s:g} m/s, with a turning radius "
        f"of {vehicle.turn_radius_m:g} m, from {mission.cruise_depth_m:g} m depth down",
        f"start and recovery amid the field, at {place}",
        f"an endurance of {endurance_s / 3600:.1f} h ({endurance_s * _SPEED_M_S / 1000:.1f} km)",
        "open water: no area and no keep-outs",
    ]
    for key, words in (("radius_m", "a reading radius of {:g} m"), ("value", "a value of {:g}")):
        lacking = sum(key not in station.traits for station in stations)
        if lacking:
            default = words.format(Sensor.model_fields[key].default)
            chosen.append(f"{default} for {lacking} of the {len(stations)} sensors")
    _log.warning(
        "%s lists only sensors, so these defaults apply (`amcts init` writes them out to edit):%s",
        source,
        "".join(f"\n  - {line}" for line in chosen),
    )
    if endurance_s > _LONG_ENDURANCE_S:
        _log.warning("few vehicles last that long: use more of them, or split the field")


def _launch_point(points: NDArray[np.complex128]) -> Point:
    """Between the most central sensor and its neighbour, where there is most surely water."""
    central = points[np.argmin(np.round(abs(points - points.mean()), 3))]
    others = points[abs(points - central) >= 2 * _TURN_RADIUS_M]
    if len(others):
        launch = (central + others[np.argmin(np.round(abs(others - central), 3))]) / 2
    else:
        launch = central - 10j * _TURN_RADIUS_M
    return float(round(launch.real)), float(round(launch.imag))


def _endurance_s(
    points: NDArray[np.complex128], start: complex, count: int, dwells: list[float]
) -> int:
    """Out to the farthest sensor and back, and a share of the work of passing them all."""
    turn_m = math.tau * _TURN_RADIUS_M
    out_and_back_m = 2 * abs(points - start).max() + 2 * turn_m
    work_m = _TREES_OF_TRAVEL * _spanning_tree_m(points) + len(points) * turn_m / 4
    seconds = (out_and_back_m + work_m / count) / _SPEED_M_S + max(dwells) + sum(dwells) / count
    return _ROUND_TO_S * math.ceil(float(seconds) / _ROUND_TO_S)


def _spanning_tree_m(points: NDArray[np.complex128]) -> float:
    """Prim's algorithm, which unlike scipy's needs no table of all distances."""
    waiting, total = points[1:].copy(), 0.0
    gaps = abs(waiting - points[0])
    while len(waiting):
        nearest = np.argmin(gaps)
        joined, total = waiting[nearest], total + gaps[nearest]
        waiting[nearest], gaps[nearest] = waiting[-1], gaps[-1]
        waiting = waiting[:-1]
        gaps = np.minimum(gaps[:-1], abs(waiting - joined))
    return total
