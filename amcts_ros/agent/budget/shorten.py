"""Mend a plan that the budget no longer allows: the next leg may be due before any search."""

import math

import numpy as np

from amcts_ros.core.arrays import Ints
from amcts_ros.core.bits import Stream, empty_mask, from_mask
from amcts_ros.model.fleet_state import is_open_to, trace
from amcts_ros.model.travel import SLACK, home_cost, path_legs, roll_out
from amcts_ros.model.view import FleetView


def shortened_plan(view: FleetView, stream: Stream) -> Ints:
    """The better of turning for home early, and leaving out the waypoints that pay least."""
    cut, thinned = _cut(view, stream), _thinned(view)
    fits = is_open_to(view.legs, view.fleet, view.me, thinned, empty_mask(len(view.values)))
    return thinned if fits and _measure(view, thinned)[1] > _measure(view, cut)[1] else cut


def least_cost_after(view: FleetView, legs: int) -> float:
    """The cost of the plan's first `legs` legs and the cheapest way home from there."""
    return view.cost_of(legs) + home_cost(view.graph, int(view.plan[legs]), legs)


def _cut(view: FleetView, stream: Stream) -> Ints:
    plan, kept, limit = view.plan.copy(), view.legs_fixed, view.graph.allowance + SLACK
    while kept < path_legs(plan) and least_cost_after(view, kept + 1) <= limit:
        kept += 1
    roll_out(view.graph, plan, kept, view.cost_of(kept), empty_mask(len(view.values)), stream)
    return plan


def _thinned(view: FleetView) -> Ints:
    """The plan less waypoints, until it fits or no leg joins the neighbours of any."""
    plan, roadmap = view.plan.copy(), view.problem.roadmap
    cost, value = _measure(view, plan)
    while (excess := cost - view.graph.allowance) > SLACK:
        best, least_price = None, math.inf
        for place in range(view.legs_fixed + 1, path_legs(plan)):
            if roadmap.leg(view.me, plan[place - 1], plan[place + 1]) < 0:
                continue
            trial = np.append(np.delete(plan, place), np.int32(-1))
            trial_cost, trial_value = _measure(view, trial)
            saved = min(cost - trial_cost, excess)
            if saved > SLACK and (value - trial_value) / saved < least_price:
                best, least_price = (trial, trial_cost, trial_value), (value - trial_value) / saved
        if best is None:
            break
        plan, cost, value = best
    return plan


def _measure(view: FleetView, plan: Ints) -> tuple[float, float]:
    """The cost of `plan`, and the value of all that it reads."""
    mask = empty_mask(len(view.values))
    cost = trace(view.legs, view.fleet, view.me, plan, mask)
    return cost, float(view.values[from_mask(mask, len(view.values))].sum())
