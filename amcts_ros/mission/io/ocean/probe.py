"""Ask one ocean file what it holds, with no mission."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from amcts_ros.core.errors import InputError
from amcts_ros.mission.field.sea import Currents, Seabed
from amcts_ros.mission.io.ocean.footprint import TIME_TOLERANCE_S
from amcts_ros.mission.io.ocean.formats.currents import CurrentsReader, has_currents, iso_time
from amcts_ros.mission.io.ocean.formats.layout import Grid, describe_extent
from amcts_ros.mission.io.ocean.formats.netcdf import Array, is_netcdf, open_netcdf
from amcts_ros.mission.io.ocean.formats.seabed import SeabedReader, open_seabed, seabed_variable


@dataclass(frozen=True)
class OceanFile:
    """The readers of what a file has: currents, a seabed, or both."""

    path: Path
    grid: Grid
    currents: CurrentsReader | None
    seabed: SeabedReader | None

    def summary(self) -> dict[str, str | None]:
        """What the file covers, in words."""
        currents = self.currents
        return {
            "place": describe_extent(self.grid),
            "currents": currents.describe() if currents else None,
            "times": currents.span() if currents and len(currents.times_s) else None,
            "seabed": self.seabed.describe() if self.seabed else None,
        }

    def probe(
        self, latitude: float, longitude: float, time: datetime | None, depth_m: float
    ) -> dict[str, float | None]:
        """The current and the seabed at one place; None for what the file does not have there."""
        place = np.array([latitude]), np.array([longitude])
        if not self.grid.reaches(*place)[0]:
            raise InputError(
                f"{self.path}: it covers {describe_extent(self.grid)}, which leaves out "
                f"{latitude:g}, {longitude:g}"
            )
        seabed_m, (east, north) = self.depths(*place)[0], self.velocity(*place, time, depth_m)[:, 0]
        if depth_m > seabed_m:
            east = north = np.nan
        found = {"east_m_s": east, "north_m_s": north, "seabed_m": seabed_m}
        return {key: None if np.isnan(v) else round(float(v), 4) + 0.0 for key, v in found.items()}

    def depths(self, latitudes: Array, longitudes: Array) -> Array:
        """The depth of the seabed at each place, or NaN."""
        if self.seabed is None:
            return np.full(len(latitudes), np.nan)
        return self.seabed.sample(latitudes, longitudes)

    def velocity(
        self, latitudes: Array, longitudes: Array, time: datetime | None, depth_m: float
    ) -> Array:
        """[east or north, places], or NaN. With no `time`, at the file's first."""
        if (reader := self.currents) is None:
            return np.full((2, len(latitudes)), np.nan)
        times_s, moment = reader.times_s, 0.0
        if time and len(times_s):
            if (
                not -TIME_TOLERANCE_S
                <= time.timestamp() - times_s[0]
                <= np.ptp(times_s) + TIME_TOLERANCE_S
            ):
                wanted = iso_time(time.timestamp())
                raise InputError(f"{self.path}: it covers {reader.span()}, not {wanted}")
            moment = float(np.interp(time.timestamp(), times_s, range(len(times_s))))
        reader.warn_below_layers(depth_m)
        moments = [int(np.floor(moment)), int(np.ceil(moment))]
        before, after = reader.sample(latitudes, longitudes, [depth_m], moments)[0]
        velocity: Array = before + (moment % 1) * (after - before)
        return velocity


@contextmanager
def open_ocean_file(currents: Currents, seabed: Seabed) -> Iterator[OceanFile]:
    """Open the file that both settings name."""
    path, flow, has_seabed = Path(seabed.file), None, True
    with ExitStack() as stack:
        if is_netcdf(path):
            file = stack.enter_context(open_netcdf(path, currents.variables))
            has_seabed = seabed_variable(file) is not None
            if has_currents(file) or not has_seabed:
                flow = CurrentsReader(file, currents.units, currents.along_grid)
                seabed = seabed.model_copy(update={"units": None})  # They were the current's.
        depths = stack.enter_context(open_seabed(seabed)) if has_seabed else None
        grid = next(reader.grid for reader in (depths, flow) if reader)
        yield OceanFile(path, grid, flow, depths)
