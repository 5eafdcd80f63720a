"""The truth: time, failures, the channel and the score, for every simulator alike."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from amcts_ros.agent.steps import Amend, AttritionEvent, Command, Input, Step
from amcts_ros.comms.messages import Mail, Status
from amcts_ros.comms.timing import fleet_timing
from amcts_ros.mission.members import FIRST_STATION, member_names, station_of
from amcts_ros.mission.orders import Amendment, parse_amendment
from amcts_ros.model.costs.surfacing import surfacing_phase_s
from amcts_ros.model.problem import Problem
from amcts_ros.onboard.ports import Guidance
from amcts_ros.sim.member import Reply, Turn
from amcts_ros.sim.physics.channel import Channel
from amcts_ros.sim.physics.motion import SAME_INSTANT_S, Kinematics, Motion
from amcts_ros.sim.physics.satellite import Satellite
from amcts_ros.sim.result import LinkTraffic, Result, judged, scored_result
from amcts_ros.sim.scenario.failures import Failure, Restart
from amcts_ros.sim.scenario.operator import Operator, TimedOrder, with_joiners
from amcts_ros.sim.scenario.timeline import Timeline
from amcts_ros.sim.scoring.track import Track

# A fleet in which no leg has ended for this many endurances is stuck, and the run is stopped.
_STUCK_AFTER = 10
_LISTENS_FOR_TICKS = 3  # a vehicle that joins, before it is launched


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
        orders: Sequence[TimedOrder] = (),
    ) -> None:
        """`failures`, `restarts` and `motion` are for the fleet `with_joiners`."""
        whole, members = with_joiners(problem, orders), member_names(problem.mission)
        self.problem, self.seed, self.operator = problem, seed, Operator(problem)
        self.timing = fleet_timing(problem)
        self.now_s = -self.timing.deck_s
        self.motion = motion or Kinematics(whole)
        self.channel = Channel(problem.mission.link, members, seed, self._position)
        self.satellite = Satellite()
        self.tracks = [Track(problem, v, self.motion.accuracy_m) for v in range(len(problem.fleet))]
        self._wake_s = dict.fromkeys(members, self.now_s)  # of the members that are running
        self._told: dict[int, list[Input]] = defaultdict(list)
        self._rebooted: set[int] = set()
        self._last_legs = {f.vehicle: f.leg for f in failures if f.leg is not None}
        self._fleet_size, self._last_change_s = len(whole.fleet), 0.0
        self._stuck_after_s = _STUCK_AFTER * float(whole.endurances_s.max())
        self._events: list[AttritionEvent] = []
        self.timeline = Timeline()
        for at_s, order in orders:
            self.timeline.add(self.now_s if at_s is None else at_s, self.give, order)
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
        if all(track.lost for track in self.tracks) and len(self.tracks) == self._fleet_size:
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
            if member < FIRST_STATION:
                self._note(self.tracks[member], step, reply.guidance)
            else:
                self._take_up_orders(step)
            if member not in self._wake_s:
                return
            self._events += [AttritionEvent(e.by, e.of, self.now_s, e.lost) for e in step.events]
        for message in reply.sent:
            if isinstance(message, Mail):
                self._post(member, message)
            else:
                self.channel.transmit(member, message, self.now_s)
        if reply.guidance:
            self.motion.follow(member, reply.guidance, self.now_s)

    def tell(self, member: int, item: Input) -> None:
        """Give a member an operator's input, as soon as it is running."""
        self._told[member].append(item)
        if member in self._wake_s:
            self._wake_s[member] = self.now_s

    def give(self, order: Amendment) -> None:
        """Give an order at the first station; with none, to the first vehicle that is running."""
        amends = self.operator.give(order, self.now_s)
        self.problem, self.timing = self.operator.problem, fleet_timing(self.operator.problem)
        self._last_change_s = self.now_s
        for track in self.tracks:
            track.change_mission(self.problem)
        stations = self.problem.mission.stations
        for amend in amends:
            self.tell(FIRST_STATION if stations else min(self._wake_s, default=0), amend)
        if spec := order.add_vehicle:
            vehicle, listened_s = len(self.tracks), _LISTENS_FOR_TICKS * self.timing.period_s
            self.tracks.append(Track(self.problem, vehicle, self.motion.accuracy_m))
            self._switch_on(vehicle)
            self.timeline.add(max(spec.launch_s, self.now_s + listened_s), self.launch, vehicle)

    def launch(self, vehicle: int) -> None:
        """Start a vehicle on schedule, unless the operator has taken its launch in hand."""
        if not self.operator.last_word_on(self.problem.fleet[vehicle].id):
            self._put_in_water(self.tracks[vehicle])
            self.tell(vehicle, Command.START)

    def fail(self, vehicle: int) -> None:
        """Stop and silence a vehicle for good. One that has yet to join cannot fail."""
        if vehicle < len(self.tracks) and not (track := self.tracks[vehicle]).lost:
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
            losses_declared=judged(self.problem.mission, self._events, vehicles),
            link=LinkTraffic(
                messages=self.channel.messages,
                largest_message_bytes=self.channel.largest_message_bytes,
                satellite_messages=self.satellite.messages,
                collisions=self.channel.collisions,
            ),
            duration_s=max(self.now_s, 0.0),
            mission_hash=f"{self.operator.base.hash:016x}",
            orders=tuple(self.operator.given),
        )

    def _turn(self, member: int) -> Turn:
        # Should no reply come, as from a process that is paused, it is tried again a period later.
        self._wake_s[member] = self.now_s + self.timing.period_s
        positions, restart = np.empty((0, 3)), member in self._rebooted
        if member < FIRST_STATION:
            positions = self.motion.take_positions(member)
            self.tracks[member].extend(positions)
        self._rebooted.discard(member)
        heard = [*self.channel.collect(member, self.now_s), *self.satellite.collect(member)]
        inputs = [*heard, *self._told.pop(member, ())]
        return Turn(member, self.now_s, inputs, positions[-1:] if restart else positions, restart)

    def _note(self, track: Track, step: Step, guidance: Guidance | None) -> None:
        """Only which legs a vehicle flies, and which orders it has, are taken from its planner."""
        flown, problem = len(track.legs), self.problem
        if self.operator.given:
            problem = self.operator.note(track.vehicle, step, self.now_s)
        if step.next_leg and track.launched_s is None:
            self._put_in_water(track)
        poses = guidance.poses if guidance else np.empty((0, 3))
        track.note(step, problem.roadmap, self.now_s, self.motion, poses)
        if step.status >= Status.FINISHED and not track.finished:
            track.finished_s = self.now_s
        if len(track.legs) > flown or track.finished_s == self.now_s:
            self._last_change_s = self.now_s
        if self._has_flown_its_last(track):
            self.fail(track.vehicle)

    def _take_up_orders(self, step: Step) -> None:
        """An order that a station has numbered itself came from its console. It is true too."""
        for item in step.inputs:
            if isinstance(item, Amend) and not item.number:
                self.give(parse_amendment(item.text))

    def _put_in_water(self, track: Track) -> None:
        track.launched_s = self._last_change_s = self.now_s
        track.extend(np.array([(self.now_s, *self._position(track.vehicle))]))
        if self._has_flown_its_last(track):
            self.fail(track.vehicle)

    def _post(self, sender: int, mail: Mail) -> None:
        in_view = [m for m in self._wake_s if m >= FIRST_STATION or self._is_surfaced(m)]
        for receiver in self.satellite.transmit(self.problem.mission, sender, mail, in_view):
            self._wake_s[receiver] = self.now_s

    def _is_surfaced(self, vehicle: int) -> bool:
        track, spec = self.tracks[vehicle], self.problem.fleet[vehicle]
        if track.launched_s is None or track.finished:
            return True
        return surfacing_phase_s(spec, self.now_s - track.launched_s) < 0

    def _position(self, member: int) -> tuple[float, float]:
        station = station_of(self.problem.mission, member)
        return station.position if station else self.motion.pose(member)[:2]

    def _shut_down(self, member: int) -> None:
        self._wake_s.pop(member, None)
        self.channel.disconnect(member)

    def _switch_on(self, member: int) -> None:
        self._wake_s[member] = self._last_change_s = self.now_s
        self.channel.connect(member)

    def _reboot(self, member: int) -> None:
        if member < FIRST_STATION:
            if member >= len(self.tracks) or self.tracks[member].lost:
                return
            self.tracks[member].restarts_s.append(self.now_s)
        self._rebooted.add(member)
        self._switch_on(member)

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
        is_stopped = all(t.lost or t.finished or self._is_idle_on_deck(t) for t in self.tracks)
        return is_stopped or quiet_s > self._stuck_after_s

    def _is_idle_on_deck(self, track: Track) -> bool:
        name = self.problem.fleet[track.vehicle].id
        return track.launched_s is None and self.operator.last_word_on(name) != "launch"

    def _skip_to(self, time_s: float) -> None:
        """Pass over idle ticks before something that is set long after all have stopped."""
        period_s = self.timing.period_s
        skipped = max(int((time_s - self.now_s) / period_s) - self.timing.deck_ticks - 1, 0)
        for member in self._wake_s:
            self._wake_s[member] += skipped * period_s
