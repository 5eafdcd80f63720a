"""A runtime whose clock, autopilot, modem and journal are a simulator's, a turn at a time."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic

import numpy as np

from amcts_ros.agent.agent import Agent
from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Input, Step
from amcts_ros.comms.messages import Frame, Message
from amcts_ros.core.arrays import Floats
from amcts_ros.mission.members import FIRST_STATION
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.journal.logbook import Logbook
from amcts_ros.onboard.ports import Guidance, Telemetry
from amcts_ros.onboard.runtime import AgentType, MakeAgent, Runtime
from amcts_ros.onboard.settings import VehicleSettings
from amcts_ros.onboard.station import StationRuntime
from amcts_ros.onboard.vehicle import VehicleRuntime

_NEVER_S = 1e12


@dataclass
class Turn:
    """The world wakes a member. Times are mission time."""

    member: int
    time_s: float
    inputs: list[Input]  # the messages that have reached it, and what an operator tells it
    positions: Floats  # rows of (time, x, y) since its last turn
    restart: bool = False  # it has forgotten all but its journal


@dataclass
class Reply:
    """What a member did in a turn."""

    wake_s: float = math.inf
    sent: list[Message] = field(default_factory=list)
    guidance: Guidance | None = None
    steps: list[Step] = field(default_factory=list)


def simulated_settings(arrival_radius_m: float) -> VehicleSettings:
    """For a vehicle whose positions are exact and come only when something happens.

    It never signs off, since the simulator may yet lose a vehicle that has finished.
    """
    return VehicleSettings(
        arrival_radius_m=arrival_radius_m,
        stale_s=_NEVER_S,
        give_up_s=_NEVER_S,
        journal_every_s=_NEVER_S,
        auto_sign_off=False,
        way_home=False,
    )


@dataclass
class SimulatedClock:
    """A member's clocks, which may be set wrong by `error_s` and run at the wrong `rate`."""

    error_s: float = 0.0
    rate: float = 1.0
    mission_s: float = 0.0

    def now_s(self) -> float:
        """See `Clock`."""
        return self.mission_s * self.rate

    def calendar_s(self) -> float:
        """See `Clock`."""
        return self.now_s() + self.error_s


class MemoryJournal:
    """A `JournalStore` that outlives a simulated restart."""

    def __init__(self, clock: SimulatedClock) -> None:
        self.boot = 0
        self._clock = clock
        self._saved: tuple[Progress, Logbook, float] | None = None

    def load(self) -> tuple[Progress, Logbook, float] | None:
        """See `JournalStore`."""
        return self._saved and (*self._saved[:2], self._clock.now_s() - self._saved[2])

    def save(self, progress: Progress, logbook: Logbook) -> None:
        """See `JournalStore`."""
        self._saved = progress, logbook, self._clock.now_s()


class SimulatedMember(Generic[AgentType]):
    """Keeps a runtime between turns. Only one that is `journaled` carries on after a restart."""

    def __init__(
        self,
        make_agent: MakeAgent[AgentType],
        member: int,
        settings: VehicleSettings,
        *,
        journaled: bool = False,
        clock: SimulatedClock | None = None,
        amendments: Sequence[str] = (),
    ) -> None:
        self.runtime: Runtime[AgentType] | None = None
        self.on_boot: Callable[[Runtime[AgentType]], None] = lambda _: None
        self.on_step: Callable[[Runtime[AgentType], Step], None] = lambda *_: None
        self._make_agent, self._member, self._settings = make_agent, member, settings
        self._amendments = amendments
        self._clock = clock or SimulatedClock()
        self.journal = MemoryJournal(self._clock) if journaled else None
        self._modem, self._autopilot = _TurnModem(), _TurnAutopilot()
        self._steps: list[Step] = []

    def take(self, turn: Turn) -> Reply:
        """Wake the runtime with what the turn brings."""
        clock, modem, autopilot = self._clock, self._modem, self._autopilot
        clock.mission_s = turn.time_s
        runtime = self.runtime if self.runtime and not turn.restart else self.boot(turn.time_s)
        for item in turn.inputs:
            if isinstance(item, Frame) and item.heard_s is not None:
                modem.heard.append(replace(item, heard_s=item.heard_s * clock.rate))
            elif isinstance(item, Message):
                modem.heard.append(item)
            else:
                runtime.tell(item)
        autopilot.positions = turn.positions * (clock.rate, 1, 1)
        runtime.wake()
        reply = Reply(runtime.wake_s / clock.rate, modem.sent, autopilot.guidance, self._steps)
        modem.sent, autopilot.guidance, self._steps = [], None, []
        return reply

    def boot(self, time_s: float) -> Runtime[AgentType]:
        """Start the runtime afresh from its journal. A first turn does so by itself."""
        self._clock.mission_s = time_s
        if self.runtime and self.journal:
            self.journal.boot += 1
        make: Callable[..., Runtime[Any]] = StationRuntime
        if self._member < FIRST_STATION:
            make = functools.partial(
                VehicleRuntime, settings=self._settings, autopilot=self._autopilot
            )
        runtime = make(
            self._make_agent,
            self._member,
            clock=self._clock,
            modem=self._modem,
            journal=self.journal,
            zero_s=self._clock.error_s,
            amendments=self._amendments,
        )
        runtime.on_step = functools.partial(self._note, runtime)
        self.runtime = runtime
        self.on_boot(runtime)
        return runtime

    def _note(self, runtime: Runtime[AgentType], step: Step) -> None:
        self._steps.append(step)
        self.on_step(runtime, step)


def agent_maker(problem: Problem, member: int, seed: int) -> MakeAgent[Agent]:
    """What makes a member's agent at each boot."""
    return functools.partial(Agent, problem, member, seed)


class _TurnModem:
    def __init__(self) -> None:
        self.heard: list[Message] = []
        self.sent: list[Message] = []

    def poll(self) -> Sequence[Message]:
        heard, self.heard = self.heard, []
        return heard

    def send(self, message: Message) -> None:
        self.sent.append(message)


class _TurnAutopilot:
    def __init__(self) -> None:
        self.positions: Floats = np.empty((0, 3))
        self.guidance: Guidance | None = None

    def poll(self) -> Telemetry:
        return Telemetry(self.positions)

    def follow(self, guidance: Guidance) -> None:
        self.guidance = guidance
