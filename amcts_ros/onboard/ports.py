"""What a runtime is given: a clock, an autopilot, a modem and a journal store.

A simulator, a ROS node and a driver each supply their own. No method may block.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from amcts_ros.agent.progress import Progress
from amcts_ros.comms.messages import Message
from amcts_ros.core.arrays import Floats
from amcts_ros.onboard.journal.logbook import Logbook


class Clock(Protocol):
    """Seconds. Under a faster-than-life rehearsal these are the autopilot's."""

    def now_s(self) -> float:
        """A steady time, which never goes back."""

    def calendar_s(self) -> float:
        """The time that the fleet's clocks roughly share. It may jump."""


@dataclass(frozen=True, eq=False)
class Guidance:
    """What to fly now, in the mission's frame: follow `poses`, and hold at the last.

    With no poses, hold here. Each guidance replaces the one before, in mid-leg too.
    """

    leg: int  # from 1; 0 while the vehicle is only holding
    poses: Floats  # rows of (x, y, yaw)
    depth_m: float  # 0 is the surface
    speed_m_s: float  # through the water
    duration_s: float = 0.0  # if above 0, the mission fixes how long the leg takes
    hold_s: float = 0.0  # how long the vehicle will be wanted at the end
    hold_radius_m: float = 0.0  # how near the end it must stay meanwhile
    # Rows of (x, y) from the end to the recovery point, to fly should the planner die.
    way_home: Floats = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True, eq=False)
class Telemetry:
    """What an autopilot has learnt since it was last polled."""

    # Rows of (time, x, y), oldest first, by `Clock.now_s` and in the mission's frame.
    positions: Floats = field(default_factory=lambda: np.empty((0, 3)))
    read: Sequence[str] = ()  # ids of the sensors whose data the payload has confirmed
    battery_share: float | None = None  # what is left of the battery, from 0 to 1
    override: str = ""  # a sentence, if a pilot or a failsafe has taken control
    fault: str = ""  # why no usable position comes, or what else is wrong
    is_contradicted: bool = False  # two sources of position disagree, so it must not start


class Autopilot(Protocol):
    """Steers the vehicle, and knows where it is."""

    def poll(self) -> Telemetry:
        """Do any pending I/O and return the news. At sea it is called several times a second."""

    def follow(self, guidance: Guidance) -> None:
        """Fly this from now on. The first guidance with poses means that the mission has begun."""


class Modem(Protocol):
    """Carries messages to the peers in reach. On an acoustic link each is a `Frame`."""

    def poll(self) -> Sequence[Message]:
        """Do any pending I/O and return what has been heard since the last call."""

    def send(self, message: Message) -> None:
        """Transmit at once. The runtime keeps to its slot, so a modem need not."""


class JournalStore(Protocol):
    """Keeps the newest state over a restart."""

    boot: int  # higher at each restart

    def load(self) -> tuple[Progress, Logbook, float] | None:
        """What an earlier boot left, and how many seconds ago."""

    def save(self, progress: Progress, logbook: Logbook) -> None:
        """Keep this, in place of what was kept before."""
