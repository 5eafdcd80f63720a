"""Routes as bits: each leg is a choice among those that leave its vertex, shortest first."""

import functools
import itertools
import math

import numpy as np

from amcts_ros.comms.acoustic.bits import BitReader, Bits, FrameError, best_order
from amcts_ros.comms.acoustic.content import Route
from amcts_ros.mission.schema import MAX_LEGS
from amcts_ros.model.problem import Problem

_CODES = 7  # 0 is the even code; the others are Golomb codes, which favour short legs
_ROUTES_KEPT = 4096


class RouteCode:
    """Goes by the roadmap before any amendment. A leg that it lacks names its end outright."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._roadmap = problem.roadmap
        self._straight_m = problem.roadmap.straight_m  # so that the next lane ranks first
        self._turnings: dict[tuple[int, int], list[int]] = {}
        # The same few routes are tried, sent and relayed over and over.
        self.bits = functools.lru_cache(_ROUTES_KEPT)(self._bits)
        self.reads = functools.lru_cache(_ROUTES_KEPT)(self._reads)

    def _bits(self, vehicle: int, route: Route) -> Bits:
        """`route` in whichever code makes it shortest. The result is shared: do not add to it."""
        elsewhere = route[0] != self._start(vehicle)
        bits = Bits().flag(elsewhere)
        if elsewhere:
            bits.open_choice(route[0], len(self._roadmap.poses))
        bits.golomb(len(route) - 1, 2)
        if len(route) == 1:
            return bits
        steps = [(self.turnings(vehicle, a), b) for a, b in itertools.pairwise(route)]
        ranks = [turnings.index(target) if target in turnings else -1 for turnings, target in steps]
        order = best_order([rank for rank in ranks if rank >= 0], _CODES - 1)
        bits.flag(has_hops := -1 in ranks)
        even, skewed = Bits().choice(0, _CODES), Bits().choice(order + 1, _CODES)
        for rank, (turnings, target) in zip(ranks, steps, strict=True):
            for code in (even, skewed) if has_hops else ():
                code.flag(rank < 0)
                if rank < 0:
                    code.open_choice(target, len(self._roadmap.poses))
            if rank >= 0:
                even.choice(rank, len(turnings))
                skewed.golomb(rank, order)
        return bits.add(skewed if skewed.size < even.size else even)

    def read(self, reader: BitReader, vehicle: int) -> Route:
        """The route that `bits` gave."""
        vertices = len(self._roadmap.poses)
        route = [reader.open_choice(vertices, 2**31) if reader.flag() else self._start(vehicle)]
        legs = reader.golomb(2)
        if legs > MAX_LEGS:
            raise FrameError("the frame holds a route longer than any budget")
        has_hops = legs and reader.version > 1 and reader.flag()
        code = reader.choice(_CODES) if legs else 0
        for _ in range(legs):
            if has_hops and reader.flag():
                route.append(reader.open_choice(vertices, 2**31))
                continue
            turnings = self.turnings(vehicle, route[-1])
            rank = reader.golomb(code - 1) if code else reader.choice(len(turnings))
            if rank >= len(turnings):
                raise FrameError("the frame names a leg that does not exist")
            route.append(turnings[rank])
        return tuple(route)

    def _start(self, vehicle: int) -> int:
        return int(self._roadmap.start_of[self._listed(vehicle)])

    def _listed(self, vehicle: int) -> int:
        """The routes of a vehicle that has joined are coded as those of the first."""
        return vehicle if vehicle < len(self._problem.fleet) else 0

    def turnings(self, vehicle: int, vertex: int) -> list[int]:
        """The vertices that `vehicle` can fly to from `vertex`, nearest first."""
        if vertex >= len(self._roadmap.poses):
            return []
        key = (int(self._roadmap.profile_of[self._listed(vehicle)]), vertex)
        if key not in self._turnings:
            legs = self._roadmap.legs
            span = slice(legs.first[vertex], legs.first[vertex + 1])
            way_m = legs.length[key[0], span] - self._straight_m[legs.target[span]]
            # Rounded as for the mission hash, so that all who share it rank the legs alike.
            millimetres = np.floor(1000 * way_m + 0.4142)
            ranked = np.argsort(millimetres, kind="stable")
            self._turnings[key] = legs.target[span][ranked[millimetres[ranked] < math.inf]].tolist()
        return self._turnings[key]

    def _reads(self, vehicle: int, route: Route) -> tuple[int, ...]:
        """The sensors that the roadmap expects `route` to read, in rising order."""
        roadmap, vehicle = self._roadmap, self._listed(vehicle)
        legs = (roadmap.leg(vehicle, *ends) for ends in itertools.pairwise(route))
        read = {s for leg in legs if leg >= 0 for s in roadmap.reads(vehicle, leg).tolist()}
        return tuple(sorted(read))
