"""Find the smallest fleet whose coverage reaches a target often enough, by flying it."""

import math
import statistics
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from scipy.stats import binomtest
from tqdm import tqdm

from amcts_ros.mission.schema import Mission
from amcts_ros.study.cases import Case, Cell, Losses
from amcts_ros.study.store import RunStore
from amcts_ros.study.workers import fly_all

_LEAST_RUNS, _FAILURES_ALLOWED = 20, 4
_GROWTH = 1.5
_ROUNDING = 1e-9


class Target(NamedTuple):
    """At least `coverage`, in a share `confidence` of `runs` runs."""

    coverage: float
    confidence: float
    runs: int

    def is_met(self, coverage: float) -> bool:
        """Whether one run reached the coverage."""
        return coverage >= self.coverage - _ROUNDING

    @property
    def failures_allowed(self) -> int:
        """How many of the runs may fall short."""
        return math.floor(self.runs * (1 - self.confidence) + _ROUNDING)


def default_runs(confidence: float) -> int:
    """Enough runs that a few may fail: 40 for a confidence of 0.9."""
    return max(_LEAST_RUNS, math.ceil(_FAILURES_ALLOWED / (1 - confidence) - _ROUNDING))


class Trial(NamedTuple):
    """The runs of one fleet size. They stop once too many have fallen short."""

    vehicles: int
    coverages: list[float]
    successes: int
    is_enough: bool

    def summary(self) -> dict[str, object]:
        """A point of the curve. `interval` is Wilson's, at 95%, for the chance of success."""
        runs = len(self.coverages)
        low, high = binomtest(self.successes, runs).proportion_ci(method="wilson")
        return {
            "vehicles": self.vehicles,
            "runs": runs,
            "successes": self.successes,
            "chance": self.successes / runs,
            "interval": [float(low), float(high)],
            "mean_coverage": statistics.fmean(self.coverages),
            "worst_coverage": min(self.coverages),
        }


@dataclass
class FleetSizer:
    """A run flies each of `days` once. Coverage is a share of `total_value`."""

    days: Sequence[Mission]
    total_value: float
    target: Target
    store: RunStore
    processes: int | None = None
    scheduler: str | None = None

    def search(self, most: int) -> list[Trial]:
        """The sizes tried, up to `most`: by growing steps until one is enough, then by halves."""
        trials: list[Trial] = []
        too_few, enough = 0, most + 1
        while too_few + 1 < enough:
            grown = min(max(too_few + 1, int(_GROWTH * too_few)), most)
            trials.append(trial := self._try(grown if enough > most else (too_few + enough) // 2))
            if trial.is_enough:
                enough = trial.vehicles
            else:
                too_few = trial.vehicles
        return sorted(trials)

    def _try(self, vehicles: int) -> Trial:
        coverages, failures, target = [], 0, self.target
        bar = tqdm(desc=f"{vehicles} vehicles", total=target.runs, unit="run")
        with bar, closing(self._coverages(vehicles)) as runs:
            for coverage in runs:
                coverages.append(coverage)
                failures += 0 if target.is_met(coverage) else 1
                bar.set_postfix(short=failures, refresh=False)
                bar.update()
                if failures > target.failures_allowed:
                    break
        successes = len(coverages) - failures
        return Trial(vehicles, coverages, successes, failures <= target.failures_allowed)

    def _coverages(self, vehicles: int) -> Generator[float, None, None]:
        """In order of seed, so that the answer does not depend on which worker ends first."""
        cases = (Case(with_fleet(day, vehicles), Losses(by_risk=True)) for day in self.days)
        cells = [Cell("size", f"{vehicles} vehicles", case.mission.name, case) for case in cases]
        values = [sum(sensor.value for sensor in day.sensors) for day in self.days]
        # Each day has a seed of its own, so that its losses are independent of the other days'.
        runs = [
            [(cell, run * len(cells) + day) for day, cell in enumerate(cells)]
            for run in range(self.target.runs)
        ]
        stored = self.store.runs
        missing = [job for run in runs for job in run if (job[0].case.key, job[1]) not in stored]
        with closing(fly_all(missing, self.processes, self.scheduler)) as flown:
            for run in runs:
                keys = [(cell.case.key, seed) for cell, seed in run]
                while not all(key in stored for key in keys):
                    self.store.add(next(flown))
                scores = (stored[key].coverage * v for key, v in zip(keys, values, strict=True))
                yield sum(scores) / self.total_value


def with_fleet(mission: Mission, vehicles: int) -> Mission:
    """The mission as `--vehicles` would change it."""
    return mission.with_settings({"fleet_size": vehicles})
