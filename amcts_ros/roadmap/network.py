"""The roadmap as a networkx graph, to study it or to edit it and fly it again."""

import json
import math
import os
from pathlib import Path
from typing import Any

import networkx

from amcts_ros.core.files import whole_file
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.build import build_roadmap
from amcts_ros.roadmap.graph import Roadmap


def roadmap_graph(mission: Mission, vehicle: int = 0, roadmap: Roadmap | None = None) -> Any:
    """A `networkx.DiGraph` of the legs that one vehicle can fly. `roadmap` spares building it.

    Nodes are vertex numbers, with `x` and `y` in metres, `yaw` in radians (NaN if any will do),
    `waypoint` and `dwell_s`. Edges have `length_m` and `reads`, the ids of the sensors read. The
    graph has the vehicle's `start` and `goal`, which is -1 if it has no recovery point.
    """
    roadmap = roadmap or build_roadmap(mission)
    legs, ids = roadmap.legs, [sensor.id for sensor in mission.sensors]
    start, goal = int(roadmap.start_of[vehicle]), int(roadmap.goal_of[vehicle])
    graph = networkx.DiGraph(name=mission.name, start=start, goal=goal)
    vertices = zip(
        roadmap.poses.tolist(), roadmap.waypoint.tolist(), legs.dwell.tolist(), strict=True
    )
    for vertex, ((x, y, yaw), waypoint, dwell_s) in enumerate(vertices):
        graph.add_node(vertex, x=x, y=y, yaw=yaw, waypoint=waypoint, dwell_s=dwell_s)
    lengths = legs.length[roadmap.profile_of[vehicle]].tolist()
    ends = zip(roadmap.sources.tolist(), legs.target.tolist(), strict=True)
    for leg, (source, target) in enumerate(ends):
        if lengths[leg] < math.inf:
            reads = tuple(dict.fromkeys(ids[sensor] for sensor in roadmap.reads(vehicle, leg)))
            graph.add_edge(source, target, length_m=lengths[leg], reads=reads)
    return graph


def save_graphml(graph: Any, path: str | os.PathLike[str]) -> None:
    """Write a graph from `roadmap_graph`. GraphML has no lists, so `reads` becomes JSON text."""
    graph = graph.copy()
    for _, _, edge in graph.edges(data=True):
        edge["reads"] = json.dumps(edge["reads"], ensure_ascii=False)
    with whole_file(Path(path)) as temporary:
        networkx.write_graphml(graph, temporary)
