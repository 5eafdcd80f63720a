"""What each vehicle did: as the simulator saw it or, at sea, as the vehicles' own steps imply."""

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from amcts_ros.analysis.debrief.logs import Log, sensors_in
from amcts_ros.bags.description import Description
from amcts_ros.bags.recording import Recording
from amcts_ros.comms.messages import Status
from amcts_ros.interfaces.world_events import EventKind


class Source(str, Enum):
    """Where the account of a vehicle comes from."""

    TRUTH = "simulator"
    OWN = "its own bag"
    PEERS = "its peers' bags"


@dataclass
class Leg:
    """A leg between two roadmap vertices. One with no `end_s` was not seen to end."""

    source: int
    target: int
    start_s: float
    end_s: float | None = None


@dataclass
class Journey:
    """One vehicle's mission. `read` gives the time at which it first read each sensor."""

    evidence: Source
    legs: list[Leg] = field(default_factory=list)
    read: dict[int, float] = field(default_factory=dict)
    lost_at_s: float | None = None
    delivered: dict[int, float] = field(default_factory=dict)


def witnessed_journeys(recording: Recording) -> list[Journey]:
    """From the world's events."""
    description = recording.description
    journeys = [Journey(Source.TRUTH) for _ in description.names]
    vertices, sensors = range(len(description.poses)), range(len(description.mission.sensors))
    for event in recording.world_events:
        if event.vehicle >= len(journeys) or not math.isfinite(event.time_s):
            continue
        journey = journeys[event.vehicle]
        if event.kind == EventKind.FAILURE:
            journey.lost_at_s = event.time_s
        elif event.kind == EventKind.READING and event.subject in sensors:
            journey.read.setdefault(event.subject, event.time_s)
        elif event.kind == EventKind.DELIVERY and event.subject in journey.read:
            journey.delivered.setdefault(event.subject, event.time_s)
        elif event.kind in (EventKind.DEPARTURE, EventKind.ARRIVAL) and event.subject in vertices:
            legs = journey.legs
            if description.amendments and legs and legs[-1].end_s is None:
                legs[-1].target = event.subject  # an order may have turned it aside
            if not legs or legs[-1].target != event.subject:
                source = legs[-1].target if legs else int(description.starts[event.vehicle])
                if legs and legs[-1].end_s is None:  # its arrival was in a damaged part
                    legs[-1].end_s = event.time_s
                legs.append(Leg(source, event.subject, event.time_s))
            if event.kind == EventKind.ARRIVAL:
                legs[-1].end_s = event.time_s
    return journeys


def inferred_journeys(description: Description, logs: dict[int, Log]) -> list[Journey]:
    """From each vehicle's own steps, and beyond their end from what its peers heard of it."""
    journeys = [
        Journey(
            Source.OWN if vehicle in logs else Source.PEERS,
            _legs(vehicle, logs),
            _readings(vehicle, logs, len(description.mission.sensors)),
            _loss_s(vehicle, logs, description),
        )
        for vehicle in range(len(description.names))
    ]
    for sensor, at_s in _deliveries(logs, len(description.mission.sensors)).items():
        # Members pass on which data is safe, but not who brought it, so its first reader stands in.
        if readers := [journey for journey in journeys if sensor in journey.read]:
            min(readers, key=lambda journey: journey.read[sensor]).delivered[sensor] = at_s
    return journeys


def _deliveries(logs: dict[int, Log], sensors: int) -> dict[int, float]:
    """When any member first knew each sensor's data to be safe at a station."""
    delivered: dict[int, float] = {}
    for log in logs.values():
        known = b""
        for details, time_s in zip(log.details, log.times.tolist(), strict=True):
            if details is not None and details.delivered.tobytes() != known:
                known = details.delivered.tobytes()
                for sensor in sensors_in(details.delivered, sensors):
                    delivered[sensor] = min(time_s, delivered.get(sensor, math.inf))
    return delivered


def _witnesses(vehicle: int, logs: dict[int, Log]) -> list[Log]:
    return sorted(logs.values(), key=lambda log: log.vehicle != vehicle)


def _legs(vehicle: int, logs: dict[int, Log]) -> list[Leg]:
    """Hearsay adds legs only to those that the vehicle's own log has."""
    ends: dict[int, float] = {}
    route: list[int] = []
    starts: dict[int, float] = {}
    for log in _witnesses(vehicle, logs):
        flown = log.flown[:, vehicle]
        for row in np.flatnonzero(np.diff(flown, prepend=0) > 0).tolist():
            path = log.path(row, vehicle)[: flown[row] + 1]
            route += path[len(route) :]
            for leg in range(1, len(path)):
                if leg not in ends or vehicle not in logs:
                    ends[leg] = min(float(log.times[row]), ends.get(leg, math.inf))
        if log.vehicle == vehicle:
            for step, time_s in zip(log.steps, log.times.tolist(), strict=True):
                starts.setdefault(step.legs_fixed, time_s)
            route += log.path(-1, vehicle)[len(route) : log.steps[-1].legs_fixed + 1]
    legs: list[Leg] = []
    for leg in range(1, len(route)):
        earliest_s = (legs[-1].end_s or legs[-1].start_s) if legs else 0.0
        end_s = max(ends[leg], earliest_s) if leg in ends else None
        start_s = min(max(starts.get(leg, 0.0), earliest_s), math.inf if end_s is None else end_s)
        legs.append(Leg(route[leg - 1], route[leg], start_s, end_s))
    return legs


def _readings(vehicle: int, logs: dict[int, Log], sensors: int) -> dict[int, float]:
    read: dict[int, float] = {}
    for log in _witnesses(vehicle, logs):
        masks = np.bitwise_or.accumulate(log.collected(vehicle))
        news = masks ^ np.vstack([np.zeros_like(masks[:1]), masks[:-1]])
        for row in np.flatnonzero(news.any(axis=1)).tolist():
            for sensor in sensors_in(news[row], sensors):
                if sensor not in read or vehicle not in logs:
                    read[sensor] = min(float(log.times[row]), read.get(sensor, math.inf))
    return read


def _loss_s(vehicle: int, logs: dict[int, Log], description: Description) -> float | None:
    """Its last sign of life, if a peer then listened in vain for k ticks and to its own end."""
    own, peers = logs.get(vehicle), [log for v, log in logs.items() if v != vehicle]
    if own and own.steps[-1].status >= Status.FINISHED:
        return None  # it finished, and its bag came home
    period_s, limit = description.period_s, description.missed_heartbeats
    first_s = min((float(log.times[0]) for log in logs.values()), default=0.0)
    last_s = max([first_s, *(_last_heard_s(vehicle, log) for log in peers)])
    # A message is taken in at the receiver's next step, so peers date it a little late.
    if own and last_s <= own.times[-1] + 2 * period_s:
        last_s = float(own.times[-1])
    outlasting = (log for log in peers if log.times[-1] - last_s >= (limit - 1) * period_s)
    return last_s if any(log.silent[-1, vehicle] >= limit for log in outlasting) else None


def _last_heard_s(vehicle: int, log: Log) -> float:
    """Contact shows a peer to be alive only once the listener has had a tick to miss it."""
    ticked: dict[int, int] = {}
    heard_s = -math.inf
    for row, (step, time_s) in enumerate(zip(log.steps, log.times.tolist(), strict=True)):
        ticked[step.boot] = ticked.get(step.boot, 0) + step.tick
        if ticked[step.boot] > 1 and log.hears(row, vehicle):
            heard_s = time_s
    return heard_s
