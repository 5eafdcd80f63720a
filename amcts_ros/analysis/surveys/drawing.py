"""Surveys on a map: their ground and lanes, or after a mission, their swaths and gaps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch

from amcts_ros.analysis.routes import route_colour
from amcts_ros.analysis.sea.drawing import compound_path
from amcts_ros.analysis.surveys.gaps import survey_patches
from amcts_ros.mission.schema import Mission
from amcts_ros.sim.scoring.surveyed import Dive

_GROUND, _GAP = "#14866d", "#e08a00"


def draw_surveys(axes: Axes, mission: Mission, dives: Sequence[Dive] = ()) -> None:
    """Draw on `axes`, with labels for a legend."""
    colours = {vehicle.id: route_colour(number) for number, vehicle in enumerate(mission.fleet)}
    labels = {"survey": "Survey", "swath": "Seen", "gap": "Gap"}
    for kind, _, vehicle, shape in survey_patches(mission, dives):
        parts, colour = shapely.get_parts(shape), _GAP if kind == "gap" else _GROUND
        style: dict[str, Any] = {
            "label": labels.pop(kind, None),
            "zorder": 2.5 if kind == "gap" else 2,
        }
        if not shape.area:
            lines = [shapely.get_coordinates(part) for part in parts]
            axes.add_collection(LineCollection(lines, color=colour, lw=3, **style))
        elif kind != "lost_swath":
            outline = compound_path([[r.coords for r in shapely.get_rings(p)] for p in parts])
            fill = {"survey": "#ffffff80", "gap": f"{_GAP}b0"}.get(
                kind
            ) or f"{colours[vehicle or '']}30"
            axes.add_patch(PathPatch(outline, fc=fill, ec=colour, lw=0 if vehicle else 1, **style))
    if mission.pieces and not dives:
        lanes = np.array([(piece.start, piece.end) for piece in mission.pieces.values()])
        axes.add_collection(
            LineCollection([*lanes], color=_GROUND, lw=0.7, zorder=3, label="Lanes")
        )
