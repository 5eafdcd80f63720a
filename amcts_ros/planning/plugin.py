"""The public protocol by which a researcher's own planner flies. docs/plug-ins.md describes it."""

import operator
import random
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import Stream, below
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import Mission
from amcts_ros.model.costs.leg import fly_leg
from amcts_ros.model.costs.travel import fits, fly_home, path_legs
from amcts_ros.model.evaluator import Evaluator
from amcts_ros.model.rewards.coverage import count_paths, full_worth
from amcts_ros.model.view import FleetView
from amcts_ros.planning.planner import Planner
from amcts_ros.planning.replanner import Replanner

Stops = Sequence[int]  # the roadmap's vertices to visit after the fixed legs


class NextStop(NamedTuple):
    """A leg that could be flown next, with enough budget left to get home."""

    vertex: int
    gain: float  # what it adds to expected coverage, as a share of all value
    cost: float  # in the unit of the budget; metres for a budget of legs alone


class Situation:
    """What one vehicle knows when it plans. Vehicles are numbered as in `mission.fleet`."""

    def __init__(self, evaluator: Evaluator, stream: Stream) -> None:
        self._evaluator, self._view = evaluator, evaluator.view
        view = self._view
        self.mission: Mission = view.problem.mission
        self.me, self.time_s = view.me, view.now_s
        self.random = random.Random(below(stream, 2**53))
        self.here = int(view.plan[view.legs_fixed])
        ahead = {
            vehicle: tuple(view.fleet.plans[vehicle, fixed + 1 : path_legs(plan) + 1].tolist())
            for vehicle, (plan, fixed) in enumerate(
                zip(view.fleet.plans, view.fleet.members["legs_fixed"], strict=True)
            )
            if view.fleet.alive[vehicle]
        }
        self.stops, self.peers = ahead.pop(view.me), ahead
        self._left: dict[frozenset[int], Floats] = {}

    def position(self, vertex: int) -> tuple[float, float]:
        """A vertex's metres east and north."""
        x, y, _ = self._view.problem.roadmap.poses[vertex].tolist()
        return x, y

    def next_stops(self, stops: Stops, heeded: Iterable[int] | None = None) -> list[NextStop]:
        """Where to go after `stops`. Gains allow for the plans of `heeded` peers, or of all."""
        view, travel, member = self._view, self._view.travel, self._view.graph.member[0]
        path, used, spent, clock = self._fly(stops)
        legs = range(travel.first[path[used]], travel.first[path[used] + 1])
        legs_that_fit = [
            leg
            for leg in legs
            if travel.target[leg] != view.graph.goal and fits(view.graph, leg, used, spent, clock)
        ]
        if not legs_that_fit:
            return []
        paths = np.tile(path, (len(legs_that_fit) + 1, 1))
        paths[1:, used + 1] = travel.target[legs_that_fit]
        gains = self._evaluator.evaluate_own(paths).gains(self._worth_left(heeded))
        added = np.round(gains[1:] - gains[0], 12).tolist()
        return [
            NextStop(int(travel.target[leg]), gain, fly_leg(travel, member, leg, clock)[0])
            for leg, gain in zip(legs_that_fit, added, strict=True)
        ]

    def gain(self, stops: Stops, heeded: Iterable[int] | None = None) -> float | None:
        """What this vehicle adds by flying `stops` and then home; None if that cannot be done."""
        try:
            outcomes = self._evaluator.evaluate_own(self._whole_path(stops))
        except InputError:
            return None
        return float(outcomes.gains(self._worth_left(heeded))[0])

    def _worth_left(self, heeded: Iterable[int] | None) -> Floats:
        """A peer that is not heeded still keeps what it holds, and what its fixed legs read."""
        key = frozenset(self.peers if heeded is None else heeded)
        if key not in self._left:
            fleet, peers = self._view.fleet, np.array(list(self.peers), np.int32)
            paths, worth = fleet.plans[peers], full_worth(self._evaluator.value)
            for path, peer in zip(paths, self.peers, strict=True):
                if peer not in key:
                    path[fleet.members["legs_fixed"][peer] + 1 :] = -1
            count_paths(worth, self._evaluator.evaluate(peers, paths), np.ones(len(peers), bool))
            self._left[key] = worth.left()
        return self._left[key]

    def _fly(self, stops: Stops) -> tuple[Ints, int, float, float]:
        """The padded path that ends with `stops`, its legs, its cost and the clock at its end."""
        view, (spent, clock) = self._view, self._evaluator.outset()
        path, used = view.plan.copy(), view.legs_fixed
        path[used + 1 :] = -1
        for source, target in pairwise([self.here, *map(operator.index, stops)]):
            is_vertex = 0 <= target < len(view.travel.dwell)
            leg = view.problem.roadmap.leg(view.me, source, target) if is_vertex else -1
            if leg < 0:
                raise InputError(f"no leg leads from vertex {source} to {target}")
            if used == view.graph.max_legs:
                raise InputError(f"a path may have at most {used} legs")
            cost, clock = fly_leg(view.travel, view.graph.member[0], leg, clock)
            used, spent = used + 1, spent + cost
            path[used] = target
        return path, used, spent, clock

    def _whole_path(self, stops: Stops) -> Ints:
        path, used, _, clock = self._fly(stops)
        fly_home(self._view.graph, path, used, clock)
        if not self._evaluator.evaluate_own(path).is_open[0] and len(stops):
            raise InputError("those stops and the way home do not fit the budget")
        return path


class RoutePlanner(Protocol):
    """A plug-in: a class that takes no arguments. Each vehicle has one of its own."""

    def plan(self, situation: Situation) -> Stops:
        """The stops to make after the fixed legs. The cheapest way home is added to them."""


def fly_plugin(name: str, plugin: RoutePlanner, view: FleetView, stream: Stream) -> Planner:
    """The planner that asks `plugin` for its paths."""

    def replan(evaluator: Evaluator, stream: Stream) -> Ints:
        situation = Situation(evaluator, stream)
        stops = plugin.plan(situation)
        try:
            return situation._whole_path(list(stops))
        except (InputError, TypeError) as error:
            who = view.problem.fleet[view.me].id
            raise InputError(f"{name} gave {who} the stops {stops!r:.200}, but {error}") from None

    return Replanner(view, stream, replan)
