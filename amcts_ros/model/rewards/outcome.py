"""Follow a path and say what it would bring. Every search accepts or rejects paths by this.

A reading is delivered if its vehicle survives until its next offload, or else to the end of its
budget: one that is home early keeps its data on board until the mission is over.
"""

import math
from typing import NamedTuple

import numpy as np

from amcts_ros.core.arrays import ONE, Bools, Floats, Ints, kernel, subroutine, widen
from amcts_ros.core.bits import lowest_bit
from amcts_ros.core.references import by_reference
from amcts_ros.model.costs.leg import Travel, cost_in_hand, fly_leg, leg_of
from amcts_ros.model.costs.travel import SLACK, UNLIMITED, path_legs
from amcts_ros.model.peers.fleet_state import FleetState
from amcts_ros.model.rewards.coverage import Outcomes
from amcts_ros.model.rewards.objective import (
    Objective,
    survival_until,
    time_penalty,
    trust_in,
    wear_after,
)


class Readings(NamedTuple):
    """Room for the readings of one path."""

    sensor: Ints  # [sensors]
    chance: Floats
    is_listed: Bools  # by sensor; all false between calls


def new_readings(sensors: int) -> Readings:
    """Working space for `follow`."""
    return Readings(np.zeros(sensors, np.int32), np.zeros(sensors), np.zeros(sensors, bool))


@subroutine
def follow(
    travel: Travel,
    fleet: FleetState,
    objective: Objective,
    vehicle: int,
    legs: Ints,
    count: int,
    readings: Readings,
) -> tuple[int, int, float, float, float]:
    """List what `vehicle` holds, and would read on its fixed legs and then `count` of `legs`.

    Returns how many readings are fixed, how many there are in all, the allowance needed, the
    penalty, and the clock at the end. A leg that cannot be flown ends the list, at infinite need.
    """
    member, outlook, plan = fleet.members[vehicle], objective.outlook[vehicle], fleet.plans[vehicle]
    size = 0
    for index in range(fleet.collected.shape[1]):
        word = fleet.collected[vehicle, index]
        while word:
            sensor, word = 64 * index + lowest_bit(word), word & (word - ONE)
            if sensor < len(objective.value) and objective.value[sensor] > 0:
                readings.sensor[size], readings.chance[size] = sensor, 1.0
                readings.is_listed[sensor], size = True, size + 1
    spent = need = outlook.spent
    clock, penalty, hazard, fixed, delivered = outlook.free_s, 0.0, 0.0, size, 0
    for step in range(member.legs_flown - member.legs_fixed, count):
        trust = 1.0
        if step < 0:
            leg = leg_of(travel, plan, member.legs_fixed + step)
            if leg < 0:
                continue
        else:
            leg = widen(legs[step])
            cost, arrival = fly_leg(travel, member, leg, clock) if leg >= 0 else (math.inf, clock)
            if cost == math.inf:
                need = math.inf
                break
            trust = trust_in(outlook, wear_after(member, member.legs_fixed + step, spent))
            spent, clock = spent + cost, arrival
            penalty += objective.jump_cost[leg] if len(objective.jump_cost) else 0.0
            need = max(need, spent + cost_in_hand(travel, member, travel.target[leg], clock))
        if objective.is_hedged and len(travel.hazard):
            hazard += travel.hazard[leg]
        lateness = outlook.haste * (clock - member.launch_s) / outlook.endurance_s
        spans = travel.read_start[member.profile]
        for index in range(spans[leg], spans[leg + 1]):
            sensor = travel.read_sensor[index]
            if objective.value[sensor] > 0 and not readings.is_listed[sensor]:
                is_in_time = clock <= travel.deadline_s[sensor]
                readings.sensor[size], readings.chance[size] = sensor, trust if is_in_time else 0.0
                readings.is_listed[sensor], size = True, size + 1
                if is_in_time:
                    excess = objective.value[sensor] - objective.usual[sensor]
                    penalty += lateness * max(excess, 0.0)
        fixed = size if step < 0 else fixed
        if objective.is_relayed or travel.offloads[travel.target[leg]]:
            delivered = _deliver(readings, delivered, size, survival_until(outlook, clock, hazard))
    last_s = max(clock, outlook.free_s + (1 - outlook.wear) * outlook.endurance_s)
    _deliver(readings, delivered, size, survival_until(outlook, last_s, hazard))
    for index in range(size):
        readings.is_listed[readings.sensor[index]] = False
    return fixed, size, need, penalty + time_penalty(member, outlook, clock), clock


@subroutine
def _deliver(readings: Readings, low: int, high: int, survival: float) -> int:
    for index in range(low, high):
        readings.chance[index] *= survival
    return high


@kernel
def follow_paths(
    travel: Travel,
    fleet: FleetState,
    objective: Objective,
    owners: Ints,
    paths: Ints,
    readings: Readings,
    outcomes: Outcomes,
) -> bool:
    """Fill `outcomes` for rows of `paths`. False if it has too little room for the readings."""
    travel, fleet = by_reference(travel), by_reference(fleet)
    objective, readings = by_reference(objective), by_reference(readings)
    legs, total = np.empty(paths.shape[1], np.int32), 0
    for row in range(len(paths)):
        vehicle, path = widen(owners[row]), paths[row]
        member, count = fleet.members[vehicle], path_legs(path)
        # A budget of legs alone is there to be flown.
        is_open = count >= max(member.legs_fixed, 1 if member.allowance == UNLIMITED else 0)
        is_open = is_open and (member.goal < 0 or path[count] == member.goal)
        for step in range(min(member.legs_fixed, count) + 1):
            is_open = is_open and path[step] == fleet.plans[vehicle, step]
        ahead = max(count - member.legs_fixed, 0)
        for step in range(ahead):
            legs[step] = leg_of(travel, path, member.legs_fixed + step)
        fixed, size, need, penalty, _ = follow(
            travel, fleet, objective, vehicle, legs, ahead, readings
        )
        if total + size > len(outcomes.sensor):
            return False
        for index in range(size):
            outcomes.sensor[total + index] = readings.sensor[index]
            outcomes.chance[total + index] = readings.chance[index]
        outcomes.is_open[row] = is_open and need <= member.allowance + 2 * SLACK
        outcomes.need[row], outcomes.penalty[row] = need, penalty
        outcomes.start[row], outcomes.ahead[row], total = total, total + fixed, total + size
    outcomes.start[len(paths)] = total
    return True
