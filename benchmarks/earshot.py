"""Does talking pay when a modem reaches only part of the field?

python benchmarks/earshot.py MISSION BUOYS --out FOLDER

BUOYS is MISSION with stations. Half the fleet is lost, on the same failures in every case. Each
flight is appended to FOLDER/earshot.jsonl, and a second run goes on from there.
"""

import json
import statistics
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import click
from acoustic import mean_and_error
from matplotlib.figure import Figure
from tqdm import tqdm

from amcts_ros.mission.io.load import load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import plan_failures


class Case(NamedTuple):
    settings: dict
    has_buoys: bool = False
    attrition: float = 0.5


SILENT, STATED, UNLIMITED = "modems off", "as stated", "unlimited range"
RANGES_M = (1000, 5000, 10_000)
CASES = {
    # Frames are lost only after the launch, and the fleet knows that silence means nothing.
    SILENT: Case({"link.drop": 1.0, "planner.detect_losses": False}),
    STATED: Case({}),
    UNLIMITED: Case({"link.range_m": None}),
    "buoys": Case({}, has_buoys=True),
    "buoys, unlimited range": Case({"link.range_m": None}, has_buoys=True),
    "nobody lost": Case({}, attrition=0.0),
    "CBBA": Case({"planner.algorithm": "cbba"}),
    "half the frames lost": Case({"link.drop": 0.5}),
    **{f"range {metres} m": Case({"link.range_m": metres}) for metres in RANGES_M},
}


def fly(base, case, seed):
    problem = Problem(base.mission.with_settings(case.settings), base.roadmap)
    result = run_mission(problem, plan_failures(problem, "", case.attrition, seed), seed)
    wrong = sum(1 for declared in result.losses_declared if declared.wrong)
    figures = {"coverage": result.coverage, "cpu_s": result.cpu_s}
    return figures | {"declared": len(result.losses_declared), "wrong": wrong}


def measure(bases, names, seeds, log):
    """Each case's flights by seed, flying those that `log` does not hold yet."""
    runs = defaultdict(dict)
    for run in map(json.loads, log.read_text().splitlines() if log.exists() else ()):
        if run["mission"] in [base.hash for base in bases] and run["seed"] < seeds:
            runs[run["case"]][run["seed"]] = run
    due = [(seed, name) for seed in range(seeds) for name in names if seed not in runs[name]]
    for seed, name in tqdm(due, disable=None):
        base = bases[1] if CASES[name].has_buoys else bases[0]
        run = {"mission": base.hash, "case": name, "seed": seed} | fly(base, CASES[name], seed)
        runs[name][seed] = run
        with log.open("a") as file:
            print(json.dumps(run), file=file)
    return {name: runs[name] for name in CASES if len(runs[name]) > 1}


def gains(runs, name):
    """The coverage above that of silence, seed by seed."""
    silent = runs.get(SILENT, {})
    return [r["coverage"] - silent[s]["coverage"] for s, r in runs[name].items() if s in silent]


def table(runs):
    yield "| Case | Seeds | Coverage | Gain over silence | Wrong declarations | CPU-s |"
    yield "| --- " * 6 + "|"
    for name, by_seed in runs.items():
        flights, gain = by_seed.values(), gains(runs, name)
        is_compared = len(gain) > 1 and name != SILENT and CASES[name].attrition
        cells = (
            name,
            str(len(flights)),
            "{:.3f} ± {:.3f}".format(*mean_and_error(run["coverage"] for run in flights)),
            "{:+.3f} ± {:.3f}".format(*mean_and_error(gain)) if is_compared else "",
            f"{sum(r['wrong'] for r in flights)} of {sum(r['declared'] for r in flights)}",
            f"{statistics.fmean(run['cpu_s'] for run in flights):.1f}",
        )
        yield f"| {' | '.join(cells)} |"


def plot(runs, stated_m, path):
    """Coverage against range, on the seeds that every range has. Bars are of the paired gain."""
    names = {f"range {metres} m": metres for metres in RANGES_M} | {STATED: stated_m}
    names = [*sorted(names, key=names.get), UNLIMITED], sorted(names.values())
    seeds = set.intersection(*(set(runs[name]) for name in (SILENT, *names[0])))
    runs = {
        name: {s: r for s, r in flights.items() if s in seeds} for name, flights in runs.items()
    }
    silent = statistics.fmean(run["coverage"] for run in runs[SILENT].values())
    means, errors = zip(*(mean_and_error(gains(runs, name)) for name in names[0]), strict=True)
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes, labels = figure.subplots(), [f"{metres / 1000:g}" for metres in names[1]] + ["unlimited"]
    coverages = [silent + mean for mean in means]
    axes.errorbar(labels, coverages, errors, marker="o", capsize=3, label="talking")
    axes.axhline(silent, color="0.35", linestyle="--", label="modems off")
    axes.set(xlabel="the modems' range (km)", ylabel=f"coverage, mean of {len(seeds)} seeds")
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=110)


@click.command(help=__doc__)
@click.argument("mission")
@click.argument("buoys")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), required=True)
@click.option("--seeds", type=click.IntRange(min=2), default=30, show_default=True)
@click.option("--case", "names", type=click.Choice(list(CASES)), multiple=True, help="Only these.")
def main(mission, buoys, out, seeds, names):
    out.mkdir(parents=True, exist_ok=True)
    bases = [Problem(load_mission(source)) for source in (mission, buoys)]
    runs = measure(bases, names or CASES, seeds, out / "earshot.jsonl")
    click.echo("\n".join(table(runs)))
    if runs.keys() == CASES.keys():
        plot(runs, bases[0].mission.link.range_m, out / "earshot.png")


if __name__ == "__main__":
    main()
