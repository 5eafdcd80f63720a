"""The vehicles of a rehearsal: which autopilot each has, and where that says it has been."""

import logging
import math
import re
import time
from collections.abc import Sequence

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.drivers.autopilots import AutopilotDriver
from amcts_ros.mission.schema import Mission
from amcts_ros.roadmap.dubins import Pose

_LOG = logging.getLogger(__name__)
_POSITION_EVERY_S = 1.0
_STEP_M = 2.0  # a shorter move may be noise, which would add up to a distance flown


class RehearsedVehicle:
    """One autopilot, and where it says that it has been."""

    def __init__(self, driver: AutopilotDriver) -> None:
        self.driver, self.name = driver, driver.craft.vehicle.id
        self.pose: Pose = (*driver.craft.vehicle.start, 0.0)
        self.flown_m, self.is_stopped = 0.0, False
        self.coming: list[list[float]] = []  # rows that the world's time has yet to reach
        self.passed: list[list[float]] = []
        self.heard_s, self.fault = time.monotonic(), driver.fault
        self._mark, self._noted_s, self._told = self.pose[:2], -math.inf, ""

    def poll(self, *, is_flying: bool) -> None:
        """Take the autopilot's news, and log a change of control or a fault."""
        news = self.driver.poll()
        self.fault = news.fault
        for row in news.positions.tolist():
            if row[0] - self._noted_s >= _POSITION_EVERY_S:
                self.coming.append(row)
                self._noted_s = row[0]
        if self.driver.time_s is not None:
            self.heard_s = time.monotonic()
        if is_flying and (told := news.override or news.fault) != self._told:
            _LOG.warning("%s: %s", self.name, told or "the planner has control again")
            self._told = told

    def catch_up(self, clock_s: float) -> None:
        """Move the vehicle on to where it was at `clock_s`."""
        while self.coming and self.coming[0][0] <= clock_s:
            self.passed.append(self.coming.pop(0))
            _, x, y = self.passed[-1]
            if (step_m := math.dist((x, y), self._mark)) >= _STEP_M:
                self._mark, self.flown_m = (x, y), self.flown_m + step_m
            self.pose = (x, y, math.remainder(self.driver.yaw, math.tau))


def in_fleet_order(addresses: Sequence[str], mission: Mission) -> list[str]:
    """Each vehicle's address. Those with no `NAME=` go to the vehicles that are left, in turn."""
    names = [vehicle.id for vehicle in mission.fleet]
    if len(addresses) != len(names):
        raise InputError(
            f"give one --autopilot for each of the {len(names)} vehicles, not {len(addresses)}. "
            "--vehicles sets the fleet's size."
        )
    named, others = {}, []
    for text in addresses:
        if not (match := re.fullmatch(r"(\w+)=(.*)", text)):
            others.append(text)
        elif match[1] not in names:
            raise InputError(f"there is no vehicle {match[1]!r}. {suggestion(match[1], names)}")
        elif match[1] in named:
            raise InputError(f"{match[1]} is given two autopilots")
        else:
            named[match[1]] = match[2]
    ordered = [named[name] if name in named else others.pop(0) for name in names]
    if len(set(ordered)) < len(ordered):
        raise InputError("two vehicles are given the same autopilot")
    return ordered
