"""Between the mission's metres and the helm's, which count from the datum of the .moos file."""

import math
from collections.abc import Sequence

from amcts_ros.core.errors import InputError
from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission.schema import Point


def utm_zone(place: Origin) -> int:
    """The UTM zone, with the wider ones of Norway and Svalbard."""
    north, east = place.latitude, place.longitude
    if 56 <= north < 64 and 3 <= east < 12:
        return 32
    if 72 <= north < 84 and 0 <= east < 42:
        return 31 + 2 * math.floor((east + 3) / 12)
    return math.floor((east + 180) / 6) % 60 + 1


class HelmGrid:
    """UTM offsets from `datum`, as in a standard MOOS-IvP build, or metres true east and north.

    For a mission with no `origin`, the helm's metres are the mission's.
    """

    def __init__(self, origin: Origin | None, datum: Origin | None, *, is_utm: bool) -> None:
        self.datum = datum = datum or origin
        self.frame = LocalFrame(origin) if origin else None
        if datum is None:
            return
        if is_utm and not -80 <= datum.latitude <= 84:
            raise InputError(
                "UTM ends at 80° S and 84° N. For MOOS-IvP here, give --moos-grid enu to export, "
                "or ?grid=enu after the autopilot's address."
            )
        import pyproj

        true = f"aeqd +lat_0={datum.latitude} +lon_0={datum.longitude}"
        projection = f"utm +zone={utm_zone(datum)}" if is_utm else true
        self._project = pyproj.Proj(f"+proj={projection} +ellps=WGS84")
        self._offset = self._project(datum.longitude, datum.latitude)

    def to_helm(self, point: Sequence[float]) -> Point:
        """The helm's x and y of a point of the mission."""
        if self.frame is None:
            return point[0], point[1]
        latitude, longitude = self.frame.to_geographic(point[0], point[1])
        x, y = self._project(longitude, latitude)
        return x - self._offset[0], y - self._offset[1]

    def to_mission(self, x: float, y: float) -> Point:
        """The point of the mission at the helm's x and y."""
        if self.frame is None:
            return x, y
        longitude, latitude = self._project(x + self._offset[0], y + self._offset[1], inverse=True)
        return self.frame.to_local(latitude, longitude)
