import json

import networkx
import pytest

from amcts_ros.mission import InputError, load_mission
from amcts_ros.roadmap.network import roadmap_graph, save_graphml


def mission_on(folder, graph=None, **keys):
    if graph is not None:
        networkx.write_graphml(graph, folder / "r.graphml")
    vehicles = {"count": 1, "start": [0, 0], "recovery": [0, 0], "turn_radius_m": 0}
    document = {
        "format": 1,
        "sensors": [{"id": "A", "x": 300, "y": 10}, {"id": "B", "x": 0, "y": 400}],
    }
    document |= {"vehicles": vehicles | {"budget": {"legs": 4}}, "roadmap": {"file": "r.graphml"}}
    (folder / "m.yaml").write_text(json.dumps(document | keys))
    return load_mission(folder / "m.yaml")


def legs_of(graph):
    def place(node):
        return graph.nodes[node]["x"], graph.nodes[node]["y"]

    return {(place(a), place(b), e["length_m"], e["reads"]) for a, b, e in graph.edges(data=True)}


def test_a_mission_flies_the_edges_of_its_graph_both_ways(tmp_path):
    graph = networkx.path_graph("abc")
    for node, (x, y) in zip("abc", [(0, 0), (300, 0), (300, 400)], strict=True):
        graph.add_node(node, x=x, y=y)
    view = roadmap_graph(mission_on(tmp_path, graph))
    assert ((300, 0), (300, 400), 400, ("A",)) in legs_of(view) and len(legs_of(view)) == 4
    assert (
        networkx.shortest_path_length(view, view.graph["start"], view.graph["goal"], "length_m")
        == 600
    )


def test_a_saved_roadmap_loads_with_the_same_legs(tmp_path):
    view = roadmap_graph(mission_on(tmp_path, roadmap={"waypoints": 12, "neighbours": 3}))
    save_graphml(view, tmp_path / "r.graphml")
    assert legs_of(view) <= legs_of(roadmap_graph(mission_on(tmp_path)))


def test_nodes_may_be_in_degrees(tmp_path):
    graph = networkx.DiGraph([(1, 2)], crs="epsg:4326")
    graph.add_nodes_from([(1, {"x": "-4", "y": "50"}), (2, {"Latitude": 50.001, "Longitude": -4})])
    points = mission_on(tmp_path, graph, origin={"lat": 50, "lon": -4}).roadmap.points
    assert points[0] == (0, 0) and points[1] == pytest.approx((0, 111.2), abs=0.1)


def test_a_bad_graph_is_refused(tmp_path):
    with pytest.raises(InputError, match="node 0 has neither"):
        mission_on(tmp_path, networkx.path_graph(2))
    (tmp_path / "r.graphml").write_text("<graphml>")
    with pytest.raises(InputError, match="cannot be read as GraphML"):
        mission_on(tmp_path)
