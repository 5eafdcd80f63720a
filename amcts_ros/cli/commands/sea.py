"""`amcts sea`: see what an ocean file holds before a mission relies on it."""

import json
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import click

from amcts_ros.cli.options import json_option


def _place(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, float] | None:
    from amcts_ros.mission.io.angles import parse_angle

    if text is None:
        return None
    if text.count(",") != 1:
        raise click.BadParameter("write LATITUDE,LONGITUDE, as in 48.28,-4.95")
    latitude, longitude = text.split(",")
    try:
        return parse_angle(latitude.strip(), "latitude"), parse_angle(
            longitude.strip(), "longitude"
        )
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _time(_: click.Context, __: click.Parameter, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text.strip().upper().replace("Z", "+00:00"))
    except ValueError:
        raise click.BadParameter("write it as in 2025-01-02T06:00:00Z") from None
    return time if time.tzinfo else time.replace(tzinfo=timezone.utc)


@click.command("sea", short_help="Probe a file of currents or depths, or draw it.")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--at", "place", callback=_place, metavar="LAT,LON", help="Print the values here.")
@click.option("--time", callback=_time, metavar="ISO", help="UTC.  [default: the file's first]")
@click.option(
    "--depth",
    type=click.FloatRange(0, 11_000),
    default=0.0,
    metavar="M",
    help="Metres below the surface.  [default: 0]",
)
@click.option(
    "--variable",
    "variables",
    multiple=True,
    metavar="ROLE=NAME",
    help="Name the variable for east, north, seabed, latitude, longitude, time or depth.",
)
@click.option("--units", metavar="UNIT", help="Of the current, or in a file of depths, of those.")
@click.option("--positive", type=click.Choice(["up", "down"]), help="The sign of the depths.")
@click.option(
    "--map",
    "map_path",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Where to draw it: PNG, SVG or PDF.  [default: FILE.map.png; none with --at or --json]",
)
@json_option
def command(
    *,
    file: Path,
    place: tuple[float, float] | None,
    time: datetime | None,
    depth: float,
    variables: tuple[str, ...],
    units: str | None,
    positive: str | None,
    map_path: Path | None,
    as_json: bool,
) -> None:
    """Say how FILE is read and what it covers, and draw it; or give its values at one place.

    FILE is NetCDF from an ocean model or a radar, or depths as NetCDF or GeoTIFF.
    """
    from pydantic import ValidationError

    from amcts_ros.core.errors import explain
    from amcts_ros.mission.field.sea import Currents, Seabed
    from amcts_ros.mission.io.ocean.probe import open_ocean_file

    names = dict(pair.partition("=")[::2] for pair in variables)
    keys: dict[str, Any] = {"file": str(file), "variables": names, "units": units}
    try:
        settings = Currents(**keys), Seabed.model_validate({**keys, "positive": positive})
    except ValidationError as error:
        raise explain(error, Currents, "--variable") from None
    with open_ocean_file(*settings) as ocean:
        found = ocean.probe(*place, time, depth) if place else ocean.summary()
        lines = [f"{key:<11}{'none' if value is None else value}" for key, value in found.items()]
        click.echo(json.dumps(found) if as_json else "\n".join(lines))
        if map_path or not (place or as_json):
            from amcts_ros.analysis.sea.file_map import save_ocean_map

            map_path = map_path or Path(f"{file.stem}.map.png")
            save_ocean_map(ocean, map_path, time, depth, place)
            click.echo(f"Saved {map_path}", err=True)
