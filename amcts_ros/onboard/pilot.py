"""All that stands between a real vehicle and its agent: navigator, operator and schedule.

Like the agent, it does no I/O and reads no clock.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from pydantic import Field, ValidationError

from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Command, Input, Instruction
from amcts_ros.comms.messages import Frame, Message, OrderKind, Status
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.core.errors import InputError, explain, suggestion
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.journal_format import JournalEntry
from amcts_ros.onboard.navigator import Logbook, Navigator, NavigatorSettings
from amcts_ros.onboard.schedule import Schedule

_LONGEST_REST_S = 10.0  # between steps, and so between entries in the journal
_MOST_WAITING = 1000
_LARGEST_VALUE = 1e15


class PilotSettings(NavigatorSettings):
    """How much the vehicle does without being told."""

    autostart: bool = Field(False, description="Start after the deck ticks and a first position.")
    auto_sign_off: bool = Field(True, description="Sign off on finishing, without the service.")

    @classmethod
    def checked(cls, values: Mapping[str, object]) -> "PilotSettings":
        """The settings, or `InputError` that names the wrong one."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise explain(error, cls, "parameter") from None


class Request(NamedTuple):
    """A step that is due. `logbook` belongs in the journal with the progress that it leads to."""

    inputs: list[Input]
    tick: bool
    logbook: Logbook


class Pilot:
    """Call `next_request` whenever the agent is idle, and `follow` when it has taken the step."""

    def __init__(
        self,
        problem: Problem,
        vehicle: int,
        settings: PilotSettings,
        now_s: float,
        calendar_s: float,
        entry: JournalEntry | None = None,
        entry_age_s: float = 0.0,
    ) -> None:
        """`entry` is what an earlier boot left, `entry_age_s` ago."""
        self.problem, self.vehicle, self.settings = problem, vehicle, settings
        self.timing = fleet_timing(problem)
        self.progress = entry.progress if entry else Progress()
        past = (now_s - entry_age_s, self.progress, entry.logbook if entry else None)
        self.navigator = Navigator(problem, vehicle, settings, *past)
        search_s = problem.mission.planner.seconds or 0.0
        self.schedule = Schedule(self.timing, vehicle, now_s, calendar_s, search_s)
        self.ticks = 0
        self._sensors = {sensor.id: n for n, sensor in enumerate(problem.mission.sensors)}
        self._heard: list[Input] = []
        self._told: list[Input] = []
        self._stepped_s = now_s

    def hear(self, message: Message) -> None:
        """Keep a peer's message for the next step."""
        self._heard.append(message)

    def confirm(self, sensor: str) -> None:
        """The payload has the data of the sensor with this id."""
        self.navigator.readings.confirm(self._sensor(sensor))

    def command(self, command: Command) -> None:
        """Queue a command, or raise `InputError` that says why it makes no sense now."""
        progress = self.progress
        if command is Command.SIGN_OFF and not progress.finished:
            raise InputError("the vehicle has not finished; recall it first")
        if command is not Command.SIGN_OFF and progress.finished:
            raise InputError("the vehicle has finished its mission")
        self._told.append(command)

    def declare_lost(self, vehicle: str, lost: bool) -> None:
        """Queue the order that a vehicle is lost, or that it is not."""
        names = [spec.id for spec in self.problem.fleet]
        if vehicle not in names:
            raise InputError(f"no vehicle is named {vehicle!r}. {suggestion(vehicle, names)}")
        self._told.append(Instruction(OrderKind.VEHICLE_LOST, names.index(vehicle), float(lost)))

    def set_value(self, sensor: str, value: float) -> None:
        """Queue the order that a sensor has a new value; 0 closes it."""
        if not 0 <= value <= _LARGEST_VALUE:
            raise InputError(
                f"a sensor's value must be from 0 to {_LARGEST_VALUE:g}, not {value:g}"
            )
        self._told.append(Instruction(OrderKind.SENSOR_VALUE, self._sensor(sensor), value))

    def next_request(self, now_s: float) -> Request | None:
        """The step that is due now, if any."""
        navigator = self.navigator
        navigator.advance(now_s)
        if not self.ticks:
            # A vehicle must not leave on the random plan that an agent begins with.
            return self._request(now_s, [], tick=True)
        own: list[Input] = [
            *filter(None, [navigator.take_arrival()]),
            *self._told,
            *self._unasked(),
        ]
        self._told = []
        tick = self.schedule.is_tick_due(now_s)
        if tick or own or navigator.has_new_reads or self._has_rested(now_s):
            return self._request(now_s, own, tick=tick)
        return None

    def follow(self, now_s: float, progress: Progress) -> None:
        """Take up the agent's progress after a step."""
        self.progress = progress
        self.navigator.follow(now_s, progress)

    def _request(self, now_s: float, own: list[Input], *, tick: bool) -> Request:
        inputs, self._heard = [*self._heard, *own], []
        if self.progress.started or self.navigator.has_new_reads:
            inputs.append(self.navigator.reckoning())
        if tick:
            self.ticks += 1
            self.schedule.note_tick(now_s)
        self._stepped_s = now_s
        return Request(inputs, tick, self.navigator.logbook)

    def _unasked(self) -> list[Command]:
        settings, progress = self.settings, self.progress
        if progress.status is Status.FINISHED and settings.auto_sign_off:
            return [Command.SIGN_OFF]
        is_ready = self.ticks > self.timing.deck_ticks and self.navigator.odometer.position
        if progress.status is Status.ON_DECK and settings.autostart and is_ready:
            return [Command.START]
        return []

    def _has_rested(self, now_s: float) -> bool:
        """A frame is taken in at once, since when it came tells where the fleet's slots are."""
        heard, progress = self._heard, self.progress
        if len(heard) >= _MOST_WAITING or any(isinstance(item, Frame) for item in heard):
            return True
        has_news = heard or (progress.started and not progress.finished)
        return now_s - self._stepped_s >= (_LONGEST_REST_S if has_news else math.inf)

    def _sensor(self, name: str) -> int:
        if name not in self._sensors:
            hint = suggestion(name, self._sensors)
            hint = hint if len(hint) < 200 else "amcts check lists them."
            raise InputError(f"no sensor has the id {name!r}. {hint}")
        return self._sensors[name]
