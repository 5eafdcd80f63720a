"""Parameters of the helm's behaviours, for the driver and for exported files."""

_SHARE_TO_STOP_IN = 0.2
_SHARE_TO_HURRY_FROM = 0.3
# A rudder bites in the wash of the propeller, so a tight turn back needs more thrust than cruising.
_SPEED_BY_RADIUS_M2_S = 50.0
_FASTEST_M_S = 4.0


def station_keeping(radius_m: float, speed_m_s: float) -> dict[str, str]:
    """Parameters of `BHV_StationKeep` that keep a vehicle well within `radius_m` in a current."""
    back_m_s = max(speed_m_s, min(_SPEED_BY_RADIUS_M2_S / radius_m, _FASTEST_M_S))
    return {
        "inner_radius": f"{_SHARE_TO_STOP_IN * radius_m:.3g}",
        "outer_radius": f"{_SHARE_TO_HURRY_FROM * radius_m:.3g}",
        "outer_speed": f"{back_m_s:.2g}",
        "transit_speed": f"{back_m_s:.2g}",
    }
