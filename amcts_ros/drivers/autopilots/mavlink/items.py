"""MAVLink mission items, for the driver and for exported files.

Depth is a negative altitude above home, which is at the surface: what ArduSub expects.
"""

from typing import NamedTuple

NAV_WAYPOINT, NAV_LOITER_UNLIMITED, NAV_LOITER_TIME, DO_CHANGE_SPEED = 16, 17, 19, 178
FRAME_GLOBAL, FRAME_MISSION, FRAME_RELATIVE_ALTITUDE = 0, 2, 3
CAPACITY = 700  # items; a little under what ArduSub holds on most boards

_GROUND_SPEED = 1
_SAME_THROTTLE = -1  # ArduSub 4.0 takes a throttle of 0 for a bad altitude
_LONGEST_HOLD_S = 65_535
_SURFACE_M = 0.1  # an altitude of 0 would mean "keep the present depth"

Place = tuple[float, float]  # latitude and longitude


class MissionItem(NamedTuple):
    """One command. Its last three parameters are latitude, longitude and altitude."""

    frame: int
    command: int
    params: tuple[float | None, ...]


def home_item(place: Place, altitude_m: float) -> MissionItem:
    """Item 0 of every ArduPilot mission."""
    return MissionItem(FRAME_GLOBAL, NAV_WAYPOINT, (0, 0, 0, 0, *place, altitude_m))


def goto_item(
    place: Place,
    depth_m: float,
    hold_s: float = 0.0,
    radius_m: float = 0.0,
    command: int = NAV_WAYPOINT,
) -> MissionItem:
    """Fly to `place`, with no pass radius and no yaw of its own, and wait there for `hold_s`."""
    waiting = (min(hold_s, _LONGEST_HOLD_S), radius_m, 0, None)
    params = (*waiting, *place, -max(depth_m, _SURFACE_M))
    return MissionItem(FRAME_RELATIVE_ALTITUDE, command, params)


def with_speed(waypoints: list[MissionItem], speed_m_s: float) -> list[MissionItem]:
    """`waypoints` with the speed before each, or before as many as the autopilot has room for.

    ArduSub goes back to its default speed whenever AUTO is entered again.
    """
    speed = (_GROUND_SPEED, speed_m_s, _SAME_THROTTLE, 0, 0, 0, 0)
    room = max(CAPACITY - 1 - len(waypoints), len(waypoints) // 20, 1)
    every = -(-len(waypoints) // room)
    items = []
    for index, waypoint in enumerate(waypoints):
        if index % every == 0:
            items.append(MissionItem(FRAME_MISSION, DO_CHANGE_SPEED, speed))
        items.append(waypoint)
    return items
