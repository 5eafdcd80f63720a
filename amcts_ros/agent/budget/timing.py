"""Recover from a vehicle's progress when it flew each leg, and for how long."""

import numpy as np

from amcts_ros.agent.progress import Progress
from amcts_ros.model.costs.leg import leg_of, surfaced_seconds
from amcts_ros.model.currents.drift import TimedLegs
from amcts_ros.model.view import FleetView

_MOST_LEGS = 40  # older ones tell little, and each costs a pass over the roadmap


def timed_legs(view: FleetView, progress: Progress) -> TimedLegs | None:
    """The latest legs flown, if there are any. The budget must be in time or energy."""
    member, travel = view.graph.member[0], view.problem.travel
    rows, clock = [], float(member["launch_s"])
    for step, cost in enumerate(progress.costs):
        leg, dwell_s = leg_of(travel, view.plan, step), float(travel.dwell[view.plan[step + 1]])
        moving_s = (cost - dwell_s * member["per_holding_s"]) / member["per_moving_s"]
        if leg >= 0 and moving_s > 1 and 0 < travel.length[member["profile"], leg] < np.inf:
            rows.append((leg, clock, moving_s))
        clock += moving_s + dwell_s + surfaced_seconds(member, clock, moving_s + dwell_s)
    if not rows:
        return None
    legs, start_s, seconds = np.array(rows[-_MOST_LEGS:]).T
    return TimedLegs(legs.astype(np.int32), start_s, seconds)
