"""The world's `Motion`, with Gazebo's dynamics in place of the stub's exact curves."""

import math
from array import array
from collections import defaultdict

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.mission.schema import Mission
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.ports import Guidance
from amcts_ros.roadmap.dubins import Pose
from amcts_ros.sea.current import current_at
from amcts_ros.sim.gazebo.follower import Controls, Follower, State, hold_station
from amcts_ros.sim.gazebo.limits import STILL_WATER, Current, preflight
from amcts_ros.sim.gazebo.scene import PHYSICS_STEP_S
from amcts_ros.sim.gazebo.server import Server
from amcts_ros.sim.physics.motion import start_pose
from amcts_ros.sim.physics.water import TrueCurrent

_POSITION_EVERY_S = 1.0
_CONTROL_STEPS = 5  # physics steps between the autopilot's decisions
_SETTLING_STEPS = 1200  # with no leg to fly for longer than this, the rest of the wait is skipped


class GazeboMotion:
    """Starts Gazebo, which then moves only inside `advance`. Close it, or use it in `with`."""

    accuracy_m = 2.0

    def __init__(
        self,
        problem: Problem,
        current: Current = STILL_WATER,
        gui: bool = False,
        truth: Mission | None = None,
    ) -> None:
        """The water moves as `current`, if that is given, or else as in `truth` or the forecast."""
        preflight(truth or problem.mission, current, gui)
        self._current, self._sea = current, TrueCurrent(truth or problem.mission)
        self._has_drift = not (any(current) or self._sea.is_still)
        self._now_s, self._steps = 0.0, 0
        self._followers: dict[int, Follower] = {}
        self._positions: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        self._flown_m: dict[int, float] = defaultdict(float)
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

    def follow(self, vehicle: int, guidance: Guidance, now_s: float) -> None:
        """See `Motion`. A vehicle's first leg puts it in the water, at rest, on that heading."""
        self._followers.pop(vehicle, None)
        if vehicle in self._stations:
            self._stations[vehicle] = self._stations[vehicle]._replace(z=-guidance.depth_m)
        if not len(guidance.poses):
            return
        if self._out_of_play.pop(vehicle, None):
            x, y, yaw = guidance.poses[0].tolist()
            self._placements[vehicle] = (x, y, -guidance.depth_m, yaw)
            afloat = State(x, y, -guidance.depth_m, 0.0, yaw, *self._current)
            self.server.states[vehicle] = self._stations[vehicle] = afloat
        follower = Follower(guidance.poses, guidance.speed_m_s, guidance.depth_m)
        follower.locate(self.server.states[vehicle])
        self._followers[vehicle] = follower

    def stop(self, vehicle: int) -> None:
        """Cut a vehicle's thrust and centre its fins, for good."""
        self._out_of_play[vehicle] = self.pose(vehicle)
        self._followers.pop(vehicle, None)

    def advance(self, until_s: float) -> tuple[float, list[int]]:
        """Step Gazebo on to `until_s`, or until vehicles reach their last pose."""
        last, ended = round(until_s / PHYSICS_STEP_S), list[int]()
        if not self._followers:
            self._steps = max(self._steps, last - _SETTLING_STEPS)
        while self._steps < last and not ended:
            steps, before = min(_CONTROL_STEPS, last - self._steps), self.server.states
            drifts = [self._drift(vehicle, state) for vehicle, state in enumerate(before)]
            controls = [self._controls(v, state, drifts[v]) for v, state in enumerate(before)]
            seconds = steps * PHYSICS_STEP_S
            carried = [(v, (x * seconds, y * seconds)) for v, (x, y) in enumerate(drifts) if x or y]
            self.server.step(steps, controls, self._placements, carried)
            self._placements = {}
            self._steps += steps
            self._now_s = self._steps * PHYSICS_STEP_S
            ended = [v for v in self._stations if self._observe(v, before[v])]
        self._now_s = self._now_s if ended and self._steps < last else until_s
        return self._now_s, ended

    def take_positions(self, vehicle: int) -> Floats:
        """See `Motion`."""
        rows = [row for row in self._positions.pop(vehicle, []) if row[0] < self._now_s]
        return np.array([*rows, (self._now_s, *self.pose(vehicle)[:2])])

    def flown_m(self, vehicle: int) -> float:
        """See `Motion`."""
        return self._flown_m[vehicle]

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

    def _drift(self, vehicle: int, state: State) -> Current:
        """The part of the current that Gazebo does not know of. It moves a vehicle as a whole."""
        if not self._has_drift or vehicle in self._out_of_play:
            return STILL_WATER
        field = self._sea.at_depth(-self._stations[vehicle].z)
        return current_at(field, state.x, state.y, self._steps * PHYSICS_STEP_S)

    def _controls(self, vehicle: int, state: State, drift: Current) -> Controls:
        if vehicle in self._out_of_play:
            return Controls()
        east, north = state.east_m_s + drift[0], state.north_m_s + drift[1]
        state = state._replace(east_m_s=east, north_m_s=north)
        current = drift if self._has_drift else self._current
        if follower := self._followers.get(vehicle):
            return follower.controls(state, current)
        return hold_station(state, self._stations[vehicle], current)

    def _observe(self, vehicle: int, before: State) -> bool:
        """Note where a vehicle has got to, and say whether it has just reached its last pose."""
        state, rows = self.server.states[vehicle], self._positions[vehicle]
        if vehicle in self._out_of_play:
            return False
        self._flown_m[vehicle] += math.hypot(state.x - before.x, state.y - before.y)
        if not rows or self._now_s - rows[-1][0] >= _POSITION_EVERY_S:
            rows.append((self._now_s, state.x, state.y))
        if not (follower := self._followers.get(vehicle)):
            return False
        follower.locate(state)
        self._cross_track_m.append(abs(follower.left_m))
        self._stations[vehicle] = state._replace(z=self._stations[vehicle].z)
        if follower.arrived:
            del self._followers[vehicle]
        return follower.arrived
