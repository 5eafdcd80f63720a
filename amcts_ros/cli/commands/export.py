"""`amcts export`: routes for autopilots and maps."""

from pathlib import Path
from typing import Any

import click


def _place(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    from amcts_ros.mission.io.angles import parse_angle

    parts = text.split(",")
    if len(parts) != 2:
        raise click.BadParameter("write latitude,longitude, as in 43.1,-70.1")
    try:
        return parse_angle(parts[0], "latitude"), parse_angle(parts[1], "longitude")
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _names(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> list[str]:
    return [name.strip() for names in lists for name in names.split(",")]


@click.command("export", short_help="Write a result's routes for autopilots and maps.")
@click.argument("result", type=click.Path(path_type=Path))
@click.option(
    "--format",
    "-f",
    "formats",
    multiple=True,
    callback=_names,
    metavar="LIST",
    help="Any of geojson, kml, gpx, csv, xlsx, plan, wpl, moos, params, sheet.  [default: all]",
)
@click.option(
    "--out",
    "-o",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The folder to write to.  [default: export, beside the result]",
)
@click.option(
    "--vehicle", "vehicles", multiple=True, callback=_names, metavar="LIST", help="Only these."
)
@click.option(
    "--origin", callback=_place, metavar="LAT,LON", help="Where x = y = 0 lies, if not yet stated."
)
@click.option(
    "--surface",
    "surface_m",
    default=0.0,
    metavar="M",
    help="Height of the water's surface above sea level, for a lake.",
)
@click.option(
    "--turn-step",
    "turn_step_deg",
    type=click.FloatRange(1, 90),
    metavar="DEG",
    help="The most change of heading between the points of a turn.  [default: 15 for maps, "
    "and for autopilots only the points that they need]",
)
@click.option(
    "--moos-origin",
    callback=_place,
    metavar="LAT,LON",
    help="LatOrigin and LongOrigin of your .moos file.  [default: the mission's origin]",
)
@click.option(
    "--moos-grid",
    type=click.Choice(["utm", "enu"]),
    default="utm",
    show_default=True,
    help="UTM offsets, as in a standard MOOS-IvP build, or metres true east and north.",
)
@click.option("--force", "overwrite", is_flag=True, help="Replace files that exist.")
def command(result: Path, out: Path | None, **options: Any) -> None:
    """Write the routes of RESULT for autopilots, maps and spreadsheets.

    RESULT is the --out folder of amcts simulate or amcts fleet, or the result.json in it.
    """
    from amcts_ros.analysis.export import export_routes
    from amcts_ros.sim.result import load_result

    folder = out or (result if result.is_dir() else result.parent) / "export"
    for path in export_routes(load_result(result), folder, **options):
        click.echo(path)
