"""A tile of rows as deviations from the means, and sums over such blocks."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part, unit, unpack, weight
from .place import Centre
from .precise import cast
from .runtime import Tile


class Block:
    """Rows of one sample, in arrays with a line for each of some slices.

    The deviations have the `dtype`, and sums of what comes of them are in `floats`.
    """

    def __init__(
        self,
        tile: Tile,
        features: Iterable[tuple[Any, Any, Any]],
        centre: Centre,
        dtype: Any,
    ) -> None:
        self.tile, self.sample, self.lines = tile, tile.sample, tile.places
        self.dtype, self.floats = dtype, np.longdouble if centre.precise else dtype
        self.counts = None if tile.counts is None else tile.counts.astype(self.floats)
        self.centre, self.n = centre, centre.n[tile.places].astype(self.floats)
        deviations = self._precisely if centre.precise else self._in_floats
        self._powers: dict[Part, Any] = {
            unit(j): self._counted(deviations(j, *feature))
            for j, feature in enumerate(features)
        }
        self.shape = tile.values[0][0].shape

    def _in_floats(self, j: int, high: Any, low: Any, scale: Any) -> Any:
        centre, d = self.centre, high.astype(self.dtype, copy=False)
        common = centre.scale[j][self.lines]
        d = np.ldexp(d, scale - common) if (scale != common).any() else d
        d = d - centre.origin[j][self.lines]
        d += 0 if low is None else low
        d -= centre.offset[j][self.lines]
        return np.ldexp(d, common) if common.any() else d

    def _precisely(self, j: int, high: Any, low: Any, scale: Any) -> Any:
        values = cast(high, object) + (0 if low is None else cast(low, object))
        values = values * 2 ** cast(scale, object) if scale.any() else values
        return values - self.centre.moment(unit(j))[self.lines]

    def power(self, part: Part) -> Any:
        """Return a product of the features' deviations."""
        if part not in self._powers:
            last = unit(len(unpack(part)) - 1)
            self._powers[part] = self.power(part - last) * self._powers[last]
        return self._powers[part]

    def direction(self, part: Part) -> Any:
        """Return that product less its mean: how a row pulls on the mean."""
        if weight(part) == 1:
            return self.power(part)
        return self.power(part) - cast(self.centre.moment(part)[self.lines], self.dtype)

    def total(self, values: Any) -> Any:
        """Return the sum over each slice's rows."""
        values = np.broadcast_to(0 if values is None else values, self.shape)
        weighted = (
            values if self.counts is None else self._counted(values * self.counts)
        )
        return weighted.sum(axis=1, keepdims=True)

    def _counted(self, values: Any) -> Any:
        if self.counts is None:
            return values
        return np.where(self.counts > 0, values, cast(0, values.dtype))
