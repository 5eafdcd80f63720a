"""`amcts size`."""

from __future__ import annotations

import json
import logging
import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from amcts_ros.cli.options import MISSION_HELP, json_option, mission_options

if TYPE_CHECKING:
    from amcts_ros.mission.io.options import MissionOptions

_NOT_REACHED, _INTERRUPTED = 1, 130


@click.command("size", epilog=MISSION_HELP)
@mission_options
@click.option(
    "--coverage",
    type=click.FloatRange(0, 1, min_open=True),
    default=0.95,
    show_default=True,
    help="The share of the sensors' value that must come home.",
)
@click.option(
    "--confidence",
    type=click.FloatRange(0, 0.999, min_open=True),
    default=0.9,
    show_default=True,
    help="The share of runs that must reach it.",
)
@click.option(
    "--runs",
    type=click.IntRange(1, 10_000),
    metavar="N",
    help="Runs for each size.  [default: 4 / (1 - confidence), and at least 20]",
)
@click.option(
    "--max-vehicles",
    type=click.IntRange(1, 1000),
    default=30,
    show_default=True,
    help="The largest fleet to try.",
)
@click.option(
    "--days",
    type=click.IntRange(1, 100),
    metavar="N",
    help="Share the field among N launch points.  [default: as few as leave budget to spare]",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where the runs, the curve and each day's mission go; by default MISSION-size.",
)
@click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Processes; by default one a core."
)
@click.option("--scheduler", metavar="ADDRESS", help="Fly the missions on this Dask cluster.")
@json_option
def command(
    *,
    options: MissionOptions,
    coverage: float,
    confidence: float,
    runs: int | None,
    max_vehicles: int,
    days: int | None,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Find the smallest fleet for a coverage, and a launch point for each day.

    Vehicles are lost at random, by the mission's risk. The exit status is 1 if no fleet is enough.
    """
    if math.isnan(coverage + confidence):
        raise click.UsageError("--coverage and --confidence are numbers from 0 to 1")
    if jobs and scheduler:
        raise click.UsageError("give --jobs or --scheduler, not both")
    from amcts_ros.roadmap.surveys.pieces import with_lanes
    from amcts_ros.study.sizing.answer import answer_of, answer_text, save_answer
    from amcts_ros.study.sizing.days import split_into_days
    from amcts_ros.study.sizing.search import FleetSizer, Target, default_runs
    from amcts_ros.study.store import RunStore

    mission = with_lanes(options.load())
    if mission.risk_areas:
        logging.getLogger(__name__).warning("losses are drawn by each vehicle's risk, not by area")
    missions = split_into_days(mission, coverage, days)
    out = out or Path(f"{Path(options.mission).stem}-size")
    target = Target(coverage, confidence, runs or default_runs(confidence))
    total_value = sum(sensor.value for sensor in mission.sensors)
    sizer = FleetSizer(missions, total_value, target, RunStore(out), jobs, scheduler)
    try:
        answer = answer_of(sizer, sizer.search(max_vehicles))
    except KeyboardInterrupt:
        click.echo(f"\nStopped. Finished runs are in {out}; the same command resumes.", err=True)
        raise SystemExit(_INTERRUPTED) from None
    click.echo(json.dumps(answer) if as_json else answer_text(answer))
    save_answer(answer, missions, out)
    click.echo(f"The curve, and a mission for each day, are in {out}", err=True)
    if answer["vehicles"] is None:
        raise SystemExit(_NOT_REACHED)
