"""The world's record of one vehicle."""

import numpy as np
import shapely

from amcts_ros.agent.steps import Step
from amcts_ros.core.arrays import Floats
from amcts_ros.model.problem import Problem
from amcts_ros.model.sensing.reading import ROUNDING, TrackReader
from amcts_ros.roadmap.dubins import Pose, curve_length, pose_at, sample_curve
from amcts_ros.roadmap.graph import Roadmap
from amcts_ros.sim.physics.motion import Motion, start_pose
from amcts_ros.sim.result import FlownLeg, VehicleResult

TRACK_STEP_S = 10.0
_LEAST_BEND_M, _BEND_DETAIL_M = 10.0, 0.25


class Track:
    """Where a vehicle has really been, and so what it has read and delivered.

    Only which legs it flew is taken from its planner.
    """

    def __init__(self, problem: Problem, vehicle: int, accuracy_m: float) -> None:
        self.problem, self.vehicle = problem, vehicle
        self.heading_for: int | None = None  # the vertex at the end of the leg being flown
        self.launched_s: float | None = None
        self.finished_s: float | None = None
        self.lost_at_s: float | None = None
        self.restarts_s: list[float] = []
        self.length_m = 0.0
        self.vertices = [int(problem.roadmap.start_of[vehicle])]
        self.legs: list[FlownLeg] = []
        self._reader = TrackReader(problem, vehicle, accuracy_m)
        self._read: dict[int, float] = {}
        self._delivered: dict[int, float] = {}
        self._rows: list[Floats] = []
        self._scored = 0
        self.departed_s = 0.0

    @property
    def lost(self) -> bool:
        """Whether the vehicle has failed."""
        return self.lost_at_s is not None

    @property
    def finished(self) -> bool:
        """Whether the vehicle will fly no more legs."""
        return self.finished_s is not None

    @property
    def read(self) -> dict[int, float]:
        """When it first read each sensor."""
        self._score()
        return self._read

    @property
    def delivered(self) -> dict[int, float]:
        """When it first left each sensor's data at a station."""
        self._score()
        return self._delivered

    def extend(self, rows: Floats) -> None:
        """Add rows of (time, x, y), unless the vehicle is still on deck."""
        if self.launched_s is not None:
            self._rows.append(rows)

    def change_mission(self, problem: Problem) -> None:
        """Score what is flown from now on by an amended mission."""
        self._score()
        self.problem = problem
        self._reader.change_mission(problem)

    def note(
        self, step: Step, roadmap: Roadmap, now_s: float, motion: Motion, poses: Floats
    ) -> None:
        """Note the leg that a step ends, and the one that it begins along `poses` of `roadmap`."""
        if self.heading_for is not None and step.legs_flown > len(self.legs):
            self._arrive(self.heading_for, now_s)
            self.length_m = motion.flown_m(self.vehicle)
        if step.next_leg:
            if self.heading_for is not None:  # it turns aside, from where its guidance begins
                pose = tuple(poses[0]) if len(poses) else motion.pose(self.vehicle)
                roadmap = roadmap.departing_from(step.next_leg[0], pose)
            self.heading_for, self.departed_s = step.next_leg[1], now_s
            self._curve = roadmap.curve(self.vehicle, *step.next_leg)

    def result(self, last_pose: Pose, now_s: float) -> VehicleResult:
        """The record as it is saved."""
        sensors = self.problem.mission.sensors
        first = start_pose(self.problem, self.vehicle)
        if self.legs and self.legs[0].start[:2] == first[:2]:
            first = self.legs[0].start
        ends = (self.lost_at_s, self.finished_s, now_s)
        return VehicleResult(
            id=self.problem.fleet[self.vehicle].id,
            lost=self.lost,
            route=tuple(self.problem.roadmap.waypoint[self.vertices].tolist()),
            length_m=self.length_m,
            lost_at_s=self.lost_at_s,
            poses=(first, *(pose_at(leg.curve, curve_length(leg.curve)) for leg in self.legs)),
            last_pose=last_pose,
            legs=tuple(self.legs),
            read={sensors[sensor].id: at_s for sensor, at_s in self.read.items()},
            offloaded={sensors[sensor].id: at_s for sensor, at_s in self.delivered.items()},
            restarts_s=tuple(self.restarts_s),
            track=self._sampled(next(end_s for end_s in ends if end_s is not None)),
        )

    def _arrive(self, target: int, now_s: float) -> None:
        leg, sea = FlownLeg.along(self._curve, self.departed_s, now_s), self.problem.mission.sea
        self.legs.append(self._as_bent(leg) if sea and sea.currents and self._rows else leg)
        self.vertices.append(target)
        self.heading_for = None
        self._score()
        for sensor in self._reader.read_by_stopping():
            self._read.setdefault(sensor, now_s)

    def _as_bent(self, leg: FlownLeg) -> FlownLeg:
        """The leg with the way that it really took, if that left its curve."""
        rows, curve = np.concatenate(self._rows), sample_curve(leg.curve)
        flown = np.vstack([curve[0, :2], rows[rows[:, 0] >= leg.start_s, 1:], curve[-1, :2]])
        line = shapely.LineString(flown).simplify(_BEND_DETAIL_M)
        if len(curve) < 2 or shapely.LineString(curve[:, :2]).buffer(_LEAST_BEND_M).covers(line):
            return leg
        points = shapely.get_coordinates(line)
        east, north = np.gradient(points, axis=0).T
        poses = np.column_stack([points, np.arctan2(north, east)])
        return leg.model_copy(update={"bend": tuple(map(tuple, poses.tolist()))})

    def _score(self) -> None:
        if self._scored == len(self._rows):
            return
        passage = self._reader.follow(np.concatenate(self._rows[self._scored :]))
        self._scored = len(self._rows)
        for visit in sorted(passage.read, key=lambda visit: visit.entered_s):
            self._read.setdefault(visit.target, visit.entered_s)
        for visit in sorted(passage.offloads, key=lambda visit: visit.entered_s):
            offload_s = self.problem.mission.stations[visit.target].offload_s or 0.0
            for sensor, read_s in self._read.items():
                done_s = max(visit.entered_s + offload_s, read_s)
                if done_s <= visit.until_s + ROUNDING:
                    self._delivered.setdefault(sensor, done_s)

    def _sampled(self, end_s: float) -> tuple[tuple[float, float, float], ...]:
        """The track up to `end_s`: each corner, and a row at least every `TRACK_STEP_S`."""
        if self.launched_s is None or not self._rows or end_s < self.launched_s:
            return ()
        times, x, y = np.concatenate(self._rows).T
        # A vehicle that is lost long after it stopped would otherwise leave rows without end.
        stopped_s = end_s if self.finished_s is None else self.finished_s
        end_s = min(end_s, stopped_s + self.problem.endurance_s(self.vehicle))
        grid = np.arange(self.launched_s, end_s, TRACK_STEP_S)
        wanted = np.unique(np.concatenate([grid, times[times < end_s], [end_s]]))
        wanted = wanted[np.append(np.diff(wanted) > ROUNDING, True)]
        rows = np.column_stack([wanted, np.interp(wanted, times, x), np.interp(wanted, times, y)])
        return tuple(map(tuple, rows.round(6).tolist()))
