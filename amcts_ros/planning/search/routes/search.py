"""Improve some vehicles' paths in a joint plan while the others stay as they are."""

import math
from collections.abc import Sequence

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import Stream
from amcts_ros.model.costs.travel import path_legs
from amcts_ros.model.rewards.coverage import count_paths
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.search.routes.anneal import Schedule, Walk, anneal
from amcts_ros.planning.search.routes.route_set import ROUTE, new_route_set
from amcts_ros.planning.search.routes.sites import SiteMap, site_map


def improve_routes(
    joint: JointPlan,
    vehicles: Sequence[int],
    paths: Ints,
    schedule: Schedule,
    stream: Stream,
    weights: Floats | None = None,
    lengths: Floats | None = None,
) -> Ints:
    """Paths for `vehicles` no worse than their open `paths`. `weights` scale the sensors' worth.

    `lengths` replace those of the legs in proposing moves, so an infinite one closes its leg.
    """
    evaluator, view = joint.evaluator, joint.evaluator.view
    sites = site_map(view.problem)._replace(
        length=view.travel.length if lengths is None else lengths
    )
    worth = joint.worth_without(vehicles)[0]
    if weights is not None:
        worth.value[:] *= weights
    routes = _describe(joint, vehicles)
    unread = worth._replace(value=worth.value.copy(), sure=worth.sure.copy())
    outcomes = evaluator.evaluate(np.array(vehicles, np.int32), paths)
    count_paths(unread, outcomes, np.ones(len(vehicles), bool))
    for route, low, high in zip(routes, outcomes.ahead, outcomes.start[1:], strict=True):
        if (typical := outcomes.chance[low:high].sum() / max(high - low, 1)) > 0:
            route["chance"] = typical
    wanted = np.cumsum(np.where(_in_range(joint, sites, routes), unread.left() ** 2, 0))
    state = new_route_set(sites, routes, worth, wanted, stream)
    accepted, best = np.zeros((2, *state.stops.shape), np.int32)
    walk = Walk(accepted, best, np.zeros_like(state.laid))
    members = view.fleet.members[list(vehicles)]
    for row, path, member in zip(walk.best, paths, members, strict=True):
        stops = path[member["legs_fixed"] : path_legs(path) + 1]
        stops = stops if member["goal"] >= 0 else np.append(stops, sites.anywhere)
        row[0], row[1 : len(stops) + 1] = len(stops), stops
    tables = (view.travel, view.fleet, evaluator.objective, evaluator.readings)
    anneal(sites, tables, state, walk, schedule)
    improved = paths.copy()
    for row, path, fixed in zip(walk.accepted, improved, members["legs_fixed"], strict=True):
        stops = row[1 : row[0] + 1]
        stops = stops[stops != sites.anywhere]
        path[fixed:] = -1
        path[fixed : fixed + len(stops)] = stops
    return improved


def _describe(joint: JointPlan, vehicles: Sequence[int]) -> np.ndarray:
    """A row of ROUTE for what follows each vehicle's fixed legs."""
    view, chosen = joint.evaluator.view, list(vehicles)
    members, outlook = view.fleet.members[chosen], joint.evaluator.objective.outlook[chosen]
    routes = np.zeros(len(chosen), ROUTE)
    routes["vehicle"], routes["profile"] = chosen, members["profile"]
    ends = np.where(members["goal"] < 0, 2, 1)
    routes["most_stops"] = members["max_legs"] - members["legs_fixed"] + ends
    routes["per_metre"] = view.problem.per_metre[chosen]
    routes["per_dwell"] = members["per_holding_s"] / routes["per_metre"]
    routes["speed_m_s"], routes["free_s"] = members["speed_m_s"], outlook["free_s"]
    routes["chance"] = outlook["survival"] * np.exp(-outlook["hazard"] * (1 - outlook["wear"]))
    return routes


def _in_range(joint: JointPlan, sites: SiteMap, routes: np.ndarray) -> np.ndarray:
    """Whether any of the vehicles could come near each sensor in time, as the crow flies."""
    view, outlook = joint.evaluator.view, joint.evaluator.objective.outlook
    places, radius = view.problem.sensor_places, view.problem.sensor_ranges
    is_in_range = np.zeros(len(places), bool)
    for route in routes:
        vehicle = route["vehicle"]
        member = view.fleet.members[vehicle]
        ends = sites.site_of[[view.fleet.plans[vehicle, member["legs_fixed"]], member["goal"]]]
        here, home = (abs(places - complex(x, y)) - radius for x, y, _ in sites.places[ends])
        range_m = (member["allowance"] - outlook["spent"][vehicle]) / route["per_metre"]
        if view.travel.pace.size:  # a current may carry a vehicle any distance
            range_m = math.inf
        in_time = route["free_s"] + here / route["speed_m_s"] <= view.travel.deadline_s
        is_in_range |= in_time & (here + (home if member["goal"] >= 0 else 0) <= range_m)
    return is_in_range
