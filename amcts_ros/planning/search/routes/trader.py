"""The route search's share of a tick: a vehicle's own best reply, and a trade among neighbours.

No vehicle alone can make a change that needs two or three of them to move. So in each tick the
fleet falls into groups of neighbouring routes, and one of each group plans for it and proposes the
result. The groups and their hosts change from tick to tick.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import Bools, Ints
from amcts_ros.core.bits import Stream, uniform
from amcts_ros.model.costs.travel import UNLIMITED
from amcts_ros.planning.coordination.joint import JointPlan
from amcts_ros.planning.coordination.neighbours import group_hosted_by, route_centres, touching
from amcts_ros.planning.coordination.sectors import own_sector
from amcts_ros.planning.search.routes.anneal import Schedule
from amcts_ros.planning.search.routes.search import improve_routes

_GROUP_SIZE = 4
# Steps for each stop and each iteration of the tick.
_REPLY_WORK, _LONE_WORK, _TRADE_WORK = 0.005, 0.08, 0.08
# A larger fleet works less on each trade. It loses little, and is much quicker to simulate.
_SMALL_FLEET, _LEAST_SHARE_OF_WORK = 5, 0.35
# On deck: moves are proposed by length, so a current needs many more of them; and on an acoustic
# link the deck has few ticks, and may be the last time that the whole fleet hears each other.
_WORK_IN_A_CURRENT, _WORK_BEFORE_SILENCE = 15, 4
_STOPS_AT_FULL_HEAT, _LEAST_HEAT = 65, 0.25
_HEAT_AMONG_LANES = 0.3  # most of a leg is then its lane, which no order of stops can shorten
_FEWEST_STOPS, _MANY_STOPS = 25, 70
_STEPS_TO_START_AFRESH = 8  # with fewer for each stop, a new start never catches up
_CHANCE_TO_START_AFRESH = 0.3
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.0, 0.1


class Trade(NamedTuple):
    """A path for each of a group of vehicles, the host first."""

    group: list[int]
    paths: Ints


class Trader:
    """Finds routes for a vehicle whose budget is a distance, a time or an energy."""

    def __init__(self, joint: JointPlan, stream: Stream) -> None:
        self._joint, self._view, self._stream = joint, joint.evaluator.view, stream
        self.turn = 0  # ticks so far, by which the whole fleet deals its groups alike
        self._has_begun = False
        self._replies: list[Ints] = []
        self._trade: Trade | None = None

    def search(self, iterations: float, may_trade: Bools) -> None:
        """Improve this tick's reply to the joint plan, and a trade with peers that `may_trade`."""
        joint, view, me = self._joint, self._view, self._view.me
        free = self._free_vehicles(may_trade)
        if me not in free:
            return
        start = self._replies[-1][None] if self._replies else joint.paths[[me]]
        if not self._has_begun and view.legs_fixed == 0 and view.now_s <= 0:
            self._has_begun, share = True, len(view.values) / len(joint.paths)
            schedule = self._schedule(share, _LONE_WORK * iterations / 2)._replace(afresh=False)
            sector = own_sector(view.problem, me)
            self._replies += [*improve_routes(joint, [me], start, schedule, self._stream, sector)]
            return
        is_alone = len(free) == 1
        work = (_LONE_WORK if is_alone else _REPLY_WORK) * iterations
        self._replies += [*self._improve([me], start, work)]
        if not (is_alone or self._trade) and len(group := self._group(free)) > 1:
            self._trade = Trade(group, joint.paths[group])
        if self._trade:
            group, paths = self._trade
            share = min(max(math.sqrt(_SMALL_FLEET / len(free)), _LEAST_SHARE_OF_WORK), 1.0)
            self._trade = Trade(
                group, self._improve(group, paths, share * _TRADE_WORK * iterations)
            )

    def take_found(self) -> tuple[list[Ints], Trade | None]:
        """This tick's replies, newest first, and its trade if it has one."""
        found, self._replies, self._trade = (self._replies[::-1], self._trade), [], None
        return found

    def _free_vehicles(self, may_trade: Bools) -> Ints:
        """This vehicle and those that `may_trade`, if their routes are open and not all fixed."""
        joint = self._joint
        is_free, players = joint.outcomes.is_open.copy(), joint.players
        members = self._view.fleet.members[players]
        fixed = members["legs_fixed"]
        is_free &= (fixed < members["max_legs"]) & (joint.paths[players, fixed] != members["goal"])
        is_partner = may_trade[players] & (members["allowance"] < UNLIMITED)
        free: Ints = players[is_free & (is_partner | (players == self._view.me))]
        return free

    def _group(self, free: Ints) -> list[int]:
        problem, fixed = self._view.problem, self._view.fleet.members["legs_fixed"][free]
        centres = route_centres(problem, self._joint.paths[free], fixed)
        host, touches = int(free.searchsorted(self._view.me)), touching(problem)[free][:, free]
        group = group_hosted_by(host, centres, touches, _GROUP_SIZE, self.turn)
        return [int(free[index]) for index in group]

    def _improve(self, vehicles: list[int], paths: Ints, work: float) -> Ints:
        fixed = self._view.fleet.members["legs_fixed"][vehicles].sum()
        schedule = self._schedule(np.count_nonzero(paths >= 0) - fixed, work)
        return improve_routes(self._joint, vehicles, paths, schedule, self._stream)

    def _schedule(self, stops: float, work: float) -> Schedule:
        """Steps grow with the stops to be planned, and more slowly once those are many."""
        view, stops = self._view, max(stops, _FEWEST_STOPS)
        if view.legs_fixed == 0 and view.travel.pace.size:
            work *= _WORK_IN_A_CURRENT
        elif view.legs_fixed == 0 and view.trust_announced:
            work *= _WORK_BEFORE_SILENCE
        steps = math.ceil(work * min(stops, math.sqrt(stops * _MANY_STOPS)))
        afresh = steps >= _STEPS_TO_START_AFRESH * stops
        afresh = (
            afresh and stops < 2 * _MANY_STOPS and uniform(self._stream) < _CHANCE_TO_START_AFRESH
        )
        # Many stops never cool again from a heat at which a few find their best order.
        heat = min(max(_STOPS_AT_FULL_HEAT / stops, _LEAST_HEAT), 1.0)
        heat *= _HEAT_AMONG_LANES if view.problem.mission.surveys else 1.0
        return Schedule(steps, heat * _FIRST_TEMPERATURE, heat * _LAST_TEMPERATURE, bool(afresh))
