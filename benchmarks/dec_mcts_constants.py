"""Dec-MCTS's coverage as each of its constants is varied, on seeds that no study uses.

Usage: python benchmarks/dec_mcts_constants.py
"""

import statistics
from unittest.mock import patch

from amcts_ros.mission.io.load import load_mission
from amcts_ros.model.problem import Problem
from amcts_ros.planning.baselines import decmcts
from amcts_ros.sim.run import run_mission
from amcts_ros.sim.scenario.failures import plan_failures

SEEDS = range(1000, 1004)
TRIALS = {
    "STEP_SIZE": (0.01, 0.1),
    "TEMPERATURE": (0.3, 3.0),
    "NEWCOMER_CHANCE": (0.01, 0.1),
    "COOLING": (1.0,),
}


def mean_coverage(problem, attrition):
    runs = (run_mission(problem, plan_failures(problem, "", attrition, s), s) for s in SEEDS)
    return statistics.mean(result.coverage for result in runs)


def report(problem, label):
    print(f"| {label} | {mean_coverage(problem, 0):.3f} | {mean_coverage(problem, 0.5):.3f} |")


def main():
    settings = {"planner.algorithm": "dec-mcts", "planner.detect_losses": True}
    problem = Problem(load_mission("paper").with_settings(settings))
    print("| Constants | None lost | Half lost |\n| --- | --- | --- |")
    report(problem, "as shipped")
    for name, values in TRIALS.items():
        for value in values:
            with patch.object(decmcts, name, value):
                report(problem, f"{name} = {value}")


if __name__ == "__main__":
    main()
