"""`amcts replay`."""

from __future__ import annotations

import json
from pathlib import Path

import click

from amcts_ros.cli.commands.report import BAG_HELP
from amcts_ros.cli.options import json_option


@click.command("replay", epilog=BAG_HELP)
@click.argument("bags", metavar="BAG...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--vehicle",
    "vehicles",
    multiple=True,
    metavar="NAME",
    help="Replay only this vehicle. May be repeated.",
)
@click.option(
    "--missed-heartbeats",
    "-k",
    type=click.IntRange(1, 10_000),
    metavar="K",
    help="What if peers had been declared lost after K missed heartbeats of the recorded traffic?",
)
@click.option(
    "--algorithm",
    metavar="NAME",
    help="What if this algorithm had flown the mission, and met the recorded failures?",
)
@click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="MODULE:CLASS",
    help="Allow this planner, which the bag names, to be imported.",
)
@json_option
def command(
    *,
    bags: tuple[Path, ...],
    vehicles: tuple[str, ...],
    missed_heartbeats: int | None,
    algorithm: str | None,
    plugins: tuple[str, ...],
    as_json: bool,
) -> None:
    """Run the planners again on a recording, or ask what if.

    With no what-if, the exit status is 1 if any decision differs from the recorded one.
    """
    from amcts_ros.analysis.debrief.debrief import Debrief
    from amcts_ros.analysis.replay import rerun, verdicts
    from amcts_ros.bags.recording import load_recording

    if algorithm and vehicles:
        raise click.UsageError("--algorithm flies the whole fleet, so it takes no --vehicle")
    debrief = Debrief(load_recording(bags))
    rerun.require_trust(debrief, (algorithm, *plugins))
    if algorithm:
        verdict = verdicts.other_algorithm(debrief, algorithm, missed_heartbeats)
    elif missed_heartbeats:
        verdict = verdicts.other_k(debrief, vehicles, missed_heartbeats)
    else:
        verdict = verdicts.same_decisions(debrief, vehicles)
    click.echo(json.dumps(verdict.summary) if as_json else verdict.text)
    if verdict.summary.get("identical") is False:
        raise SystemExit(1)
