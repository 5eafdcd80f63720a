"""The world's `Motion`, with Gazebo's dynamics in place of the stub's exact curves."""

import math
from array import array
from dataclasses import dataclass

import numpy as np

from amcts_ros.model.problem import Problem
from amcts_ros.roadmap.dubins import Pose
from amcts_ros.sim.gazebo.follower import Controls, Follower, State, hold_station
from amcts_ros.sim.gazebo.limits import STILL_WATER, Current, preflight
from amcts_ros.sim.gazebo.reader import Reader
from amcts_ros.sim.gazebo.scene import PHYSICS_STEP_S
from amcts_ros.sim.gazebo.server import Server
from amcts_ros.sim.motion import LegEnd, Moved, Reading, start_pose

_CONTROL_STEPS = 5  # physics steps between the autopilot's decisions
_SETTLING_STEPS = 1200  # with no leg to fly for longer than this, the rest of the wait is skipped


@dataclass
class _Flight:
    follower: Follower
    reader: Reader
    at_end: list[int]  # the sensors to be read by stopping, while they stay in range
    dwell_steps: int  # still to spend at the end
    length_m: float = 0.0


class GazeboMotion:
    """Starts Gazebo, which then moves only inside `advance`. Close it, or use it in `with`."""

    def __init__(self, problem: Problem, current: Current = STILL_WATER, gui: bool = False) -> None:
        preflight(problem.mission, current, gui)
        self._problem, self._current = problem, current
        self._now_s, self._steps = 0.0, 0
        self._flights: dict[int, _Flight] = {}
        self._stations: dict[int, State] = {}  # where each was last under way, and so waits
        self._placements: dict[int, tuple[float, float, float, float]] = {}
        # Vehicles on deck, and failed ones, whose drift nobody can know.
        self._out_of_play = {v: start_pose(problem, v) for v in range(len(problem.fleet))}
        self._cross_track_m = array("f")
        self.server = Server(problem.mission, current, gui)

    def __enter__(self) -> "GazeboMotion":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End Gazebo. Poses can still be read."""
        self.server.close()

    def fly(self, vehicle: int, source: int, target: int, now_s: float) -> None:
        """Begin a leg. A vehicle's first leg puts it in the water, at rest, on that heading."""
        roadmap, depth_m = self._problem.roadmap, self._depth_m(vehicle)
        curve = roadmap.curve(vehicle, source, target)
        if self._out_of_play.pop(vehicle, None):
            x, y, yaw = curve.start
            self._placements[vehicle] = (x, y, -depth_m, yaw)
            afloat = State(x, y, -depth_m, 0.0, yaw, *self._current)
            self.server.states[vehicle] = self._stations[vehicle] = afloat
        field = roadmap.profiles[roadmap.profile_of[vehicle]].field
        speed_m_s = self._problem.fleet[vehicle].speed_m_s
        follower = Follower(curve, speed_m_s, depth_m, self._current)
        follower.locate(self.server.states[vehicle])
        self._flights[vehicle] = _Flight(
            follower,
            Reader(self._problem.mission),
            field.stop_sensor[field.stop_start[target] : field.stop_start[target + 1]].tolist(),
            math.ceil(roadmap.legs.dwell[target] / PHYSICS_STEP_S),
        )

    def stop(self, vehicle: int) -> None:
        """Cut a vehicle's thrust and centre its fins, for good."""
        self._out_of_play[vehicle] = self.pose(vehicle)
        self._flights.pop(vehicle, None)

    def advance(self, until_s: float) -> Moved:
        """Step Gazebo on to `until_s`, or to the first end of a leg before it."""
        last = round(until_s / PHYSICS_STEP_S)
        if not self._flights:
            self._steps = max(self._steps, last - _SETTLING_STEPS)
        readings: list[Reading] = []
        ends: list[LegEnd] = []
        while self._steps < last and not ends:
            steps, before = min(_CONTROL_STEPS, last - self._steps), self.server.states
            controls = [self._controls(vehicle, state) for vehicle, state in enumerate(before)]
            self.server.step(steps, controls, self._placements)
            self._placements = {}
            self._steps += steps
            self._now_s = until_s if self._steps == last else self._steps * PHYSICS_STEP_S
            for vehicle in list(self._flights):
                self._observe(vehicle, before[vehicle], steps, readings, ends)
        return Moved(self._now_s if ends else until_s, readings, ends)

    def pose(self, vehicle: int) -> Pose:
        """Where a vehicle is now; for a failed one, where it failed."""
        state = self.server.states[vehicle]
        return self._out_of_play.get(vehicle) or (state.x, state.y, state.yaw)

    def depth(self, vehicle: int) -> float:
        """How far below the surface a vehicle is now, in metres."""
        return -self.server.states[vehicle].z

    def cross_track_m(self, percentile: float) -> float:
        """How far vehicles under way have been from their legs, over every control period."""
        return float(np.percentile(self._cross_track_m or [0.0], percentile))

    def _controls(self, vehicle: int, state: State) -> Controls:
        if vehicle in self._out_of_play:
            return Controls()
        flight = self._flights.get(vehicle)
        if flight and not flight.follower.arrived:
            return flight.follower.controls(state)
        return hold_station(state, self._stations[vehicle], self._current)

    def _observe(
        self, vehicle: int, before: State, steps: int, readings: list[Reading], ends: list[LegEnd]
    ) -> None:
        flight, state = self._flights[vehicle], self.server.states[vehicle]
        flight.length_m += math.hypot(state.x - before.x, state.y - before.y)
        read = flight.reader.passing(state)
        if flight.follower.arrived:
            flight.dwell_steps -= steps
        else:
            flight.follower.locate(state)
            self._cross_track_m.append(abs(flight.follower.left_m))
            self._stations[vehicle] = state._replace(z=-self._depth_m(vehicle))
        if flight.follower.arrived:
            flight.at_end = flight.reader.in_range(state, flight.at_end)
            if flight.dwell_steps <= 0:
                read += flight.at_end
                ends.append(LegEnd(vehicle, flight.length_m))
                del self._flights[vehicle]
        readings.extend(Reading(self._now_s, vehicle, sensor) for sensor in read)

    def _depth_m(self, vehicle: int) -> float:
        return self._problem.fleet[vehicle].depth_m or 0.0
