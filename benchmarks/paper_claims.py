"""Print the differences that docs/paper.md sets beside the paper's claims.

    python benchmarks/paper_claims.py FOLDER

FOLDER is the output of `amcts sweep paper`. A figure is a mean over the seeds, in points of
coverage, with its 95% interval. Differences are taken seed by seed.
"""

import csv
from collections import defaultdict
from pathlib import Path

import click
import numpy as np

from amcts_ros.study.tables import estimate

A_MCTS, HEDGED, DEC, DETECTING = "a-mcts", "a-mcts-hedged", "dec-mcts", "dec-mcts-detecting"
RESET, GLOBAL, GREEDY = "dec-mcts-reset", "dec-mcts-global", "greedy-mcts"
# Who is compared with whom, at each value of an experiment.
LEADS = {
    "failure-intensity": [
        (A_MCTS, DEC),
        (DETECTING, DEC),
        (A_MCTS, DETECTING),
        (RESET, DEC),
        (RESET, DETECTING),
        (GLOBAL, DETECTING),
        (A_MCTS, GLOBAL),
        (A_MCTS, GREEDY),
        (HEDGED, A_MCTS),
    ],
    "iterations": [(RESET, DEC), (A_MCTS, GLOBAL), (A_MCTS, GREEDY)],
    "budget": [(A_MCTS, DEC), (A_MCTS, GLOBAL)],
    "fleet-size": [(A_MCTS, DEC), (A_MCTS, GLOBAL)],
    "sensors": [(A_MCTS, DEC), (A_MCTS, GLOBAL), (A_MCTS, GREEDY)],
    "message-loss": [(A_MCTS, DEC), (A_MCTS, GLOBAL)],
    "message-loss-on-deck": [(A_MCTS, DEC), (A_MCTS, GLOBAL)],
    "over-time-half-lost": [
        (A_MCTS, DEC),
        (A_MCTS, DETECTING),
        (RESET, DETECTING),
        (A_MCTS, GLOBAL),
        (A_MCTS, GREEDY),
    ],
}
# Whose change is measured, and from which value.
CHANGES = {
    "iterations": ("100", [A_MCTS, DEC, GLOBAL]),
    "exchanged-paths": ("2", [A_MCTS, DEC, GLOBAL]),
    "message-loss": ("0", [A_MCTS]),
    "message-loss-on-deck": ("0", [A_MCTS]),
    "missed-messages": ("3", [A_MCTS]),
}


def read_points(folder):
    """Each seed's coverage in points, by experiment, value and algorithm."""
    points = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    with (folder / "runs.csv").open(newline="", encoding="utf-8") as file:
        for run in csv.DictReader(file):
            cell = points[run["experiment"]][run["value"]][run["algorithm"]]
            cell.append(100 * float(run["coverage"]))
    return points


def difference(ours, theirs):
    mean, margin = estimate(np.subtract(ours, theirs).tolist())
    return f"{mean:+.1f}" + ("" if margin is None else f" ± {margin:.1f}")


def rows(experiment, values):
    yield ["Difference, points", *values]
    yield ["---"] * (len(values) + 1)
    for ours, theirs in LEADS.get(experiment, ()):
        yield [f"{ours} − {theirs}", *(difference(at[ours], at[theirs]) for at in values.values())]
    start, algorithms = CHANGES.get(experiment, ("", ()))
    for name in algorithms:
        changes = {value: difference(at[name], values[start][name]) for value, at in values.items()}
        yield [f"{name}, from {start}", *(changes | {start: ""}).values()]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder):
    for experiment, values in read_points(folder).items():
        if experiment in LEADS or experiment in CHANGES:
            print(f"{experiment}\n")
            for row in rows(experiment, values):
                print("|", " | ".join(row), "|")
            print()


if __name__ == "__main__":
    main()
