"""Which legs and sensors a vehicle can reach on a roadmap."""

import math
from collections import defaultdict

import numpy as np

from amcts_ros.core.arrays import Bools, Floats, Ints, kernel
from amcts_ros.mission.schema import MAX_LEGS, Mission
from amcts_ros.roadmap.graph import Roadmap


def connected_sensors(mission: Mission, roadmap: Roadmap) -> Bools:
    """The sensors that some listed vehicle could read and get home from, given budget enough."""
    starts = defaultdict(list)
    for vehicle in range(len(mission.vehicles)):
        starts[roadmap.profile_of[vehicle], roadmap.goal_of[vehicle]].append(vehicle)
    read = np.zeros(len(mission.sensors), bool)
    for (profile, _), vehicles in starts.items():
        usable = cheapest_through(roadmap, vehicles, roadmap.legs.length[profile]) < math.inf
        read[sensors_on(roadmap, profile, usable)] = True
    return read


def gets_home(mission: Mission, roadmap: Roadmap) -> bool:
    """Whether each listed vehicle can reach its recovery point in the legs that it may fly."""
    legs_home: dict[tuple[int, int], Floats] = {}
    for number, vehicle in enumerate(mission.vehicles):
        profile, goal = kind = roadmap.profile_of[number], roadmap.goal_of[number]
        if goal < 0:
            continue
        if kind not in legs_home:
            legs_home[kind] = np.where(np.arange(len(roadmap.poses)) == goal, 0.0, math.inf)
            count = np.where(roadmap.legs.length[profile] < math.inf, 1.0, math.inf)
            _relax(roadmap.legs.target, roadmap.sources, count, legs_home[kind])
        if legs_home[kind][roadmap.start_of[number]] > (vehicle.budget.legs or MAX_LEGS):
            return False
    return True


def cheapest_through(roadmap: Roadmap, vehicles: list[int], cost: Floats) -> Floats:
    """For each leg, the least cost of a path that flies it, for `vehicles` with one goal."""
    sources, targets, goal = roadmap.sources, roadmap.legs.target, roadmap.goal_of[vehicles[0]]
    out, back = np.full((2, len(roadmap.poses)), math.inf)
    out[roadmap.start_of[vehicles]] = 0
    back[goal if goal >= 0 else slice(None)] = 0
    _relax(sources, targets, cost, out)
    _relax(targets, sources, cost, back)
    total: Floats = out[sources] + cost + back[targets]
    return total


def sensors_on(roadmap: Roadmap, profile: int, chosen: Bools) -> Ints:
    """The sensors that the chosen legs read, with repeats."""
    start = roadmap.legs.read_start[profile]
    return roadmap.legs.read_sensor[start[0] : start[-1]][np.repeat(chosen, np.diff(start))]


@kernel
def _relax(sources: Ints, targets: Ints, cost: Floats, least: Floats) -> None:
    """Bellman-Ford, in place. This runs on the vehicle, where scipy would add 20 MB."""
    improved = True
    while improved:
        improved = False
        for leg in range(len(cost)):
            if least[sources[leg]] + cost[leg] < least[targets[leg]]:
                least[targets[leg]], improved = least[sources[leg]] + cost[leg], True
