"""The world's record of one vehicle."""

from dataclasses import dataclass, field

from amcts_ros.agent.steps import Arrival
from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.dubins import Pose, curve_length, pose_at
from amcts_ros.sim.motion import Reading, start_pose
from amcts_ros.sim.result import FlownLeg, VehicleResult


@dataclass
class Track:
    """Where a vehicle has been and what it has read, whatever its planner believes."""

    problem: Problem
    vehicle: int
    heading_for: int | None = None  # the vertex at the end of the leg being flown
    finished: bool = False
    lost_at_s: float | None = None
    length_m: float = 0.0
    vertices: list[int] = field(init=False)
    legs: list[FlownLeg] = field(default_factory=list)
    read: dict[int, float] = field(default_factory=dict)
    _read_on_leg: list[int] = field(default_factory=list)
    _departed_s: float = 0.0

    def __post_init__(self) -> None:
        self.vertices = [int(self.problem.roadmap.start_of[self.vehicle])]

    @property
    def lost(self) -> bool:
        """Whether the vehicle has failed."""
        return self.lost_at_s is not None

    def depart(self, target: int, now_s: float) -> None:
        """Note that a leg begins."""
        self.heading_for, self._departed_s = target, now_s

    def note(self, reading: Reading) -> None:
        """Note a sensor read."""
        self.read.setdefault(reading.sensor, reading.at_s)
        self._read_on_leg.append(reading.sensor)

    def arrive(self, length_m: float, now_s: float) -> Arrival:
        """Close the leg, and return what the vehicle's own instruments would tell its planner."""
        assert self.heading_for is not None
        curve = self.problem.roadmap.curve(self.vehicle, self.vertices[-1], self.heading_for)
        since_s = self.legs[-1].end_s if self.legs else self._departed_s
        self.legs.append(
            FlownLeg(
                start=curve.start,
                turn_radius_m=curve.radius,
                turns=curve.turns,
                lengths_m=curve.lengths,
                start_s=self._departed_s,
                end_s=now_s,
            )
        )
        self.vertices.append(self.heading_for)
        self.length_m += length_m
        read, self._read_on_leg, self.heading_for = tuple(self._read_on_leg), [], None
        cost = now_s - since_s if self.problem.timed[self.vehicle] else length_m
        return Arrival(len(self.legs), cost, read)

    def result(self, last_pose: Pose) -> VehicleResult:
        """The record as it is saved."""
        sensors = self.problem.mission.sensors
        first = self.legs[0].start if self.legs else start_pose(self.problem, self.vehicle)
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
        )
