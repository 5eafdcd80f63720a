"""Which sensors a real vehicle has read: by where it has been, or by its payload's word."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from amcts_ros.mission.schema import Point
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.odometer import Move
from amcts_ros.roadmap.build import horizontal_range


class Readings:
    """With a payload, only its confirmation makes a sensor read, however late that comes."""

    def __init__(
        self, problem: Problem, vehicle: int, radius_m: float, payload: bool, read: Iterable[int]
    ) -> None:
        mission, depth_m = problem.mission, problem.fleet[vehicle].depth_m or 0.0
        self.read = set(read)
        self._payload = payload
        self._places = np.array([(sensor.x, sensor.y) for sensor in mission.sensors])
        ranges = np.array([horizontal_range(mission, s, depth_m) for s in mission.sensors])
        # No real vehicle hits a point exactly.
        self._ranges = np.where(ranges == 0, radius_m, ranges)
        self._radius_m = radius_m
        self._in_passing = np.array([not sensor.dwell_s for sensor in mission.sensors])
        self._in_passing &= mission.reading != "at_waypoints"
        self._visited: set[int] = set()  # on the present leg
        self._visits: Counter[int] = Counter()
        self._stayed_s: dict[int, float] = {}  # for each sensor that the leg's end should read
        self._dwell_s = 0.0

    @property
    def unconfirmed(self) -> dict[int, int]:
        """How often each sensor was visited without a word from the payload."""
        return {sensor: n for sensor, n in self._visits.items() if sensor not in self.read}

    @property
    def is_waiting(self) -> bool:
        """Whether a sensor at the end of the leg is still to be visited."""
        return bool(self._stayed_s.keys() - self._visited - self.read)

    def expect(self, sensors: Iterable[int], end: Point, dwell_s: float) -> None:
        """Begin a leg on which the roadmap reads `sensors`."""
        near_end = np.linalg.norm(self._places - end, axis=1) <= self._ranges + self._radius_m
        self._stayed_s = {sensor: 0.0 for sensor in sensors if near_end[sensor]}
        self._visited, self._dwell_s = set(), dwell_s

    def confirm(self, sensor: int) -> None:
        """The payload has a sensor's data."""
        self.read.add(sensor)

    def pass_by(self, move: Move) -> None:
        """Visit the sensors that came within range and need no stop."""
        in_range = move.distances(self._places) <= self._ranges
        self._visit(np.flatnonzero(in_range & self._in_passing).tolist())

    def stay(self, move: Move, seconds: float) -> None:
        """Count time at the end of the leg towards the sensors that need a stop."""
        stops = [sensor for sensor in self._stayed_s if not self._in_passing[sensor]]
        for sensor, distance in zip(stops, move.distances(self._places[stops]), strict=True):
            if distance <= self._ranges[sensor]:
                self._stayed_s[sensor] += seconds
                if self._stayed_s[sensor] >= self._dwell_s:
                    self._visit([sensor])

    def _visit(self, sensors: list[int]) -> None:
        self._visits.update(set(sensors) - self._visited)
        self._visited.update(sensors)
        if not self._payload:
            self.read.update(sensors)
