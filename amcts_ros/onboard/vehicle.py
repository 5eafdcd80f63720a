"""The runtime of a vehicle. `simulate`, `fleet` and `vehicle` differ only in the ports given it."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from amcts_ros.agent.steps import Command, Fix, Input, Offload, Step
from amcts_ros.comms.messages import Status
from amcts_ros.core.errors import InputError
from amcts_ros.mission.amend import sensor_number
from amcts_ros.model.costs.surfacing import surfacing_phase_s
from amcts_ros.model.sensing.reading import ROUNDING
from amcts_ros.onboard.journal.logbook import Logbook
from amcts_ros.onboard.navigation.navigator import ActiveLeg, Navigator
from amcts_ros.onboard.navigation.routes import way_home
from amcts_ros.onboard.ports import Autopilot, Guidance, Telemetry
from amcts_ros.onboard.runtime import AgentType, MakeAgent, Runtime
from amcts_ros.onboard.settings import VehicleSettings

_LOG = logging.getLogger(__name__)
_OLDEST_POSITION_S = 10.0  # from which a route may begin


class VehicleRuntime(Runtime[AgentType]):
    """Turns an autopilot's positions into the agent's inputs, and its legs into guidance."""

    def __init__(
        self,
        make_agent: MakeAgent[AgentType],
        vehicle: int,
        settings: VehicleSettings,
        *,
        autopilot: Autopilot,
        **ports: Any,
    ) -> None:
        """`ports` are the clock, modem, journal and worker of `Runtime`."""
        super().__init__(make_agent, vehicle, **ports)
        self.vehicle, self.settings = vehicle, settings
        self.spec = self.problem.fleet[vehicle]
        self.telemetry = Telemetry()
        self.is_surfaced = False
        self._autopilot = autopilot
        _, logbook, age_s = self._found or (None, Logbook(), 0.0)
        saved_s = self.clock.now_s() - age_s
        self.navigator = Navigator(self.problem, vehicle, settings, saved_s, self.progress, logbook)
        self._guided: object = None
        self._is_way_home_old = False
        self._offloaded = 0
        self._was_surfaced = False

    @property
    def wake_s(self) -> float:
        """See `Runtime`."""
        rested_s = self._stepped_s + self.settings.journal_every_s
        due_s = min(super().wake_s, self.navigator.wake_s, self._next_surfacing_change_s())
        return min(due_s, rested_s) if self._is_at_sea else due_s

    def command(self, command: Command) -> None:
        """Queue a command, or raise `InputError` that says why it makes no sense now."""
        if command is Command.SIGN_OFF and not self.progress.finished:
            raise InputError("the vehicle has not finished; recall it first")
        if command is not Command.SIGN_OFF and self.progress.finished:
            raise InputError("the vehicle has finished its mission")
        if command is Command.START and (why := self.why_not_start()):
            raise InputError(why)
        self.tell(command)

    def why_not_start(self) -> str:
        """What stands in the way of a launch; empty if nothing does."""
        position, limit_m = self.navigator.odometer.position, self.settings.start_radius_m
        if self.progress.started:
            return ""
        if self.progress.held:
            return "the operator holds it on deck. Give the order to launch it"
        if self.telemetry.is_contradicted:
            return self.telemetry.fault
        if position is None or (gap_m := math.dist(position, self.spec.start)) <= limit_m:
            return ""
        return (
            f"the vehicle's position is {gap_m:.0f} m from its start. Check the mission's origin "
            f"and the frame of the odometry; if it is true, raise start_radius_m from {limit_m:g}"
        )

    @property
    def _is_at_sea(self) -> bool:
        return self.progress.started and not self.progress.finished

    @property
    def _launched_s(self) -> float:
        """In mission time. An early journal may not say."""
        launched_s = self.progress.launched_s
        return self.spec.launch_s if launched_s is None else launched_s

    @property
    def _is_located(self) -> bool:
        age_s = self.navigator.odometer.age_s(self.clock.now_s())
        return age_s <= min(self.settings.stale_s, _OLDEST_POSITION_S)

    def _sense(self, now_s: float) -> None:
        navigator, telemetry = self.navigator, self._autopilot.poll()
        if telemetry.override != self.telemetry.override:
            _LOG.warning("%s", telemetry.override or "the planner has control again")
        self.telemetry = telemetry
        for time_s, x, y in telemetry.positions.tolist():
            navigator.locate(time_s, (x, y))
        navigator.advance(now_s)
        for name in telemetry.read:
            try:
                navigator.readings.confirm(sensor_number(self.problem.mission, name))
            except InputError as error:
                _LOG.warning("ignoring the payload's confirmation: %s", error)
        if telemetry.battery_share is not None and self._is_at_sea:
            navigator.meter.note_battery(telemetry.battery_share)
        self.is_surfaced = self._surfacing_phase_s(now_s) < 0
        navigator.is_interrupted = self.is_surfaced or bool(telemetry.override)
        if self.ticks:
            self._guide()

    def _events(self, now_s: float) -> list[Input]:
        readings, events = self.navigator.readings, list[Input]()
        if arrival := self.navigator.take_arrival():
            events.append(arrival)
        if readings.is_offloaded and len(readings.read) > self._offloaded:
            self._offloaded = len(readings.read)
            events.append(Offload())
        status, settings = self.progress.status, self.settings
        if status is Status.FINISHED and settings.auto_sign_off:
            events.append(Command.SIGN_OFF)
        if status is Status.ON_DECK and self._is_ready(now_s):
            events.append(Command.START)
        return events

    def _is_ready(self, now_s: float) -> bool:
        mission_s = self.mission_s(now_s)
        is_time = mission_s is None or mission_s >= self.spec.launch_s
        is_due = self.settings.autostart and self.ticks > self.timing.deck_ticks and is_time
        if not (is_due or self.progress.launch_ordered):
            return False
        return self.navigator.odometer.position is not None and not self.why_not_start()

    def _state(self, now_s: float) -> list[Input]:
        navigator, leg = self.navigator, self.navigator.leg
        position, (flying_m, holding_s) = navigator.odometer.position, navigator.left_of_leg()
        yaw = leg.line.yaw if leg else 0.0
        pose = (*position, yaw) if position and self._is_located else None
        free_in_s = holding_s + (self._flying_s(leg, flying_m) if leg else 0.0)
        if self.spec.surface and leg:
            free_in_s += self._surfaced_s(now_s, free_in_s)
        self._was_surfaced = self.is_surfaced
        fix = Fix(self.mission_s(now_s), pose, free_in_s, self.is_surfaced)
        is_reckoned = self.progress.started or navigator.has_new_reads
        return [fix, navigator.reckoning()] if is_reckoned else [fix]

    def _is_step_due(self, now_s: float) -> bool:
        has_rested = now_s - self._stepped_s >= self.settings.journal_every_s - ROUNDING
        has_news = bool(self._heard) or self._is_at_sea
        is_due = self.navigator.has_new_reads or (has_rested and has_news)
        is_due |= self.is_surfaced > self._was_surfaced
        return is_due or super()._is_step_due(now_s)

    def _logbook(self, now_s: float) -> Logbook:
        return replace(self.navigator.logbook, mission_s=self.mission_s(now_s))

    def _follow(self, now_s: float, step: Step) -> None:
        if self.progress.started and self._zero_s is None:
            self._zero_s = now_s - self._launched_s
        self.navigator.follow(now_s, self.progress, self.mission_s(now_s) or 0.0)
        self._guide()

    def _change_mission(self, now_s: float) -> None:
        super()._change_mission(now_s)
        self.spec = self.problem.fleet[self.vehicle]
        self.navigator.change_mission(self.problem)
        self._is_way_home_old = True

    def _guide(self) -> None:
        """Tell the autopilot what to fly, if that has changed."""
        leg, spec = self.navigator.leg, self.spec
        # After a restart the vehicle has moved on, and must not be sent back to where it was.
        if leg and leg.is_resumed and not self.progress.paused:
            return
        is_held, is_up = self.progress.paused or self.is_surfaced, self.is_surfaced
        is_up |= self.progress.finished
        state = (leg and leg.line, is_held, is_up, bool(self.telemetry.override))
        # Guidance begins where the vehicle was last seen, so an old position would send it back.
        if state == self._guided and not (self._is_way_home_old and self._is_located):
            return
        self._guided, self._is_way_home_old = state, False
        depth_m = 0.0 if is_up else spec.depth_m or 0.0
        guidance = Guidance(0, np.empty((0, 3)), depth_m, spec.speed_m_s)
        if leg and not is_held:
            guidance = self._along(leg, guidance)
        if leg and self.settings.way_home:
            onward = way_home(self.problem, self.vehicle, self.progress)
            home = np.vstack([leg.line.rest()[:, :2], onward]) if is_held else onward
            guidance = replace(guidance, way_home=home)
        self._autopilot.follow(guidance)

    def _along(self, leg: ActiveLeg, holding: Guidance) -> Guidance:
        flying_m, holding_s = self.navigator.left_of_leg()
        return replace(
            holding,
            leg=leg.number,
            poses=leg.line.rest(),
            duration_s=self._flying_s(leg, flying_m) if self.problem.mission.leg_duration_s else 0,
            hold_s=holding_s,
            hold_radius_m=self.navigator.readings.slack_m,
        )

    def _flying_s(self, leg: ActiveLeg, metres: float) -> float:
        if duration_s := self.problem.mission.leg_duration_s:
            return duration_s * metres / (leg.line.length_m or 1.0)
        return leg.stretch * metres / self.spec.speed_m_s

    def _surfacing_phase_s(self, now_s: float) -> float:
        mission_s = self.mission_s(now_s)
        if not self._is_at_sea or mission_s is None:
            return math.inf
        return surfacing_phase_s(self.spec, mission_s - self._launched_s)

    def _surfaced_s(self, now_s: float, busy_s: float) -> float:
        """The time at the surface that will interrupt `busy_s` of flying and holding."""
        surface, phase_s = self.spec.surface, self._surfacing_phase_s(now_s)
        assert surface
        dived_s = surface.every_s - surface.for_s
        beyond_s = busy_s - (dived_s if phase_s < 0 else phase_s)
        return max(-phase_s, 0.0) + surface.for_s * math.ceil(max(beyond_s, 0.0) / dived_s)

    def _next_surfacing_change_s(self) -> float:
        now_s = self.clock.now_s()
        return now_s + abs(self._surfacing_phase_s(now_s)) + ROUNDING
