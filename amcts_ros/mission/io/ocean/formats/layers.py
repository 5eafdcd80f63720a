"""How deep each layer of an ocean model lies: at a fixed depth, or following the seabed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from amcts_ros.mission.io.ocean.formats.grids import Stencil
from amcts_ros.mission.io.ocean.formats.layout import grid_of, read_nodes
from amcts_ros.mission.io.ocean.formats.netcdf import Array, NetcdfFile, Variable, attribute
from amcts_ros.mission.io.ocean.formats.units import metres_in

_USUAL_TERMS = {"depth": "h", "eta": "zeta", "C": "Cs_r", "depth_c": "hc"}
_SIGMA_NAMES = ("siglay", "sigma")


def level_depths(file: NetcdfFile, variable: Variable, dim: str) -> Array | None:
    """The depth of each layer along `dim`, or None if the layers follow the seabed."""
    axis = file.get(dim)
    kind = "" if axis is None else attribute(axis, "standard_name")
    if kind.startswith("ocean_s") or dim in ("s_rho", *_SIGMA_NAMES):
        return None
    axes = [each for each in file.along("depth", variable) if each.dims == (dim,)]
    if axis is not None and (attribute(axis, "axis") == "Z" or "positive" in axis.attrs):
        axes.append(axis)
    if not axes:
        raise file.missing("depth", f"depths for the dimension {dim} of {variable.name}")
    unit = metres_in(attribute(axes[0], "units") or "m", f"{file.path}: {axes[0].name}")
    depths: Array = unit * np.abs(file.read(axes[0]))
    return depths


class TerrainLayers:
    """The sigma and s coordinates of the CF conventions, appendix D, at some places."""

    def __init__(self, file: NetcdfFile, dim: str, latitudes: Array, longitudes: Array) -> None:
        self._file, self._dim, self._places = file, dim, (latitudes, longitudes)
        self._stencils: dict[str, Stencil] = {}
        share, axis = self._term(dim), file.dataset[dim]
        words = attribute(axis, "formula_terms").replace(":", " ").split()
        names = _USUAL_TERMS | dict(zip(words[::2], words[1::2], strict=False))
        self._water = water = self._term(names["depth"])
        self._tide = names["eta"] if file.get(names["eta"]) is not None else None
        kind = attribute(axis, "standard_name")
        if "sigma" in kind or dim in _SIGMA_NAMES:
            self._depths = np.abs(share * water)
            return
        stretch, critical = self._term(names["C"]), self._term(names["depth_c"])
        if kind.endswith("g2") or (not kind.endswith("g1") and self._term("Vtransform") == 2):
            self._depths = -water * (critical * share + water * stretch) / (critical + water)
        else:
            self._depths = -critical * share - (water - critical) * stretch

    def depths(self, moment: Mapping[str, Any]) -> Array:
        """[layers, places] below the surface. The tide stretches all layers alike."""
        tide = np.nan_to_num(self._term(self._tide, moment)) if self._tide else 0.0
        depths: Array = self._depths * np.maximum(1 + tide / np.maximum(self._water, 0.1), 0.01)
        return depths

    def _term(self, name: str, moment: Mapping[str, Any] | None = None) -> Array:
        file, variable = self._file, self._file.get(name)
        if variable is None:
            raise file.fault(f"its layers ({self._dim}) follow the seabed, but {name} is missing")
        if set(variable.dims) <= {self._dim}:
            return file.read(variable).reshape(-1, 1)
        if name not in self._stencils:
            self._stencils[name] = grid_of(file, variable).stencil(*self._places)
        stencil, part = self._stencils[name], {self._dim: slice(None), **(moment or {})}
        return stencil.interpolate(read_nodes(file, variable, stencil.window, part), 1e-6)


def layer_weights(layers: Array, depth_m: float) -> Array:
    """How much each of [layers, places] counts at a depth. Beyond the outer ones, those count."""
    layers = np.nan_to_num(layers)
    order = np.argsort(layers.sum(axis=1))
    ranked = layers[order]
    passed = np.clip((depth_m - ranked[:-1]) / np.maximum(np.diff(ranked, axis=0), 1e-9), 0, 1)
    weights: Array = np.empty_like(layers)
    weights[order] = -np.diff(passed, axis=0, prepend=1.0, append=0.0)
    return weights
