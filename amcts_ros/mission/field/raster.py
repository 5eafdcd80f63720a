"""A block of numbers over the mission's frame, packed so that it can travel inside a mission."""

import base64
import binascii
import math
import zlib
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from amcts_ros.core.validation import Model, Positive

MAX_RASTER_VALUES = 8_000_000
_UNKNOWN = -(2**31)

_Values = NDArray[np.float64]


class Raster(Model):
    """Values at the nodes of a square grid. The last two axes run north and east.

    Each value is a whole number of `unit`, so that processors that round differently agree on it.
    `data` holds them as little-endian 32-bit integers, deflated, in base 64.
    """

    west_m: float
    south_m: float
    step_m: Positive
    shape: Annotated[tuple[Annotated[int, Field(ge=1)], ...], Field(min_length=2, max_length=5)]
    unit: Positive
    data: str = Field(repr=False)

    @model_validator(mode="after")
    def _holds_its_shape(self) -> "Raster":
        if min(self.shape[-2:]) < 2 or math.prod(self.shape) > MAX_RASTER_VALUES:
            raise ValueError(f"a grid has 2 x 2 to {MAX_RASTER_VALUES:,} values")
        try:
            self.values()
        except (binascii.Error, zlib.error, ValueError):
            raise ValueError("the grid's data is damaged, or does not fit its shape") from None
        return self

    @classmethod
    def pack(
        cls, values: _Values, west_m: float, south_m: float, step_m: float, unit: float
    ) -> "Raster":
        """Round `values` to whole units. NaN stands for a value that is not known."""
        # The odd offset keeps a file's round figures away from a rounding boundary.
        whole = np.nan_to_num(np.floor(values / unit + 0.4142), nan=_UNKNOWN).astype("<i4")
        data = base64.b64encode(zlib.compress(whole.tobytes(), 3)).decode()
        return cls(
            west_m=west_m, south_m=south_m, step_m=step_m, shape=values.shape, unit=unit, data=data
        )

    def values(self) -> _Values:
        """The numbers, which callers share and must not change."""
        return _unpack(self.data, self.shape, self.unit)

    def axes(self) -> tuple[_Values, _Values]:
        """The x of each column, and the y of each row."""
        rows, columns = (np.arange(count, dtype=np.float64) for count in self.shape[-2:])
        return self.west_m + self.step_m * columns, self.south_m + self.step_m * rows

    def facts(self) -> tuple[Any, ...]:
        """What a hash should cover. `data` will not do, since versions of zlib pack differently."""
        whole = _integers(self.data, self.shape)
        return self.west_m, self.south_m, self.step_m, self.shape, self.unit, zlib.crc32(whole)


def _integers(data: str, shape: tuple[int, ...]) -> bytes:
    return zlib.decompressobj().decompress(base64.b64decode(data), 4 * math.prod(shape) + 1)


@lru_cache(maxsize=4)
def _unpack(data: str, shape: tuple[int, ...], unit: float) -> _Values:
    whole = np.frombuffer(_integers(data, shape), "<i4").reshape(shape)
    return np.where(whole == _UNKNOWN, np.nan, whole * unit)
