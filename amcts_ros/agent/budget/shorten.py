"""Mend a plan that the budget no longer allows: the next leg may be due before any search."""

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.costs.leg import leg_costs
from amcts_ros.model.costs.travel import SLACK, UNLIMITED, fly_home, path_legs
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.planning.search.rollout import roll_out


def shortened_plan(evaluator: Evaluator, stream: Stream) -> Ints:
    """The best of turning for home early, and leaving out the waypoints that pay least."""
    view = evaluator.view
    evaluator.refresh(np.array([view.me], np.int32))
    if view.graph.allowance == UNLIMITED:  # a budget of legs alone is there to be flown
        plan, unread = view.plan.copy(), view.delivered.copy()
        roll_out(view.graph, plan, view.legs_fixed, *evaluator.outset(), unread, stream)
        return plan
    kept = range(max(path_legs(view.plan) - view.legs_fixed, 1))
    plans = np.array([*(way_home(evaluator, legs) for legs in kept), _thinned(evaluator)])
    outcomes = evaluator.evaluate_own(plans)
    best: Ints = plans[np.where(outcomes.is_open, outcomes.gains(evaluator.value), -1).argmax()]
    return best


def way_home(evaluator: Evaluator, legs_kept: int = 0) -> Ints:
    """The plan's fixed legs, `legs_kept` more of it, and then the cheapest way home."""
    view, clock = evaluator.view, evaluator.outset()[1]
    plan, fixed = view.plan.copy(), view.legs_fixed
    costs = leg_costs(view.travel, view.graph.member, plan, fixed + legs_kept)
    clock += (
        costs[fixed:].sum() / view.problem.per_metre[view.me] / view.graph.member["speed_m_s"][0]
    )
    fly_home(view.graph, plan, fixed + legs_kept, clock)
    return plan


def _thinned(evaluator: Evaluator) -> Ints:
    """The plan less waypoints, until it fits or leaving out no other one saves anything."""
    view, plan = evaluator.view, evaluator.view.plan.copy()
    while places := range(view.legs_fixed + 1, path_legs(plan)):
        trials = np.array([plan, *(np.append(np.delete(plan, at), np.int32(-1)) for at in places)])
        outcomes = evaluator.evaluate_own(trials)
        need, value = np.minimum(outcomes.need, UNLIMITED), outcomes.gains(evaluator.value)
        saved = np.minimum(need[0] - need, need[0] - view.graph.allowance)
        if outcomes.is_open[0] or saved.max() <= SLACK:
            break
        prices = np.where(saved > SLACK, (value[0] - value) / np.maximum(saved, SLACK), np.inf)
        plan = trials[prices.argmin()]
    return plan
