"""Measure `a-mcts-hedged` against its targets, its rivals and itself with one ingredient off.

    python benchmarks/hedging.py PAPER_FIELD_FOLDER [--tables planners,targets,...] [--seeds 30]

Prints the tables of docs/results.md. With --keep FILE, finished runs are kept and not flown again.
"""

import functools
import json
import math
import random
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click
import numpy as np
import surviving_orienteers
from scipy import stats

from amcts_ros.mission import load_mission
from amcts_ros.mission.field.random_field import random_sensors
from amcts_ros.model.problem import Problem
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import Failure, plan_failures
from amcts_ros.sim.world import World

HEDGED, RIVAL = "a-mcts-hedged", "central greedy"


@dataclass(frozen=True)
class Scenario:
    """A field and its losses. Half of the fleet is lost at uniform times unless it says else."""

    field_name: str = "paper-field"
    attrition: float = 0.5
    at_leg: int | None = None
    together: bool = False
    settings: dict[str, Any] = field(default_factory=dict)


SCENARIOS = {
    "none lost": Scenario(attrition=0),
    "ten lost `@2`": Scenario(at_leg=2),
    "ten lost `@6`": Scenario(at_leg=6),
    "`--attrition 0.5`": Scenario(),
    "`--attrition 0.5 --drop 0.5`": Scenario(settings={"link.drop": 0.5}),
    "bundled Dubins mission": Scenario("paper"),
    "clustered field": Scenario("clustered"),
    "denser field": Scenario("denser"),
    "neighbours lost together": Scenario(attrition=0, together=True),
    "stated risk 0.05": Scenario(settings={"vehicles.risk": 0.05}),
    "stated risk 0.8": Scenario(settings={"vehicles.risk": 0.8}),
}
ABLATIONS = {
    "no risk (`--risk 0`)": {"vehicles.risk": 0},
    "later legs counted in full": {"planner.hedging.discount_later_legs": False},
    "no layered search": {"planner.hedging.layered_search": False},
    "no tree search": {"planner.hedging.tree_search": False},
    "no regret matching": {"planner.hedging.regret_matching": False},
    "risk learned from losses": {"planner.hedging.learn_risk": True},
}


@functools.cache
def field_problem(name: str, paper_field: str) -> Problem:
    """The named field with its roadmap."""
    mission = load_mission(paper_field if name == "paper-field" else "paper")
    if name == "clustered":
        sensors = random_sensors(300, area=mission.area, seed=2, clusters=16, cluster_radius_m=350)
        mission = mission.with_settings({"sensors": sensors, "roadmap.waypoints": 500})
    if name == "denser":
        sensors = random_sensors(400, area=mission.area, seed=3)
        mission = mission.with_settings({"sensors": sensors, "roadmap.waypoints": 600})
    return Problem(mission)


class Squalls:
    """Twice in a mission, the five vehicles nearest to a random point are lost."""

    def __init__(self, seed: int, *, active: bool) -> None:
        stream = random.Random(seed)
        draws = [(stream.uniform(0, 4200), stream.random(), stream.random()) for _ in range(2)]
        self._to_come = sorted(draws) if active else []

    def __call__(self, world: World, *_: object) -> None:
        if self._to_come and self._to_come[0][0] <= world.now_s:
            places = world.problem.roadmap.poses[:, :2]
            centre = places.min(axis=0) + np.ptp(places, axis=0) * self._to_come.pop(0)[1:]
            live = [track.vehicle for track in world.tracks if not track.lost]
            for vehicle in sorted(live, key=lambda v: math.dist(world.motion.pose(v)[:2], centre))[
                :5
            ]:
                world.fail(vehicle)


class Bench:
    """Flies each mission once, and remembers its coverage and CPU time."""

    def __init__(self, paper_field: str, seeds: range, keep: Path | None) -> None:
        self._paper_field, self._seeds, self._keep = paper_field, seeds, keep
        self._runs = json.loads(keep.read_text()) if keep and keep.exists() else {}

    def measure(self, scenario: str, planner: str = HEDGED, ablation: str = "") -> np.ndarray:
        """A row of coverages and a row of CPU-seconds, one column for each seed."""
        runs = []
        for seed in self._seeds:
            key = f"{scenario}|{planner}|{ablation}|{seed}"
            if key not in self._runs:
                self._runs[key] = self._fly(SCENARIOS[scenario], planner, ablation, seed)
                if self._keep:
                    self._keep.write_text(json.dumps(self._runs))
            runs.append(self._runs[key])
        return np.array(runs).T

    def _fly(self, scenario: Scenario, planner: str, ablation: str, seed: int) -> list[float]:
        built = field_problem(scenario.field_name, self._paper_field)
        settings = {
            "planner.algorithm": planner,
            **scenario.settings,
            **ABLATIONS.get(ablation, {}),
        }
        problem = Problem(built.mission.with_settings(settings), built.roadmap)
        failures = plan_failures(problem, attrition=scenario.attrition, seed=seed)
        if scenario.at_leg is not None:
            failures = [Failure(failure.vehicle, leg=scenario.at_leg) for failure in failures]
        fly = surviving_orienteers.fly if planner == RIVAL else run_mission
        result = fly(problem, failures, seed, Squalls(seed, active=scenario.together))
        return [result.coverage, result.cpu_s]


def interval(samples: np.ndarray, sign: str = "") -> str:
    """The mean and the half-width of its 95% interval."""
    half = stats.t.ppf(0.975, len(samples) - 1) * stats.sem(samples)
    return f"{samples.mean():{sign}.3f} ± {half:.3f}"


def row(*cells: str) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(cells), "|", flush=True)


def heading(*cells: str) -> None:
    """Begin a Markdown table."""
    print()
    row(*cells)
    row(*["---"] * len(cells))


def targets(bench: Bench) -> None:
    """Coverage and cost on paper-field."""
    heading("paper-field, 20 vehicles", "Coverage", "CPU-seconds")
    for scenario in list(SCENARIOS)[:5]:
        coverage, cpu = bench.measure(scenario)
        row(scenario, interval(coverage), f"{cpu.mean():.1f}")


def planners(bench: Bench) -> None:
    """Each planner on paper-field, with half the fleet lost."""
    heading("Planner", "Coverage", "CPU-seconds")
    for planner in (HEDGED, RIVAL, "cbba", "a-mcts"):
        coverage, cpu = bench.measure("`--attrition 0.5`", planner)
        row(planner, interval(coverage), f"{cpu.mean():.1f}")


def rivals(bench: Bench) -> None:
    """The lead over both rivals, paired by seed."""
    heading("Half the fleet lost", f"`{HEDGED}`", "Central greedy", "Lead", "`a-mcts`", "Lead")
    for scenario in ["`--attrition 0.5`", *list(SCENARIOS)[5:]]:
        ours, central = bench.measure(scenario)[0], bench.measure(scenario, RIVAL)[0]
        # `a-mcts` ignores the stated risk, so those rows share its runs.
        paper = bench.measure("`--attrition 0.5`" if "risk" in scenario else scenario, "a-mcts")[0]
        leads = [(f"{r.mean():.3f}", interval(ours - r, "+")) for r in (central, paper)]
        row(scenario, f"{ours.mean():.3f}", *leads[0], *leads[1])


def ablation(bench: Bench) -> None:
    """What each ingredient gives, paired by seed."""
    heading("Change", "Coverage", "Difference", "CPU-seconds")
    cases = [("`--attrition 0.5`", name) for name in ("", *ABLATIONS)]
    learning = ("ten lost `@2`", "ten lost `@6`", "stated risk 0.05")
    for scenario, name in cases + [(each, "risk learned from losses") for each in learning]:
        coverage, cpu = bench.measure(scenario, ablation=name)
        difference = interval(coverage - bench.measure(scenario)[0], "+") if name else ""
        label = f"{name}, {scenario}" if scenario in learning else name or "none"
        row(label, f"{coverage.mean():.3f}", difference, f"{cpu.mean():.1f}")


@click.command(help=__doc__)
@click.argument("paper_field")
@click.option("--tables", default="planners,targets,rivals,ablation")
@click.option("--seeds", default=30)
@click.option("--first-seed", default=0)
@click.option("--keep", type=click.Path(path_type=Path))
def main(paper_field: str, tables: str, seeds: int, first_seed: int, keep: Path | None) -> None:
    bench = Bench(paper_field, range(first_seed, first_seed + seeds), keep)
    for name in tables.split(","):
        {"planners": planners, "targets": targets, "rivals": rivals, "ablation": ablation}[name](
            bench
        )


if __name__ == "__main__":
    main()
