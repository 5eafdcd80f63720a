"""For each vehicle lost: when the others noticed, and what they won back."""

from collections import Counter
from typing import NamedTuple

from amcts_ros.analysis.debrief.sensors import Change, DataState
from amcts_ros.sim.result import Result


class Loss(NamedTuple):
    """`noticed_s` gives, for each vehicle that rightly declared this one lost, when it did."""

    vehicle: int
    at_s: float
    noticed_s: dict[str, float]
    presumed: list[str]  # those that held it lost already, wrongly, and so had nothing to notice
    unaware: list[str]  # survivors that never held it lost
    sensors_read: int
    sensors_lost: int  # those of them that no live vehicle held too
    read_again_by: dict[str, int]

    @property
    def first_noticed_after_s(self) -> float | None:
        """How long it took the quickest peer."""
        return min(self.noticed_s.values()) - self.at_s if self.noticed_s else None

    @property
    def last_noticed_after_s(self) -> float | None:
        """How long it took the slowest of those that did notice."""
        return max(self.noticed_s.values()) - self.at_s if self.noticed_s else None


def trace_losses(result: Result, changes: list[Change], observers: set[str]) -> list[Loss]:
    """The losses in order of time. `observers` are the vehicles whose declarations are known."""
    lost_with: dict[int, int] = {}
    sensors_lost: Counter[int] = Counter()
    read_again: dict[int, Counter[str]] = {v: Counter() for v in range(len(result.vehicles))}
    for change in changes:
        if change.state is DataState.LOST:
            lost_with[change.sensor] = change.vehicle
            sensors_lost[change.vehicle] += 1
        elif change.state is DataState.READ_AGAIN:
            read_again[lost_with[change.sensor]][result.vehicles[change.vehicle].id] += 1
    survivors = [v.id for v in result.vehicles if not v.lost and v.id in observers]
    losses = []
    for index, vehicle in enumerate(result.vehicles):
        if (at_s := vehicle.lost_at_s) is None:
            continue
        standing = [
            made
            for made in result.losses_declared
            if made.of == vehicle.id and made.taken_back_s is None
        ]
        noticed = {made.by: made.at_s for made in standing if not made.wrong}
        presumed = [made.by for made in standing if made.wrong and made.by not in noticed]
        unaware = [name for name in survivors if name not in (*noticed, *presumed)]
        counts = (len(vehicle.read), sensors_lost[index], dict(read_again[index].most_common()))
        losses.append(Loss(index, at_s, noticed, presumed, unaware, *counts))
    return sorted(losses, key=lambda loss: loss.at_s)
