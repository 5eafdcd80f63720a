"""Cut a shoreline in any GIS file to a mission's place, as polygons of land."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyproj
import shapely

from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.sea import Shoreline, ShorelineCut
from amcts_ros.mission.io.ocean.footprint import Footprint
from amcts_ros.mission.schema import Point

_DETAIL = 1e-4  # of the site's width: finer wiggles of the shore count as land


def cut_shoreline(
    settings: Shoreline, footprint: Footprint, source: str, afloat: list[Point]
) -> ShorelineCut:
    """Lines do not say which side is land, so the sides with points of `afloat` are the water."""
    box = shapely.box(*footprint.bounds)
    detail_m = _DETAIL * (footprint.bounds[2] - footprint.bounds[0])
    shapes = _read(settings, footprint, box.buffer(100 * detail_m, join_style="mitre"))
    polygons = shapely.union_all(shapes[shapely.get_dimensions(shapes) == 2])
    lines = shapely.union_all(shapes[shapely.get_dimensions(shapes) == 1])
    land = polygons if settings.polygons == "land" else box.difference(polygons)
    if not lines.is_empty:
        # Widening the lines closes the small gaps that charts leave between them.
        sides = shapely.get_parts(box.difference(lines.buffer(detail_m, quad_segs=2)))
        water = sides[shapely.dwithin(sides, shapely.multipoints(afloat), 2 * detail_m)]
        land = land.union(box.difference(shapely.union_all(water)))
    land = land.buffer(detail_m, join_style="mitre", mitre_limit=2).simplify(detail_m)
    land = shapely.set_precision(land.intersection(box), 0.01)
    rings = [
        [shapely.get_coordinates(ring)[:-1].round(2).tolist() for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(shapely.normalize(land))
        if part.area > 0
    ]
    return ShorelineCut.model_validate(
        {"source": source, "bounds_m": footprint.bounds, "land": rings}
    )


def _read(settings: Shoreline, footprint: Footprint, box: shapely.Geometry) -> np.ndarray:
    """The single lines and polygons of the file that meet `box`, in the mission's frame."""
    path = Path(settings.file)
    if path.suffix.lower() == ".vrt":
        raise InputError(f"{path}: a VRT file only points to data. Name the data's own file.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = [
                name for name, kind in pyogrio.list_layers(path) if kind and "Point" not in kind
            ]
            if settings.layer and settings.layer not in layers:
                raise InputError(f"{path}: it has no layer {settings.layer!r}, only {layers}")
            chosen = [settings.layer] if settings.layer else layers
            shapes = [
                shape for layer in chosen for shape in _read_layer(path, layer, footprint, box)
            ]
    except (RuntimeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: cannot be read as a shoreline: {error}") from None
    parts = shapely.get_parts(shapely.get_parts(np.array(shapes, object)))
    kept: np.ndarray = parts[(shapely.get_dimensions(parts) > 0) & ~shapely.is_empty(parts)]
    if not len(kept):
        raise InputError(
            f"{path}: it has no line or polygon near the mission, at {footprint}. For open sea, "
            "leave the shoreline out."
        )
    return kept


def _read_layer(path: Path, layer: str, footprint: Footprint, box: shapely.Geometry) -> list[Any]:
    crs = pyproj.CRS(pyogrio.read_info(path, layer=layer)["crs"] or "EPSG:4326")
    frame = pyproj.CRS(
        proj="aeqd",
        lat_0=footprint.origin.latitude,
        lon_0=footprint.origin.longitude,
        datum="WGS84",
    )
    to_frame = pyproj.Transformer.from_crs(crs, frame, always_xy=True)
    to_file = pyproj.Transformer.from_crs(frame, crs, always_xy=True)
    west, south, east, north = to_file.transform_bounds(*box.bounds)
    spans = [(west, east)]
    if crs.is_geographic:  # The site may straddle 180 degrees, or the file count up to 360.
        east += 360 * (east < west)
        spans = [(west + turn, east + turn) for turn in (-360, 0, 360)]
    found = []
    for left, right in spans:
        window = (left, south, right, north)
        binary = pyogrio.raw.read(path, layer=layer, columns=[], force_2d=True, bbox=window)[2]
        shapes = shapely.make_valid(shapely.from_wkb(binary))
        for dimension in (1, 2):  # A polygon that only touches the window must not become a line.
            whole = shapely.get_parts(shapely.get_parts(shapes))
            whole = whole[shapely.get_dimensions(whole) == dimension]
            clipped = shapely.get_parts(shapely.intersection(whole, shapely.box(*window)))
            clipped = clipped[shapely.get_dimensions(clipped) == dimension]
            dense = shapely.segmentize(clipped, (north - south) / 50)
            moved = shapely.transform(
                dense, lambda xy: np.array(to_frame.transform(*xy.T.tolist())).T
            )
            found += list(shapely.make_valid(moved))
    return found
