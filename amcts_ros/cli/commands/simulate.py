"""`amcts simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from amcts_ros.cli.options import (
    MISSION_HELP,
    failure_options,
    json_option,
    mission_options,
    true_currents_option,
)
from amcts_ros.cli.summary import print_result, save_result

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions


@click.command("simulate", epilog=MISSION_HELP)
@mission_options
@failure_options
@true_currents_option
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Save result.json, which amcts export reads, and map.png here.",
)
@json_option
def command(
    *,
    options: MissionOptions,
    seed: int,
    fail: str,
    attrition: float,
    restart: str,
    scenario: str | None,
    true_currents: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Fly the fleet in one process, as fast as it can."""
    from amcts_ros.mission.io.ocean.cut import with_true_currents
    from amcts_ros.model.problem import checked_problem
    from amcts_ros.sim.display import prepare, terminal_progress
    from amcts_ros.sim.physics.motion import Kinematics
    from amcts_ros.sim.run import run_mission
    from amcts_ros.sim.scenario.script import write_script

    problem = checked_problem(options.load())
    cast, failures, restarts, orders = write_script(
        problem, seed, fail, attrition, restart, scenario
    )
    motion = Kinematics(cast, with_true_currents(problem.mission, true_currents))
    if out:
        out.mkdir(parents=True, exist_ok=True)
    prepare(problem.mission)
    with terminal_progress() as observer:
        result = run_mission(problem, failures, seed, observer, motion, restarts, orders)
    print_result(result, as_json=as_json)
    if out:
        save_result(result, out)
