"""`amcts check`: catch a bad mission on deck."""

from __future__ import annotations

import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING

import click

from amcts_ros.cli.options import MISSION_HELP, json_option, mission_options
from amcts_ros.core.files import write_whole

if TYPE_CHECKING:
    from amcts_ros.analysis.preflight import Preflight
    from amcts_ros.mission.io.options import MissionOptions

_log = logging.getLogger(__name__)


@click.command("check", epilog=MISSION_HELP, short_help="Check a mission and draw its map.")
@mission_options
@click.option(
    "--map",
    "map_path",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Where to draw the map: PNG, SVG or PDF.  [default: MISSION.map.png; none with --json]",
)
@click.option("--no-map", is_flag=True, help="Draw no map.")
@click.option(
    "--map-time",
    type=click.FloatRange(0, 1e8),
    default=0.0,
    metavar="S",
    help="The mission time at which the current is drawn.  [default: 0]",
)
@click.option(
    "--roadmap",
    "roadmap_path",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Save the first vehicle's roadmap as GraphML.",
)
@click.option("--no-start-times", is_flag=True, help="Do not compare later starts in the tide.")
@click.option(
    "--resolved",
    "resolved_path",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Save the mission as one JSON file that needs no other, to put on each vehicle.",
)
@json_option
def command(
    *,
    options: MissionOptions,
    map_path: Path | None,
    no_map: bool,
    no_start_times: bool,
    map_time: float,
    roadmap_path: Path | None,
    resolved_path: Path | None,
    as_json: bool,
) -> None:
    """Check a mission, summarise it and draw its map. Exit status 2 if it cannot be flown."""
    from amcts_ros.analysis.preflight import check_mission
    from amcts_ros.mission import InputError

    report = check_mission(options.load(), start_times=not no_start_times)
    click.echo(json.dumps(report.summary()) if as_json else report.text())
    for warning in report.warnings():
        _log.warning("%s", warning)
    if roadmap_path and report.problem:
        from amcts_ros.roadmap.network import roadmap_graph, save_graphml

        save_graphml(roadmap_graph(report.mission, 0, report.problem.roadmap), roadmap_path)
    if map_path and not no_map:
        _draw(report, map_path, map_time)
    elif not (no_map or as_json):
        try:
            _draw(report, Path(f"{Path(options.mission).resolve().stem}.map.png"), map_time)
        except InputError as error:  # Nobody asked for this file, so it must not fail the check.
            _log.warning("%s", error)
    if report.faults:
        raise InputError("the mission cannot be flown:\n" + "\n".join(report.faults))
    if resolved_path:
        write_whole(resolved_path, report.mission.model_dump_json())
        click.echo(f"Saved {resolved_path}", err=True)


def _draw(report: Preflight, path: Path, at_s: float) -> None:
    from amcts_ros.analysis.mission_map import save_map

    save_map(report.mission, path, unreachable=report.unreachable, at_s=at_s)
    click.echo(f"Saved {path}", err=True)
