"""The map of a mission: its water, sensors and starts, and the routes that were flown."""

import os
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import FuncFormatter

from amcts_ros.analysis.routes import route_colour, travelled
from amcts_ros.analysis.sea.drawing import compound_path, draw_coast, draw_current
from amcts_ros.analysis.surveys.drawing import draw_surveys
from amcts_ros.core.files import whole_file
from amcts_ros.mission import InputError, Mission, Region, Sensor
from amcts_ros.mission.schema import Point
from amcts_ros.roadmap.surveys.pieces import with_lanes
from amcts_ros.sim.result import Result

_INK, _FAINT, _WATER, _BEYOND = "#1c2b39", "#6b7c8c", "#eaf3f9", "#f4f1e8"
_SHORE, _READ, _UNREAD, _DANGER = "#7fa6c2", "#14866d", "#e08a00", "#c62f3e"
_STATION = "#6a3fb5"
_MOST_NAMED_SENSORS = 30
_MOST_NAMED_ROUTES = 10
_MOST_RANGES = 2000


class DrawnTrack(NamedTuple):
    """Where a vehicle went."""

    name: str
    points: Sequence[Point]
    lost: bool = False


def save_map(
    mission: Mission,
    path: str | os.PathLike[str],
    result: Result | None = None,
    *,
    unreachable: Collection[str] = (),
    at_s: float = 0.0,
) -> None:
    """Save the map of `mission`, with `result`'s routes if given. The suffix sets the format.

    The current is drawn as it is at the mission time `at_s`.
    """
    figure = Figure(figsize=(9, 8))
    axes = figure.add_subplot()
    mission = with_lanes(mission)
    counts = {
        "sensors": mission.point_sensors,
        "surveys": mission.surveys,
        "vehicles": mission.fleet,
    }
    caption = ", ".join(f"{len(each)} {name}" for name, each in counts.items() if each)
    draw_surveys(axes, mission, result.vehicles if result else ())
    if result is None:
        draw_map(axes, mission, unreachable=unreachable)
    else:
        pairs = zip(result.vehicles, mission.fleet, strict=True)
        tracks = [DrawnTrack(v.id, travelled(v, spec.turn_radius_m), v.lost) for v, spec in pairs]
        draw_map(axes, mission, tracks=tracks, read=result.collected(), unreachable=unreachable)
        caption = (
            f"{result.coverage:.1%} coverage, {sum(track.lost for track in tracks)} of "
            f"{len(tracks)} vehicles lost  ·  {result.algorithm}, seed {result.seed}"
        )
    draw_current(axes, mission, at_s)
    title = {"fontsize": 15, "fontweight": "bold", "color": _INK, "parse_math": False}
    axes.set_title(mission.name[:60], title, loc="left", pad=26)
    axes.annotate(
        caption, (0, 1), (0, 9), xycoords="axes fraction", textcoords="offset points", color=_FAINT
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, labelcolor=_INK)
    save_figure(figure, Path(path))


def draw_map(
    axes: Axes,
    mission: Mission,
    *,
    tracks: Sequence[DrawnTrack] = (),
    read: Collection[str] | None = None,
    unreachable: Collection[str] = (),
) -> None:
    """Draw on `axes`, with labels for a legend. `read` and `unreachable` hold sensor ids."""
    draw_regions(axes, mission)
    _draw_sensors(axes, mission, None if read is None else set(read), set(unreachable))
    _draw_ends(axes, mission)
    _draw_stations(axes, mission)
    _draw_tracks(axes, tracks)
    frame_map(axes, mission, tracks)


def draw_regions(axes: Axes, mission: Mission) -> None:
    """Draw the area, the coast and the depths, the keep-outs and the risk areas."""
    axes.set_facecolor(_BEYOND if mission.area else _WATER)
    if mission.area:
        outline = _outline(mission.area)
        axes.add_patch(PathPatch(outline, fc=_WATER, ec=_SHORE, zorder=0.2, label="Area"))
        axes.add_patch(PathPatch(outline, fill=False, ec=_SHORE, zorder=1))  # Over the grid.
    draw_coast(axes, mission)
    if risky := [region for each in mission.risk_areas for region in each.area]:
        style = {"fc": "#f3d9a433", "ec": "#c9953a", "hatch": "..", "label": "Risk area"}
        axes.add_patch(PathPatch(_outline(risky), zorder=1, **style))
    if mission.keep_outs:
        outline = _outline(mission.keep_outs)
        axes.add_patch(
            PathPatch(outline, fc="#f8e1e1", ec="#d9888f", hatch="////", zorder=1, label="Keep-out")
        )


def _outline(regions: Sequence[Region]) -> Outline:
    return compound_path([(region.outline, *region.holes) for region in regions])


def _draw_sensors(
    axes: Axes, mission: Mission, read: set[str] | None, unreachable: set[str]
) -> None:
    def kind(sensor: Sensor) -> tuple[str, str, str]:
        if sensor.id in unreachable:
            return "Unreachable", _DANGER, "s"
        if read is None:
            return "Sensors", _READ, "o"
        return ("Read", _READ, "o") if sensor.id in read else ("Not read", _UNREAD, "D")

    shown = [sensor for sensor in mission.sensors if not sensor.piece or sensor.id in unreachable]
    if not shown:
        return
    groups: dict[tuple[str, str, str], list[Sensor]] = {}
    for sensor in shown:
        groups.setdefault(kind(sensor), []).append(sensor)
    usual_size = float(np.clip(4000 / len(shown), 2, 26))
    mean_value = np.mean([sensor.value for sensor in shown]) or 1.0
    for (label, colour, marker), sensors in sorted(groups.items(), key=lambda g: g[0][1] != _READ):
        x, y, values = np.array([(sensor.x, sensor.y, sensor.value) for sensor in sensors]).T
        sizes = usual_size * np.clip(values / mean_value, 0.4, 4)
        label = f"{label} ({len(sensors)})"
        axes.scatter(x, y, sizes, colour, marker=marker, ec="white", lw=0.4, zorder=4, label=label)
        if len(shown) <= _MOST_RANGES:
            ranges = [Circle((sensor.x, sensor.y), sensor.radius_m) for sensor in sensors]
            axes.add_collection(PatchCollection(ranges, fc=colour, lw=0, alpha=0.13, zorder=2))
    named = shown
    if len(named) > _MOST_NAMED_SENSORS:
        named = [sensor for sensor in named if sensor.id in unreachable]
    for sensor in named[:_MOST_NAMED_SENSORS]:
        axes.annotate(
            sensor.id[:24],
            (sensor.x, sensor.y),
            xytext=(5, 4),
            textcoords="offset points",
            fontsize=7.5,
            color=_INK,
            parse_math=False,
            zorder=7,
        )


def _draw_ends(axes: Axes, mission: Mission) -> None:
    starts = np.array(list({vehicle.start for vehicle in mission.fleet}))
    axes.scatter(
        starts[:, 0],
        starts[:, 1],
        s=50,
        c=_INK,
        marker="^",
        ec="white",
        lw=0.6,
        zorder=6,
        label="Start",
    )
    ends = np.array(list({vehicle.recovery for vehicle in mission.fleet if vehicle.recovery}))
    if len(ends):
        axes.scatter(
            ends[:, 0], ends[:, 1], s=170, fc="none", ec=_INK, lw=1.3, zorder=6, label="Recovery"
        )


def _draw_stations(axes: Axes, mission: Mission) -> None:
    """Each with the range of its modem."""
    if not mission.stations:
        return
    x, y = np.array([station.position for station in mission.stations]).T
    axes.scatter(x, y, s=90, c=_STATION, marker="P", ec="white", lw=0.6, zorder=5, label="Station")
    if range_m := mission.link.range_m:
        ranges = [Circle(station.position, range_m) for station in mission.stations]
        style: dict[str, Any] = {"fc": "none", "ec": _STATION, "ls": ":", "lw": 0.8, "zorder": 2}
        axes.add_collection(PatchCollection(ranges, **style), autolim=False)


def _draw_tracks(axes: Axes, tracks: Sequence[DrawnTrack]) -> None:
    is_named = len(tracks) <= _MOST_NAMED_ROUTES
    for index, track in enumerate(tracks):
        colour = route_colour(index)
        x, y = np.array(track.points).reshape(-1, 2).T
        line = Line2D(x, y, color=colour, lw=1.5 if is_named else 1.1, alpha=0.9, zorder=3)
        if track.lost:
            line.set(color=colour if is_named else _FAINT, linestyle=(0, (3, 2)), lw=1, alpha=0.7)
            line.set_zorder(3.5)  # Survivors often fly the same legs again.
        if is_named:
            line.set_label(f"{track.name} (lost)" if track.lost else track.name)
        axes.add_line(line)
    if tracks and not is_named:
        label = f"Routes ({sum(not track.lost for track in tracks)})"
        axes.add_line(Line2D([], [], color=route_colour(0), label=label))
    losses = np.array([track.points[-1] for track in tracks if track.lost and track.points])
    if len(losses):
        label = f"Lost here ({len(losses)})"
        axes.scatter(
            losses[:, 0],
            losses[:, 1],
            s=75,
            c=_DANGER,
            marker="X",
            ec="white",
            zorder=6,
            label=label,
        )


def map_extent(mission: Mission, tracks: Sequence[DrawnTrack]) -> tuple[Point, Point]:
    """The corners of the view. A chart's polygons may reach far beyond the work; they are cut."""
    work = mission.work_points
    work += [end for vehicle in mission.fleet for end in (vehicle.start, vehicle.recovery) if end]
    work += [station.position for station in mission.stations]
    work += [point for track in tracks for point in track.points]
    low, high = np.min(work, axis=0), np.max(work, axis=0)
    reach = max(*(high - low), *(4 * sensor.radius_m for sensor in mission.sensors), 1.0)
    corners = [corner for r in (*mission.area, *mission.keep_outs) for corner in r.outline]
    shown = np.clip(work + corners, low - reach / 2, high + reach / 2)
    low, high = shown.min(axis=0), shown.max(axis=0)
    half = np.maximum(high - low, 0.45 * reach) / 2 + 0.05 * reach
    (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
    return (west, south), (east, north)


def frame_map(axes: Axes, mission: Mission, tracks: Sequence[DrawnTrack]) -> None:
    (west, south), (east, north) = map_extent(mission, tracks)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    unit, metres = ("km", 1000) if max(east - west, north - south) > 3000 else ("m", 1)
    east_of = north_of = ""
    if mission.origin:
        longitude, latitude = mission.origin.longitude, mission.origin.latitude
        east_of = f" of {abs(longitude):.5f}° {'W' if longitude < 0 else 'E'}"
        north_of = f" of {abs(latitude):.5f}° {'S' if latitude < 0 else 'N'}"
    axes.set_xlabel(f"{unit} east{east_of}", color=_FAINT)
    axes.set_ylabel(f"{unit} north{north_of}", color=_FAINT)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / metres + 0:.8g}"))
    axes.tick_params(colors=_FAINT, length=0, labelsize=9)
    axes.set_axisbelow(True)
    axes.grid(color="white", lw=0.9)
    for spine in axes.spines.values():
        spine.set_color("#c9d4dd")


def save_figure(figure: Figure, path: Path) -> None:
    """Save a map in the format that its suffix names."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with warnings.catch_warnings(), whole_file(path) as scratch:
            warnings.filterwarnings("ignore", "Glyph .* missing")  # Names come in any script.
            figure.savefig(scratch, format=path.suffix[1:] or "png", dpi=150, bbox_inches="tight")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the map cannot be saved: {error}") from None
