"""Turn a mission, its roadmap and the sea's conditions into the tables that kernels take."""

import math

import numpy as np

from amcts_ros.mission.schema import Mission, Vehicle
from amcts_ros.model.costs.conditions import Conditions
from amcts_ros.model.costs.leg import MEMBER, Travel
from amcts_ros.model.costs.travel import (
    UNLIMITED,
    VehicleGraph,
    home_table,
    least_costs,
    time_way_home,
)
from amcts_ros.roadmap.graph import Roadmap


def usable_budget(vehicle: Vehicle) -> float:
    """The distance, time or energy that a vehicle may plan to use."""
    budget = vehicle.budget
    whole = budget.distance_m or budget.endurance_s or budget.energy_wh
    return whole * (1 - budget.reserve) if whole else UNLIMITED


def cost_rates(vehicle: Vehicle) -> tuple[float, float, float]:
    """What a metre, a second under way and a second at rest take from a vehicle's budget."""
    if vehicle.budget.energy_wh:
        hotel_w, propulsion_w = vehicle.hotel_w or 0.0, vehicle.propulsion_w or 0.0
        return 0.0, (hotel_w + propulsion_w) / 3600, hotel_w / 3600
    return (0.0, 1.0, 1.0) if vehicle.budget.endurance_s else (1.0, 0.0, 0.0)


def member_table(
    mission: Mission, roadmap: Roadmap, conditions: Conditions, max_legs: list[int]
) -> np.ndarray:
    """A row of MEMBER for each vehicle, as it is on deck."""
    fleet = mission.fleet
    members = np.zeros(len(fleet), MEMBER)
    members["profile"] = roadmap.profile_of[: len(fleet)]
    members["start"] = roadmap.start_of[: len(fleet)]
    members["goal"] = roadmap.goal_of[: len(fleet)]
    members["max_legs"] = max_legs
    members["leg_duration_s"] = mission.leg_duration_s or 0.0
    for member, vehicle, stemming in zip(
        members, fleet, conditions.stemming[conditions.kind_of], strict=True
    ):
        member["speed_m_s"], member["launch_s"] = vehicle.speed_m_s, vehicle.launch_s
        member["per_metre"], member["per_moving_s"], member["per_holding_s"] = cost_rates(vehicle)
        if vehicle.budget.energy_wh:
            member["per_holding_s"] += stemming * vehicle.propulsion_w / 3600
        member["allowance"] = usable_budget(vehicle)
        if vehicle.surface:
            member["surface_every_s"] = vehicle.surface.every_s
            member["surface_for_s"] = vehicle.surface.for_s
    assign_rows(members, conditions)
    return members


def assign_rows(members: np.ndarray, conditions: Conditions) -> None:
    """Say which rows of the tables of pace and of the way home are each vehicle's."""
    members["pace_row"] = conditions.kind_of[: len(members)] if conditions.pace.size else -1
    is_steady = not (conditions.pace.size or conditions.margin_s.size)
    rows: dict[tuple[float, ...], int] = {}
    for member, kind in zip(members, conditions.kind_of, strict=False):
        if member["goal"] < 0 or (is_steady and not member["surface_every_s"]):
            member["home_row"] = -1
        else:
            alike = (kind, member["profile"], member["goal"], member["speed_m_s"])
            member["home_row"] = rows.setdefault(alike, len(rows))


def travel_tables(
    mission: Mission, roadmap: Roadmap, conditions: Conditions, members: np.ndarray
) -> Travel:
    """The tables of the whole fleet."""
    deadlines = [math.inf if s.deadline_s is None else s.deadline_s for s in mission.sensors]
    shape = (members["home_row"].max() + 1, max(conditions.pace.shape[1], 1), len(roadmap.poses))
    travel = Travel(
        *roadmap.legs[:6],
        offloads=roadmap.station >= 0,
        deadline_s=np.array(deadlines, float),
        hazard=np.ascontiguousarray(conditions.hazard, float),
        slice_s=float(conditions.slice_s),
        pace=np.ascontiguousarray(conditions.pace, np.float32),
        home_s=np.full(shape, math.inf),
    )
    for row, table in enumerate(travel.home_s):
        vehicle = int(np.argmax(members["home_row"] == row))
        time_way_home(travel, members[vehicle : vehicle + 1])
        if conditions.margin_s.size:
            table += conditions.margin_s[conditions.kind_of[vehicle]]
    return travel


def vehicle_graph(
    travel: Travel, members: np.ndarray, vehicle: int, alike: VehicleGraph | None = None
) -> VehicleGraph:
    """The tables of one vehicle. It shares those of every leg with one that flies them `alike`."""
    member = members[vehicle : vehicle + 1]
    goal, max_legs = int(member["goal"][0]), int(member["max_legs"][0])
    if alike:
        cost, weights = alike.cost, alike.rollout_weight
    else:
        reads = np.diff(travel.read_start[member["profile"][0]])
        cost, weights = least_costs(travel, member), np.append(0.0, np.cumsum(1 + reads))
    if goal >= 0:
        home = home_table(travel, cost, goal, max_legs)
    else:
        home = np.zeros((1, len(travel.dwell)))
        home[0, members["goal"][members["goal"] >= 0]] = math.inf
    allowance = float(member["allowance"][0])
    return VehicleGraph(travel, member, cost, weights, home, goal, max_legs, allowance)
