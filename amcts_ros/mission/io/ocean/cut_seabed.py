"""Cut a file of depths to a mission's place."""

from pathlib import Path

import numpy as np

from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.raster import Raster
from amcts_ros.mission.field.sea import Seabed, SeabedCut
from amcts_ros.mission.io.ocean.footprint import Footprint, round_step
from amcts_ros.mission.io.ocean.formats.layout import describe_extent
from amcts_ros.mission.io.ocean.formats.seabed import open_seabed

_USUAL_NODES = 200_000
_MOST_NODES = 1_000_000
_UNIT_M = 0.1


def cut_seabed(settings: Seabed, footprint: Footprint, source: str) -> SeabedCut:
    """The least depth within one step of each node, so that interpolation errs on the safe side."""
    step_m = settings.resolution_m or round_step(footprint.step_for(_USUAL_NODES))
    if step_m < footprint.step_for(_MOST_NODES):
        least = round_step(footprint.step_for(_MOST_NODES))
        raise InputError(f"sea.seabed.resolution_m must be {least:g} or more for a site this large")
    places, shape = footprint.mesh(step_m)
    with open_seabed(settings) as reader:
        if not reader.grid.reaches(*footprint.places[:2]).any():
            raise InputError(
                f"{Path(settings.file)}: it covers {describe_extent(reader.grid)}, but the mission "
                f"is at {footprint}"
            )
        depths = reader.shallowest(*places[:2], step_m).reshape(shape)
    if not (depths > 0).any():
        raise InputError(
            f"{settings.file}: it shows no water at the mission's place. If its sign is the other "
            f"way round, add `positive: {'up' if reader.scale > 0 else 'down'}`."
        )
    around = np.lib.stride_tricks.sliding_window_view(np.pad(depths, 1, "edge"), (3, 3))
    # Half a unit off makes rounding go down.
    least_m = around.min(axis=(2, 3)) - 0.4 * _UNIT_M
    raster = Raster.pack(least_m, *footprint.bounds[:2], step_m, _UNIT_M)
    return SeabedCut(source=source, bounds_m=footprint.bounds, depth=raster)
