"""A tile of rows as deviations from the means, and sums over such blocks."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part, unit, unpack, weight
from .place import Centre
from .runtime import Tile


class Block:
    """Rows of one sample, in arrays with a line for each of some slices."""

    def __init__(
        self,
        tile: Tile,
        features: Iterable[tuple[Any, Any, Any]],
        centre: Centre,
        dtype: Any,
    ) -> None:
        self.sample, self.lines, self.dtype = tile.sample, tile.places, dtype
        self.counts = None if tile.counts is None else tile.counts.astype(dtype)
        self.centre, self.n = centre, centre.n[tile.places].astype(dtype)
        self._powers: dict[Part, Any] = {}
        for j, (high, low, scale) in enumerate(features):
            own, d = centre.scale[j][self.lines], high.astype(dtype, copy=False)
            d = np.ldexp(d, scale - own) if (scale != own).any() else d
            d = d - centre.origin[j][self.lines]
            d += 0 if low is None else low
            d -= centre.offset[j][self.lines]
            d = np.ldexp(d, own) if own.any() else d
            self._powers[unit(j)] = self._counted(d)
        self.shape = tile.values[0][0].shape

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
        return self.power(part) - self.centre.central(part)[self.lines].astype(
            self.dtype
        )

    def total(self, values: Any) -> Any:
        """Return the sum over each slice's rows."""
        values = np.broadcast_to(0 if values is None else values, self.shape)
        weighted = (
            values if self.counts is None else self._counted(values * self.counts)
        )
        return weighted.sum(axis=1, keepdims=True)

    def _counted(self, values: Any) -> Any:
        return values if self.counts is None else np.where(self.counts > 0, values, 0)
