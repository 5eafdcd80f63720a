"""Each member's recorded steps, on one clock for the whole fleet."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from amcts_ros.agent.steps import Fix
from amcts_ros.bags.recording import Boot, Recording
from amcts_ros.core.arrays import Floats, Ints, Mask
from amcts_ros.interfaces.notes import decode_note
from amcts_ros.model.peers.belief import Contact


class Log:
    """One vehicle's or station's steps over all its boots. Arrays have a row for each step."""

    def __init__(self, vehicle: int, steps: list[Any], times: Floats, details: list[Any]) -> None:
        """`details` has each step's StepDetails, or None."""
        self.vehicle, self.steps, self.details = vehicle, steps, details
        self.times: Floats = np.maximum.accumulate(times)  # a clock may have been set back
        self.silent: Ints = np.array([step.silent_ticks for step in steps], np.int32)
        self.flown: Ints = np.array([step.fleet_legs_flown for step in steps], np.int32)
        boots = np.array([step.boot for step in steps], np.uint64)
        # From the last step of each boot to the first of the next.
        self.outages: list[tuple[float, float]] = [
            (float(self.times[row]), float(self.times[row + 1]))
            for row in np.flatnonzero(boots[1:] != boots[:-1])
        ]

    def is_running(self, time_s: float) -> bool:
        """Whether the planner had begun by `time_s`, and took another step after it."""
        is_down = any(down_s <= time_s < up_s for down_s, up_s in self.outages)
        return bool(self.times[0] <= time_s < self.times[-1]) and not is_down

    def hears(self, row: int, vehicle: int) -> bool:
        """Whether `vehicle` was in contact at a step. One out of range misses no heartbeats."""
        if (details := self.details[row]) is None:
            return not self.silent[row, vehicle]
        return vehicle < len(details.contact) and details.contact[vehicle] == Contact.HEARD

    def collected(self, vehicle: int) -> Mask:
        """What this vehicle believed `vehicle` to have read, at each step."""
        words = len(self.steps[0].fleet_collected) // self.silent.shape[1]
        rows = [step.fleet_collected[vehicle * words :][:words] for step in self.steps]
        return np.array(rows, np.uint64)

    def path(self, row: int, vehicle: int) -> list[int]:
        """The path that this vehicle expected `vehicle` to fly; empty if it expected none."""
        step = self.steps[row]
        if vehicle == self.vehicle:
            return list(step.plan.tolist())
        path = step.joint_plan.reshape(self.silent.shape[1], -1)[vehicle].tolist()
        return list(path[: path.index(-1)] if -1 in path else path)

    def row_at(self, time_s: float) -> int:
        """The last step taken by `time_s`, or -1."""
        return int(np.searchsorted(self.times, time_s, "right")) - 1


def fleet_logs(recording: Recording) -> tuple[dict[int, Log], dict[Boot, float]]:
    """The logs by member, and the seconds added to each boot's clock to make them agree."""
    shifts = dict.fromkeys(recording.steps, 0.0)
    if not recording.description.simulator:
        shifts = _clock_shifts(recording.steps)
        zero_s = _zero_s(recording, shifts)
        shifts = {boot: shift - zero_s for boot, shift in shifts.items()}
    steps: dict[int, list[Any]] = defaultdict(list)
    times: dict[int, list[float]] = defaultdict(list)
    for boot, taken in recording.steps.items():
        steps[boot[0]] += taken
        times[boot[0]] += [step.time_s + shifts[boot] for step in taken]
    details = {v: [recording.details.get((v, s.boot, s.number)) for s in steps[v]] for v in steps}
    return {v: Log(v, steps[v], np.array(times[v]), details[v]) for v in steps}, shifts


def message_keys(items: Any) -> Iterator[Hashable]:
    """What tells each message of an ItemList from all others: its envelope, or a frame's bytes."""
    if len(items.senders):
        columns = (items.senders, items.boots, items.sequences, items.missions)
        yield from zip(*(column.tolist() for column in columns), strict=False)
    for frame in items.frames:
        yield frame.data.tobytes()


def sensors_in(mask: Mask, count: int) -> list[int]:
    """The sensors of a bit mask, among the first `count`."""
    bits = np.unpackbits(mask.astype("<u8").view(np.uint8), bitorder="little")
    return list(np.flatnonzero(bits[:count]).tolist())


def _clock_shifts(steps: dict[Boot, list[Any]]) -> dict[Boot, float]:
    """No message is read before it is sent, which bounds the difference between two clocks.

    Clocks that break no bound are left alone.
    """
    delays = _least_delays(steps)
    shifts: dict[Boot, float] = {}
    while waiting := [boot for boot in steps if boot not in shifts]:
        bounds = {boot: _bounds(boot, shifts, delays) for boot in waiting}
        boot = max(waiting, key=lambda b: sum(map(math.isfinite, bounds[b])))
        low, high = bounds[boot]
        shift = _guess(boot, steps, shifts)
        if not low <= shift <= high:
            finite = [bound for bound in (low, high) if math.isfinite(bound)]
            shift = sum(finite) / len(finite)
        shifts[boot] = shift
    return shifts


def _zero_s(recording: Recording, shifts: dict[Boot, float]) -> float:
    """When the mission began: at the first launch or, with no vehicle's steps, by a station's."""
    steps = recording.steps
    launches = [t + shifts[b] for b in steps if (t := _launch_s(steps[b])) is not None]
    launches = launches or [t + shifts[b] for b in steps for t in _noted_zero_s(recording, b)]
    ends = [taken[-1].time_s + shifts[boot] for boot, taken in steps.items()]
    return min(launches) if launches else max(ends, default=0.0)


def _noted_zero_s(recording: Recording, boot: Boot) -> Iterator[float]:
    last = recording.steps[boot][-1]
    details = recording.details.get((*boot, last.number))
    with suppress(ValueError):
        for _, note in map(decode_note, details.inputs if details else ()):
            if isinstance(note, Fix) and note.mission_s is not None:
                yield last.time_s - note.mission_s


def _least_delays(steps: dict[Boot, list[Any]]) -> dict[tuple[Boot, Boot], float]:
    """For (sender, receiver), the least that the receiver's clock showed beyond the sender's."""
    sent: dict[Hashable, tuple[Boot, float]] = {}
    for boot, taken in steps.items():
        for step in taken:
            for key in message_keys(step.sent):
                sent.setdefault(key, (boot, step.time_s))
    delays: dict[tuple[Boot, Boot], float] = {}
    for boot, taken in steps.items():
        for step in taken:
            for sender, sent_s in filter(None, map(sent.get, message_keys(step.inputs))):
                delay = step.time_s - sent_s
                delays[sender, boot] = min(delay, delays.get((sender, boot), math.inf))
    return delays


def _bounds(
    boot: Boot, shifts: dict[Boot, float], delays: dict[tuple[Boot, Boot], float]
) -> tuple[float, float]:
    lows = (shift - delays.get((other, boot), math.inf) for other, shift in shifts.items())
    highs = (shift + delays.get((boot, other), math.inf) for other, shift in shifts.items())
    return max(lows, default=-math.inf), min(highs, default=math.inf)


def _guess(boot: Boot, steps: dict[Boot, list[Any]], shifts: dict[Boot, float]) -> float:
    """A later boot keeps its vehicle's clock. Another vehicle's is the fleet's, unless far off."""
    start_s = steps[boot][0].time_s
    if earlier := [other for other in shifts if other[0] == boot[0] and other < boot]:
        last = max(earlier)
        return shifts[last] + max(steps[last][-1].time_s - start_s, 0.0)
    if not shifts:
        return 0.0
    first = next(iter(shifts))
    if start_s <= steps[first][-1].time_s and steps[first][0].time_s <= steps[boot][-1].time_s:
        return 0.0
    ours, theirs = _launch_s(steps[boot]), _launch_s(steps[first])
    if ours is None or theirs is None:
        return float(steps[first][0].time_s - start_s)
    return theirs - ours


def _launch_s(steps: list[Any]) -> float | None:
    return next((step.time_s for step in steps if step.legs_fixed), None)
