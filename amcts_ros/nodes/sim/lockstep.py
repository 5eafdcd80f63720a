"""Run the world in step with planners that may be slow, late, paused or dead."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from amcts_ros.sim.member import Reply, Turn
from amcts_ros.sim.result import Declaration, Result
from amcts_ros.sim.world import World

_LOG = logging.getLogger(__name__)
_LONGEST_SPIN_S = 0.5


class Patience(NamedTuple):
    """How many wall seconds of silence the world allows a planner."""

    startup_s: float = 30.0  # before the fleet starts without one that was never heard
    grace_s: float = 5.0  # before time goes on without it
    give_up_s: float = 30.0  # before its vehicle is lost, from when it was passed over


class PlannerProcess(Protocol):
    """What the lockstep needs to know of a planner's process."""

    name: str
    heard_s: float | None
    is_ready: bool

    @property
    def owes_reply(self) -> bool:
        """Whether it has been given a turn and has not answered in full."""

    def take_reply(self) -> Reply | None:
        """Its answer, if that is complete."""


class ListeningClock:
    """Counts the time that the world has spent listening.

    So a simulator that blocks, or a machine that is suspended, counts against nobody.
    """

    def __init__(self, spin: Callable[[], None]) -> None:
        self.now_s = 0.0
        self._spin = spin

    def wait_while(self, condition: Callable[[], bool]) -> None:
        """Handle messages for as long as `condition` holds."""
        while condition():
            started = time.monotonic()
            self._spin()
            self.now_s += min(time.monotonic() - started, _LONGEST_SPIN_S)


class _Absence(NamedTuple):
    mission_s: float
    listening_s: float


class Lockstep:
    """Waits for every planner that is alive. Of the others, the vehicles wait at a waypoint."""

    def __init__(
        self,
        world: World,
        planners: Mapping[int, PlannerProcess],
        patience: Patience,
        clock: ListeningClock,
    ) -> None:
        self._world, self._planners, self._patience, self._clock = world, planners, patience, clock
        self._absent: dict[int, _Absence] = {}
        self._given_up: dict[str, float] = {}
        self._run_until_s = -float("inf")

    def muster(self) -> None:
        """Wait for the planners to start, for as long as any shows that it is starting."""
        progress_s = self._clock.now_s

        def is_starting() -> bool:
            nonlocal progress_s
            unready = [planner for planner in self._planners.values() if not planner.is_ready]
            progress_s = max([progress_s, *(planner.heard_s or 0.0 for planner in unready)])
            return bool(unready) and self._clock.now_s - progress_s < self._patience.startup_s

        self._clock.wait_while(is_starting)
        for vehicle, planner in self._planners.items():
            if not planner.is_ready:
                self._pass_over(vehicle, "has not started")

    def goes_on(self) -> bool:
        """Whether there is more to simulate. While that depends on the absent, wait for them."""
        self._review_absences()
        self._clock.wait_while(self._waits_for_absent)
        return not self._world.is_over or self._is_taking_back()

    def collect(self, turns: Sequence[Turn]) -> None:
        """Wait for the replies that answer `turns`, and apply them in the fleet's order."""
        asked_s = self._clock.now_s
        for vehicle in (turn.member for turn in turns if turn.member not in self._absent):
            self._await_reply(vehicle, asked_s)
        for vehicle, planner in self._planners.items():
            if reply := planner.take_reply():
                self._world.apply(vehicle, reply)

    def result(self, cpu_s: float) -> Result:
        """The world's result. To declare a dead planner lost was right from when it fell silent."""
        result = self._world.result(cpu_s)

        def judged(claim: Declaration) -> Declaration:
            is_right = claim.at_s >= self._given_up.get(claim.of, float("inf"))
            return claim.model_copy(update={"wrong": False}) if is_right else claim

        declared = tuple(map(judged, result.losses_declared))
        return result.model_copy(update={"losses_declared": declared})

    def _await_reply(self, vehicle: int, asked_s: float) -> None:
        planner = self._planners[vehicle]

        def is_awaited() -> bool:
            silent_s = self._clock.now_s - max(planner.heard_s or 0.0, asked_s)
            return planner.owes_reply and silent_s < self._patience.grace_s

        self._clock.wait_while(is_awaited)
        if planner.owes_reply:
            self._pass_over(vehicle, f"has been silent for {self._patience.grace_s:g} s")

    def _pass_over(self, vehicle: int, reason: str) -> None:
        self._absent[vehicle] = _Absence(self._world.now_s, self._clock.now_s)
        _LOG.warning("%s's planner %s: going on without it", self._planners[vehicle].name, reason)

    def _review_absences(self) -> None:
        world = self._world
        for vehicle, absence in list(self._absent.items()):
            planner = self._planners[vehicle]
            heard_s = max(planner.heard_s or 0.0, absence.listening_s)
            if vehicle >= len(world.tracks):  # a station, or a vehicle that has yet to join
                if planner.is_ready and heard_s > absence.listening_s:
                    del self._absent[vehicle]
            elif world.tracks[vehicle].lost:
                del self._absent[vehicle]
            elif planner.is_ready and heard_s > absence.listening_s:
                del self._absent[vehicle]
                self._run_until_s = world.now_s + self._notice_s()
                _LOG.info("%s's planner is back", planner.name)
            elif self._clock.now_s - heard_s >= self._patience.give_up_s:
                del self._absent[vehicle]
                world.fail(vehicle)
                world.tracks[vehicle].lost_at_s = self._given_up[planner.name] = absence.mission_s
                _LOG.warning("%s's planner has not come back: the vehicle is lost", planner.name)

    def _waits_for_absent(self) -> bool:
        """Whether the others have finished and have had time to miss those who are absent."""
        self._review_absences()
        world = self._world
        if not any(member < len(world.tracks) for member in self._absent):
            return False
        present = [t for t in world.tracks if not t.lost and t.vehicle not in self._absent]
        missed_s = max(absence.mission_s for absence in self._absent.values()) + self._notice_s()
        is_idle = world.now_s >= missed_s and all(track.finished for track in present)
        return not present or is_idle or world.is_over

    def _is_taking_back(self) -> bool:
        anyone_left = not all(track.lost for track in self._world.tracks)
        return anyone_left and self._world.now_s < self._run_until_s

    def _notice_s(self) -> float:
        timing = self._world.timing
        return (timing.missed_heartbeats + 1) * timing.period_s
