"""Print and save the result of a run."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from amcts_ros.sim.result import Result, VehicleResult


def print_result(result: Result, *, as_json: bool) -> None:
    """Print the JSON object, or a table for people."""
    if as_json:
        click.echo(json.dumps(result.summary()))
        return
    width = max(len("vehicle"), *(len(vehicle.id) for vehicle in result.vehicles))
    read = "tasks" if result.surveys else "sensors"
    click.echo(f"{'vehicle':<{width}}  legs  length (m)  {read:>7}  fate")
    for vehicle in result.vehicles:
        figures = f"{len(vehicle.legs):>4}  {vehicle.length_m:>10.1f}  {len(vehicle.read):>7}"
        click.echo(f"{vehicle.id:<{width}}  {figures}  {_fate(result, vehicle)}")
    for number, given in enumerate(result.orders, 1):
        heard = f"heard by {len(given.heard_s)} of {len(result.vehicles)}"
        refusals = "".join(f"; {name} refused, as {why}" for name, why in given.refused.items())
        when = "on deck" if given.at_s < 0 else f"at {given.at_s:.0f} s"
        click.echo(f"order {number}, {when}: {given.title}; {heard}{refusals}")
    lost = sum(vehicle.lost for vehicle in result.vehicles)
    wrong = sum(declared.wrong for declared in result.losses_declared)
    points = {sensor.id for sensor in result.mission.point_sensors}
    done = [f"{len(points & result.collected())} of {len(points)} sensors"] if points else []
    done += [f"{survey.seen:.1%} of {survey.id} seen" for survey in result.surveys]
    click.echo(
        f"\n{result.mission.name}, {result.algorithm}, seed {result.seed}: "
        f"coverage {result.coverage:.3f} (score {result.score:g}, {', '.join(done)})\n"
        f"{_read_and_offloaded(result)}"
        f"{lost} of {len(result.vehicles)} vehicles lost, {wrong} wrong declarations, "
        f"{result.link.messages} messages, {result.cpu_s:.2f} CPU-seconds"
    )


def save_result(result: Result, folder: Path) -> None:
    """Write `result.json` and `map.png` into `folder`."""
    from amcts_ros.analysis.mission_map import save_map
    from amcts_ros.sim.result import RESULT_FILE

    result.save(folder / RESULT_FILE)
    save_map(result.mission, folder / "map.png", result=result)
    click.echo(f"Saved {folder / RESULT_FILE} and {folder / 'map.png'}", err=True)
    if result.surveys and result.mission.origin:
        from amcts_ros.analysis.export.geojson import save_gaps

        click.echo(f"Saved the ground not seen in {save_gaps(result, folder)}", err=True)


def _read_and_offloaded(result: Result) -> str:
    if not result.mission.stations:
        return ""
    summary = result.summary()
    return f"{summary['read']:.3f} was read, and {summary['offloaded']:.3f} left at stations\n"


def _fate(result: Result, vehicle: VehicleResult) -> str:
    if vehicle.lost_at_s is None:
        return "finished" if vehicle.track else "never launched"
    fate = "lost on deck" if vehicle.lost_at_s < 0 else f"lost at {vehicle.lost_at_s:.0f} s"
    noticed = [d.at_s for d in result.losses_declared if d.of == vehicle.id and not d.wrong]
    return f"{fate}, noticed {min(noticed) - vehicle.lost_at_s:.0f} s later" if noticed else fate
