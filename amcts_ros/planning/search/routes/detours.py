"""A route that keeps out of the risk areas, to weigh against those that cross them.

No small change takes a route round an area, since the waypoints on the way round read nothing.
"""

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.costs.leg import leg_of
from amcts_ros.model.costs.travel import fly_home, path_legs
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.search.routes.anneal import Schedule
from amcts_ros.planning.search.routes.search import improve_routes

_STEPS_PER_ITERATION = 20


def safe_routes(joint: JointPlan, iterations: float, stream: Stream) -> list[Ints]:
    """Our own route planned afresh on the legs with no hazard; none if it meets none now."""
    evaluator, view = joint.evaluator, joint.evaluator.view
    is_risky = view.travel.hazard > 0

    def legs_ahead(path: Ints) -> list[int]:
        legs = (leg_of(view.travel, path, step) for step in range(view.legs_fixed, path_legs(path)))
        return [leg for leg in legs if leg >= 0]

    if not is_risky.any() or (view.legs_fixed and not is_risky[legs_ahead(view.plan)].any()):
        return []
    home = view.plan.copy()
    fly_home(view.graph, home, view.legs_fixed, evaluator.outset()[1])
    if not evaluator.evaluate_own(home).is_open[0]:
        return []
    is_risky[legs_ahead(home)] = False  # The search must begin from legs that it may use.
    lengths = np.where(is_risky, np.inf, view.travel.length)
    schedule = Schedule(int(_STEPS_PER_ITERATION * iterations), 1.0, 0.1, afresh=False)
    return [*improve_routes(joint, [view.me], home[None], schedule, stream, lengths=lengths)]
