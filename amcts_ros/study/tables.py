"""Means, 95% intervals and paired differences, as CSV and as text."""

import csv
import math
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from scipy.special import stdtrit

from amcts_ros.study.cases import Cell
from amcts_ros.study.store import Run

_PLACE = ("experiment", "value", "algorithm")


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% interval by Student's t. One sample gives none."""

    mean: float
    margin: float | None

    def __str__(self) -> str:
        return f"{self.mean:.3f}" + ("" if self.margin is None else f" ± {self.margin:.3f}")


def estimate(samples: Sequence[float]) -> Estimate:
    """The mean of `samples` and its interval."""
    count, mean = len(samples), statistics.fmean(samples)
    if count < 2:
        return Estimate(mean, None)
    error = statistics.stdev(samples) / math.sqrt(count)
    return Estimate(mean, float(stdtrit(count - 1, 0.975)) * error)


class Outcome(NamedTuple):
    """A cell's runs, in the order of their seeds."""

    cell: Cell
    runs: list[Run]

    @property
    def coverage(self) -> Estimate:
        """The coverage at the mission's end."""
        return estimate([run.coverage for run in self.runs])

    def lead_over(self, other: "Outcome") -> Estimate:
        """The difference in coverage, seed by seed, which takes out the luck that both share."""
        pairs = zip(self.runs, other.runs, strict=True)
        return estimate([ours.coverage - theirs.coverage for ours, theirs in pairs])

    def over_time(self) -> list[tuple[float, Estimate]]:
        """The coverage at each sampled time. A mission that has ended keeps its last."""
        series = [run.over_time for run in self.runs]
        return [
            (n * self.runs[0].every_s, estimate([each[min(n, len(each) - 1)] for each in series]))
            for n in range(max(map(len, series)))
        ]


def write_tables(outcomes: Sequence[Outcome], reference: str, folder: Path) -> None:
    """Write summary.csv, runs.csv and over_time.csv."""
    references = {each.cell[:2]: each for each in outcomes if each.cell.algorithm == reference}
    summary: list[Sequence[Any]] = []
    runs: list[Sequence[Any]] = []
    over_time: list[Sequence[Any]] = []
    for outcome in outcomes:
        place, other = outcome.cell[:3], references.get(outcome.cell[:2])
        lead = [reference, *outcome.lead_over(other)] if other else [None] * 3
        cpu_s = statistics.fmean(run.cpu_s for run in outcome.runs)
        summary.append((*place, len(outcome.runs), *outcome.coverage, *lead, cpu_s))
        for run in outcome.runs:
            lost = " ".join(run.lost)
            runs.append((*place, run.seed, run.coverage, lost, run.wrong_declarations, run.cpu_s))
        over_time += [(*place, at_s, *coverage) for at_s, coverage in outcome.over_time()]
    columns = {
        "summary": "seeds coverage coverage_ci95 reference lead lead_ci95 cpu_s",
        "runs": "seed coverage lost wrong_declarations cpu_s",
        "over_time": "time_s coverage coverage_ci95",
    }
    for (name, header), rows in zip(columns.items(), (summary, runs, over_time), strict=True):
        _write_csv(folder / f"{name}.csv", [(*_PLACE, *header.split()), *rows])


def _write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [round(item, 6) if isinstance(item, float) else item for item in row] for row in rows
        )


def coverage_table(outcomes: Sequence[Outcome], axis: str | None) -> str:
    """One experiment's coverage in Markdown: a row for each algorithm, a column for each value."""
    values = dict.fromkeys(outcome.cell.value for outcome in outcomes)
    rows = {"": [axis or "", *(value or "coverage" for value in values)]}
    for outcome in outcomes:
        name = outcome.cell.algorithm
        rows.setdefault(name, [name]).append(str(outcome.coverage))
    header, *body = rows.values()
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    lines = (header, ["-" * width for width in widths], *body)
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
