"""How likely a message is to be heard. Beliefs and the simulated channel both go by this."""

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
