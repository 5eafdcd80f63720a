"""The truth: time, failures, the link and the score, for every simulator alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from amcts_ros.agent.steps import AttritionEvent, Command, Input, Step
from amcts_ros.comms.messages import Message, Status
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.model.problem import Problem
from amcts_ros.sim.failures import Failure
from amcts_ros.sim.link import Link
from amcts_ros.sim.motion import SAME_INSTANT_S, Kinematics, Motion
from amcts_ros.sim.result import Declaration, LinkTraffic, Result, collected_sensors, value_of
from amcts_ros.sim.track import Track


class Turn(NamedTuple):
    """A vehicle's agent is due a step."""

    vehicle: int
    tick: bool
    inputs: list[Input]


class World:
    """Call `advance`, give each turn to its agent, `apply` the steps, and repeat until `is_over`.

    Time is mission time: it starts below 0, on deck, and the fleet is launched at 0.
    """

    def __init__(
        self,
        problem: Problem,
        failures: Sequence[Failure] = (),
        seed: int = 0,
        motion: Motion | None = None,
    ) -> None:
        count = len(problem.fleet)
        self.problem, self.seed = problem, seed
        self.timing = fleet_timing(problem)
        self.now_s = -self.timing.deck_s
        self.motion = motion or Kinematics(problem)
        self.link = Link(problem.mission.link, count, seed, self.motion.pose)
        self.tracks = [Track(problem, vehicle) for vehicle in range(count)]
        self._failures = {failure.vehicle: failure for failure in failures}
        self._next_tick = dict.fromkeys(range(count), -self.timing.deck_ticks)  # live vehicles only
        self._launched = False
        self._last_change_s = 0.0
        self._declarations: list[Declaration] = []

    @property
    def is_over(self) -> bool:
        """Whether all have stopped, and survivors have had k + 1 heartbeats to notice losses."""
        if not self._next_tick:
            return True
        return self._is_quiet() and not self._failures

    def advance(self) -> list[Turn]:
        """Move on to the next tick, arrival, failure or launch, and say who is due a step."""
        first_failure_s = min((f.time_s for f in self._failures.values()), default=math.inf)
        if first_failure_s < math.inf and self._is_quiet():
            self._skip_to(first_failure_s)
        ticks = {v: self.timing.tick_time(v, number) for v, number in self._next_tick.items()}
        until_s = min(*ticks.values(), first_failure_s, math.inf if self._launched else 0.0)
        news = self._move(until_s)
        if not self._launched and self.now_s >= 0:
            self._launched = True
            news = dict.fromkeys(ticks, Command.START)
        for failure in [f for f in self._failures.values() if self._is_due(f)]:
            self.fail(failure.vehicle)

        turns = []
        for vehicle in self._next_tick:
            tick = ticks[vehicle] <= self.now_s + SAME_INSTANT_S
            if tick or vehicle in news:
                self._next_tick[vehicle] += tick
                inputs: list[Input] = [*self.link.collect(vehicle, self.now_s)]
                if vehicle in news:
                    inputs.append(news[vehicle])
                turns.append(Turn(vehicle, tick, inputs))
        return turns

    def apply(self, vehicle: int, step: Step) -> None:
        """Carry out all that an agent decided in a step."""
        for message in step.messages:
            self.send(vehicle, message)
        for event in step.events:
            self.declare(event)
        if step.next_leg:
            self.begin_leg(vehicle, *step.next_leg)
        if step.status >= Status.FINISHED:
            self.finish(vehicle)

    def send(self, vehicle: int, message: Message) -> None:
        """Put a message on the link, unless its sender has failed."""
        if not self.tracks[vehicle].lost:
            self.link.transmit(vehicle, message, self.now_s)

    def begin_leg(self, vehicle: int, source: int, target: int) -> bool:
        """Start a vehicle on a leg, if it is waiting at `source` and can fly it."""
        track = self.tracks[vehicle]
        waiting = self._launched and track.heading_for is None and track.vertices[-1] == source
        if track.lost or not waiting or self.problem.roadmap.leg(vehicle, source, target) < 0:
            return False
        track.depart(target, self.now_s)
        self.motion.fly(vehicle, source, target, self.now_s)
        return True

    def finish(self, vehicle: int) -> None:
        """Note that a vehicle will fly no more legs."""
        self.tracks[vehicle].finished = True

    def fail(self, vehicle: int) -> None:
        """Stop and silence a vehicle for good."""
        self._failures.pop(vehicle, None)
        if self._next_tick.pop(vehicle, None) is not None:
            self.tracks[vehicle].lost_at_s = self._last_change_s = self.now_s
            self.motion.stop(vehicle)
            self.link.disconnect(vehicle)

    def declare(self, event: AttritionEvent) -> None:
        """Judge a vehicle's claim that a peer is lost, or note that it took one back."""
        by, of = self.problem.fleet[event.by].id, self.problem.fleet[event.of].id
        if event.lost:
            wrong = not self.tracks[event.of].lost
            self._declarations.append(Declaration(by=by, of=of, at_s=event.at_s, wrong=wrong))
            return
        for index, made in reversed(list(enumerate(self._declarations))):
            if (made.by, made.of) == (by, of):
                self._declarations[index] = made.model_copy(update={"taken_back_s": event.at_s})
                return

    def result(self, cpu_s: float) -> Result:
        """The mission so far, scored by what the vehicles really did."""
        mission = self.problem.mission
        vehicles = tuple(track.result(self.motion.pose(track.vehicle)) for track in self.tracks)
        score = value_of(mission, collected_sensors(mission, vehicles))
        return Result(
            algorithm=mission.planner.algorithm,
            seed=self.seed,
            coverage=score / value_of(mission),
            score=score,
            cpu_s=cpu_s,
            vehicles=vehicles,
            losses_declared=tuple(self._declarations),
            link=LinkTraffic(
                messages=self.link.messages, largest_message_bytes=self.link.largest_message_bytes
            ),
            duration_s=max(self.now_s, 0.0),
            mission_hash=f"{self.problem.hash:016x}",
            mission=mission,
        )

    def _move(self, until_s: float) -> dict[int, Input]:
        """Let the vehicles move, and return the arrivals."""
        if not self._launched:
            self.now_s = until_s
            return {}
        self.now_s, readings, ends = self.motion.advance(until_s)
        for reading in readings:
            self.tracks[reading.vehicle].note(reading)
        if ends:
            self._last_change_s = self.now_s
        return {v: self.tracks[v].arrive(length_m, self.now_s) for v, length_m in ends}

    def _is_due(self, failure: Failure) -> bool:
        if failure.leg is None:
            return failure.time_s <= self.now_s + SAME_INSTANT_S
        track = self.tracks[failure.vehicle]
        return track.finished or failure.leg <= len(track.legs) + self._launched

    def _is_quiet(self) -> bool:
        noticed_s = self._last_change_s + (self.timing.missed_heartbeats + 1) * self.timing.period_s
        stopped = all(self.tracks[vehicle].finished for vehicle in self._next_tick)
        return stopped and self.now_s >= noticed_s - SAME_INSTANT_S

    def _skip_to(self, time_s: float) -> None:
        """Pass over idle ticks before a failure that is set long after the mission's end."""
        skipped = max(int((time_s - self.now_s) / self.timing.period_s) - 1, 0)
        for vehicle in self._next_tick:
            self._next_tick[vehicle] += skipped
