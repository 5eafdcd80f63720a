"""Everything that a fleet knows before it starts: the mission, its roadmap and the budgets."""

import hashlib
import logging
import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import MAX_LEGS, Mission, Vehicle
from amcts_ros.model.travel import SLACK, UNLIMITED, VehicleGraph, home_cost, home_table
from amcts_ros.roadmap.build import build_roadmap
from amcts_ros.roadmap.graph import Roadmap
from amcts_ros.roadmap.reach import cheapest_through, connected_sensors, sensors_on

_LOG = logging.getLogger(__name__)
_MOST_NAMED = 20


class Problem:
    """A mission with its roadmap. It never changes, so agents in one process may share it."""

    def __init__(self, mission: Mission, roadmap: Roadmap | None = None) -> None:
        """`roadmap` spares building it again for a mission that differs only in run options."""
        self.mission = mission
        self.fleet = mission.fleet
        self.roadmap = roadmap or build_roadmap(mission)
        self.values = np.array([sensor.value for sensor in mission.sensors])
        # A leg costs its length times `per_metre`, and its dwell time too if `timed`.
        self.timed = np.array([bool(v.budget.endurance_s) for v in self.fleet])
        self.per_metre = np.where(self.timed, [1 / v.speed_m_s for v in self.fleet], 1.0)
        self._graphs: dict[tuple[float, ...], VehicleGraph] = {}

    @cached_property
    def hash(self) -> int:
        """64 bits that tell this mission from others. Run options do not change them."""
        mission, listed = self.mission, self.mission.vehicles
        facts = (mission.data, [(v.id, v.speed_m_s, v.budget.legs, _usable(v)) for v in listed])
        ends = (self.roadmap.profile_of, self.roadmap.start_of, self.roadmap.goal_of)
        digest = hashlib.sha256(self.roadmap.digest(len(listed)))
        digest.update(repr((facts, [each[: len(listed)].tolist() for each in ends])).encode())
        digest.update(self.values.astype("<f8").tobytes())
        return int.from_bytes(digest.digest()[:8], "big")

    @cached_property
    def path_width(self) -> int:
        """The most vertices in any vehicle's path."""
        return 1 + max(self.max_legs(vehicle) for vehicle in range(len(self.fleet)))

    def max_legs(self, vehicle: int) -> int:
        """The budget in legs; without one, more than a sensible path needs."""
        return self.fleet[vehicle].budget.legs or self._ample_legs

    def allowance(self, vehicle: int) -> float:
        """The distance or endurance that `vehicle` may plan to use."""
        return _usable(self.fleet[vehicle])

    def graph(self, vehicle: int) -> VehicleGraph:
        """The roadmap with `vehicle`'s costs and limits."""
        kind = self._kind(vehicle)
        if kind not in self._graphs:
            self._graphs[kind] = self._make_graph(vehicle)
        return self._graphs[kind]

    def leg_seconds(self, vehicle: int, leg: int) -> float:
        """How long `leg` takes `vehicle` in still water, with any dwell at its end."""
        legs = self.roadmap.legs
        length = legs.length[self.roadmap.profile_of[vehicle], leg]
        under_way = self.mission.leg_duration_s or length / self.fleet[vehicle].speed_m_s
        return float(under_way + legs.dwell[legs.target[leg]])

    def endurance_s(self, vehicle: int) -> float:
        """About how long `vehicle`'s budget lasts."""
        spec, duration = self.fleet[vehicle], self.mission.leg_duration_s
        leg_s = duration or self._typical_leg_m / spec.speed_m_s
        per_cost = 1.0 if self.timed[vehicle] else leg_s / self._typical_leg_m
        return min((spec.budget.legs or math.inf) * leg_s, self.allowance(vehicle) * per_cost)

    def budget_faults(self) -> list[str]:
        """A sentence for each vehicle that cannot reach its recovery point."""
        return list(filter(None, map(self._budget_fault, range(len(self.fleet)))))

    def require_feasible(self) -> None:
        """Raise `InputError` if the mission is impossible."""
        if faults := self.budget_faults():
            raise InputError("the mission is impossible:\n" + "\n".join(faults))

    def unreachable(self) -> dict[str, str]:
        """Why each sensor that no vehicle can read is out of reach, by sensor id."""
        kinds = defaultdict(list)
        for vehicle in range(len(self.fleet)):
            kinds[self._kind(vehicle)].append(vehicle)
        in_budget = np.zeros(len(self.values), bool)
        for vehicles in kinds.values():
            graph = self.graph(vehicles[0])
            count = np.where(graph.cost < math.inf, 1.0, math.inf)
            usable = cheapest_through(self.roadmap, vehicles, count) <= graph.max_legs
            usable &= cheapest_through(self.roadmap, vehicles, graph.cost) <= (
                graph.allowance + SLACK
            )
            in_budget[sensors_on(self.roadmap, self.roadmap.profile_of[vehicles[0]], usable)] = True
        if in_budget.all():
            return {}
        connected = connected_sensors(self.mission, self.roadmap)
        return {
            sensor.id: "beyond every budget" if connected[index] else "no leg comes in range"
            for index, sensor in enumerate(self.mission.sensors)
            if not in_budget[index]
        }

    def _kind(self, vehicle: int) -> tuple[float, ...]:
        shape = (self.roadmap.profile_of[vehicle], self.roadmap.goal_of[vehicle])
        costs = (self.timed[vehicle], self.per_metre[vehicle])
        return (*shape, *costs, self.max_legs(vehicle), self.allowance(vehicle))

    def _make_graph(self, vehicle: int) -> VehicleGraph:
        legs, profile = self.roadmap.legs, self.roadmap.profile_of[vehicle]
        goal, max_legs = int(self.roadmap.goal_of[vehicle]), self.max_legs(vehicle)
        cost: Floats = legs.length[profile] * self.per_metre[vehicle]
        cost += legs.dwell[legs.target] * self.timed[vehicle]
        if goal >= 0:
            home = home_table(legs.first, legs.target, cost, goal, max_legs)
        else:
            home = np.zeros((1, len(self.roadmap.poses)))
            home[0, self.roadmap.goal_of[self.roadmap.goal_of >= 0]] = math.inf
        weights = np.append(0.0, np.cumsum(1 + np.diff(legs.read_start[profile])))
        return VehicleGraph(
            first=legs.first,
            target=legs.target,
            cost=cost,
            read_start=legs.read_start[profile],
            read_sensor=legs.read_sensor,
            rollout_weight=weights,
            home=home,
            goal=goal,
            max_legs=max_legs,
            allowance=self.allowance(vehicle),
        )

    def _budget_fault(self, vehicle: int) -> str | None:
        graph, spec = self.graph(vehicle), self.fleet[vehicle]
        need = home_cost(graph, int(self.roadmap.start_of[vehicle]), 0)
        if need <= graph.allowance + SLACK:
            return None
        if need == math.inf:
            within = f" in {spec.budget.legs} legs" if spec.budget.legs else ""
            return f"{spec.id}: no way leads from its start to its recovery point{within}"
        unit = "s" if self.timed[vehicle] else "m"
        return (
            f"{spec.id}: the shortest way to its recovery point takes {need:.6g} {unit}, but its "
            f"budget{', less the reserve,' * bool(spec.budget.reserve)} is only "
            f"{graph.allowance:.6g} {unit}"
        )

    @cached_property
    def _typical_leg_m(self) -> float:
        lengths = self.roadmap.legs.length
        lengths = lengths[(lengths > 0) & (lengths < math.inf)]
        return float(np.median(lengths)) if len(lengths) else 1.0

    @cached_property
    def _ample_legs(self) -> int:
        """Four times each vehicle's share of the waypoints, or all of a small field."""
        waypoints = int(self.roadmap.waypoint.max()) + 1
        return min(MAX_LEGS, waypoints + 8, max(128, 4 * waypoints // len(self.fleet)))


def checked_problem(mission: Mission) -> Problem:
    """Build the roadmap, refuse an impossible mission, and warn of unreachable sensors."""
    problem = Problem(mission)
    problem.require_feasible()
    warn_of_unreachable(problem)
    return problem


def warn_of_unreachable(problem: Problem) -> None:
    """Name the sensors that no vehicle can read, grouped by the reason."""
    unreachable = problem.unreachable()
    for reason in dict.fromkeys(unreachable.values()):
        names = [sensor for sensor, why in unreachable.items() if why == reason]
        more = len(names) - _MOST_NAMED
        rest = f" and {more} more (amcts check lists all)" if more > 0 else ""
        _LOG.warning("unreachable (%s): %s%s", reason, ", ".join(names[:_MOST_NAMED]), rest)


def _usable(vehicle: Vehicle) -> float:
    whole = vehicle.budget.distance_m or vehicle.budget.endurance_s
    return whole * (1 - vehicle.budget.reserve) if whole else UNLIMITED
