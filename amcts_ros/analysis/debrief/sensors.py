"""What became of each sensor's data: read, lost with its vehicle, read again."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from amcts_ros.mission.schema import Mission
from amcts_ros.sim.result import Result


class DataState(IntEnum):
    """Where a sensor's data is."""

    UNREAD = 0
    READ = 1
    LOST = 2  # every vehicle that read it has been lost
    READ_AGAIN = 3

    @property
    def label(self) -> str:
        """The state in words."""
        return ("not read", "read", "lost with a vehicle", "read again")[self]

    @property
    def colour(self) -> str:
        """How pictures show the state."""
        return ("#8194a6", "#14866d", "#cf2f3f", "#ee9b00")[self]

    @property
    def counts(self) -> bool:
        """Whether the sensor adds to the score."""
        return self in (DataState.READ, DataState.READ_AGAIN)


class Change(NamedTuple):
    """A sensor entered `state`, because `vehicle` read it or was lost."""

    time_s: float
    sensor: int
    state: DataState
    vehicle: int


def sensor_changes(result: Result) -> list[Change]:
    """Every change of state in a mission, in order of time."""
    number = {sensor.id: index for index, sensor in enumerate(result.mission.sensors)}
    read = [{number[name]: at_s for name, at_s in v.read.items()} for v in result.vehicles]
    lost = {n: v.lost_at_s for n, v in enumerate(result.vehicles) if v.lost_at_s is not None}
    return list(follow_data(result.mission, read, lost))


def follow_data(
    mission: Mission, read: list[dict[int, float]], lost: dict[int, float]
) -> Iterator[Change]:
    """The changes, given when each vehicle read each sensor and when each was lost."""
    # At one instant the readings come first, since a loss takes them with it.
    happenings = [
        (min(at_s, lost.get(vehicle, at_s)), False, vehicle, sensor)
        for vehicle, sensors in enumerate(read)
        for sensor, at_s in sensors.items()
    ]
    if mission.data == "carried":
        happenings += [(at_s, True, v, sensor) for v, at_s in lost.items() for sensor in read[v]]
    holders: dict[int, int] = {}
    for time_s, is_loss, vehicle, sensor in sorted(happenings):
        before = holders.get(sensor)
        holders[sensor] = (before or 0) + (-1 if is_loss else 1)
        if not holders[sensor]:
            yield Change(time_s, sensor, DataState.LOST, vehicle)
        elif not before:
            yield Change(
                time_s, sensor, DataState.READ if before is None else DataState.READ_AGAIN, vehicle
            )


def final_states(mission: Mission, changes: Iterable[Change]) -> list[DataState]:
    """The state of every sensor after `changes`."""
    states = [DataState.UNREAD] * len(mission.sensors)
    for change in changes:
        states[change.sensor] = change.state
    return states


class Coverage(NamedTuple):
    """Shares of the total value: that which counts now, and that which anyone has ever read."""

    time_s: float
    held: float
    ever_read: float


def coverage_over_time(result: Result, changes: list[Change]) -> list[Coverage]:
    """A row for launch and for each instant at which either share changes."""
    values = [sensor.value for sensor in result.mission.sensors]
    total, held, ever = sum(values), 0.0, 0.0
    rows = {0.0: Coverage(0.0, 0.0, 0.0)}
    for change in changes:
        held += values[change.sensor] * (1 if change.state.counts else -1)
        ever += values[change.sensor] * (change.state is DataState.READ)
        rows[change.time_s] = Coverage(change.time_s, max(held, 0.0) / total, ever / total)
    return sorted(rows.values())
