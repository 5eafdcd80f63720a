"""Gaps to the best known scores of team orienteering, beside PyVRP at equal CPU time.

python benchmarks/orienteering.py DATA {set4,straight,dubins,large} --out FOLDER [-v PyVRP]

DATA holds top/, top-best-known.csv and top-dubins-optima.csv. Each result is appended to
FOLDER/orienteering.jsonl, and a second run goes on from there. Every score is counted again from
the instance file, and a route that breaks the budget stops the run. The suite `large` makes its
own instances, of 1,000 random points and 20 vehicles, and prints their scores.
"""

import csv
import itertools
import json
import logging
import math
import random
import statistics
import time
from collections import defaultdict
from pathlib import Path

import click
import pyvrp
from tqdm import tqdm

from amcts_ros.mission.io.options import MissionOptions
from amcts_ros.model.problem import checked_problem
from amcts_ros.roadmap.dubins import curve_length, shortest_curve
from amcts_ros.sim.run import run_mission

VARIANTS = {
    "a-mcts-hedged": (),
    "no trades": ("planner.hedging.trades=false",),
    "no regret matching": ("planner.hedging.regret_matching=false",),
    "no route search": ("planner.hedging.route_search=false", "planner.hedging.effort=1"),
    "a-mcts": ("planner.algorithm=a-mcts",),
}
PYVRP_UNITS_PER_METRE = 10_000
PYVRP_METRES_PER_POINT = 10  # it minimises distance plus the prizes missed


class Instance:
    """The numbers of one file, read without the package's reader."""

    def __init__(self, path):
        self.path = path
        _, fleet, budget, *rows = [line.split() for line in path.read_text().strip().splitlines()]
        self.fleet, self.budget = int(fleet[1]), float(budget[1])
        self.points = [(float(x), float(y)) for x, y, _ in rows]
        self.scores = [round(float(score)) for _, _, score in rows]

    def score(self, routes, yaws=None, headings=0):
        """The score of routes of point numbers; with `yaws`, of Dubins routes of radius 1."""
        assert len(routes) <= self.fleet
        for number, route in enumerate(routes):
            assert (route[0], route[-1]) == (0, len(self.points) - 1)
            points = [self.points[point] for point in route]
            if headings:
                steps = [yaw * headings / math.tau for yaw in yaws[number]]
                assert all(abs(step - round(step)) < 1e-6 for step in steps)
                poses = [(*at, yaw) for at, yaw in zip(points, yaws[number], strict=True)]
                legs = [curve_length(shortest_curve(*p, 1.0)) for p in itertools.pairwise(poses)]
            else:
                legs = itertools.starmap(math.dist, itertools.pairwise(points))
            assert sum(legs) <= self.budget + 1e-6, f"{self.path}: {route} is too long"
        return sum(self.scores[point] for point in set(itertools.chain(*routes)))


def cases(data, suite):
    """Rows of (instance, headings, reference score), where a score above 0 is possible."""
    name = "top-dubins-optima.csv" if suite == "dubins" else "top-best-known.csv"
    with open(data / name, newline="") as table:
        for row in csv.DictReader(table):
            reference = int(row.get("optimum") or row["best_known"])
            in_suite = suite == "dubins" or row["instance"].startswith("p4") == (suite == "set4")
            if reference and in_suite:
                yield row["instance"], int(row.get("headings", 0)), reference


def large_cases(folder, seed):
    """Write a round trip from the middle of a square and a crossing of it, and name them."""
    (folder / "top").mkdir(exist_ok=True)
    for name, start, end, budget in (("round", 50, 50, 100), ("across", 10, 90, 150)):
        draw = random.Random(seed + 1)
        rows = [
            (draw.uniform(0, 100), draw.uniform(0, 100), draw.randint(1, 30)) for _ in range(998)
        ]
        lines = [
            f"{x:.2f} {y:.2f} {score}" for x, y, score in [(start, start, 0), *rows, (end, end, 0)]
        ]
        (folder / "top" / f"{name}.txt").write_text(
            "\n".join(["n 1000", "m 20", f"tmax {budget}", *lines])
        )
        yield name, 0, None


def fly(instance, headings, variant, seed):
    """The score and CPU time of `amcts simulate`, less start-up and the roadmap."""
    turning = {"turn_radius": 1.0, "headings": headings} if headings else {}
    options = MissionOptions(str(instance.path), settings=VARIANTS[variant], **turning)
    result = run_mission(checked_problem(options.load()), (), seed)
    routes = [vehicle.route for vehicle in result.vehicles]
    yaws = [[pose[2] for pose in vehicle.poses] for vehicle in result.vehicles]
    assert instance.score(routes, yaws, headings) == result.score
    return result.score, result.cpu_s


def solve_centrally(instance, seconds, seed):
    """PyVRP's score in `seconds` of CPU time. Its whole distances are rounded up, to be safe."""
    model = pyvrp.Model()
    places = [model.add_location(x, y) for x, y in instance.points]
    start, end = model.add_depot(places[0]), model.add_depot(places[-1])
    budget = round(instance.budget * PYVRP_UNITS_PER_METRE)
    model.add_vehicle_type(instance.fleet, start_depot=start, end_depot=end, max_distance=budget)
    for place, score in zip(places[1:-1], instance.scores[1:-1], strict=True):
        model.add_client(
            place, prize=score * PYVRP_METRES_PER_POINT * PYVRP_UNITS_PER_METRE, required=False
        )
    for (here, source), (there, target) in itertools.permutations(
        zip(instance.points, places, strict=True), 2
    ):
        model.add_edge(source, target, math.ceil(math.dist(here, there) * PYVRP_UNITS_PER_METRE))
    deadline = time.process_time() + seconds
    result = model.solve(lambda _: time.process_time() > deadline, seed=seed, display=False)
    if not result.is_feasible():
        return 0
    last = len(instance.points) - 1
    return instance.score(
        [[0, *(s.idx + 1 for s in route if s.is_client()), last] for route in result.best.routes()]
    )


def report(rows):
    """Print a table by set. A score above the reference counts as a gap of 0."""
    groups = defaultdict(list)
    for row in rows:
        for group in (f"set {row['instance'][1]}", "all"):
            groups[group, row["variant"]].append(row)
    print("| Set | Planner | Cases | Mean gap | Worst | Matched | Above | Mean CPU | Most CPU |")
    print("|" + " --- |" * 9)
    for (group, variant), members in sorted(groups.items()):
        gaps = [100 * (1 - row["score"] / row["reference"]) for row in members]
        seconds = [row["cpu_s"] for row in members]
        print(
            f"| {group} | {variant} | {len(gaps)} "
            f"| {statistics.fmean(max(gap, 0) for gap in gaps):.2f}% | {max(0, *gaps):.1f}% "
            f"| {gaps.count(0)} | {sum(gap < 0 for gap in gaps)} "
            f"| {statistics.fmean(seconds):.1f} s | {max(seconds):.1f} s |"
        )


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("suite", type=click.Choice(["set4", "straight", "dubins", "large"]))
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), required=True)
@click.option("--every", default=1, help="Take only every nth instance.")
@click.option("--variant", "-v", "variants", multiple=True, type=click.Choice([*VARIANTS, "PyVRP"]))
@click.option("--seed", default=0)
def main(data, suite, out, every, variants, seed):
    logging.disable(logging.WARNING)  # short budgets leave points out of reach
    out.mkdir(parents=True, exist_ok=True)
    log = out / "orienteering.jsonl"
    saved = map(json.loads, log.read_text().splitlines()) if log.exists() else ()
    done = {(r["instance"], r["headings"], r["variant"], r["seed"]): r for r in saved}
    variants = dict.fromkeys(["a-mcts-hedged", *variants])
    rows = []
    chosen = list(large_cases(out, seed) if suite == "large" else cases(data, suite))[::every]
    for name, headings, reference in tqdm(chosen, disable=None):
        instance = Instance((out if suite == "large" else data) / "top" / f"{name}.txt")
        for variant in variants:
            key = name, headings, variant, seed
            if key not in done:
                if variant == "PyVRP":
                    cpu_s = done[name, headings, "a-mcts-hedged", seed]["cpu_s"]
                    score = solve_centrally(instance, cpu_s, seed)
                else:
                    score, cpu_s = fly(instance, headings, variant, seed)
                done[key] = dict(zip(("instance", "headings", "variant", "seed"), key, strict=True))
                done[key] |= {"reference": reference, "score": score, "cpu_s": cpu_s}
                with open(log, "a") as lines:
                    print(json.dumps(done[key]), file=lines)
            rows.append(done[key])
    if suite != "large":
        report(rows)
    for row in rows if suite == "large" else ():
        print("| {instance} | {variant} | {score:g} | {cpu_s:.1f} s |".format(**row))


if __name__ == "__main__":
    main()
