"""Run a study: fly what is missing, then write its tables and plots."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path

from tqdm import tqdm

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.study.cases import Cell, list_cells
from amcts_ros.study.plots import plot_experiment
from amcts_ros.study.schema import Study
from amcts_ros.study.store import RunStore
from amcts_ros.study.tables import Outcome, coverage_table, write_tables
from amcts_ros.study.workers import Job, fly_all

_LOG = logging.getLogger(__name__)


def run_study(
    study: Study,
    folder: Path,
    *,
    algorithms: Collection[str] = (),
    experiments: Collection[str] = (),
    processes: int | None = None,
    scheduler: str | None = None,
) -> str:
    """Complete `study` in `folder`, or the part of it that is named, and return its tables."""
    study = study.with_plugins(algorithms)
    cells = _only(_only(list_cells(study), "experiment", experiments), "algorithm", algorithms)
    seeds = range(study.first_seed, study.first_seed + study.seeds)
    store = RunStore(folder)
    distinct = {cell.case.key: cell for cell in cells}
    # Seed by seed, so that a study stopped early is a whole study with fewer seeds.
    wanted = [(cell, seed) for seed in seeds for cell in distinct.values()]
    _fly_missing(wanted, store, processes, scheduler)
    outcomes = [Outcome(cell, [store.runs[cell.case.key, n] for n in seeds]) for cell in cells]
    return _report(study, outcomes, folder)


def _only(cells: list[Cell], part: str, names: Collection[str]) -> list[Cell]:
    known = dict.fromkeys(getattr(cell, part) for cell in cells)
    for name in names:
        if name not in known:
            raise InputError(f"the study has no {part} {name!r}. {suggestion(name, known)}")
    return [cell for cell in cells if not names or getattr(cell, part) in names]


def _fly_missing(
    wanted: Sequence[Job], store: RunStore, processes: int | None, scheduler: str | None
) -> None:
    jobs = [(cell, seed) for cell, seed in wanted if (cell.case.key, seed) not in store.runs]
    done = len(wanted) - len(jobs)
    _LOG.info("%d missions to fly; %d are already in %s", len(jobs), done, store.path)
    if not jobs:
        return
    runs = fly_all(jobs, processes, scheduler)
    for run in tqdm(runs, total=len(wanted), initial=done, unit="mission", smoothing=0.02):
        store.add(run)


def _report(study: Study, outcomes: Sequence[Outcome], folder: Path) -> str:
    write_tables(outcomes, study.reference or study.algorithms[0], folder)
    tables = []
    for name, experiment in study.experiments.items():
        if own := [outcome for outcome in outcomes if outcome.cell.experiment == name]:
            plot_experiment(experiment, own, folder / f"{name}.png")
            tables.append(f"{name}\n\n{coverage_table(own, experiment.axis)}")
    return "\n\n".join(tables)
