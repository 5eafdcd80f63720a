"""Everything that a fleet knows before it starts: the mission, its roadmap and the budgets."""

import hashlib
import logging
import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from types import SimpleNamespace

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import MAX_LEGS, Mission
from amcts_ros.model.costs.conditions import Conditions
from amcts_ros.model.costs.leg import Travel, charge, cost_in_hand, moving_seconds
from amcts_ros.model.costs.tables import (
    cost_rates,
    member_table,
    travel_tables,
    usable_budget,
    vehicle_graph,
)
from amcts_ros.model.costs.travel import SLACK, VehicleGraph, home_cost
from amcts_ros.model.currents.forecast import Forecast
from amcts_ros.model.peers.reception import link_faults
from amcts_ros.roadmap.build import build_roadmap
from amcts_ros.roadmap.graph import Roadmap
from amcts_ros.roadmap.reach import cheapest_through, connected_sensors, sensors_on
from amcts_ros.roadmap.surveys.pieces import with_lanes
from amcts_ros.sea.digest import sea_facts

_LOG = logging.getLogger(__name__)
_Kind = tuple[tuple[float, ...], tuple[float, ...]]  # how a vehicle flies legs, and its limits
_MOST_NAMED = 20
# Calling the compiled kernel would take ten times as long as its arithmetic.
_charge: Callable[..., float] = getattr(charge, "py_func", charge)


class Problem:
    """A mission with its roadmap. It never changes, so agents in one process may share it."""

    def __init__(self, mission: Mission, roadmap: Roadmap | None = None) -> None:
        """`roadmap` spares building it again for a mission that differs only in run options."""
        self.roadmap = roadmap or build_roadmap(mission)
        self.mission = mission = with_lanes(mission)
        self.fleet = mission.fleet
        self.values = np.array([sensor.value for sensor in mission.sensors])
        self.sensor_places = np.array([complex(each.x, each.y) for each in mission.sensors])
        self.sensor_ranges = np.array(
            [
                math.dist(s.piece.start, s.piece.end) / 2 if s.piece else s.radius_m
                for s in mission.sensors
            ]
        )
        rates = np.array([cost_rates(vehicle) for vehicle in self.fleet])
        # Whether the budget drains with time, and what a metre of still water takes from it.
        self.timed = rates[:, 1] > 0
        self.per_metre = rates[:, 0] + rates[:, 1] / [v.speed_m_s for v in self.fleet]
        self._usual_s: dict[tuple[int, int, int], float] = {}
        self._graphs: dict[_Kind, VehicleGraph] = {}

    @cached_property
    def hash(self) -> int:
        """64 bits that tell this mission from others. Run options do not change them."""
        mission, listed = self.mission, self.mission.vehicles
        facts = (
            mission.data,
            [(v.id, v.speed_m_s, v.budget.legs, usable_budget(v)) for v in listed],
        )
        ends = (self.roadmap.profile_of, self.roadmap.start_of, self.roadmap.goal_of)
        digest = hashlib.sha256(self.roadmap.digest(len(listed)))
        digest.update(repr((facts, [each[: len(listed)].tolist() for each in ends])).encode())
        digest.update(self.values.astype("<f8").tobytes())
        # Each counts only where it is used, so that a mission of the first release keeps its hash.
        timing = [(s.id, s.deadline_s) for s in mission.sensors if s.deadline_s is not None]
        timing += [(v.id, v.launch_s) for v in listed if v.launch_s]
        timing += [(v.id, t) for v in listed if v.surface for t in v.surface.model_dump().values()]
        timing += [(v.id, rate) for v in listed if v.budget.energy_wh for rate in cost_rates(v)]
        timing += sea_facts(mission)
        if timing:
            digest.update(repr(timing).encode())
        return int.from_bytes(digest.digest()[:8], "big")

    @cached_property
    def vertex_places(self) -> np.ndarray:
        """Where each vertex is, as x + iy."""
        places: np.ndarray = self.roadmap.poses[:, 0] + 1j * self.roadmap.poses[:, 1]
        return places

    @cached_property
    def path_width(self) -> int:
        """The most vertices in any vehicle's path."""
        return 1 + max(self.max_legs(vehicle) for vehicle in range(len(self.fleet)))

    def max_legs(self, vehicle: int) -> int:
        """The budget in legs; without one, more than a sensible path needs."""
        return self.fleet[vehicle].budget.legs or self._ample_legs

    def allowance(self, vehicle: int) -> float:
        """The distance, time or energy that `vehicle` may plan to use."""
        return usable_budget(self.fleet[vehicle])

    def unit(self, vehicle: int) -> str:
        """The unit of `vehicle`'s costs: m, s or Wh."""
        if self.fleet[vehicle].budget.energy_wh:
            return "Wh"
        return "s" if self.timed[vehicle] else "m"

    def cost(self, vehicle: int, metres: float, moving_s: float, holding_s: float) -> float:
        """What so much travel and waiting take from `vehicle`'s budget."""
        return _charge(self._rates[vehicle], metres, moving_s, holding_s)

    @cached_property
    def _rates(self) -> list[SimpleNamespace]:
        names = ["per_metre", "per_moving_s", "per_holding_s"]
        rows = self.members[names].tolist()
        return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in rows]

    @cached_property
    def forecast(self) -> Forecast:
        """How each vehicle flies its legs in the sea."""
        return Forecast(self.mission, self.roadmap)

    @property
    def conditions(self) -> Conditions:
        """The sea as it is forecast, in tables."""
        return self.forecast.conditions

    @cached_property
    def members(self) -> np.ndarray:
        """A row of MEMBER for each vehicle, as it is on deck."""
        max_legs = [self.max_legs(vehicle) for vehicle in range(len(self.fleet))]
        return member_table(self.mission, self.roadmap, self.conditions, max_legs)

    @cached_property
    def travel(self) -> Travel:
        """The tables from which every leg is timed and charged."""
        return travel_tables(self.mission, self.roadmap, self.conditions, self.members)

    def graph(self, vehicle: int) -> VehicleGraph:
        """The roadmap with `vehicle`'s costs and limits."""
        kind = self._kind(vehicle)
        if kind not in self._graphs:
            alike = next(
                (each for other, each in self._graphs.items() if other[0] == kind[0]), None
            )
            self._graphs[kind] = vehicle_graph(self.travel, self.members, vehicle, alike)
        return self._graphs[kind]._replace(member=self.members[vehicle : vehicle + 1])

    def leg_seconds(self, vehicle: int, leg: int, clock_s: float = 0.0) -> float:
        """How long `leg` is forecast to take if begun at `clock_s`, with any dwell at its end."""
        travel = self.travel
        moving_s = moving_seconds(travel, self.members[vehicle], int(leg), float(clock_s))
        return float(moving_s + travel.dwell[travel.target[leg]])

    def usual_seconds(self, vehicle: int, source: int, target: int) -> float:
        """`leg_seconds` between two vertices, or 0. It is kept, since all of a fleet asks."""
        if (key := (vehicle, source, target)) not in self._usual_s:
            leg = self.roadmap.leg(vehicle, source, target)
            self._usual_s[key] = self.leg_seconds(vehicle, leg) if leg >= 0 else 0.0
        return self._usual_s[key]

    def endurance_s(self, vehicle: int) -> float:
        """About how long `vehicle`'s budget lasts."""
        spec, duration = self.fleet[vehicle], self.mission.leg_duration_s
        if self.timed[vehicle] and not spec.budget.legs:
            return self.allowance(vehicle) / cost_rates(spec)[1]
        leg_s = duration or self._typical_leg_m / spec.speed_m_s
        per_cost = 1 / cost_rates(spec)[1] if self.timed[vehicle] else leg_s / self._typical_leg_m
        return min((spec.budget.legs or math.inf) * leg_s, self.allowance(vehicle) * per_cost)

    @cached_property
    def endurances_s(self) -> Floats:
        """`endurance_s` for each vehicle."""
        return np.array([self.endurance_s(vehicle) for vehicle in range(len(self.fleet))])

    def budget_faults(self) -> list[str]:
        """A sentence for each vehicle that cannot reach its recovery point."""
        return list(filter(None, map(self._budget_fault, range(len(self.fleet)))))

    def require_feasible(self) -> None:
        """Raise `InputError` if the mission is impossible."""
        if faults := self.budget_faults() + link_faults(self.mission):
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

    def _kind(self, vehicle: int) -> _Kind:
        member, spec = self.members[vehicle], self.fleet[vehicle]
        flight = (member["profile"], member["pace_row"], spec.speed_m_s, *cost_rates(spec))
        return flight, (member["goal"], member["max_legs"], member["allowance"])

    def _budget_fault(self, vehicle: int) -> str | None:
        graph, spec = self.graph(vehicle), self.fleet[vehicle]
        start, sea = int(self.roadmap.start_of[vehicle]), self.conditions
        need = home_cost(graph, start, 0)
        if sea.pace.size and graph.goal >= 0 and self.timed[vehicle]:  # as the tide runs at launch
            margin = self.cost(vehicle, 0.0, sea.margin_s[sea.kind_of[vehicle], start], 0.0)
            need = max(
                need, cost_in_hand(self.travel, graph.member[0], start, spec.launch_s) - margin
            )
        if need <= graph.allowance + SLACK:
            return None
        if need == math.inf:
            within = f" in {spec.budget.legs} legs" if spec.budget.legs else ""
            within += " against the current" if sea.pace.size else ""
            return f"{spec.id}: no way leads from its start to its recovery point{within}"
        unit = self.unit(vehicle)
        budget = "budget, less the reserve," if spec.budget.reserve else "budget"
        return (
            f"{spec.id}: the shortest way to its recovery point takes {need:.6g} {unit}, but its "
            f"{budget} is only {graph.allowance:.6g} {unit}"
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
