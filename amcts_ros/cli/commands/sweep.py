"""`amcts sweep`."""

from pathlib import Path

import click

_INTERRUPTED = 130


@click.command("sweep", epilog="STUDY is a study file, or `paper` for all the paper's experiments.")
@click.argument("source", metavar="STUDY")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where runs, tables and plots go; by default STUDY-results. Runs found there are kept.",
)
@click.option("--quick", is_flag=True, help="Every experiment with one seed.")
@click.option("--seeds", type=click.IntRange(1, 10_000), metavar="N", help="Seeds at each point.")
@click.option(
    "--experiment",
    "experiments",
    multiple=True,
    help="Only this one. May be repeated.",
)
@click.option(
    "--algorithm", "algorithms", multiple=True, help="Only this one, or a plug-in. May be repeated."
)
@click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Processes; by default one a core."
)
@click.option("--scheduler", metavar="ADDRESS", help="Fly the missions on this Dask cluster.")
def command(
    *,
    source: str,
    out: Path | None,
    quick: bool,
    seeds: int | None,
    experiments: tuple[str, ...],
    algorithms: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Fly many missions, and compare algorithms in tables and plots."""
    if quick and seeds:
        raise click.UsageError("give --quick or --seeds, not both")
    if jobs and scheduler:
        raise click.UsageError(
            "give --jobs or --scheduler, not both: a cluster has its own workers"
        )
    from amcts_ros.study.schema import load_study
    from amcts_ros.study.sweep import run_study

    study = load_study(source)
    study = study.model_copy(update={"seeds": 1 if quick else seeds or study.seeds})
    out = out or Path(f"{Path(source).stem}-results")
    try:
        tables = run_study(
            study,
            out,
            algorithms=algorithms,
            experiments=experiments,
            processes=jobs,
            scheduler=scheduler,
        )
    except KeyboardInterrupt:
        click.echo(f"\nStopped. Finished runs are in {out}; the same command resumes.", err=True)
        raise SystemExit(_INTERRUPTED) from None
    click.echo(tables)
    click.echo(f"Tables and plots are in {out}", err=True)
