"""What a runtime keeps for a restart, beside its agent's progress. A new field needs a default."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Logbook:
    """Where the vehicle had got to on leg number `leg`, what that had cost, and when it was."""

    position: tuple[float, float] | None = None
    leg: int = 0
    along_m: float = 0.0
    leg_cost: float = 0.0
    mission_s: float | None = None
