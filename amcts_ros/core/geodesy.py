"""Between latitude and longitude on WGS 84 and the mission's metres east and north."""

import math
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from amcts_ros.core.validation import Model

EARTH_RADIUS_M = 6_371_000.0
Direction = tuple[float, float, float]


class Origin(Model):
    """Where x = y = 0 lies on the WGS 84 ellipsoid."""

    latitude: Annotated[float, Field(ge=-90, le=90)]
    longitude: Annotated[float, Field(ge=-180, le=180)]


class LocalFrame:
    """An east-north frame about `origin`: the azimuthal equidistant projection of the ellipsoid.

    It is the ENU tangent plane to 5 mm at 10 km. Farther out it keeps lengths better than the
    plane does, and it has no seam at a UTM zone line, the equator, 180 degrees or a pole.
    """

    def __init__(self, origin: Origin) -> None:
        import pyproj  # Slow to import, and missions in metres never need it.

        self.origin = origin
        self._ellipsoid = pyproj.Geod(ellps="WGS84")

    def to_local(self, latitude: float, longitude: float) -> tuple[float, float]:
        """Metres east and north of the origin."""
        bearing, _, distance = self._ellipsoid.inv(
            self.origin.longitude, self.origin.latitude, longitude, latitude
        )
        angle = math.radians(bearing)
        return distance * math.sin(angle), distance * math.cos(angle)

    def to_geographic(self, x: float, y: float) -> tuple[float, float]:
        """Latitude, and longitude in -180 to 180."""
        latitude, longitude, _ = self._travel(x, y)
        return latitude, longitude

    def convergence_deg(self, x: float, y: float) -> float:
        """What to add to a heading measured clockwise from the y axis to make it a true heading."""
        _, _, back_bearing = self._travel(x, y)
        return wrap_degrees(back_bearing + 180 - math.degrees(math.atan2(x, y)))

    def _travel(self, x: float, y: float) -> tuple[float, float, float]:
        longitude, latitude, back_bearing = self._ellipsoid.fwd(
            self.origin.longitude,
            self.origin.latitude,
            math.degrees(math.atan2(x, y)),
            math.hypot(x, y),
        )
        return latitude, longitude, back_bearing


def wrap_degrees(angle: float) -> float:
    """The same direction in -180 to 180."""
    return angle if -180 <= angle <= 180 else (angle + 180) % 360 - 180


def direction(latitude: float, longitude: float) -> Direction:
    """The unit vector of the vertical, in which places can be averaged and compared anywhere."""
    north, east = math.radians(latitude), math.radians(longitude)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


def separation_m(first: Direction, second: Direction) -> float:
    """The distance over the surface, to within 1%."""
    return 2 * EARTH_RADIUS_M * math.asin(min(1.0, math.dist(first, second) / 2))


def centre_of(directions: Iterable[Direction]) -> Origin:
    """The mean place, rounded so that all machines find the same one."""
    x, y, z = map(math.fsum, zip(*directions, strict=True))
    return Origin(
        latitude=round(math.degrees(math.atan2(z, math.hypot(x, y))), 6) + 0.0,
        longitude=round(math.degrees(math.atan2(y, x)), 6) + 0.0,
    )
