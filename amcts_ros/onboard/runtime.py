"""What runs on every member of a fleet, simulated or real: an agent, its slots and its journal."""

import time
from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from amcts_ros.agent.progress import Progress
from amcts_ros.agent.steps import Amend, Input, Instruction, Step
from amcts_ros.comms.messages import Frame, Mail, Message
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.core.errors import InputError
from amcts_ros.mission.members import FIRST_STATION, slot_of
from amcts_ros.mission.orders import Amendment
from amcts_ros.model.amended import checked_amendment
from amcts_ros.model.problem import Problem
from amcts_ros.model.sensing.reading import ROUNDING
from amcts_ros.onboard.journal.logbook import Logbook
from amcts_ros.onboard.ports import Clock, JournalStore, Modem
from amcts_ros.onboard.schedule import SendSchedule, make_schedule
from amcts_ros.onboard.workers import InlineWorker, KeepSearching, Worker

_MOST_WAITING = 1000
# A start_time further off than this is that of a rehearsal, flown on another day.
_START_TIME_HOLDS_S = 2 * 86_400.0


class Decider(Protocol):
    """What a runtime needs of its agent. See `Agent`."""

    problem: Problem
    leading_frame: tuple[float, int] | None

    @property
    def progress(self) -> Progress:
        """All that a restart needs."""

    @property
    def own_progress(self) -> Progress:
        """The same without what is known of peers, which takes longer to gather."""

    def step(
        self, time_s: float, inputs: Sequence[Input], *, tick: bool, keep_searching: KeepSearching
    ) -> Step:
        """Take a step."""

    def heartbeat(self) -> Message:
        """A sign of life as of the last step."""


AgentType = TypeVar("AgentType", bound=Decider)


class MakeAgent(Protocol, Generic[AgentType]):  # type: ignore[misc]
    """Such as `functools.partial(Agent, problem, member, seed)`."""

    def __call__(self, *, boot: int, progress: Progress | None) -> AgentType:
        """The agent of one boot."""


class Runtime(Generic[AgentType]):
    """Call `wake` at `wake_s`, and whenever a port has news. It does no I/O but through its ports.

    One step is under way at a time. Inputs that come meanwhile wait for the next.
    """

    def __init__(
        self,
        make_agent: MakeAgent[AgentType],
        member: int,
        *,
        clock: Clock,
        modem: Modem,
        journal: JournalStore | None = None,
        worker: Worker | None = None,
        zero_s: float | None = None,
        amendments: Sequence[str] = (),
    ) -> None:
        """`zero_s` is the calendar time at which mission time is 0, if that is known.

        `amendments` are the orders with which a vehicle joins a mission that is under way.
        """
        self.member, self.clock, self.journal = member, clock, journal
        self.on_step: Callable[[Step], None] = lambda _: None  # called while the agent is idle
        self.ticks = 0
        self.cpu_s = 0.0  # of the agent's steps
        self.busy_since_s: float | None = None
        self._modem, self._worker = modem, worker or InlineWorker()
        self._found = found = journal.load() if journal else None
        joined = Progress(amendments=tuple(amendments)) if amendments else None
        self.resumed = found[0] if found else joined  # the progress with which this boot began
        self.agent = make_agent(boot=journal.boot if journal else 0, progress=self.resumed)
        # These two are as of the last step, so they may be read during the next.
        self.progress, self.problem = self.agent.own_progress, self.agent.problem
        now_s = clock.now_s()
        self._calendar_offset_s = clock.calendar_s() - now_s
        self.timing = fleet_timing(self.problem)
        self.schedule = self._make_schedule(now_s)
        self._zero_s = self._find_zero_s(now_s, zero_s)
        self._heard: list[Input] = []
        self._told: list[Input] = []
        self._ordered = len(self.progress.amendments), self.problem.mission
        self._is_told_in_step = False
        self._stepped_s = now_s

    @property
    def wake_s(self) -> float:
        """When `wake` must next be called at the latest, by the steady clock."""
        return min(self.schedule.next_tick_s, self.schedule.next_send_s(self.clock.now_s()))

    @property
    def is_settled(self) -> bool:
        """Whether all that the operator has told it is in the journal."""
        return not (self._told or self._is_told_in_step)

    def mission_s(self, now_s: float) -> float | None:
        """The mission time at a time of the steady clock; None before it has begun."""
        return None if self._zero_s is None else now_s - self._zero_s

    def tell(self, item: Input) -> None:
        """Queue an operator's input for the next step."""
        self._told.append(item)

    def order(self, amendment: Amendment) -> int:
        """Queue an amendment for the fleet and return its number, or raise `InputError`.

        One member numbers them all: the first station, if there is one.
        """
        count, mission = self._ordered
        if count <= len(self.progress.amendments):
            count, mission = len(self.progress.amendments), self.problem.mission
        if mission.stations and self.member != FIRST_STATION:
            raise InputError(f"orders are given at the first station, {mission.stations[0].id}")
        self._ordered = count + 1, checked_amendment(mission, amendment, count)
        self.tell(Amend(amendment.text))
        return count + 1

    def wake(self) -> None:
        """Do all that is due."""
        now_s = self.clock.now_s()
        for message in self._modem.poll():
            if isinstance(message, Frame) and message.heard_s is None:
                message = Frame(message.data, now_s)
            self._heard.append(message)
        self._sense(now_s)
        while self._finish_step(now_s) and self._begin_step(now_s):
            pass
        is_busy = self.busy_since_s is not None
        for message in self.schedule.release(now_s, self.agent.heartbeat, is_busy=is_busy):
            self._modem.send(message)

    def _sense(self, now_s: float) -> None:
        """Take in what the member's own instruments say."""

    def _events(self, now_s: float) -> list[Input]:
        """The member's own news that calls for a step at once."""
        return []

    def _state(self, now_s: float) -> list[Input]:
        """What every step is told of the member."""
        return []

    def _is_step_due(self, now_s: float) -> bool:
        """A frame's time tells where the fleet's slots are, and mail may need a quick answer."""
        heard = self._heard
        return len(heard) >= _MOST_WAITING or bool(heard and isinstance(heard[-1], Frame | Mail))

    def _logbook(self, now_s: float) -> Logbook:
        return Logbook(mission_s=self.mission_s(now_s))

    def _follow(self, now_s: float, step: Step) -> None:
        """Act on what the agent decided."""

    def _begin_step(self, now_s: float) -> bool:
        tick, own = now_s >= self.schedule.next_tick_s - ROUNDING, []
        # The first step only searches: nobody must leave on the plan that an agent begins with.
        if self.ticks:
            own, self._is_told_in_step = [*self._events(now_s), *self._told], bool(self._told)
            self._told = []
        if not (tick or own or self._is_step_due(now_s)):
            return False
        inputs, self._heard = [*self._heard, *own, *self._state(now_s)], []
        if tick:
            self.ticks += 1
            self.schedule.note_tick(now_s)
        self.busy_since_s = self._stepped_s = now_s
        logbook = self._logbook(now_s) if self.journal else Logbook()
        self._worker.start(lambda: self._take_step(now_s, inputs, tick, logbook))
        return True

    def _take_step(self, now_s: float, inputs: list[Input], tick: bool, logbook: Logbook) -> Step:
        """On the worker. The journal comes first, so that nobody hears of what it might forget."""
        budget = self._worker.search_for(self.problem.mission.planner.seconds)
        time_s = now_s + self._calendar_offset_s
        started_s = time.thread_time()
        step = self.agent.step(time_s, inputs, tick=tick, keep_searching=budget)
        self.cpu_s += time.thread_time() - started_s
        if self.journal:
            self.journal.save(self.agent.progress, logbook)
        return step

    def _finish_step(self, now_s: float) -> bool:
        """Act on the step under way if it is over, and say whether the agent is idle."""
        if self.busy_since_s is None:
            return True
        if (step := self._worker.take()) is None:
            return False
        before, self.progress = self.progress, self.agent.own_progress
        if self.agent.problem is not self.problem:
            self._change_mission(now_s)
        self._follow(now_s, step)
        if self.agent.leading_frame:
            self.schedule.hear(*self.agent.leading_frame)
        is_ordered = self._is_told_in_step and any(type(i) is Instruction for i in step.inputs)
        is_news = is_ordered or self.progress.status != before.status
        self.schedule.hold([m for m in step.messages if type(m) is not Mail], is_news=is_news)
        for mail in (message for message in step.messages if type(message) is Mail):
            self._modem.send(mail)
        self._is_told_in_step = False
        self.on_step(step)
        self.busy_since_s = None
        return True

    def _change_mission(self, now_s: float) -> None:
        """Go on with an amended mission. A vehicle that joins it lengthens the cycle."""
        self.problem = self.agent.problem
        before, self.timing = self.timing, fleet_timing(self.problem)
        if self.timing.period_s != before.period_s:
            self.schedule = self._make_schedule(now_s)

    def _make_schedule(self, now_s: float) -> SendSchedule:
        slot = slot_of(len(self.problem.fleet), self.member)
        search_s = self.problem.mission.planner.seconds or 0.0
        return make_schedule(self.timing, slot, now_s, now_s + self._calendar_offset_s, search_s)

    def _find_zero_s(self, now_s: float, zero_s: float | None) -> float | None:
        """Mission time 0 by the steady clock: from the journal, or as given, or as scheduled."""
        if self._found and (mission_s := self._found[1].mission_s) is not None:
            return now_s - self._found[2] - mission_s
        if zero_s is None and (start := self.problem.mission.start_time):
            away_s = abs(start.timestamp() - now_s - self._calendar_offset_s)
            zero_s = start.timestamp() if away_s < _START_TIME_HOLDS_S else None
        return None if zero_s is None else zero_s - self._calendar_offset_s
