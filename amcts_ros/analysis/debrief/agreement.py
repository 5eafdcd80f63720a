"""How far the vehicles shared one picture of the mission, tick by tick."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from amcts_ros.analysis.debrief.logs import Log
from amcts_ros.sim.result import Result

_MOST_SAMPLES = 400


class Agreement(NamedTuple):
    """Shares from 0 to 1, among live vehicles whose steps were recorded.

    `plan`: of the pairs, those in which the first expects of the second just the path that the
    second plans; None with no pair. `fleet`: of the vehicles, those that hold exactly the lost
    ones to be lost.
    """

    time_s: float
    plan: float | None
    fleet: float


def measure_agreement(logs: dict[int, Log], result: Result, period_s: float) -> list[Agreement]:
    """A sample for each tick from launch on, or for evenly spaced ticks of a long mission."""
    stride = math.ceil(result.duration_s / period_s / _MOST_SAMPLES) or 1
    times = np.arange(0.0, result.duration_s + period_s / 2, stride * period_s)
    return list(_samples(logs, result, times.tolist(), period_s))


def _samples(
    logs: dict[int, Log], result: Result, times: list[float], period_s: float
) -> Iterator[Agreement]:
    for time_s in times:
        soon_s = time_s + 1e-6 * period_s
        fates = [vehicle.lost_at_s for vehicle in result.vehicles]
        lost = {v for v, at_s in enumerate(fates) if at_s is not None and at_s <= soon_s}
        rows = {
            vehicle: log.row_at(soon_s)
            for vehicle, log in logs.items()
            if vehicle not in lost and (log.is_running(soon_s) or log.is_running(soon_s - period_s))
        }
        if not rows:
            continue
        plans = {vehicle: logs[vehicle].path(row, vehicle) for vehicle, row in rows.items()}
        pairs = [
            logs[vehicle].path(row, peer) == plan
            for vehicle, row in rows.items()
            for peer, plan in plans.items()
            if peer != vehicle
        ]
        held_lost: dict[str, set[str]] = {result.vehicles[vehicle].id: set() for vehicle in rows}
        for made in result.losses_declared:
            until_s = math.inf if made.taken_back_s is None else made.taken_back_s
            if made.at_s <= soon_s < until_s and made.by in held_lost:
                held_lost[made.by].add(made.of)
        truly_lost = {result.vehicles[vehicle].id for vehicle in lost}
        right = sum(believed == truly_lost for believed in held_lost.values())
        yield Agreement(time_s, sum(pairs) / len(pairs) if pairs else None, right / len(rows))
