"""Measure speed and memory, and print the tables of docs/results.md. Linux only.

    python benchmarks/speed.py PAPER_FIELD_FOLDER [--tables mission,shell,...]

`memory` starts a ROS 2 node on this machine; the others need no ROS.
"""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import click

from amcts_ros.mission import Budget, Mission, Region, Vehicle, load_mission
from amcts_ros.mission.field.random_field import random_sensors
from amcts_ros.model.problem import Problem
from amcts_ros.planning.algorithms import ALGORITHMS
from amcts_ros.roadmap.build import build_roadmap
from amcts_ros.sim.run import compile_for, run_mission
from amcts_ros.sim.scenario.failures import plan_failures

AMCTS = (sys.executable, "-m", "amcts_ros.cli")
SAMPLE = str(Path(__file__).parents[1] / "docs/sample/mission.yaml")
COMPARED = ("a-mcts", "dec-mcts", "a-mcts-hedged")
TEN_LOST = ",".join(f"auv_{n}@2" for n in range(0, 20, 2))
LARGE_MISSION = """
format: 1
area: [[0, 0], [12650, 0], [12650, 12650], [0, 12650]]  # the paper's density of sensors
sensors: {count: 2000, seed: 1, radius_m: 50}
vehicles:
  count: 100
  start_line: [[6325, 1000], [6325, 11650]]  # from an edge, half of the field is out of reach
  heading_deg: 90
  budget: {legs: 9}
leg_duration_s: 600
roadmap: {waypoints: 4000, neighbours: 46, headings: 1}
"""


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


def amcts(*arguments):
    """Run a command in a process of its own."""
    started = time.perf_counter()
    with subprocess.Popen([*AMCTS, *arguments], stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(f"amcts {' '.join(arguments)} failed")
    wall_s = time.perf_counter() - started
    return Usage(wall_s, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6, output)


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print("|", " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells), "|")
    sys.stdout.flush()


def with_algorithm(problem, algorithm):
    return Problem(problem.mission.with_settings({"planner.algorithm": algorithm}), problem.roadmap)


def mission_table(paper_field, repeats):
    base = Problem(load_mission(paper_field))
    problems = {name: with_algorithm(base, name) for name in ALGORITHMS}
    results = {name: [] for name in ALGORITHMS}
    for seed in range(repeats):  # in turn, so that the machine's noise falls on all alike
        for name, problem in problems.items():
            results[name].append(run_mission(problem, plan_failures(problem, TEN_LOST), seed))
    header("Algorithm", "CPU-s, median", "Least", "Most", "Coverage")
    for name, runs in results.items():
        times, coverage = [r.cpu_s for r in runs], statistics.mean(r.coverage for r in runs)
        row(f"`{name}`", statistics.median(times), min(times), max(times), coverage)


def shell_table(_, repeats):
    header("Task", "CPU-s, median", "Wall s, median")
    simulate = ("simulate", "paper")
    for arguments in (("--help",), simulate, (*simulate, "--algorithm", "a-mcts")):
        runs = [amcts(*arguments) for _ in range(repeats + 1)][1:]  # the first may compile
        cpu_s, wall_s = [r.cpu_s for r in runs], [r.wall_s for r in runs]
        row(f"`amcts {' '.join(arguments)}`", statistics.median(cpu_s), statistics.median(wall_s))
    mission, times = load_mission("paper"), []
    for _ in range(repeats + 1):
        started = time.process_time(), time.perf_counter()
        build_roadmap(mission)
        times.append((time.process_time() - started[0], time.perf_counter() - started[1]))
    row("The roadmap of `paper`", *map(statistics.median, zip(*times[1:], strict=True)))


def memory_table(*_):
    """`amcts vehicle` on deck, on a second start, so that nothing is compiled."""
    header("Mission", "Peak resident MB", "Of which its own, not libraries' files")
    loopback = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "77"}
    for mission in (SAMPLE, "paper", "coast"):
        amcts("compile", mission)
        with tempfile.TemporaryDirectory() as folder:
            command = [*AMCTS, "vehicle", mission, "--name=auv_0", f"--journal={folder}/journal"]
            with subprocess.Popen(
                command, env=os.environ | loopback, stderr=subprocess.DEVNULL
            ) as node:
                time.sleep(25)
                lines = Path(f"/proc/{node.pid}/status").read_text().splitlines()
                node.terminate()
        sizes = dict(line.split()[:2] for line in lines if line.endswith("kB"))
        row(
            Path(mission).name,
            *(round(int(sizes[key]) * 1.024e-3) for key in ("VmHWM:", "RssAnon:")),
        )


def large_table(*_):
    header("Algorithm", "CPU-s", "Wall s", "Peak MB", "Coverage")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.yaml")
        path.write_text(LARGE_MISSION)
        for name in COMPARED:
            compile_for(load_mission(path).with_settings({"planner.algorithm": name}))
            used = amcts("simulate", str(path), "--algorithm", name, "--json")
            coverage = json.loads(used.output)["coverage"]
            row(f"`{name}`", round(used.cpu_s), round(used.wall_s), round(used.peak_mb), coverage)


def endurance_table(*_, sizes=((60, 4), (600, 4), (500, 20))):
    header("Sensors", "Vehicles", "CPU-s", "Peak MB", "Coverage")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sensors.csv")
        for sensors, vehicles in sizes:
            side_m = 4000 * (sensors / 200) ** 0.5
            square = Region(outline=((0, 0), (side_m, 0), (side_m, side_m), (0, side_m)))
            field = random_sensors(sensors, area=[square], seed=1)
            path.write_text("x,y\n" + "".join(f"{each.x},{each.y}\n" for each in field))
            compile_for(load_mission(path))
            used = amcts("simulate", str(path), "--vehicles", str(vehicles), "--json")
            coverage = json.loads(used.output)["coverage"]
            row(sensors, vehicles, round(used.cpu_s), round(used.peak_mb), coverage)


def hundred_table(*_):
    endurance_table(sizes=((2000, 100),))


def huge_table(*_):
    endurance_table(sizes=((10_000, 250),))


def tick_table(*_):
    """All that a vehicle does in a tick, hearing included. The field grows with the fleet."""
    header("Vehicles", "Sensors", "On deck, CPU-ms", "Under way, CPU-ms")
    for vehicles in (20, 250):
        side_m, budget = 4000 * (vehicles / 20) ** 0.5, Budget(endurance_s=2500)
        square = Region(outline=((0, 0), (side_m, 0), (side_m, side_m), (0, side_m)))
        starts = [(at.x, at.y) for at in random_sensors(vehicles, area=[square], seed=2)]
        fleet = [
            Vehicle(id=f"auv_{n}", start=at, recovery=at, budget=budget, turn_radius_m=0)
            for n, at in enumerate(starts)
        ]
        mission = Mission(sensors=random_sensors(10 * vehicles, area=[square]), vehicles=fleet)
        row(vehicles, 10 * vehicles, *tick_costs_ms(Problem(mission)))


def tick_costs_ms(problem):
    """The whole simulation's time for each tick of a vehicle, after the first."""
    marks, ticks = {}, Counter()

    def observe(world, _, step):
        phase = "boot" if step.number == 0 else "deck" if world.now_s < 0 else "sea"
        marks[phase] = time.thread_time()
        ticks[phase] += int(step.tick)

    run_mission(problem, observer=observe)
    phases = itertools.pairwise(("boot", "deck", "sea"))
    return [1000 * (marks[phase] - marks[before]) / ticks[phase] for before, phase in phases]


def growth_table(*_):
    header("Vehicles", "Sensors", "Legs", *(f"`{name}`" for name in COMPARED))
    paper = load_mission("paper")
    sizes = [(count, 200, 9) for count in (5, 10, 20, 40)]
    sizes += [(10, count, 9) for count in (100, 400, 800)] + [(10, 200, 5), (10, 200, 18)]
    for vehicles, sensors, legs in sizes:
        mission = paper.with_settings({"fleet_size": vehicles, "vehicles.budget.legs": legs})
        field = random_sensors(sensors, area=paper.area, seed=1)
        problem = Problem(mission.model_copy(update={"sensors": field}))
        times = [run_mission(with_algorithm(problem, name)).cpu_s for name in COMPARED]
        row(vehicles, sensors, legs, *(f"{1000 * s / vehicles / legs:.1f}" for s in times))


TABLES = {
    "mission": mission_table,
    "shell": shell_table,
    "memory": memory_table,
    "large": large_table,
    "endurance": endurance_table,
    "hundred": hundred_table,
    "huge": huge_table,
    "tick": tick_table,
    "growth": growth_table,
}


@click.command(help=__doc__)
@click.argument("paper_field", type=click.Path(exists=True, file_okay=False))
@click.option("--tables", default=",".join(TABLES))
@click.option("--repeats", default=5, type=click.IntRange(min=1))
def main(paper_field, tables, repeats):
    if unknown := set(tables.split(",")) - set(TABLES):
        raise click.BadParameter(f"no table is named {', '.join(unknown)}")
    for name in tables.split(","):
        TABLES[name](paper_field, repeats)


if __name__ == "__main__":
    main()
