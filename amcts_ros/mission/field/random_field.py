"""Seeded fields of sensors. Only `random()` and arithmetic are used, so all machines agree."""

import random
from collections.abc import Callable, Sequence
from typing import Any

from amcts_ros.core.errors import InputError
from amcts_ros.mission.schema import MAX_SENSORS, Point, Region, Sensor

_MOST_TRIES = 100_000


def random_sensors(
    count: int,
    *,
    area: Sequence[Region],
    keep_outs: Sequence[Region] = (),
    seed: int = 0,
    clusters: int = 0,
    cluster_radius_m: float = 300.0,
    **traits: Any,
) -> tuple[Sensor, ...]:
    """Sensors S1, S2, ... inside `area` and outside `keep_outs`, evenly or in round clusters.

    A larger `count` adds to the field of a smaller one. `traits` are further keys of `Sensor`.
    """
    import shapely

    if not 1 <= count <= MAX_SENSORS:
        raise InputError(f"a random field has 1 to {MAX_SENSORS:,} sensors, not {count:,}")
    if not area:
        raise InputError("a random field needs an `area` to lie in")
    inside, outside = (
        shapely.union_all([shapely.Polygon(region.outline, region.holes) for region in regions])
        for regions in (area, keep_outs)
    )
    shapely.prepare([inside, outside])
    uniform = random.Random(seed).random

    def draw(box: Sequence[float], accept: Callable[[float, float], bool]) -> Point:
        west, south, east, north = box
        for _ in range(_MOST_TRIES):
            x = round(west + (east - west) * uniform(), 3)
            y = round(south + (north - south) * uniform(), 3)
            if accept(x, y):
                return x, y
        raise InputError("the keep-outs leave no room in the area for a random field")

    def is_free(x: float, y: float) -> bool:
        return bool(shapely.contains_xy(inside, x, y) and not shapely.intersects_xy(outside, x, y))

    def draw_near(east: float, north: float, reach: float) -> Point:
        def is_near(x: float, y: float) -> bool:
            return (x - east) * (x - east) + (y - north) * (y - north) <= reach * reach

        box = east - reach, north - reach, east + reach, north + reach
        return draw(box, lambda x, y: is_near(x, y) and is_free(x, y))

    bounds = inside.bounds
    centres = [draw(bounds, is_free) for _ in range(clusters)]
    points = (
        draw_near(*centres[n % clusters], cluster_radius_m) if clusters else draw(bounds, is_free)
        for n in range(count)
    )
    return tuple(Sensor(id=f"S{n}", x=x, y=y, **traits) for n, (x, y) in enumerate(points, 1))
