"""Make a path of the roadmap out of a report that has gaps, or names places not yet heard of."""

import math
from dataclasses import replace

from amcts_ros.comms.messages import PeerReport
from amcts_ros.model.problem import Problem

Route = tuple[int, ...]


def repaired(problem: Problem, report: PeerReport) -> PeerReport:
    """`report` less its unknown vertices, and with the fewest legs that will join the rest.

    The legs flown need not join up: they cost nothing more, and reads are told apart from them.
    """
    vehicle, roadmap, flown = report.vehicle, problem.roadmap, report.legs_flown
    known, start = range(len(roadmap.poses)), int(roadmap.start_of[vehicle])
    path = (start, *(vertex for vertex in report.plan[1 : flown + 1] if vertex in known))
    legs_flown = legs_fixed = len(path) - 1
    for place, vertex in enumerate(report.plan[flown + 1 :], flown + 1):
        if vertex in known:
            path += fewest_legs(problem, vehicle, path[-1], vertex)[1:]
        if place == report.legs_fixed:
            legs_fixed = min(legs_flown + 1, len(path) - 1)
    most = problem.max_legs(vehicle)
    counts = {"legs_fixed": min(legs_fixed, most), "legs_flown": min(legs_flown, most)}
    return replace(report, plan=path[: most + 1], **counts)  # type: ignore[arg-type]


def fewest_legs(problem: Problem, vehicle: int, source: int, target: int) -> Route:
    """The vertices of a route with the fewest legs; empty if there is none.

    This is on the vehicle, where networkx and scipy are not.
    """
    roadmap = problem.roadmap
    if roadmap.leg(vehicle, source, target) >= 0:
        return source, target
    legs, length = roadmap.legs, roadmap.legs.length[roadmap.profile_of[vehicle]]
    came_from, queue = {source: source}, [source]
    for vertex in queue:
        if target in came_from:
            break
        span = slice(legs.first[vertex], legs.first[vertex + 1])
        onward = legs.target[span][length[span] < math.inf].tolist()
        fresh = [each for each in onward if each not in came_from]
        came_from.update(dict.fromkeys(fresh, vertex))
        queue += fresh
    if target not in came_from:
        return ()
    route = [target]
    while route[-1] != source:
        route.append(came_from[route[-1]])
    return tuple(reversed(route))
