"""All that a recording tells of a mission, each part worked out when it is first asked for."""

from functools import cached_property
from typing import Any

import numpy as np

from amcts_ros.analysis.debrief import journeys, sensors
from amcts_ros.analysis.debrief.agreement import Agreement, measure_agreement
from amcts_ros.analysis.debrief.contacts import ContactChange, contact_changes
from amcts_ros.analysis.debrief.links import LinkStatistics, measure_links
from amcts_ros.analysis.debrief.logs import fleet_logs
from amcts_ros.analysis.debrief.losses import Loss, trace_losses
from amcts_ros.analysis.debrief.outcome import derived_result, stored_result
from amcts_ros.analysis.debrief.shapes import Shapes, until
from amcts_ros.analysis.debrief.takeovers import Handover, HandoverTracer, Plan
from amcts_ros.analysis.surveys.gaps import Patch, survey_patches
from amcts_ros.bags.recording import Recording
from amcts_ros.comms.messages import Heartbeat, Status
from amcts_ros.core.arrays import Floats
from amcts_ros.mission.members import FIRST_STATION


class Debrief:
    """`has_truth` if a simulator saw it all. `is_complete` if its own result is in the bag."""

    def __init__(self, recording: Recording) -> None:
        self.recording, self.description = recording, recording.description
        self.mission, self.names = self.description.mission, self.description.names
        logs, self.clock_shifts = fleet_logs(recording)
        self.logs = {member: log for member, log in logs.items() if member < FIRST_STATION}
        self.station_logs = {member: log for member, log in logs.items() if member >= FIRST_STATION}
        self._shapes = Shapes(self.description)
        stored = stored_result(recording)
        self.is_complete = stored is not None
        self.has_truth = self.is_complete or bool(recording.world_events)
        if self.has_truth:
            self.journeys = journeys.witnessed_journeys(recording)
        else:
            self.journeys = journeys.inferred_journeys(self.description, logs)
        self.result = stored or derived_result(recording, self.journeys, logs, self._shapes)
        if not logs:
            recording.warn("no vehicle's steps were recorded: plans and links are missing")

    @cached_property
    def events(self) -> list[sensors.DataEvent]:
        """Each time that any vehicle read a sensor, delivered its data or took it down."""
        return sensors.result_events(self.result)

    @cached_property
    def changes(self) -> list[sensors.Change]:
        """Each time that a sensor's state changed."""
        return list(sensors.state_changes(self.events))

    @cached_property
    def coverage(self) -> list[sensors.Coverage]:
        """Coverage over time."""
        return sensors.coverage_over_time(self.mission, self.changes)

    @cached_property
    def losses(self) -> list[Loss]:
        """Each loss and what came of it."""
        observers = self.names if self.is_complete else [self.names[v] for v in self.logs]
        return trace_losses(self.result, self.changes, set(observers))

    @cached_property
    def handovers(self) -> dict[int, Handover]:
        """For each vehicle lost, who took its sensors over."""
        plans = [self.plans(vehicle) for vehicle in range(len(self.names))] if self.losses else []
        tracer = HandoverTracer(self.result, plans, self._shapes)
        return {loss.vehicle: tracer.trace(loss) for loss in self.losses}

    @cached_property
    def links(self) -> list[LinkStatistics]:
        """Traffic and loss on each link between two vehicles."""
        return [link for link in self._all_links if max(link[:2]) < FIRST_STATION]

    @cached_property
    def station_links(self) -> list[LinkStatistics]:
        """The same on each link to or from a station."""
        return [link for link in self._all_links if max(link[:2]) >= FIRST_STATION]

    @cached_property
    def contacts(self) -> dict[int, list[ContactChange]]:
        """For each station and vehicle whose steps were recorded, how it stood with the others."""
        return {n: contact_changes(log) for n, log in (self.station_logs | self.logs).items()}

    @cached_property
    def patches(self) -> list[Patch]:
        """The ground of each survey, and its swaths and gaps in the end."""
        return survey_patches(self.result.mission, self.result.vehicles)

    @cached_property
    def agreement(self) -> list[Agreement]:
        """Agreement over time."""
        return measure_agreement(self.logs, self.result, self.description.period_s)

    @cached_property
    def possible_states(self) -> list[sensors.DataState]:
        """The states for a map's key: the last two only if they occur."""
        seen = {change.state for change in self.changes}
        return [s for s in sensors.DataState if s < sensors.DataState.DELIVERED or s in seen]

    def states_at(self, time_s: float = float("inf")) -> list[sensors.DataState]:
        """The state of every sensor, by default at the end."""
        return sensors.final_states(self.mission, (c for c in self.changes if c.time_s <= time_s))

    def holders(self) -> list[list[str]]:
        """For each sensor, the vehicles whose reading of it counts in the end."""
        held: list[list[str]] = [[] for _ in self.mission.sensors]
        for _, kind, vehicle, sensor in self.events:
            if kind is sensors.DataEventKind.READ:
                held[sensor].append(self.names[vehicle])
            elif kind is sensors.DataEventKind.LOST:
                held[sensor].remove(self.names[vehicle])
        return held

    def has_finished(self, vehicle: int) -> bool:
        """Whether a vehicle is known to have flown its last leg."""
        log = self.logs.get(vehicle)
        if self.is_complete or (log and log.steps[-1].status >= Status.FINISHED):
            return True
        ours = (vehicle, self.description.hash)
        return any(
            (said.sender, said.mission) == ours and said.status >= Status.FINISHED
            for said in self.recording.messages.values()
            if isinstance(said, Heartbeat)
        )

    def track(self, vehicle: int) -> Floats:
        """Rows of (time, x, y): the simulator's track, or else its odometry, or else its legs."""
        outcome = self.result.vehicles[vehicle]
        end_s = self.result.duration_s if outcome.lost_at_s is None else outcome.lost_at_s
        if outcome.track:
            return np.array(
                [*outcome.track, (max(end_s, outcome.track[-1][0]), *outcome.track[-1][1:])]
            )
        parts = [np.array([[min(end_s, 0.0), *outcome.poses[0][:2]]])]
        parts += [
            self._shapes.timed(vehicle, leg.curve, leg.start_s, leg.end_s) for leg in outcome.legs
        ]
        for leg in self.journeys[vehicle].legs[len(outcome.legs) :][:1]:
            curve = self._shapes.curve(vehicle, leg)
            parts.append(self._shapes.timed(vehicle, curve, leg.start_s, None))
        track = np.vstack(parts)
        if len(measured := self._odometry(vehicle)) > 1:
            later = track[track[:, 0] > measured[-1, 0] + 2 * self.description.period_s]
            track = np.vstack([measured, later])
        track[:, 0] = np.maximum.accumulate(track[:, 0])
        return until(track, end_s)

    def plans(self, vehicle: int) -> list[Plan]:
        """Each new plan of a vehicle; without its bag, as the longest-lived peer knew it."""
        logs = (self.logs | self.station_logs).values()
        log = self.logs.get(vehicle) or max(logs, key=lambda log: log.times[-1], default=None)
        if log is None:
            return []
        plans: list[Plan] = []
        for row, time_s in enumerate(log.times.tolist()):
            source, *ahead = log.path(row, vehicle)[log.flown[row, vehicle] :] or [0]
            if not plans or tuple(ahead) != plans[-1].vertices:
                plans.append(Plan(time_s, tuple(ahead), source))
        return plans

    @cached_property
    def inferred(self) -> dict[str, str]:
        """How each figure that no simulator vouches for was arrived at, by its name in the JSON."""
        if self.has_truth:
            return {}
        notes = {
            "lost": "A vehicle counts as lost if it had not finished and its peers never heard "
            "it again. It is dated from its last sign of life, and may just be out of range.",
            "coverage": "A sensor counts as read when a vehicle said so, which may be as late as "
            "the end of that leg.",
            "wrong": "A declaration counts as wrong if its subject showed a sign of life later.",
            "length_m": "Lengths are those of the legs as planned.",
        }
        if absent := [name for v, name in enumerate(self.names) if v not in self.logs]:
            notes["route"] = (
                f"There is no bag of {', '.join(absent)}: all that is shown of "
                f"{'them' if len(absent) > 1 else 'it'} is what peers heard."
            )
        if any(journey.delivered for journey in self.journeys):
            notes["offloaded"] = "Data that is safe at a station is credited to its first reader."
        if any(log.outages for log in self.logs.values()):
            notes["wrong"] += " That includes one whose planner was down for a restart."
        if len(set(self.clock_shifts.values())) > 1:
            notes["at_s"] = (
                "The vehicles' clocks disagreed, and were lined up by the messages that they "
                f"exchanged. Times may be off by about a tick ({self.description.period_s:g} s)."
            )
        return notes

    def summary(self) -> dict[str, Any]:
        """The object that `amcts report --json` prints: a run's own, and what a bag adds."""
        summary = self.result.summary()
        if not self.is_complete:
            summary["cpu_s"] = None
        return summary | {
            "restarts": [
                {"id": self.description.members[member], "down_s": down_s, "up_s": up_s}
                for member, log in (self.logs | self.station_logs).items()
                for down_s, up_s in log.outages
            ],
            "ground_truth": self.has_truth,
            "inferred": self.inferred,
            "warnings": self.recording.warnings,
        }

    @cached_property
    def _all_links(self) -> list[LinkStatistics]:
        return measure_links(self.recording, self.logs | self.station_logs)

    def _odometry(self, vehicle: int) -> Floats:
        """Stamps become mission time by way of the steps, which carry both."""
        rows, log = self.recording.tracks[vehicle].copy(), self.logs.get(vehicle)
        if self.description.simulator == "stub":
            return rows[:0]
        if self.description.simulator:
            rows[:, 0] -= self.description.clock_offset_s
        elif log:
            stamps = np.array([step.stamp.sec + step.stamp.nanosec / 1e9 for step in log.steps])
            order = np.argsort(stamps)
            rows[:, 0] += np.interp(rows[:, 0], stamps[order], (log.times - stamps)[order])
        else:
            return rows[:0]
        return rows[max(int(np.searchsorted(rows[:, 0], 0.0)) - 1, 0) :]
