"""The outcome of `amcts size`: as JSON, in words, and as a plot and missions in a folder."""

import json
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from amcts_ros.analysis.spreadsheet import csv_bytes
from amcts_ros.core.files import whole_file, write_together
from amcts_ros.core.geodesy import LocalFrame
from amcts_ros.mission.schema import Mission
from amcts_ros.study.sizing.search import FleetSizer, Trial, with_fleet

Answer = dict[str, Any]


def answer_of(sizer: FleetSizer, trials: list[Trial]) -> Answer:
    """The object that `--json` prints. `vehicles` is None if no size that was tried is enough."""
    return {
        "format": 1,
        "vehicles": next((trial.vehicles for trial in trials if trial.is_enough), None),
        **sizer.target._asdict(),
        "risk": sorted({vehicle.risk for vehicle in sizer.days[0].vehicles}),
        "curve": [trial.summary() for trial in trials],
        "days": [_day(day, sizer.total_value) for day in sizer.days],
    }


def answer_text(answer: Answer) -> str:
    """The curve, the launch points if there are several, and the verdict."""
    lines = ["vehicles  runs  reached  chance (95% interval)  mean coverage  worst"]
    for point in answer["curve"]:
        chance = "{:.2f} ({:.2f} to {:.2f})".format(point["chance"], *point["interval"])
        lines.append(
            f"{point['vehicles']:>8}  {point['runs']:>4}  {point['successes']:>7}  {chance:>21}  "
            f"{point['mean_coverage']:>13.3f}  {point['worst_coverage']:.3f}"
        )
    days = answer["days"]
    if len(days) > 1:
        lines += ["", "day  sensors  launch point"]
        for number, day in enumerate(days, 1):
            form = (
                "{latitude:.5f}, {longitude:.5f}" if "latitude" in day else "x {x:.0f}, y {y:.0f}"
            )
            lines.append(f"{number:>3}  {day['sensors']:>7}  {form.format(**day)}")
    fleet = f"{answer['vehicles']} vehicle(s)"
    if answer["vehicles"] is None:
        fleet = f"No fleet of up to {answer['curve'][-1]['vehicles']}"
    each_day = f", on each of {len(days)} days," if len(days) > 1 else ""
    risk = " or ".join(f"{chance:g}" for chance in answer["risk"])
    verdict = (
        f"{fleet}{each_day} reached a coverage of {answer['coverage']:g} in at least "
        f"{100 * answer['confidence']:g}% of {answer['runs']} runs, "
        f"with a risk of {risk} for each dive."
    )
    return "\n".join([*lines, "", verdict])


def save_answer(answer: Answer, days: list[Mission], folder: Path) -> None:
    """Write size.json, the curve as a table and a plot, and each day's mission."""
    columns = [name for name in answer["curve"][0] if name != "interval"]
    rows = [[*(point[name] for name in columns), *point["interval"]] for point in answer["curve"]]
    files = {
        "size.json": json.dumps(answer, indent=2).encode(),
        "curve.csv": csv_bytes([[*columns, "chance_low", "chance_high"], *rows]),
    }
    for number, day in enumerate(days if answer["vehicles"] else (), 1):
        files[f"day-{number}.json"] = with_fleet(day, answer["vehicles"]).model_dump_json().encode()
    write_together(folder, files)
    with whole_file(folder / "curve.png") as scratch:
        _plot(answer).savefig(scratch, dpi=120)


def _day(day: Mission, total_value: float) -> dict[str, float]:
    x, y = day.fleet[0].start
    place = LocalFrame(day.origin).to_geographic(x, y) if day.origin else ()
    share = sum(sensor.value for sensor in day.sensors) / total_value
    degrees = dict(zip(("latitude", "longitude"), place, strict=False))
    return {"x": x, "y": y, **degrees, "sensors": len(day.sensors), "share": share}


def _plot(answer: Answer) -> Figure:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    covered, reached = figure.subplots(1, 2, sharex=True)
    curve = {name: [point[name] for point in answer["curve"]] for name in answer["curve"][0]}
    sizes = curve["vehicles"]
    covered.plot(sizes, curve["mean_coverage"], "o-", label="mean")
    covered.plot(sizes, curve["worst_coverage"], "v:", label="worst run")
    reached.plot(sizes, curve["chance"], "o-", label="share of runs")
    reached.fill_between(
        sizes, *zip(*curve["interval"], strict=True), alpha=0.2, label="95% interval"
    )
    titles = ("Coverage", f"Chance of reaching {answer['coverage']:.0%}")
    wanted = (answer["coverage"], answer["confidence"])
    for axes, title, level in zip((covered, reached), titles, wanted, strict=True):
        axes.axhline(level, color="black", ls="--", lw=1, label="wanted")
        axes.set(title=title, xlabel="Vehicles", ylim=(-0.02, 1.02))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
    return figure
