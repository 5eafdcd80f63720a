"""How likely a message is to be heard. Beliefs and the simulated channel both go by this."""

from amcts_ros.mission.modems import MODEMS
from amcts_ros.mission.schema import Mission
from amcts_ros.mission.settings import LinkSettings

_LOSS_AT_FULL_RANGE = 0.5
_STEEPNESS = 6  # so a frame is seldom lost within half of the range


def reach_chance(link: LinkSettings, distance_m: float) -> float:
    """The chance that a message carries so far, `link.drop` apart. Only sound fades gradually."""
    if link.range_m is None:
        return 1.0
    if distance_m > link.range_m:
        return 0.0
    fade = (distance_m / link.range_m) ** _STEEPNESS if link.frame_bytes else 0.0
    return float(1 - _LOSS_AT_FULL_RANGE * fade)


def repeated_loss(link: LinkSettings) -> float:
    """The chance of missing a message after missing the one before from the same sender."""
    return max(link.drop, 1 - 1 / link.burst_length)


def link_faults(mission: Mission) -> list[str]:
    """Why the modem that the mission names cannot carry its fleet."""
    link, members = mission.link, len(mission.fleet) + len(mission.stations)
    if not (link.modem and link.frame_bytes):
        return []
    modem, faults = MODEMS[link.modem], []
    if members > modem.addresses:
        faults.append(
            f"the {modem.title} has {modem.addresses} addresses, too few for {members} vehicles "
            "and stations"
        )
    air_s, travel_s = link.air_s(link.frame_bytes), (link.range_m or 0.0) / link.sound_speed_m_s
    if link.slot_s < air_s + travel_s:
        faults.append(
            f"a slot of {link.slot_s:g} s is too short: a frame of {link.frame_bytes} bytes is on "
            f"the air for {air_s:.2f} s with the {modem.title}, and travels for up to "
            f"{travel_s:.2f} s. Raise link.slot_s, or leave it out"
        )
    return faults
