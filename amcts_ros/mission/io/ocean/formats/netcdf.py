"""An open NetCDF file: which of its variables is which, and their numbers."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import cftime
import numpy as np
import xarray

from amcts_ros.core.errors import InputError, suggestion
from amcts_ros.mission.field.sea import VariableNames

Array = np.ndarray
Variable = Any  # an xarray.DataArray, not yet read

_UNDECLARED_FILL = 1e15


class _Clues(NamedTuple):
    """Patterns for a quantity's CF standard names, its units and its usual names, best first."""

    standard: tuple[str, ...]
    units: str
    names: str


def _velocity_clues(compass: str, axis: str, letter: str) -> _Clues:
    kinds = (f"{compass}ward_sea_water", f"({axis}_sea_water|sea_water_{axis})")
    forms = ("{}_velocity", "(surface|baroclinic)_{}_velocity", ".*{}_velocity.*")
    standard = tuple(form.format(kind) for form in forms for kind in kinds)
    names = "{0}o water_{0} {0}_{1}ward {0}_sur_{1}ward {0} {0}bar_{1}ward {0}bar"
    return _Clues(standard, "", names.format(letter, compass))


_CLUES = {
    "east": _velocity_clues("east", "x", "u"),
    "north": _velocity_clues("north", "y", "v"),
    "seabed": _Clues(
        (".*sea_floor_depth.*", "height_above_.*|(surface_|bedrock_)?altitude"),
        "",
        "elevation h h0 deptho bathymetry bathy bottom_depth altitude topo z band1 depth",
    ),
    "latitude": _Clues(("latitude",), "degrees?[_ ]?n(orth)?", "lat.* .*_lat gphi.*"),
    "longitude": _Clues(("longitude",), "degrees?[_ ]?e(ast)?", "lon lon[^g].* longitude.* .*_lon"),
    "x": _Clues(("projection_x_coordinate|grid_longitude",), "", "x easting"),
    "y": _Clues(("projection_y_coordinate|grid_latitude",), "", "y northing"),
    "time": _Clues(("time",), r"\w+ since .*", ""),
    "depth": _Clues(("depth|altitude|height",), "", "depth.* z lev.*"),
}


class NetcdfFile:
    """Variables are found by the user's word, then by CF attributes, then by their usual names."""

    def __init__(self, path: Path, dataset: Any, names: VariableNames) -> None:
        self.path, self.dataset = path, dataset
        self._names = names.model_dump(exclude_none=True)
        for role, name in self._names.items():
            if name not in dataset.variables:
                choices = suggestion(name, map(str, dataset.variables))
                raise self.fault(f"it has no variable {name!r} to read as {role}. {choices}")

    def fault(self, cause: str) -> InputError:
        """An error that names this file."""
        return InputError(f"{self.path}: {cause}")

    def get(self, name: str) -> Variable | None:
        """The variable of that name, if there is one."""
        return self.dataset[name] if name in self.dataset.variables else None

    def candidates(self, role: str) -> list[Variable]:
        """The variables that may play `role`, the likeliest first."""
        if role in self._names:
            return [self.dataset[self._names[role]]]
        clues, variables = _CLUES[role], self.dataset.variables
        # Copernicus keeps the current with tide and waves beside the one without.
        tests = [("", {"east": "utotal", "north": "vtotal"}.get(role, ""))]
        tests += [("standard_name", pattern) for pattern in clues.standard]
        tests += [("units", clues.units), *(("", pattern) for pattern in clues.names.split())]
        found = [
            name
            for key, pattern in tests
            for name, variable in variables.items()
            if pattern and re.fullmatch(pattern, attribute(variable, key) if key else name, re.I)
        ]
        return [self.dataset[name] for name in dict.fromkeys(found)]

    def along(self, role: str, variable: Variable) -> list[Variable]:
        """The candidates for `role` that have dimensions, and only those of `variable`."""
        return [c for c in self.candidates(role) if c.dims and set(c.dims) <= set(variable.dims)]

    def missing(self, role: str, what: str) -> InputError:
        """The error for a quantity that cannot be found."""
        listed = ", ".join(list(map(str, self.dataset.variables))[:30])
        return self.fault(
            f"found no {what}. Name its variable, as in `variables: {{{role}: NAME}}`. "
            f"The file has {listed}."
        )

    def read(self, variable: Variable, part: Mapping[str, Any] | None = None) -> Array:
        """The numbers of a variable, or of a part given by dimension; NaN where there are none."""
        try:
            values = variable.variable.isel(part or {}, missing_dims="ignore").values.astype(float)
        except (OSError, RuntimeError, ValueError) as error:
            raise self.fault(f"cannot read {variable.name}: {error}") from None
        return np.where(np.abs(values) < _UNDECLARED_FILL, values, np.nan)

    def seconds(self, time: Variable) -> Array:
        """The times of a variable, in whole seconds since 1970."""
        values, units = np.atleast_1d(self.read(time)), attribute(time, "units")
        days, milliseconds = self.get("Itime"), self.get("Itime2")
        if days is not None and milliseconds is not None:  # FVCOM's `time` can be minutes out.
            values = self.read(days) + self.read(milliseconds) / 86_400_000
            units = attribute(days, "units")
        try:
            calendar = attribute(time, "calendar").lower() or "standard"
            dates = cftime.num2date(values.tolist(), units, calendar)
            stamps = [
                np.datetime64(date.isoformat(timespec="milliseconds"), "ms").astype(float) / 1000
                for date in dates
            ]
        except (ValueError, OverflowError, TypeError, AttributeError) as error:
            raise self.fault(f"cannot read the times in {time.name} ({units!r}): {error}") from None
        rounded: Array = np.rint(stamps)
        return rounded


def attribute(variable: Variable, key: str) -> str:
    """An attribute as text; empty if the variable has none."""
    return str(variable.attrs.get(key, "")).strip()


def is_netcdf(path: Path) -> bool:
    """Whether a file begins as classic NetCDF or HDF5 does. BAG and S-102 are HDF5 rasters."""
    if path.suffix.lower() in (".bag", ".h5"):
        return False
    with path.open("rb") as file:
        return file.read(4).startswith((b"CDF", b"\x89HDF"))


@contextmanager
def open_netcdf(path: Path, names: VariableNames) -> Iterator[NetcdfFile]:
    """Open a file without reading its data."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        try:
            dataset = xarray.open_dataset(
                path.resolve(),
                engine="netcdf4",
                decode_times=False,
                decode_timedelta=False,
                decode_coords=False,
                cache=False,
            )
        except (OSError, RuntimeError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: cannot be read as NetCDF: {cause}") from None
        with dataset:
            yield NetcdfFile(path, dataset, names)
