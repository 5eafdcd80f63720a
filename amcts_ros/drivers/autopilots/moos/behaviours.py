"""Parameters of the helm's behaviours, for the driver and for exported files."""

_SHARE_TO_STOP_IN = 0.2
_SHARE_TO_HURRY_FROM = 0.5


def station_keeping(radius_m: float, speed_m_s: float) -> dict[str, str]:
    """Parameters of `BHV_StationKeep` that keep a vehicle well within `radius_m` in a current."""
    return {
        "inner_radius": f"{_SHARE_TO_STOP_IN * radius_m:.3g}",
        "outer_radius": f"{_SHARE_TO_HURRY_FROM * radius_m:.3g}",
        "outer_speed": f"{speed_m_s:g}",
        "transit_speed": f"{speed_m_s:g}",
    }
