"""The roadmap: where each vehicle can go, and what it reads on the way."""

import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np

from amcts_ros.core.arrays import Floats, Ints
from amcts_ros.roadmap.dubins import Curve, Pose
from amcts_ros.roadmap.legs import Field, Legs, curve_between, find_leg


@dataclass(frozen=True)
class Profile:
    """What makes a leg's shape and readings differ from one vehicle to another."""

    turn_radius_m: float
    field: Field


@dataclass(frozen=True)
class Roadmap:
    """A vertex is a waypoint with a heading, so a path's heading is continuous from leg to leg.

    Starts and recovery points have vertices of their own, whose yaw is NaN if any will do. The
    last three arrays cover the mission's listed vehicles and its fleet, whichever is longer.
    """

    poses: Floats  # [vertices, 3]
    waypoint: Ints  # [vertices]: the number by which results name each vertex
    station: Ints  # [vertices]: the station at which a vehicle offloads there, or -1
    legs: Legs
    profiles: tuple[Profile, ...]
    profile_of: Ints
    start_of: Ints
    goal_of: Ints  # -1 for a vehicle with no recovery point

    @property
    def sources(self) -> Ints:
        """The vertex that each leg leaves."""
        return np.repeat(np.arange(len(self.poses), dtype=np.int32), np.diff(self.legs.first))

    @property
    def straight_m(self) -> Floats:
        """For each vertex, the survey run and run-in with which every leg into it ends, or 0."""
        straights = self.profiles[0].field.straights
        return np.pad(straights.sum(axis=1), (0, len(self.poses) - len(straights)))

    @property
    def run_lines(self) -> Floats:
        """For each vertex, (x0, y0, x1, y1) of that straight flight; a point if there is none."""
        yaws, places = np.nan_to_num(self.poses[:, 2]), self.poses[:, :2]
        along = np.column_stack([np.cos(yaws), np.sin(yaws)])
        return np.hstack([places - self.straight_m[:, None] * along, places])

    def chords(self) -> tuple[Floats, Ints]:
        """Rows of (x0, y0, x1, y1) for the legs, less turns and runs; and each leg's row."""
        count, ends = len(self.poses), (self.sources, self.legs.target)
        # The two vertices of a run lie apart, unlike the headings of a waypoint.
        place = np.where(self.straight_m > 0, count + np.arange(count), self.waypoint)
        pairs = place[ends[0]] * np.int64(2 * count) + place[ends[1]]
        _, first, chord_of = np.unique(pairs, return_index=True, return_inverse=True)
        chords = np.hstack([self.poses[ends[0][first], :2], self.run_lines[ends[1][first], :2]])
        return chords, chord_of.astype(np.int32)

    def leg(self, vehicle: int, source: int, target: int) -> int:
        """The number of the leg between two vertices, or -1 if `vehicle` cannot fly one."""
        if not 0 <= source < len(self.poses):
            return -1
        leg = find_leg(self.legs.first, self.legs.target, int(source), int(target))
        return (
            leg if leg >= 0 and self.legs.length[self.profile_of[vehicle], leg] < math.inf else -1
        )

    def reads(self, vehicle: int, leg: int) -> Ints:
        """The sensors that `vehicle` reads on `leg`."""
        start = self.legs.read_start[self.profile_of[vehicle]]
        return self.legs.read_sensor[start[leg] : start[leg + 1]]

    def curve(self, vehicle: int, source: int, target: int) -> Curve:
        """The shape of a leg as `vehicle` flies it."""
        profile = self.profiles[self.profile_of[vehicle]]
        return curve_between(profile.field, profile.turn_radius_m, int(source), int(target))

    def departing_from(self, vertex: int, pose: Pose) -> "Roadmap":
        """A roadmap whose curves from `vertex` begin at `pose`. Its tables are stale."""
        poses = self.poses.copy()
        poses[vertex] = pose
        moved = (replace(each, field=each.field._replace(poses=poses)) for each in self.profiles)
        return replace(self, poses=poses, profiles=tuple(moved))

    def digest(self, listed_vehicles: int) -> bytes:
        """A hash in whole millimetres, so that processors that round differently agree."""
        profiles = int(self.profile_of[:listed_vehicles].max()) + 1
        legs = self.legs
        reads = legs.read_sensor[: legs.read_start[profiles - 1, -1]]
        digest = hashlib.sha256()
        for measures in (self.poses, legs.length[:profiles], legs.dwell):
            finite = np.nan_to_num(measures, nan=-1, posinf=-1)
            # The odd offset keeps round figures in a mission away from a rounding boundary.
            digest.update(np.floor(1000 * finite + 0.4142).astype("<i8").tobytes())
        for numbers in (legs.first, legs.target, legs.read_start[:profiles], reads):
            digest.update(numbers.astype("<i4").tobytes())
        return digest.digest()
