"""Improve some rows of a joint plan while the others stay as they are."""

from collections.abc import Sequence

import numpy as np

from amcts_ros.core.bits import Stream, from_mask
from amcts_ros.model.coverage import Objective, worth_after
from amcts_ros.model.fleet_state import Joint, prefix_cost, trace
from amcts_ros.model.travel import SLACK, path_legs
from amcts_ros.model.view import FleetView
from amcts_ros.planning.search.routes.anneal import anneal
from amcts_ros.planning.search.routes.survey import chart_of
from amcts_ros.planning.search.routes.team import LIMITS, Team, new_team
from amcts_ros.planning.search.routes.ways import new_frontier


class RouteSearch:
    """Translates between one vehicle's view and the compiled search."""

    def __init__(self, view: FleetView, stream: Stream) -> None:
        self._view, self._stream = view, stream
        self._chart = chart_of(view.problem)
        self._frontier = new_frontier(self._chart)

    def improve(
        self,
        objective: Objective,
        joint: Joint,
        free: Sequence[int],
        steps: int,
        *,
        afresh: bool = False,
    ) -> None:
        """Replace the `free` rows of a settled plan by rows no worse. Masks are left stale."""
        members, chart = self._view.fleet.members, self._chart
        team = self._team(objective, joint, free)
        anneal(chart, team, self._frontier, steps, afresh, self._stream)
        for route, vehicle in enumerate(free):
            fixed, stops = members["legs_fixed"][vehicle], team.stops[route, : team.size[route]]
            stops = stops[stops != chart.anywhere]
            joint.paths[vehicle, fixed:] = -1
            joint.paths[vehicle, fixed : fixed + len(stops)] = stops

    def _team(self, objective: Objective, joint: Joint, free: Sequence[int]) -> Team:
        view, sensors = self._view, len(objective.value)
        held = view.fleet.alive.copy()
        held[list(free)] = False
        left = worth_after(objective, joint.masks, held)[0]
        limits = np.array([self._limits(vehicle, joint) for vehicle in free], LIMITS)
        worth = left.value * from_mask(left.open, sensors)
        team = new_team(self._chart, limits, worth, objective.risk[list(free)])
        mask = np.empty_like(left.open)
        for route, vehicle in enumerate(free):
            member, path = view.fleet.members[vehicle], joint.paths[vehicle]
            trace(view.legs, view.fleet, vehicle, path[: member["legs_fixed"] + 1], mask)
            team.reads[route] = from_mask(mask, sensors)
            team.readers[:] |= team.reads[route] << route
            stops = path[member["legs_fixed"] : path_legs(path) + 1]
            if member["goal"] < 0:
                stops = np.append(stops, self._chart.anywhere)
            team.size[route], team.stops[route, : len(stops)] = len(stops), stops
        return team

    def _limits(self, vehicle: int, joint: Joint) -> tuple[int, int, float, float]:
        """A row of LIMITS for what follows the vehicle's fixed legs."""
        members = self._view.fleet.members
        member, fixed = members[vehicle], int(members["legs_fixed"][vehicle])
        spent = prefix_cost(self._view.legs, members, vehicle, joint.paths[vehicle], fixed)
        return (
            member["profile"],
            member["max_legs"] - fixed + 1 + (member["goal"] < 0),
            (member["allowance"] + SLACK - spent) / member["per_metre"],
            member["per_dwell"] / member["per_metre"],
        )
