"""GeoJSON (RFC 7946).

A third coordinate would be height above the ellipsoid, which lies up to 100 m from the sea's
surface. So positions have two, and depth is the property `depth_m`.
"""

import json
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from amcts_ros.analysis.export.survey import Files, Survey
from amcts_ros.mission.schema import Point, Region

_LONGEST_EDGE_M = 1000.0


def geojson_files(survey: Survey) -> Files:
    features = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in _features(survey))
    text = f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n'
    return {"routes.geojson": text.encode()}


def _features(survey: Survey) -> Iterator[dict[str, Any]]:
    def feature(kind: str, name: str, shape: str, parts: list[Any], **facts: Any) -> dict[str, Any]:
        is_multi = len(parts) > 1
        geometry = {
            "type": "Multi" * is_multi + shape,
            "coordinates": parts if is_multi else parts[0],
        }
        properties = {"kind": kind, "name": name, **facts}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    for route in survey.routes:
        line = [survey.place(point)[::-1] for point in route.points]
        shape, parts = ("LineString", _cut_line(line)) if len(line) > 1 else ("Point", line)
        yield feature("route", route.vehicle.id, shape, parts, **route.facts)
        if route.outcome.lost:
            where = survey.place(route.outcome.last_pose)[::-1]
            yield feature("loss", route.vehicle.id, "Point", [where], at_s=route.outcome.lost_at_s)
    for sensor in survey.result.mission.sensors:
        where = survey.place((sensor.x, sensor.y))[::-1]
        yield feature("sensor", sensor.id, "Point", [where], **survey.sensor_facts(sensor))
    for kind, region in survey.regions():
        yield feature(kind, region.name, "Polygon", polygons_of(region, survey))


def _cut_line(line: list[Point]) -> list[list[Point]]:
    """The parts of a line on either side of the antimeridian."""
    parts = [line[:1]]
    for (east, north), following in pairwise(line):
        if abs(following[0] - east) > 180:
            edge = math.copysign(180, east)
            span = following[0] + 2 * edge - east
            crossing = round(north + (following[1] - north) * (edge - east) / (span or 1), 8)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append(following)
    return parts


def polygons_of(region: Region, survey: Survey) -> list[list[list[list[float]]]]:
    """Closed rings of longitude and latitude, outlines anticlockwise, cut at the antimeridian."""
    shape = _on_the_map(region.outline, survey)
    for hole in region.holes:
        shape = shape.difference(_on_the_map(hole, survey))
    polygons = [orient(part) for part in shapely.get_parts(shape) if part.area]
    return [
        [np.round(ring.coords, 8).tolist() for ring in (polygon.exterior, *polygon.interiors)]
        for polygon in polygons
    ]


def _on_the_map(ring: Sequence[Point], survey: Survey) -> shapely.Geometry:
    corners = shapely.LinearRing(ring).segmentize(_LONGEST_EDGE_M).coords
    north, east = np.array([survey.place(corner) for corner in corners]).T
    east = np.unwrap(east, period=360)
    outline = list(zip(east, north, strict=True))
    if abs(east[-1] - east[0]) > 180:  # It goes round a pole.
        outline += [(end, math.copysign(90, north[0])) for end in (east[-1], east[0])]
    shape = shapely.Polygon(outline).buffer(0)
    world = shapely.box(-180, -90, 180, 90)
    parts = [translate(shape, shift).intersection(world) for shift in (-360, 0, 360)]
    return shapely.union_all([part for part in parts if part.area])
