"""One picture for each experiment."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from amcts_ros.study.schema import Experiment
from amcts_ros.study.tables import Estimate, Outcome

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_STYLES = {
    "a-mcts-hedged": ("#000000", "*"),
    "a-mcts": ("#D55E00", "o"),
    "greedy-mcts": ("#E69F00", "s"),
    "dec-mcts": ("#0072B2", "^"),
    "dec-mcts-reset": ("#56B4E9", "v"),
    "dec-mcts-global": ("#009E73", "D"),
    "central-mcts": ("#999999", "X"),
}
_VARIANT_COLOURS = ("#CC79A7", "#882255", "#999933", "#332288", "#44AA99", "#AA4499")
_PANELS_IN_A_ROW = 3

Styles = dict[str, dict[str, Any]]


def plot_experiment(experiment: Experiment, outcomes: Sequence[Outcome], path: Path) -> None:
    """Draw coverage against the axis, or against time with a panel for each value."""
    draw = _against_time if experiment.over_time else _against_axis
    figure = draw(experiment, outcomes, _styles(outcomes))
    seeds = len(outcomes[0].runs)
    note = f"mean and 95% interval of {seeds} seeds" if seeds > 1 else "one seed"
    figure.axes[0].set_ylabel("Coverage")
    figure.suptitle(f"{path.stem}: {note}", fontsize="medium")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False
    )
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        low, high = axes.get_ylim()  # few seeds give intervals wider than coverage can be
        axes.set_ylim(max(low, 0), min(high, 1.02))
    figure.savefig(path, dpi=100)


def _styles(outcomes: Sequence[Outcome]) -> Styles:
    spare, styles = itertools.cycle(_VARIANT_COLOURS), {}
    for name in dict.fromkeys(outcome.cell.algorithm for outcome in outcomes):
        colour, marker = _STYLES.get(name) or (next(spare), "P")
        line = "-" if name in _STYLES else "--"
        styles[name] = {"label": name, "color": colour, "marker": marker, "linestyle": line}
    return styles


def _against_axis(experiment: Experiment, outcomes: Sequence[Outcome], styles: Styles) -> Figure:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    values = list(dict.fromkeys(outcome.cell.value for outcome in outcomes))
    numbers = _as_numbers(values)
    places = dict(zip(values, numbers or range(len(values)), strict=True))
    # Side by side, the algorithms' intervals do not hide each other.
    gap = (max(places.values()) - min(places.values()) or 1) * (0.005 if numbers else 0.03)
    for index, (name, style) in enumerate(styles.items()):
        shift = gap * (index - (len(styles) - 1) / 2)
        own = [each for each in outcomes if each.cell.algorithm == name]
        points = [(places[each.cell.value] + shift, each.coverage) for each in own]
        _draw(axes, points, style if numbers else style | {"linestyle": "none"})
    axes.set_xticks(list(places.values()), values)
    axes.set_xlabel(experiment.label or experiment.axis or "")
    return figure


def _against_time(experiment: Experiment, outcomes: Sequence[Outcome], styles: Styles) -> Figure:
    panels = defaultdict(list)
    for outcome in outcomes:
        panels[outcome.cell.value].append(outcome)
    columns, rows = min(len(panels), _PANELS_IN_A_ROW), math.ceil(len(panels) / _PANELS_IN_A_ROW)
    figure = Figure(figsize=(5 + 3 * columns, 4.2 * rows), layout="constrained")
    for number, (value, own) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, number, xlabel="Mission time (s)", ylim=(0, 1.02))
        for outcome in own:
            _draw(axes, outcome.over_time(), styles[outcome.cell.algorithm])
        if experiment.axis:
            axes.set_title(f"{experiment.label or experiment.axis}: {value}", fontsize="small")
    return figure


def _draw(axes: Axes, points: Sequence[tuple[float, Estimate]], style: dict[str, Any]) -> None:
    places, estimates = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    means, margins = [each.mean for each in estimates], [each.margin or 0 for each in estimates]
    axes.errorbar(places, means, margins, linewidth=1.4, elinewidth=0.8, markersize=5, **style)


def _as_numbers(values: Sequence[str]) -> list[float] | None:
    try:
        return [float(value) for value in values]
    except ValueError:
        return None
