"""A mission as a short film."""

import warnings
from itertools import zip_longest
from pathlib import Path

import numpy as np
from matplotlib.animation import FFMpegWriter
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from PIL import Image

from amcts_ros.analysis.debrief.debrief import Debrief
from amcts_ros.analysis.debrief.sensors import DataState
from amcts_ros.analysis.debrief.shapes import until
from amcts_ros.analysis.mission_map import DrawnTrack, draw_regions, frame_map
from amcts_ros.analysis.routes import route_colour
from amcts_ros.analysis.sea.drawing import draw_current
from amcts_ros.core.arrays import Floats
from amcts_ros.core.errors import InputError
from amcts_ros.core.files import whole_file

FRAMES = 80
_FRAMES_PER_S, _LAST_FRAME_S = 8, 3
_INK, _FAINT, _LOST = "#16283a", DataState.UNREAD.colour, DataState.LOST.colour
_SYMBOLS = {  # marker, face, edge
    DataState.READ: ("o", DataState.READ.colour, "white"),
    DataState.READ_AGAIN: ("D", DataState.READ_AGAIN.colour, "white"),
    DataState.LOST: ("s", _LOST, "white"),
    DataState.UNREAD: ("o", "white", _FAINT),
    DataState.DELIVERED: ("^", DataState.DELIVERED.colour, "white"),
    DataState.LATE: ("s", "white", DataState.LATE.colour),
}


def require_writable(path: Path) -> None:
    """Refuse a kind of file that cannot be made here, before any work is done."""
    if path.suffix.lower() not in (".gif", ".mp4"):
        raise InputError(f"{path}: an animation is a .gif or an .mp4")
    if path.suffix.lower() == ".mp4" and not FFMpegWriter.isAvailable():
        raise InputError(f"{path}: an .mp4 needs ffmpeg, which is not installed. A .gif does not.")


def save_animation(debrief: Debrief, path: Path) -> None:
    """Save the whole mission as a .gif or an .mp4."""
    require_writable(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings(), whole_file(path) as scratch:
        warnings.filterwarnings("ignore", "Glyph .* missing")  # names come in any script
        scene, times = _Scene(debrief), np.linspace(0, debrief.result.duration_s, FRAMES).tolist()
        (_save_gif if path.suffix.lower() == ".gif" else _save_mp4)(scene, times, scratch)


class _Scene:
    """The map above, and coverage so far below."""

    def __init__(self, debrief: Debrief) -> None:
        self._debrief = debrief
        fleet = range(len(debrief.names))
        self._tracks, self._plans = list(map(debrief.track, fleet)), list(map(debrief.plans, fleet))
        self._points = np.array([(sensor.x, sensor.y) for sensor in debrief.mission.sensors])
        self.figure = Figure(figsize=(6.4, 7.2), dpi=100)
        self.canvas = FigureCanvasAgg(self.figure)
        self._caption = self.figure.text(0.04, 0.97, "", size=13, weight="bold", color=_INK)
        self._arrows: list[Artist] = []
        self._lay_out_map()
        self._lay_out_coverage()

    def show(self, time_s: float) -> None:
        self._show_current(time_s)
        states = np.array(self._debrief.states_at(time_s))
        for state, dots in self._dots.items():
            dots.set_data(*self._points[states == state].T)
        lost = {loss.vehicle for loss in self._debrief.losses if loss.at_s <= time_s}
        for vehicle in range(len(self._tracks)):
            self._show_vehicle(vehicle, time_s, lost=vehicle in lost)
        rows = [row[:2] for row in self._debrief.coverage if row.time_s <= time_s]
        times, held = np.array([*rows, (time_s, rows[-1][1])]).T
        self._curve.set_data(times / 60, 100 * held)
        losses = [max(loss.at_s, 0) / 60 for loss in self._debrief.losses if loss.vehicle in lost]
        self._crosses.set_data(losses, [100] * len(losses))
        self._caption.set_text(
            f"{time_s / 60:.0f} min  ·  {len(lost)} of {len(self._tracks)} vehicles lost  ·  "
            f"{held[-1]:.0%} coverage"
        )

    def _show_current(self, time_s: float) -> None:
        for artist in self._arrows:
            artist.remove()
        others = self._map.get_children()
        draw_current(self._map, self._debrief.mission, time_s)
        self._arrows = [artist for artist in self._map.get_children() if artist not in others]

    def _show_vehicle(self, vehicle: int, time_s: float, *, lost: bool) -> None:
        track, plan, body = self._lines[vehicle]
        flown = until(self._tracks[vehicle], time_s)[:, 1:]
        plans = [p.vertices for p in self._plans[vehicle] if p.time_s <= time_s and not lost]
        ahead = self._debrief.description.poses[list(plans[-1] if plans else ()), :2]
        colour = route_colour(vehicle)
        track.set(data=flown.T, color=_FAINT if lost else colour, alpha=0.6 if lost else 0.9)
        plan.set(data=np.vstack([flown[-1:], ahead]).T, color=colour)
        body.set(data=flown[-1:].T, color=_LOST if lost else colour, ms=13 if lost else 19)
        body.set_marker("X" if lost else _dart(np.vstack([flown, ahead])[: max(len(flown), 2)]))

    def _lay_out_map(self) -> None:
        axes = self.figure.add_axes((0.04, 0.245, 0.92, 0.68))
        mission = self._debrief.mission
        draw_regions(axes, mission)
        frame_map(axes, mission, [DrawnTrack("", track[:, 1:].tolist()) for track in self._tracks])
        self._map = axes
        axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
        size = float(np.clip(60 / np.sqrt(len(self._points)), 1.5, 7))
        self._dots = {
            state: axes.plot([], [], m, ms=size, mfc=face, mec=edge, mew=0.8, zorder=4)[0]
            for state, (m, face, edge) in _SYMBOLS.items()
        }
        self._lines = [
            (
                axes.plot([], [], lw=1.7, zorder=3)[0],
                axes.plot([], [], lw=1.1, ls=":", zorder=3)[0],
                axes.plot([], [], mec="white", zorder=5)[0],
            )
            for _ in self._tracks
        ]
        self._lay_out_key()

    def _lay_out_key(self) -> None:
        sensors = [
            Line2D([], [], ls="", marker=m, ms=7, mfc=face, mec=edge, label=state.label)
            for state, (m, face, edge) in _SYMBOLS.items()
            if state in self._debrief.possible_states
        ]
        fleet = [
            Line2D([], [], ls="", marker=_dart(np.zeros((2, 2))), ms=12, c=_INK, label="vehicle"),
            Line2D([], [], c=_INK, label="track"),
            Line2D([], [], ls="", marker="X", ms=10, c=_LOST, mec="white", label="vehicle lost"),
            Line2D([], [], ls=":", c=_INK, label="plan"),
        ]
        self.figure.legend(
            handles=[entry for column in zip_longest(sensors, fleet) for entry in column if entry],
            loc="center",
            bbox_to_anchor=(0.5, 0.205),
            ncols=max(len(sensors), len(fleet)),
            fontsize=10 if len(sensors) <= len(fleet) else 8,
            frameon=False,
            labelcolor=_INK,
            handletextpad=0.4,
            handlelength=1.4,
        )

    def _lay_out_coverage(self) -> None:
        axes = self.figure.add_axes((0.09, 0.045, 0.86, 0.11))
        axes.set(xlim=(0, max(self._debrief.result.duration_s, 1) / 60), ylim=(0, 100))
        axes.set_yticks([0, 50, 100], ["0%", "50%", "100%"])
        axes.xaxis.set_major_formatter("{x:g} min")
        axes.tick_params(colors=_INK, length=0, labelsize=9)
        axes.grid(axis="y", color="#dde5ec")
        axes.spines[:].set_visible(False)
        colour = DataState.READ.colour
        (self._curve,) = axes.step([], [], where="post", color=colour, lw=2, clip_on=False)
        (self._crosses,) = axes.plot([], [], "X", color=_LOST, mec="white", ms=9, clip_on=False)


def _dart(points: Floats) -> MarkerStyle:
    """A vehicle's symbol, heading the way that `points` last went."""
    moves = np.diff(points, axis=0)
    east, north = [(1.0, 0.0), *moves[moves.any(axis=1)]][-1]
    outline = [(1, 0), (-0.7, 0.6), (-0.3, 0), (-0.7, -0.6), (1, 0)]
    return MarkerStyle(outline).rotated(rad=float(np.arctan2(north, east)))


def _save_gif(scene: _Scene, times: list[float], path: Path) -> None:
    """One palette for all frames lets each be stored as its difference from the last."""

    def picture(time_s: float) -> Image.Image:
        scene.show(time_s)
        scene.canvas.draw()  # type: ignore[no-untyped-call]
        return Image.fromarray(np.asarray(scene.canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]

    palette = picture(times[-1]).quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (picture(t).quantize(palette=palette, dither=Image.Dither.NONE) for t in times)
    durations = [1000 // _FRAMES_PER_S] * len(rest) + [1000 * _LAST_FRAME_S]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _save_mp4(scene: _Scene, times: list[float], path: Path) -> None:
    writer = FFMpegWriter(fps=_FRAMES_PER_S)
    with writer.saving(scene.figure, str(path.resolve()), scene.figure.dpi):
        for time_s in times:
            scene.show(time_s)
            writer.grab_frame()
