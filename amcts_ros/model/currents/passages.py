"""How one kind of vehicle flies the roadmap's legs through the current."""

import math
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from amcts_ros.core.arrays import Floats, Ints, spans
from amcts_ros.model.currents.bends import Swimmer, bend, half_waves
from amcts_ros.model.currents.corridor import corridor
from amcts_ros.model.currents.pace import add_runs, pace_legs, time_chords
from amcts_ros.roadmap.dubins import curve_length, sample_curve
from amcts_ros.roadmap.geometry import leg_curve
from amcts_ros.roadmap.graph import Roadmap
from amcts_ros.sea.current import current_at

_PIECES = (2, 24)
_PIECES_TO_BEND = 8  # fewer cannot follow a wave
_PIECE_RADII = 8.0  # so that a vehicle can turn onto its first piece, and off its last
_PIECE_S = 900.0


class Passages:
    """The legs between two waypoints differ only in their end turns, so they share one chord.

    `fences` are more walls for a bent leg, such as the edges of risk areas. Legs bend only if
    `may_bend`, since the quickest way is not the shortest.
    """

    def __init__(
        self, roadmap: Roadmap, vehicle: int, swimmer: Swimmer, fences: Floats, *, may_bend: bool
    ) -> None:
        self._roadmap, self._vehicle, self._swimmer = roadmap, vehicle, swimmer
        profile, field = roadmap.profiles[roadmap.profile_of[vehicle]], swimmer.field
        self._profile, self._walls = profile, np.vstack([profile.field.walls, fences])
        self._lengths = roadmap.legs.length[roadmap.profile_of[vehicle]]
        self._chords, self._chord_of = roadmap.chords()
        self._run_m = np.minimum(roadmap.straight_m[roadmap.legs.target], self._lengths)
        self._spans_m = np.hypot(*(self._chords[:, 2:] - self._chords[:, :2]).T)
        # The current changes over a cell of its grid, or in a tide over some minutes.
        piece_m = math.inf if field.is_uniform else 1.5 * field.step_m
        if len(field.times_s) > 1:
            piece_m = min(piece_m, _PIECE_S * swimmer.speed_m_s)
        pieces = np.clip(np.ceil(self._spans_m / piece_m), *_PIECES)
        most = self._spans_m / max(_PIECE_RADII * profile.turn_radius_m, 1.0)
        self._bends = (pieces > _PIECES[0]) & (most >= _PIECES_TO_BEND) & may_bend
        self._bends[self._chord_of[self._run_m > 0]] = False
        bent_pieces = np.clip(pieces, _PIECES_TO_BEND, np.maximum(most, _PIECES_TO_BEND))
        self._pieces = np.where(self._bends, bent_pieces, pieces).astype(np.int32)

    def pace(self, times_s: Floats) -> NDArray[np.float32]:
        """[times, legs]: seconds for each metre of the leg, if it is begun at that time."""
        roadmap, swimmer = self._roadmap, self._swimmer
        ways = self._chords, self._pieces, self._bends, self._walls, *self._discs
        seconds = time_chords(swimmer, times_s, *ways)
        lengths = self._lengths - self._run_m
        turning_m = np.maximum(lengths - self._spans_m[self._chord_of], 0.0)
        dwell_s = roadmap.legs.dwell[roadmap.legs.target]
        legs = self._chord_of, lengths, turning_m, dwell_s
        pace = pace_legs(swimmer, times_s, self._chords, seconds, *legs)
        if self._run_m.any():
            runs = roadmap.run_lines, roadmap.legs.target, self._run_m
            add_runs(swimmer, times_s, *runs, self._lengths, pace)
        return pace

    def stemming(self, times_s: Floats) -> float:
        """The mean share of cruising power that holds a stop. Power goes as the cube of speed."""
        stops = np.unique(self._roadmap.poses[self._roadmap.legs.dwell > 0, :2], axis=0).tolist()
        field, speed_m_s, _ = self._swimmer
        currents = [math.hypot(*current_at(field, x, y, t)) for x, y in stops for t in times_s]
        return float(np.mean(np.minimum(np.array(currents or [0.0]) / speed_m_s, 1.0) ** 3))

    def poses(self, source: int, target: int, start_s: float) -> Floats:
        """Rows of (x, y, yaw) over the ground, for a leg begun at a mission time."""
        curve = self._roadmap.curve(self._vehicle, source, target)
        leg = self._roadmap.leg(self._vehicle, source, target)
        if leg < 0 or not self._bends[number := self._chord_of[leg]]:
            return sample_curve(curve)
        (discs, first), chord, pieces = self._discs, self._chords[number], self._pieces[number]
        room = corridor(tuple(chord), pieces, self._walls, discs[first[number] : first[number + 1]])
        work = np.zeros((2, pieces + 1))
        bend(self._swimmer, tuple(chord), room, half_waves(pieces), float(start_s), work)
        if not work[0].any():
            return sample_curve(curve)
        east, north = (chord[2:] - chord[:2]) / self._spans_m[number]
        points = np.linspace(chord[:2], chord[2:], pieces + 1) + np.outer(work[0], (-north, east))
        heading = np.gradient(points, axis=0)
        poses = np.column_stack([points, np.arctan2(heading[:, 1], heading[:, 0])])
        return self._with_turns(poses, source, target, number) if curve.radius else poses

    def _with_turns(self, poses: Floats, source: int, target: int, chord: int) -> Floats:
        """Join the ends to the leg's own headings; the plain leg if that fails or misses a read."""
        field, radius = self._profile.field, self._profile.turn_radius_m
        joins = ((field.poses[source], poses[1]), (poses[-2], field.poses[target]))
        first, last = (
            leg_curve(tuple(start), tuple(end), radius, field.free_headings, field.walls)
            for start, end in joins
        )
        if curve_length(first) + curve_length(last) < math.inf:
            joined = np.vstack([sample_curve(first), poses[2:-2], sample_curve(last)])
            discs, starts = self._discs
            passed = discs[starts[chord] : starts[chord + 1]]
            gaps = shapely.distance(
                shapely.linestrings(joined[:, :2]), shapely.points(passed[:, :2])
            )
            if (gaps <= passed[:, 2] + 1e-6).all():
                return joined
        return sample_curve(self._roadmap.curve(self._vehicle, source, target))

    @cached_property
    def _discs(self) -> tuple[Floats, Ints]:
        """The sensors that each chord's legs read in passing, and where each chord's begin."""
        field, legs = self._profile.field, self._roadmap.legs
        start = legs.read_start[self._roadmap.profile_of[self._vehicle]]
        sensors = legs.read_sensor[start[0] : start[-1]]
        disc_of = np.full(max(sensors.max(initial=0), field.disc_sensor.max(initial=0)) + 1, -1)
        disc_of[field.disc_sensor] = np.arange(len(field.discs))
        chords, discs = np.repeat(self._chord_of, np.diff(start)), disc_of[sensors]
        count = len(field.discs) + 1
        pairs = np.unique((chords * np.int64(count) + discs)[(discs >= 0) & self._bends[chords]])
        return field.discs[pairs % count], spans(pairs // count, len(self._chords))
