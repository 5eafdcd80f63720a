"""The part of the sea that a mission needs: where, when and how deep."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import Origin
from amcts_ros.mission.schema import Mission, Point

Array = np.ndarray
Bounds = tuple[float, float, float, float]

TIME_TOLERANCE_S = 60.0  # some files keep days in single precision
_LEAST_PADDING_M = 1000.0
_PADDING = 0.2  # of the longer side, to leave room for ways round land


class Places(NamedTuple):
    """`turn` is the angle, clockwise in radians, from true north to the y axis at each place."""

    latitudes: Array
    longitudes: Array
    turn: Array


def locate(origin: Origin, x: Array, y: Array) -> Places:
    """Where points of the mission's frame lie on the Earth: `LocalFrame`, for many at once."""
    import pyproj

    bearing = np.degrees(np.arctan2(x, y)).ravel()
    longitudes, latitudes, back = pyproj.Geod(ellps="WGS84").fwd(
        [origin.longitude] * x.size,
        [origin.latitude] * x.size,
        bearing.tolist(),
        np.hypot(x, y).ravel().tolist(),
    )
    return Places(np.array(latitudes), np.array(longitudes), np.radians(back - bearing + 180))


@dataclass(frozen=True)
class Footprint:
    """A mission's named points, and the frame that they are in."""

    origin: Origin
    points: dict[str, Point]

    @classmethod
    def of(cls, mission: Mission) -> "Footprint":
        """The site of a mission whose sea is in files."""
        if mission.origin is None:
            raise InputError(
                "the sea is read by latitude and longitude, but the mission is in metres. Say "
                "where x = y = 0 lies, with `origin: {latitude: ..., longitude: ...}`."
            )
        points = {f"the start of {v.id}": v.start for v in mission.vehicles}
        points |= {f"the recovery of {v.id}": v.recovery for v in mission.vehicles if v.recovery}
        points |= {f"sensor {sensor.id}": (sensor.x, sensor.y) for sensor in mission.point_sensors}
        for survey in mission.surveys:
            corners = np.array(survey.corners)
            outermost = corners[[*corners.argmin(axis=0), *corners.argmax(axis=0)]].tolist()
            for side, (x, y) in zip(("west", "south", "east", "north"), outermost, strict=True):
                points[f"the {side} end of survey {survey.id}"] = x, y
        points |= {f"station {station.id}": station.position for station in mission.stations}
        given = enumerate(mission.roadmap.points or ())
        return cls(mission.origin, points | {f"waypoint {n}": point for n, point in given})

    def __str__(self) -> str:
        return f"{self.origin.latitude:.4f}, {self.origin.longitude:.4f}"

    @property
    def places(self) -> Places:
        """Where the points lie on the Earth."""
        return locate(self.origin, *np.array(list(self.points.values())).T)

    @property
    def bounds(self) -> Bounds:
        """West, south, east and north of the points, with room round them, in whole 100 m."""
        points = np.array(list(self.points.values()))
        padding = max(_LEAST_PADDING_M, _PADDING * float(np.ptp(points, axis=0).max()))
        west, south = 100 * np.floor((points.min(axis=0) - padding) / 100)
        east, north = 100 * np.ceil((points.max(axis=0) + padding) / 100)
        return float(west), float(south), float(east), float(north)

    def lies_within(self, bounds: Bounds) -> bool:
        """Whether every point is inside `bounds`."""
        points = np.array(list(self.points.values()))
        return bool(((points >= bounds[:2]) & (points <= bounds[2:])).all())

    def mesh(self, step_m: float) -> tuple[Places, tuple[int, int]]:
        """The nodes of a square grid over `bounds`, row by row, and its rows and columns."""
        west, south, east, north = self.bounds
        xs = west + step_m * np.arange(math.ceil((east - west) / step_m) + 1)
        ys = south + step_m * np.arange(math.ceil((north - south) / step_m) + 1)
        return locate(self.origin, *np.meshgrid(xs, ys)), (len(ys), len(xs))

    def step_for(self, nodes: float) -> float:
        """The step of a square grid with about so many nodes over `bounds`."""
        west, south, east, north = self.bounds
        return math.sqrt((east - west) * (north - south) / nodes)


def round_step(step_m: float) -> float:
    """The next of a fixed series of lengths, so that rounding errors cannot change a grid."""
    return float(f"{2 ** (math.ceil(8 * math.log2(step_m) + 0.4142) / 8):.3g}")
