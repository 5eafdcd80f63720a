"""`amcts report`."""

import json
from pathlib import Path

import click

from amcts_ros.cli.options import json_option

BAG_HELP = """BAG is a rosbag2 folder, a bare .mcap or .db3 file, or a folder with bags below it.
Give the bags of several vehicles to merge them. No bag is ever changed."""


@click.command("report", epilog=BAG_HELP)
@click.argument("bags", metavar="BAG...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write report.html and the CSV tables here. By default that is BAG-report beside the "
    "bag, or fleet-report beside the first of several. With --json there is no default.",
)
@click.option(
    "--animation",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Save the mission as a .gif or, with ffmpeg installed, an .mp4.",
)
@json_option
def command(
    *, bags: tuple[Path, ...], out: Path | None, animation: Path | None, as_json: bool
) -> None:
    """Explain a mission from its bags: a summary, a page and tables."""
    from amcts_ros.analysis.debrief.debrief import Debrief
    from amcts_ros.analysis.report import folder
    from amcts_ros.analysis.report.text import summary_text
    from amcts_ros.bags.recording import load_recording

    if animation:
        from amcts_ros.analysis.report.animation import require_writable, save_animation

        require_writable(animation)
    debrief = Debrief(load_recording(bags))
    for target in filter(None, (out, animation)):
        folder.require_outside(target, debrief.recording.bags)
    click.echo(json.dumps(debrief.summary()) if as_json else summary_text(debrief))
    if animation:
        save_animation(debrief, animation)
        click.echo(f"Animation: {animation}", err=as_json)
    if out or not as_json:
        page = folder.save_report(debrief, out or folder.default_folder(debrief.recording.bags))
        click.echo(f"\nReport: {page}", err=as_json)
