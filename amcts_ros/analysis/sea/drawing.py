"""Draw a mission's coast, depths and current with matplotlib."""

from collections.abc import Sequence
from datetime import timedelta, timezone
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from shapely import Polygon
from shapely.geometry.polygon import orient

from amcts_ros.analysis.sea.layers import Polygons, coast_layers, current_arrows
from amcts_ros.mission.schema import Mission

LAND, ARROW = "#e6dcc0", "#41688a"
DEPTHS = LinearSegmentedColormap.from_list("depths", ["#eaf3f9", "#a9c9e2"])


def compound_path(polygons: Sequence[Sequence[Any]]) -> Outline:
    """One path for polygons that are each an outline and its holes."""
    # Holes stay empty only if they wind against their outline.
    wound = [orient(Polygon(rings[0], rings[1:])) for rings in polygons]
    rings = [ring for polygon in wound for ring in (polygon.exterior, *polygon.interiors)]
    return Outline.make_compound_path(*(Outline(np.array(r.coords), closed=True) for r in rings))


def draw_coast(axes: Axes, mission: Mission) -> None:
    """Shade the depths, the water that is too shallow, and the land."""
    if (coast := coast_layers(mission)) is None:
        return
    contours = coast["contours"]
    fills: list[tuple[Polygons, Any, str, str]] = [
        (each["polygons"], DEPTHS(n / len(contours)), "none", f"Over {each['depth_m']:g} m")
        for n, each in enumerate(contours, 1)
    ]
    fills += [
        (coast["shallows"], "#d3e6d2", "#9dbb9f", f"Under {coast['needed_m']:g} m"),
        (coast["uncharted"], "#e4e2dc", "none", "No depth"),
        (coast["land"], LAND, "#b3a57d", "Land"),
    ]
    for polygons, fill, edge, label in fills:
        if polygons:
            path = compound_path(polygons)
            axes.add_patch(PathPatch(path, fc=fill, ec=edge, lw=0.6, zorder=0.3, label=label))


def draw_current(axes: Axes, mission: Mission, at_s: float) -> None:
    """Draw arrows over the present view, with a key that says when they hold."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    arrows = current_arrows(mission, ((west, south), (east, north)), [at_s])
    if arrows is None or not arrows["points"]:
        return
    when = ""
    if mission.start_time:
        time = mission.start_time.astimezone(timezone.utc) + timedelta(seconds=at_s)
        when = f" at {time:%H:%M} UTC"
    points, velocity = np.array(arrows["points"]), np.array(arrows["velocity"][0])
    draw_arrows(axes, points, velocity, when)


def draw_arrows(axes: Axes, points: np.ndarray, velocity: np.ndarray, when: str) -> None:
    """Rows of (x, y) and of their velocities, with a key above the map."""
    strong = float(f"{max(np.percentile(np.hypot(*velocity.T), 95), 0.01):.1g}")
    style: dict[str, Any] = {"color": ARROW, "alpha": 0.65, "width": 0.0022, "pivot": "middle"}
    drawn = axes.quiver(*points.T, *velocity.T, scale=28 * strong, zorder=1.5, **style)
    label = f"{strong:g} m/s{when}"
    axes.quiverkey(drawn, 0.98, 1.025, strong, label, labelpos="W", labelcolor=ARROW)
