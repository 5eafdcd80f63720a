"""Coverage against frame size and loss, beside a fleet that plans on deck and then says nothing.

python benchmarks/acoustic.py FIELD --out FOLDER

Each mission's result is appended to FOLDER/acoustic.jsonl, and a second run goes on from there.
"""

import itertools
import json
import statistics
from collections import defaultdict
from pathlib import Path

import click
from matplotlib.figure import Figure
from tqdm import tqdm

from amcts_ros.mission.io.load import load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import plan_failures

SIZES = (32, 64)
SIZE_LOSSES = (0.0, 0.3)
LOSSES = (0.0, 0.3, 0.6, 0.9, 1.0)
CASES = tuple(
    dict.fromkeys([*((32, loss) for loss in LOSSES), *itertools.product(SIZES, SIZE_LOSSES)])
)


def fly(problem, seed, attrition):
    """One mission, and what its fleet would have got by flying the plans made on deck."""
    deck_plans = {}

    def note(world, vehicle, step):
        if world.now_s < 0:
            deck_plans[vehicle] = step.plan

    result = run_mission(problem, plan_failures(problem, "", attrition, seed), seed, note)
    roadmap, read = problem.roadmap, set()
    for vehicle, plan in deck_plans.items():
        if not result.vehicles[vehicle].lost:
            for ends in itertools.pairwise(plan):
                read.update(roadmap.reads(vehicle, roadmap.leg(vehicle, *ends)).tolist())
    return {
        "coverage": result.coverage,
        "silent": problem.values[sorted(read)].sum() / problem.values.sum(),
        "wrong": sum(declared.wrong for declared in result.losses_declared),
    }


def measure(field, cases, seeds, attrition, log):
    """The runs of each case, flying those that `log` does not hold yet."""
    base, runs = Problem(load_mission(field)), defaultdict(dict)
    if not all(vehicle.budget.legs for vehicle in base.fleet):
        raise click.UsageError("FIELD needs budgets in legs, so that every failure falls in flight")
    study = {"mission": base.hash, "attrition": attrition}
    for run in map(json.loads, log.read_text().splitlines() if log.exists() else ()):
        if run["study"] == study and run["seed"] < seeds:
            runs[run["frame_bytes"], run["drop"]][run["seed"]] = run
    for (size, loss), seed in tqdm(list(itertools.product(cases, range(seeds))), disable=None):
        if seed not in runs[size, loss]:
            settings = {"link.frame_bytes": size, "link.drop": loss}
            problem = Problem(base.mission.with_settings(settings), base.roadmap)
            run = {"study": study, "frame_bytes": size, "drop": loss, "seed": seed}
            runs[size, loss][seed] = run = run | fly(problem, seed, attrition)
            with log.open("a") as file:
                print(json.dumps(run), file=file)
    return {case: list(runs[case].values()) for case in cases}


def mean_and_error(values):
    """The mean and its standard error."""
    values = list(values)
    return statistics.fmean(values), statistics.stdev(values) / len(values) ** 0.5


def table(runs):
    """Markdown. The gain over silence is taken seed by seed, with the same failures."""
    yield "| Frame | Loss | Coverage | Silent | Gain | Wrong declarations |"
    yield "| --- " * 6 + "|"
    for (size, loss), case in runs.items():
        cells = (
            f"{size} B",
            f"{loss:g}",
            "{:.3f} ± {:.3f}".format(*mean_and_error(run["coverage"] for run in case)),
            f"{statistics.fmean(run['silent'] for run in case):.3f}",
            "{:+.3f} ± {:.3f}".format(*mean_and_error(r["coverage"] - r["silent"] for r in case)),
            f"{statistics.fmean(run['wrong'] for run in case):.1f}",
        )
        yield f"| {' | '.join(cells)} |"


def plot(runs, path):
    """Coverage against loss and against frame size, with standard errors."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    by_loss, by_size = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))

    def draw(axes, places, cases, **style):
        points = [mean_and_error(run["coverage"] for run in runs[case]) for case in cases]
        axes.errorbar(places, *zip(*points, strict=True), marker="o", capsize=3, **style)

    draw(by_loss, LOSSES, [(32, loss) for loss in LOSSES], color="C0", label="32-byte frames")
    for loss, colour in zip(SIZE_LOSSES, ("C0", "C1"), strict=True):
        cases = [(size, loss) for size in SIZES]
        draw(by_size, range(len(SIZES)), cases, color=colour, label=f"{loss:.0%} lost")
    silent = statistics.fmean(run["silent"] for run in runs[32, 0.0])
    for axes in (by_loss, by_size):
        axes.axhline(silent, color="0.35", linestyle="--", label="silent after launch")
        axes.grid(alpha=0.25)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 0.12), fontsize="small")
    by_loss.set(xlabel="share of frames lost after launch", ylabel="coverage")
    by_size.set_xticks(range(len(SIZES)), SIZES)
    by_size.set(xlabel="frame size (bytes)", xlim=(-0.5, len(SIZES) - 0.5))
    figure.savefig(path, dpi=110)


@click.command(help=__doc__)
@click.argument("field")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), required=True)
@click.option("--seeds", type=click.IntRange(min=2), default=30, show_default=True)
@click.option("--attrition", type=click.FloatRange(0, 1), default=0.5, show_default=True)
@click.option("--case", "cases", type=(int, float), multiple=True, help="Only this size and loss.")
def main(field, out, seeds, attrition, cases):
    out.mkdir(parents=True, exist_ok=True)
    runs = measure(field, cases or CASES, seeds, attrition, out / "acoustic.jsonl")
    click.echo("\n".join(table(runs)))
    if not cases:
        plot(runs, out / "acoustic.png")


if __name__ == "__main__":
    main()
