"""Whether a mission leaves room for a real vehicle's errors. The schema's defaults do not."""

from itertools import pairwise
from typing import NamedTuple

from amcts_ros.mission.schema import Mission

# How far the stock simulated submarine of MOOS-IvP strays from its route.
TRACK_ERROR_M, DEPTH_ERROR_M = 15.0, 6.0
SAFE_CLEARANCE_M, SAFE_DEPTH_SEPARATION_M = 20.0, 8.0


class ThinMargin(NamedTuple):
    """A margin that is less than a vehicle's likely error."""

    subject: str
    text: str
    remedy: str


def thin_margins(mission: Mission) -> list[ThinMargin]:
    """The clearance and the depth separation, if they matter here and are too small."""
    thin = []
    if mission.keep_outs and (clearance_m := mission.roadmap.clearance_m) < TRACK_ERROR_M:
        text = (
            f"routes keep only {clearance_m:g} m from keep-outs, and a vehicle can stray "
            f"{TRACK_ERROR_M:g} m in a turn"
        )
        remedy = f"Set roadmap.clearance_m to {SAFE_CLEARANCE_M:g}, or above your vehicles' error."
        thin.append(ThinMargin("clearance", text, remedy))
    depths_m = sorted(vehicle.depth_m for vehicle in mission.fleet if vehicle.depth_m)
    gaps_m = [deeper - shallower for shallower, deeper in pairwise(depths_m)]
    if gaps_m and min(gaps_m) < DEPTH_ERROR_M:
        text = (
            f"vehicles cruise only {min(gaps_m):g} m apart in depth, and one can stray "
            f"{DEPTH_ERROR_M:g} m from its own"
        )
        remedy = (
            f"Set depth_separation_m to {SAFE_DEPTH_SEPARATION_M:g}, or each vehicle's depth_m, "
            "if the water is deep enough."
        )
        thin.append(ThinMargin("depth separation", text, remedy))
    return thin
