"""Routes as bits: each leg is a choice among those that leave its vertex, shortest first."""

import functools
import itertools
import math

import numpy as np

from amcts_ros.comms.acoustic.bits import BitReader, Bits, FrameError, best_order
from amcts_ros.comms.acoustic.content import Route
from amcts_ros.model.problem import Problem

_CODES = 7  # 0 is the even code; the others are Golomb codes, which favour short legs
_ROUTES_KEPT = 4096


class RouteCode:
    """Only legs that a vehicle can fly have a code, so whatever is decoded is flyable."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._roadmap = problem.roadmap
        self._turnings: dict[tuple[int, int], list[int]] = {}
        # The same few routes are tried, sent and relayed over and over.
        self.bits = functools.lru_cache(_ROUTES_KEPT)(self._bits)
        self.reads = functools.lru_cache(_ROUTES_KEPT)(self._reads)

    def _bits(self, vehicle: int, route: Route) -> Bits:
        """`route` in whichever code makes it shortest. The result is shared: do not add to it."""
        elsewhere = route[0] != self._roadmap.start_of[vehicle]
        bits = Bits().flag(elsewhere)
        if elsewhere:
            bits.choice(route[0], len(self._roadmap.poses))
        bits.golomb(len(route) - 1, 2)
        if len(route) == 1:
            return bits
        even, ranks = Bits().choice(0, _CODES), []
        for source, target in itertools.pairwise(route):
            turnings = self.turnings(vehicle, source)
            ranks.append(turnings.index(target))
            even.choice(ranks[-1], len(turnings))
        order = best_order(ranks, _CODES - 1)
        skewed = Bits().choice(order + 1, _CODES)
        for rank in ranks:
            skewed.golomb(rank, order)
        return bits.add(skewed if skewed.size < even.size else even)

    def read(self, reader: BitReader, vehicle: int) -> Route:
        """The route that `bits` gave."""
        start = int(self._roadmap.start_of[vehicle])
        route = [reader.choice(len(self._roadmap.poses)) if reader.flag() else start]
        legs = reader.golomb(2)
        if legs > self._problem.max_legs(vehicle):
            raise FrameError("the frame holds a route longer than the budget")
        code = reader.choice(_CODES) if legs else 0
        for _ in range(legs):
            turnings = self.turnings(vehicle, route[-1])
            rank = reader.golomb(code - 1) if code else reader.choice(len(turnings))
            if rank >= len(turnings):
                raise FrameError("the frame names a leg that does not exist")
            route.append(turnings[rank])
        return tuple(route)

    def turnings(self, vehicle: int, vertex: int) -> list[int]:
        """The vertices that `vehicle` can fly to from `vertex`, nearest first."""
        key = (int(self._roadmap.profile_of[vehicle]), vertex)
        if key not in self._turnings:
            legs = self._roadmap.legs
            span = slice(legs.first[vertex], legs.first[vertex + 1])
            # Rounded as for the mission hash, so that all who share it rank the legs alike.
            millimetres = np.floor(1000 * legs.length[key[0], span] + 0.4142)
            ranked = np.argsort(millimetres, kind="stable")
            self._turnings[key] = legs.target[span][ranked[millimetres[ranked] < math.inf]].tolist()
        return self._turnings[key]

    def _reads(self, vehicle: int, route: Route) -> tuple[int, ...]:
        """The sensors that the roadmap expects `route` to read, in rising order."""
        legs = (self._roadmap.leg(vehicle, *ends) for ends in itertools.pairwise(route))
        read = {sensor for leg in legs for sensor in self._roadmap.reads(vehicle, leg).tolist()}
        return tuple(sorted(read))

    def bridge(self, vehicle: int, source: int, target: int) -> Route | None:
        """A route of the fewest legs between two vertices, if there is one."""
        came_from, queue = {source: source}, [source]
        for vertex in queue:
            if target in came_from:
                break
            fresh = [each for each in self.turnings(vehicle, vertex) if each not in came_from]
            came_from.update(dict.fromkeys(fresh, vertex))
            queue += fresh
        if target not in came_from:
            return None
        route = [target]
        while route[-1] != source:
            route.append(came_from[route[-1]])
        return tuple(reversed(route))
