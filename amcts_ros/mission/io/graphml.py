"""A mission's own roadmap from a GraphML file, as networkx, yEd, Gephi and OSMnx write them."""

import io
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from pydantic import ValidationError

from amcts_ros.core.errors import InputError
from amcts_ros.mission.io.readers.content import open_content
from amcts_ros.mission.io.site import Site

_NOTATIONS = (("latitude", "longitude"), ("lat", "lon"), ("x", "y"))


def read_graphml(path: Path, site: Site) -> dict[str, Any]:
    """The `points` and `legs` of a graph. Nodes of one `waypoint` and place are one point."""
    import networkx

    try:
        graph = networkx.read_graphml(io.BytesIO(open_content(path).data))
    except (networkx.NetworkXError, ParseError, ValueError, KeyError, LookupError) as error:
        raise InputError(f"{path}: cannot be read as GraphML: {error}") from None
    in_degrees = "4326" in str(graph.graph.get("crs", ""))
    numbers: dict[tuple[Any, Any], int] = {}
    number_of = {}
    for node, keys in graph.nodes(data=True):
        given = {str(key).lower(): value for key, value in keys.items()}
        if in_degrees:
            given = {"lat": given.get("y"), "lon": given.get("x")} | given
        notation = next((pair for pair in _NOTATIONS if set(pair) <= set(given)), None)
        if notation is None:
            raise InputError(f"{path}: node {node} has neither x and y, nor latitude and longitude")
        try:
            point = site.point({key: given[key] for key in notation})
        except ValidationError as error:
            raise InputError(f"{path}: node {node}: {error.errors()[0]['msg']}") from None
        number_of[node] = numbers.setdefault((given.get("waypoint", node), point), len(numbers))
    if not graph.edges:
        raise InputError(f"{path}: the graph has no edges")
    legs = {
        (number_of[source], number_of[target]) for source, target in graph.to_directed().edges()
    }
    return {"points": tuple(point for _, point in numbers), "legs": tuple(sorted(legs))}
