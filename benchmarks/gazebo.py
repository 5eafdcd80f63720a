"""Flies one mission with the stub and with Gazebo, seed by seed, and prints a Markdown table.

The planners run in this process, so the speed is that of the world and the search without DDS.
"""

import os
import statistics
import time

import click

from amcts_ros.mission.io.options import MissionOptions
from amcts_ros.model.problem import checked_problem
from amcts_ros.sim.gazebo.limits import parse_current
from amcts_ros.sim.gazebo.motion import GazeboMotion
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import plan_failures

COLUMNS = (
    "Stub coverage",
    "Gazebo coverage",
    "Cross-track 95% (m)",
    "Cross-track worst (m)",
    "Mission s / wall s",
    "Mission s / CPU s",
)


def compare(problem, fail, current, seed):
    failures = plan_failures(problem, fail, 0.0, seed)
    stub = run_mission(problem, failures, seed)
    wall_s, cpu_s = time.monotonic(), sum(os.times()[:4])
    with GazeboMotion(problem, current) as motion:
        flown = run_mission(problem, failures, seed, motion=motion)
    wall_s, cpu_s = time.monotonic() - wall_s, sum(os.times()[:4]) - cpu_s  # Gazebo's included
    errors = motion.cross_track_m(95), motion.cross_track_m(100)
    paces = flown.duration_s / wall_s, flown.duration_s / cpu_s
    return stub.coverage, flown.coverage, *errors, *paces


def print_row(*cells):
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


@click.command(help=__doc__)
@click.argument("mission", default="gazebo")
@click.option("--vehicles", type=int)
@click.option("--fail", default="auv_1@2", show_default=True)
@click.option("--current", default="", metavar="EAST,NORTH")
@click.option("--seeds", default=10, show_default=True)
def main(mission, vehicles, fail, current, seeds):
    problem = checked_problem(MissionOptions(mission, vehicles=vehicles).load())
    print_row("Seed", *COLUMNS)
    print_row(*["---"] * (1 + len(COLUMNS)))
    rows = []
    for seed in range(seeds):
        rows.append(compare(problem, fail, parse_current(current), seed))
        print_row(seed, *rows[-1])
    print_row("Mean", *map(statistics.fmean, zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
