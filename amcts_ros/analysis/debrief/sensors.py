"""What became of each sensor's data: read, delivered, lost with its vehicle, read again."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from amcts_ros.mission.schema import Mission
from amcts_ros.sim.result import Result

Times = Mapping[int, float]


class DataState(IntEnum):
    """Where a sensor's data is."""

    UNREAD = 0
    READ = 1
    LOST = 2  # every vehicle that read it has been lost
    READ_AGAIN = 3
    DELIVERED = 4  # safe at a station
    LATE = 5  # read only after its deadline

    @property
    def label(self) -> str:
        """The state in words."""
        return ("not read", "read", "lost with a vehicle", "read again", "delivered", "read late")[
            self
        ]

    @property
    def colour(self) -> str:
        """How pictures show the state."""
        return ("#8194a6", "#14866d", "#cf2f3f", "#ee9b00", "#1766b8", "#8e44ad")[self]

    @property
    def counts(self) -> bool:
        """Whether the sensor adds to the score."""
        return self in (DataState.READ, DataState.READ_AGAIN, DataState.DELIVERED)


class DataEventKind(IntEnum):
    """What can happen to one vehicle's copy of a sensor's data. Ties in time go in this order."""

    READ = 0
    READ_LATE = 1
    DELIVERED = 2
    LOST = 3


class DataEvent(NamedTuple):
    """One line in a sensor's history."""

    time_s: float
    kind: DataEventKind
    vehicle: int
    sensor: int


class Change(NamedTuple):
    """A sensor entered `state`, because `vehicle` read it, delivered it or was lost."""

    time_s: float
    sensor: int
    state: DataState
    vehicle: int


def result_events(result: Result) -> list[DataEvent]:
    """The history of every sensor in a mission, in order of time."""
    number = {sensor.id: index for index, sensor in enumerate(result.mission.sensors)}
    read = [{number[name]: at_s for name, at_s in v.read.items()} for v in result.vehicles]
    left = [{number[name]: at_s for name, at_s in v.offloaded.items()} for v in result.vehicles]
    lost = {n: v.lost_at_s for n, v in enumerate(result.vehicles) if v.lost_at_s is not None}
    return data_events(result.mission, read, lost, left)


def data_events(
    mission: Mission, read: Sequence[Times], lost: Times, delivered: Sequence[Times] = ()
) -> list[DataEvent]:
    """The same, given when each vehicle read and delivered each sensor, and when it was lost."""
    events = []
    for vehicle, readings in enumerate(read):
        left = delivered[vehicle] if delivered else {}
        for sensor, read_s in readings.items():
            at_s = min(read_s, lost.get(vehicle, math.inf))
            deadline_s = mission.sensors[sensor].deadline_s
            if deadline_s is not None and read_s > deadline_s:
                events.append(DataEvent(at_s, DataEventKind.READ_LATE, vehicle, sensor))
                continue
            events.append(DataEvent(at_s, DataEventKind.READ, vehicle, sensor))
            if sensor in left:
                left_s = max(left[sensor], at_s)
                events.append(DataEvent(left_s, DataEventKind.DELIVERED, vehicle, sensor))
            elif vehicle in lost and mission.data == "carried":
                events.append(DataEvent(lost[vehicle], DataEventKind.LOST, vehicle, sensor))
    return sorted(events)


def state_changes(events: Iterable[DataEvent]) -> Iterator[Change]:
    """The events that change where a sensor's data is."""
    states: dict[int, DataState] = defaultdict(lambda: DataState.UNREAD)
    holders: dict[int, set[int]] = defaultdict(set)
    for time_s, kind, vehicle, sensor in events:
        state = before = states[sensor]
        if kind is DataEventKind.DELIVERED or before is DataState.DELIVERED:
            state = DataState.DELIVERED
        elif kind is DataEventKind.READ:
            holders[sensor].add(vehicle)
            if not before.counts:
                state = DataState.READ_AGAIN if before is DataState.LOST else DataState.READ
        elif kind is DataEventKind.LOST:
            holders[sensor].discard(vehicle)
            state = before if holders[sensor] else DataState.LOST
        elif before is DataState.UNREAD:
            state = DataState.LATE
        if state is not before:
            states[sensor] = state
            yield Change(time_s, sensor, state, vehicle)


def final_states(mission: Mission, changes: Iterable[Change]) -> list[DataState]:
    """The state of every sensor after `changes`."""
    states = [DataState.UNREAD] * len(mission.sensors)
    for change in changes:
        states[change.sensor] = change.state
    return states


class Coverage(NamedTuple):
    """Shares of the total value: what counts now, what was ever read in time, what is delivered."""

    time_s: float
    held: float
    ever_read: float
    delivered: float


def coverage_over_time(mission: Mission, changes: list[Change]) -> list[Coverage]:
    """A row for launch and for each instant at which any share changes."""
    total = sum(sensor.value for sensor in mission.sensors)
    held = ever_read = delivered = 0.0
    rows = {0.0: Coverage(0.0, 0.0, 0.0, 0.0)}
    for time_s, sensor, state, _ in changes:
        share = mission.sensors[sensor].value / total
        if state is DataState.READ:
            held, ever_read = held + share, ever_read + share
        elif state is DataState.READ_AGAIN:
            held += share
        elif state is DataState.LOST:
            held = max(held - share, 0.0)
        elif state is DataState.DELIVERED:
            delivered += share
        rows[time_s] = Coverage(time_s, held, ever_read, delivered)
    return sorted(rows.values())
