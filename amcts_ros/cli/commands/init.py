"""`amcts init`: write a mission file to start from."""

from pathlib import Path

import click

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command("init", short_help="Write a commented mission for a sensor file.")
@click.argument("sensors", type=_FILE)
@click.option(
    "--out",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    default="mission.yaml",
    show_default=True,
    help="The mission file to write.",
)
@click.option("--vehicles", type=click.IntRange(1, 1000), help="Fleet size.  [default: 4]")
@click.option("--area", type=_FILE, multiple=True, help="Polygons to stay in (a map file).")
@click.option("--keep-out", type=_FILE, multiple=True, help="Polygons to stay out of.")
@click.option("--sheet", help="The sheet, or layer of a GeoPackage, that lists the sensors.")
@click.option(
    "--column",
    metavar="ROLE=HEADING",
    multiple=True,
    help="Say which column is which, as in latitude=Deploy_Lat. value=none ignores a column.",
)
@click.option(
    "--where",
    metavar="HEADING=VALUE",
    multiple=True,
    help="Keep only such rows, or with != leave them out: status!=lost. May be repeated.",
)
@click.option("--force", is_flag=True, help="Replace the mission file if it exists.")
def command(
    sensors: Path,
    out: Path,
    vehicles: int | None,
    area: tuple[Path, ...],
    keep_out: tuple[Path, ...],
    sheet: str | None,
    column: tuple[str, ...],
    where: tuple[str, ...],
    force: bool,
) -> None:
    """Write a commented mission for SENSORS: CSV, xlsx, GeoJSON, KML, GPX, shp or gpkg."""
    from amcts_ros.core.files import write_whole
    from amcts_ros.mission import InputError
    from amcts_ros.mission.io.readers import Selection, read_shapes
    from amcts_ros.mission.io.starter import starter_text

    if out.exists() and any(out.samefile(path) for path in (sensors, *area, *keep_out)):
        raise InputError(f"{out} is one of the input files. Give --out another name.")
    if out.exists() and not force:
        raise InputError(f"{out} exists. Give --out another name, or replace it with --force.")
    for path in (*area, *keep_out):
        read_shapes(path)
    text = starter_text(
        sensors,
        out,
        vehicles=vehicles,
        areas=area,
        keep_outs=keep_out,
        selection=Selection(sheet, _chosen_columns(column), *_filters(where)),
    )
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_whole(out, text)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}") from None
    click.echo(f"Wrote {out}. Set its start and endurance, then run: amcts check {out}")


def _filters(rules: tuple[str, ...]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The values to keep and the values to leave out, by heading."""
    keep: dict[str, list[str]] = {}
    leave: dict[str, list[str]] = {}
    for rule in rules:
        heading, equals, value = rule.partition("=")
        if not equals:
            raise click.UsageError(f"--where {rule}: expected HEADING=VALUE or HEADING!=VALUE.")
        values = leave if heading.endswith("!") else keep
        values.setdefault(heading.removesuffix("!").strip(), []).append(value.strip())
    return keep, leave


def _chosen_columns(choices: tuple[str, ...]) -> dict[str, str]:
    from amcts_ros.core.errors import InputError, suggestion
    from amcts_ros.mission.io.readers import COLUMN_ROLES

    columns = {}
    for choice in choices:
        role, _, heading = choice.partition("=")
        if role not in COLUMN_ROLES or not heading:
            advice = suggestion(role, COLUMN_ROLES) if heading else ""
            raise InputError(f"--column {choice}: expected ROLE=HEADING. {advice}".strip())
        columns[role] = heading
    return columns
