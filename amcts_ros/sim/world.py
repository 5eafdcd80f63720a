"""The truth: time, failures, the channel and the score, for every simulator alike."""

import math
from collections import defaultdict
from collections.abc import Sequence

from amcts_ros.agent.steps import AttritionEvent, Command, Input
from amcts_ros.comms.messages import Status
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.model.problem import Problem
from amcts_ros.sim.channel import Channel
from amcts_ros.sim.failures import Failure, Restart
from amcts_ros.sim.member import Reply, Turn
from amcts_ros.sim.motion import SAME_INSTANT_S, Kinematics, Motion
from amcts_ros.sim.result import LinkTraffic, Result, judged, scored_result
from amcts_ros.sim.timeline import Timeline
from amcts_ros.sim.track import Track

# A fleet in which no leg has ended for this many endurances is stuck, and the run is stopped.
_STUCK_AFTER = 10


class World:
    """Call `advance`, give each turn to its member, `apply` the replies, and so on until `is_over`.

    Time is mission time: it starts below 0, on deck, and the fleet is launched at 0.
    """

    def __init__(
        self,
        problem: Problem,
        failures: Sequence[Failure] = (),
        seed: int = 0,
        motion: Motion | None = None,
        restarts: Sequence[Restart] = (),
    ) -> None:
        vehicles = range(len(problem.fleet))
        self.problem, self.seed = problem, seed
        self.timing = fleet_timing(problem)
        self.now_s = -self.timing.deck_s
        self.motion = motion or Kinematics(problem)
        self.channel = Channel(problem.mission.link, vehicles, seed, self._position)
        self.tracks = [Track(problem, vehicle, self.motion.accuracy_m) for vehicle in vehicles]
        self._wake_s = dict.fromkeys(vehicles, self.now_s)  # of the members that are running
        self._told: dict[int, list[Input]] = defaultdict(list)
        self._rebooted: set[int] = set()
        self._last_legs = {f.vehicle: f.leg for f in failures if f.leg is not None}
        self._last_change_s = 0.0
        self._stuck_after_s = _STUCK_AFTER * max(map(problem.endurance_s, vehicles))
        self._events: list[AttritionEvent] = []
        self.timeline = Timeline()
        for vehicle, spec in enumerate(problem.fleet):
            self.timeline.add(spec.launch_s, self.launch, vehicle)
        for failure in failures:
            if failure.leg is None or failure.leg == 0:
                time_s = failure.time_s if failure.leg is None else self.now_s
                self.timeline.add(time_s, self.fail, failure.vehicle)
        for restart in restarts:
            self.timeline.add(restart.time_s, self._shut_down, restart.vehicle)
            self.timeline.add(restart.time_s + restart.down_s, self._reboot, restart.vehicle)

    @property
    def is_over(self) -> bool:
        """Whether all have stopped, and survivors have had k + 1 heartbeats to notice losses."""
        if all(track.lost for track in self.tracks):
            return True
        return self.timeline.next_s == math.inf and self._is_quiet()

    def advance(self) -> list[Turn]:
        """Move on to the next time at which a member needs waking or something happens."""
        if self.timeline.next_s < math.inf and self._is_quiet():
            self._skip_to(self.timeline.next_s)
        until_s = min(self.timeline.next_s, min(self._wake_s.values(), default=math.inf))
        self.now_s, ended = self.motion.advance(max(until_s, self.now_s))
        self.timeline.run_until(self.now_s + SAME_INSTANT_S)
        soon_s = self.now_s + SAME_INSTANT_S
        due = [m for m, wake_s in self._wake_s.items() if wake_s <= soon_s or m in ended]
        return [self._turn(member) for member in sorted(due)]

    def apply(self, member: int, reply: Reply) -> None:
        """Carry out all that a member did in its turn."""
        if member not in self._wake_s:
            return
        self._wake_s[member] = reply.wake_s
        for step in reply.steps:
            track, flown = self.tracks[member], len(self.tracks[member].legs)
            track.note(step, self.now_s, self.motion.flown_m(member))
            if step.status >= Status.FINISHED and not track.finished:
                track.finished_s = self.now_s
            if len(track.legs) > flown or track.finished_s == self.now_s:
                self._last_change_s = self.now_s
            if self._has_flown_its_last(track):
                self.fail(member)
                return
            self._events += [AttritionEvent(e.by, e.of, self.now_s, e.lost) for e in step.events]
        for message in reply.sent:
            self.channel.transmit(member, message, self.now_s)
        if reply.guidance:
            self.motion.follow(member, reply.guidance, self.now_s)

    def tell(self, member: int, item: Input) -> None:
        """Give a member an operator's input, as soon as it is running."""
        self._told[member].append(item)
        if member in self._wake_s:
            self._wake_s[member] = self.now_s

    def launch(self, vehicle: int) -> None:
        """Put a vehicle in the water, and start it."""
        track = self.tracks[vehicle]
        track.launched_s = self._last_change_s = self.now_s
        if self._has_flown_its_last(track):
            self.fail(vehicle)
        self.tell(vehicle, Command.START)

    def fail(self, vehicle: int) -> None:
        """Stop and silence a vehicle for good."""
        track = self.tracks[vehicle]
        if not track.lost:
            self._shut_down(vehicle)
            track.extend(self.motion.take_positions(vehicle))
            track.lost_at_s = self._last_change_s = self.now_s
            track.heading_for = track.heading_for if self._is_mid_leg(track) else None
            self.motion.stop(vehicle)

    def result(self, cpu_s: float) -> Result:
        """The mission so far, scored by what the vehicles really did."""
        for track in self.tracks:
            if not track.lost:
                track.extend(self.motion.take_positions(track.vehicle))
        vehicles = [t.result(self.motion.pose(t.vehicle), self.now_s) for t in self.tracks]
        return scored_result(
            self.problem.mission,
            vehicles,
            seed=self.seed,
            cpu_s=cpu_s,
            losses_declared=judged(self._events, vehicles),
            link=LinkTraffic(
                messages=self.channel.messages,
                largest_message_bytes=self.channel.largest_message_bytes,
            ),
            duration_s=max(self.now_s, 0.0),
            mission_hash=f"{self.problem.hash:016x}",
        )

    def _turn(self, member: int) -> Turn:
        # Should no reply come, as from a process that is paused, it is tried again a period later.
        self._wake_s[member] = self.now_s + self.timing.period_s
        positions, restart = self.motion.take_positions(member), member in self._rebooted
        self.tracks[member].extend(positions)
        self._rebooted.discard(member)
        inputs = [*self.channel.collect(member, self.now_s), *self._told.pop(member, ())]
        return Turn(member, self.now_s, inputs, positions[-1:] if restart else positions, restart)

    def _position(self, member: int) -> tuple[float, float]:
        return self.motion.pose(member)[:2]

    def _shut_down(self, vehicle: int) -> None:
        self._wake_s.pop(vehicle, None)
        self.channel.disconnect(vehicle)

    def _reboot(self, vehicle: int) -> None:
        if not self.tracks[vehicle].lost:
            self.tracks[vehicle].restarts_s.append(self.now_s)
            self._wake_s[vehicle] = self._last_change_s = self.now_s
            self._rebooted.add(vehicle)
            self.channel.connect(vehicle)

    def _has_flown_its_last(self, track: Track) -> bool:
        """A failure `@n` comes as leg n begins, which is when leg n + 1 is first planned."""
        last = self._last_legs.get(track.vehicle)
        if last is None or track.launched_s is None:
            return False
        return track.finished or last <= len(track.legs) + 1

    def _is_mid_leg(self, track: Track) -> bool:
        return track.departed_s < self.now_s

    def _is_quiet(self) -> bool:
        quiet_s = self.now_s - self._last_change_s + SAME_INSTANT_S
        if quiet_s < (self.timing.missed_heartbeats + 1) * self.timing.period_s:
            return False
        is_stopped = all(t.lost or t.finished or t.launched_s is None for t in self.tracks)
        return is_stopped or quiet_s > self._stuck_after_s

    def _skip_to(self, time_s: float) -> None:
        """Pass over idle ticks before something that is set long after all have stopped."""
        period_s = self.timing.period_s
        skipped = max(int((time_s - self.now_s) / period_s) - self.timing.deck_ticks - 1, 0)
        for member in self._wake_s:
            self._wake_s[member] += skipped * period_s
