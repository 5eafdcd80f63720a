"""What every autopilot's driver does: when to load a route, when to yield, and what to report."""

import math
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from amcts_ros.core.arrays import Floats
from amcts_ros.core.geodesy import Origin
from amcts_ros.drivers.address import open_driver, whole_number
from amcts_ros.drivers.autopilots.passage import Passage, passage_for
from amcts_ros.drivers.clock import AutopilotClock
from amcts_ros.drivers.findings import Finding
from amcts_ros.drivers.line import Line
from amcts_ros.mission.schema import Point, Vehicle
from amcts_ros.onboard.ports import Clock, Guidance, Telemetry

_BUILT_IN = {
    "mavlink": "amcts_ros.drivers.autopilots.mavlink.autopilot:MavlinkAutopilot",
    "moos": "amcts_ros.drivers.autopilots.moos.autopilot:MoosAutopilot",
}
DEFAULT_PATIENCE_S = "180"
_SILENCE_S = 5.0  # of wall time, after which the line is opened again
_STALE_S = 5.0


@dataclass(frozen=True)
class Craft:
    """What a driver is told of its vehicle. With `may_arm` it arms as the mission starts."""

    vehicle: Vehicle
    origin: Origin | None
    clock: Clock
    may_arm: bool = False


class AutopilotDriver(ABC):
    """Keeps the newest guidance loaded in an autopilot, unless someone else has control.

    A subclass speaks the protocol. It keeps the attributes below up to date, and calls `note_time`,
    `note_position` and `note_forgotten`.
    """

    def __init__(self, craft: Craft, line: Line, patience: str) -> None:
        self.craft, self.line = craft, line
        self.position: Point | None = None
        self.depth_m = self.speed_m_s = 0.0
        self.yaw = 0.0  # anticlockwise from east, in radians
        self.battery_share: float | None = None
        self.calendar_error_s: float | None = None  # the autopilot's calendar, less ours
        self.time_s: float | None = None  # by its own clock; None until it has been heard
        self.patience_s = whole_number(patience, "patience", 10, 36_000)
        self._positions: list[tuple[float, float, float]] = []
        self._located_s = self._stamp_s = -math.inf
        self._heard_s = time.monotonic()
        self._openings = 0
        self.guidance: Guidance | None = None
        self._passage: Passage | None = None
        self._is_loaded = self._was_on_deck = self._has_begun = self._is_to_arm = False
        self._override = ""

    @abstractmethod
    def start_afresh(self) -> None:
        """The line has opened or closed: forget what was known of the other end."""

    @abstractmethod
    def exchange(self, data: bytes) -> None:
        """Take what has arrived, and send whatever is due."""

    @abstractmethod
    def load(self, passage: Passage, *, arm: bool) -> None:
        """Begin to load `passage`. With `arm`, then arm the vehicle and take control."""

    @abstractmethod
    def controller(self) -> str:
        """Who has control, and how to hand it to the planner; empty if the planner has it."""

    @abstractmethod
    def trouble(self) -> str:
        """What the autopilot says is wrong; empty if nothing is."""

    @abstractmethod
    def examine(self) -> list[Finding] | None:
        """Check settings and failsafes, changing nothing. None while answers are awaited."""

    @property
    def has_position(self) -> bool:
        """Whether `position` is recent."""
        return self.time_s is not None and self.time_s - self._located_s < _STALE_S

    @property
    def fault(self) -> str:
        """What is wrong; empty if nothing is."""
        if self.time_s is None:
            return self.line.fault or f"no word from an autopilot on {self.line.name}"
        return self.trouble() or ("" if self.has_position else "the autopilot gives no position")

    def follow(self, guidance: Guidance) -> None:
        """Fly this from now on, or as soon as the planner has control."""
        is_first_route = len(guidance.poses) > 0 and not self._has_begun
        if is_first_route:
            # A planner that restarts at sea gives no hold on deck first, and so never arms.
            self._is_to_arm = self.craft.may_arm and self._was_on_deck and guidance.leg == 1
            self._has_begun = True
        if self._has_begun or len(guidance.way_home):
            self.guidance, self._is_loaded = guidance, False
            self._load_if_due()
        else:
            self._was_on_deck = True

    def release(self) -> None:
        """The planner has gone: only listen, so that the vehicle waits and then goes home."""
        self.guidance, self._is_to_arm = None, False

    def poll(self) -> Telemetry:
        """Do any pending I/O and return the news."""
        data = self.line.read()
        if not data and time.monotonic() - self._heard_s > _SILENCE_S:
            self.line.close()
        if data or not self.line.is_open:
            self._heard_s = time.monotonic()
        if (openings := self.line.openings if self.line.is_open else 0) != self._openings:
            self._openings, self.time_s, self._located_s = openings, None, -math.inf
            self.note_forgotten()
            self.start_afresh()
        if self.line.is_open:
            self.exchange(data)
        self._load_if_due()
        if self.time_s is not None:
            self._override = self.controller() if self._passage else ""
        return Telemetry(self._take_positions(), (), self.battery_share, self._override, self.fault)

    def close(self) -> None:
        """Let go of the line. The autopilot carries on with what it has."""
        self.line.close()

    def note_time(self, time_s: float) -> None:
        """The autopilot's clock shows `time_s`."""
        self.time_s = time_s
        if isinstance(self.craft.clock, AutopilotClock):
            self.craft.clock.observe(self.craft.vehicle.id, time_s)

    def note_position(self, time_s: float, position: Point) -> None:
        """The vehicle was at `position`, in the mission's frame, at the autopilot's `time_s`."""
        if math.isfinite(position[0] + position[1]):
            self.position, self._located_s = position, time_s
            self._positions.append((time_s, *position))

    def note_forgotten(self) -> None:
        """The autopilot may no longer be flying what was loaded."""
        self._is_loaded = False

    def _load_if_due(self) -> None:
        if not (self.guidance and self.position and self.has_position):
            return
        # The first route is loaded whoever has control, or there would be nothing to hand over to.
        if self._passage and not self._is_to_arm and self.controller():
            self._is_loaded = False
        elif not self._is_loaded:
            passage = passage_for(self.guidance, self.position, self.patience_s, self._passage)
            self.load(passage, arm=self._is_to_arm)
            self._passage, self._is_loaded, self._is_to_arm = passage, True, False

    def _take_positions(self) -> Floats:
        """The new positions, with their times moved from the autopilot's clock to ours."""
        rows, self._positions = np.array(self._positions).reshape(-1, 3), []
        now_s = self.craft.clock.now_s()
        rows[:, 0] += now_s - (self.time_s or 0.0)
        rows[:, 0] = np.maximum.accumulate(np.clip(rows[:, 0], self._stamp_s, now_s))
        self._stamp_s = rows[-1, 0] if len(rows) else self._stamp_s
        return rows


def open_autopilot(text: str, craft: Craft) -> AutopilotDriver:
    """The autopilot that `--autopilot` names. It connects as it is polled."""
    driver: AutopilotDriver = open_driver(text, _BUILT_IN, "amcts_ros.autopilots", craft)
    return driver
