"""GeoJSON (RFC 7946).

A third coordinate would be height above the ellipsoid, which lies up to 100 m from the sea's
surface. So positions have two, and depth is the property `depth_m`.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from amcts_ros.analysis.export.contents import Export, Files
from amcts_ros.analysis.surveys.gaps import Patch
from amcts_ros.core.errors import InputError
from amcts_ros.core.files import write_together
from amcts_ros.mission.schema import Point, Region
from amcts_ros.sim.result import Result

GAPS_FILE = "gaps.geojson"
_LONGEST_EDGE_M = 1000.0


def geojson_files(export: Export) -> Files:
    """Everything in one file; and a survey's gaps in one of their own, to be surveyed next."""
    files = {"routes.geojson": _collection(_features(export))}
    return files | _gaps_file(export) if export.patches else files


def save_gaps(result: Result, folder: Path) -> Path:
    """Write only the gaps of a mission that has an origin, and return the file."""
    try:
        write_together(
            folder, _gaps_file(Export(result, [], result.mission.origin, 0.0, None, moos_utm=False))
        )
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    return folder / GAPS_FILE


def _gaps_file(export: Export) -> Files:
    return {GAPS_FILE: _collection(_patch(p, export) for p in export.patches if p.kind == "gap")}


def _collection(features: Iterable[dict[str, Any]]) -> bytes:
    rows = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{rows}\n]}}\n'.encode()


def _feature(kind: str, name: str, shape: str, parts: list[Any], **facts: Any) -> dict[str, Any]:
    is_multi = len(parts) != 1
    geometry = {
        "type": f"Multi{shape}" if is_multi else shape,
        "coordinates": parts if is_multi else parts[0],
    }
    properties = {"kind": kind, "name": name, **facts}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _patch(patch: Patch, export: Export) -> dict[str, Any]:
    shape = "Polygon" if patch.shape.area else "LineString"
    return _feature(patch.kind, patch.survey, shape, parts_of(patch, export), **patch.facts)


def parts_of(patch: Patch, export: Export) -> list[Any]:
    """A patch's polygons, or its lines, in longitude and latitude."""
    parts: list[Any] = []
    for part in shapely.get_parts(patch.shape):
        if part.area:
            outline, *holes = (tuple(ring.coords) for ring in shapely.get_rings(part))
            parts += polygons_of(Region(outline=outline, holes=tuple(holes)), export)
        else:
            points = part.segmentize(_LONGEST_EDGE_M).coords
            parts += _cut_line([export.place(point)[::-1] for point in points])
    return parts


def _features(export: Export) -> Iterator[dict[str, Any]]:
    for route in export.routes:
        line = [export.place(point)[::-1] for point in route.points]
        shape, parts = ("LineString", _cut_line(line)) if len(line) > 1 else ("Point", line)
        yield _feature("route", route.vehicle.id, shape, parts, **route.facts)
        if route.outcome.lost:
            where = export.place(route.outcome.last_pose)[::-1]
            yield _feature("loss", route.vehicle.id, "Point", [where], at_s=route.outcome.lost_at_s)
    for sensor in export.result.mission.point_sensors:
        where = export.place((sensor.x, sensor.y))[::-1]
        yield _feature("sensor", sensor.id, "Point", [where], **export.sensor_facts(sensor))
    for kind, region in export.regions():
        yield _feature(kind, region.name, "Polygon", polygons_of(region, export))
    yield from (_patch(patch, export) for patch in export.patches)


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


def polygons_of(region: Region, export: Export) -> list[list[list[list[float]]]]:
    """Closed rings of longitude and latitude, outlines anticlockwise, cut at the antimeridian."""
    shape = _on_the_map(region.outline, export)
    for hole in region.holes:
        shape = shape.difference(_on_the_map(hole, export))
    polygons = [orient(part) for part in shapely.get_parts(shape) if part.area]
    return [
        [np.round(ring.coords, 8).tolist() for ring in (polygon.exterior, *polygon.interiors)]
        for polygon in polygons
    ]


def _on_the_map(ring: Sequence[Point], export: Export) -> shapely.Geometry:
    corners = shapely.LinearRing(ring).segmentize(_LONGEST_EDGE_M).coords
    north, east = np.array([export.place(corner) for corner in corners]).T
    east = np.unwrap(east, period=360)
    outline = list(zip(east, north, strict=True))
    if abs(east[-1] - east[0]) > 180:  # It goes round a pole.
        outline += [(end, math.copysign(90, north[0])) for end in (east[-1], east[0])]
    shape = shapely.Polygon(outline).buffer(0)
    world = shapely.box(-180, -90, 180, 90)
    parts = [translate(shape, shift).intersection(world) for shift in (-360, 0, 360)]
    return shapely.union_all([part for part in parts if part.area])
