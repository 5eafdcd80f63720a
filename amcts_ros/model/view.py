"""What one vehicle believes of the mission: all that its planner may know."""

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.core.bits import empty_mask, from_mask
from amcts_ros.model.costs.conditions import Conditions
from amcts_ros.model.costs.leg import fly_fixed
from amcts_ros.model.costs.tables import assign_rows, travel_tables, vehicle_graph
from amcts_ros.model.peers.fleet_state import FleetState
from amcts_ros.model.problem import Problem


class FleetView:
    """The agent fills this from its own progress and from messages; the planner chooses `plan`."""

    def __init__(self, problem: Problem, me: int) -> None:
        self.problem = problem
        self.me = me
        self.legs = problem.roadmap.legs
        self.travel = problem.travel
        self.values = problem.values.copy()  # an operator may change them
        self.fleet = _blank_fleet(problem)
        self.graph = problem.graph(me)._replace(member=self.fleet.members[me : me + 1])
        # On a link too thin for proposals, peers are taken at the plans that they announce.
        self.trust_announced = False
        # The peers whose path sets and proposals the planner has any use for.
        self.heeded = np.ones(len(problem.fleet), bool)
        # The chance that each peer not yet declared lost is in fact lost already.
        self.doubt = np.zeros(len(problem.fleet))
        # The sensors whose data is known to be safe at a station.
        self.delivered = empty_mask(len(problem.values))
        # Mission time. On deck it is 0.
        self.now_s = 0.0
        # When each vehicle was last known to be alive. For our own row, that is now.
        self.alive_s = np.zeros(len(problem.fleet))
        # When each vehicle is expected to be done with its fixed legs, or else to be launched.
        self.free_s = np.array([vehicle.launch_s for vehicle in problem.fleet])

    @property
    def plan(self) -> Ints:
        """This vehicle's padded path. Its first `legs_fixed` legs must never change."""
        plan: Ints = self.fleet.plans[self.me]
        return plan

    @property
    def legs_fixed(self) -> int:
        """The legs that this vehicle has flown or is flying."""
        return int(self.fleet.members["legs_fixed"][self.me])

    def cost_of(self, legs: int, vehicle: int | None = None) -> float:
        """The forecast cost of the first `legs` legs of a vehicle's plan, by default our own."""
        vehicle = self.me if vehicle is None else vehicle
        member, plan = self.fleet.members[vehicle], self.fleet.plans[vehicle]
        return fly_fixed(self.travel, member, plan, int(legs))[0]

    def set_lengths(self, length: Floats) -> None:
        """Plan with leg lengths of our own, by profile and leg, such as from part-way along one."""
        self.travel = self.travel._replace(length=length)
        self._redraw_graph()

    def set_conditions(self, conditions: Conditions) -> None:
        """Plan with a sea of our own, such as the forecast corrected by the drift measured."""
        problem, members = self.problem, self.fleet.members
        assign_rows(members, conditions)
        travel = travel_tables(problem.mission, problem.roadmap, conditions, members)
        self.travel = travel._replace(length=self.travel.length)
        self._redraw_graph()

    def open_values(self) -> Floats:
        """Each sensor's share of the total value; 0 once its data is safe ashore."""
        values: Floats = self.values / (self.values.sum() or 1.0)
        if self.problem.mission.data == "relayed":
            values[from_mask(np.bitwise_or.reduce(self.fleet.collected), len(values))] = 0
        if self.delivered.any():
            values[from_mask(self.delivered, len(values))] = 0
        return values

    def _redraw_graph(self) -> None:
        graph = vehicle_graph(self.travel, self.fleet.members, self.me)
        self.graph = graph._replace(allowance=self.graph.allowance)


def _blank_fleet(problem: Problem) -> FleetState:
    members, count = problem.members.copy(), len(problem.fleet)
    plans = np.full((count, problem.path_width), -1, np.int32)
    plans[:, 0] = members["start"]
    paths = problem.mission.planner.paths
    return FleetState(
        members=members,
        alive=np.ones(count, bool),
        plans=plans,
        collected=np.tile(empty_mask(len(problem.values)), (count, 1)),
        offered=np.full((count, paths, problem.path_width), -1, np.int32),
        weights=np.zeros((count, paths)),
    )
