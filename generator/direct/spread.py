"""Standard errors from one value for each row: its pseudo-value, or its influence."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .blocks import Block
from .place import Place


class Spread(NamedTuple):
    """An array with a value for each slice, in each field.

    `shift` is the jackknife's correction of the plug-in estimate, `freedom` the degrees
    of freedom of the standard error, and `skewness` that of the estimate.
    """

    error: Any
    shift: Any
    freedom: Any
    skewness: Any


class PowerSums:
    """The sums of the first four powers of such values, in each of these samples."""

    def __init__(self, place: Place, samples: Sequence[int]) -> None:
        self._place = place
        self._sums = {at: np.zeros((4, len(place), 1), np.longdouble) for at in samples}

    def add(self, block: Block, values: Any) -> None:
        """Add the values of a block's rows."""
        square = values * values
        powers = values, square, square * values, square * square
        self._sums[block.sample][:, block.lines] += list(map(block.total, powers))

    def add_rows(self, sample: int, lines: np.ndarray, values: Any) -> None:
        """Add one value to each of these slices, which need not be distinct."""
        for k, sums in enumerate(self._sums[sample], 1):
            np.add.at(sums, lines, values**k)

    def spread(self) -> Spread:
        """Combine the samples, each with its factor 1 - n/N."""
        totals = np.zeros((4, len(self._place), 1), np.longdouble)
        for sample, sums in self._sums.items():
            n = self._place.centres[sample].n
            left = self._place.sizes.unsampled(sample)
            mean, r2, r3, r4 = sums / n
            m2 = r2 - mean**2
            m2 = np.where(m2 <= 2.0**-46 * r2, 0, m2)  # the values are all the same
            m3 = r3 - 3 * mean * r2 + 2 * mean**3
            m4 = r4 - 4 * mean * r3 + 6 * mean**2 * r2 - 3 * mean**4
            variance = np.where(n > 1, left * m2 / (n - 1), np.nan)
            excess = np.where(m2 > 0, np.maximum(m4 / m2**2 - 3, 0), 0)
            doubt = variance**2 * (2 / (n - 1) + excess / n)  # the variance's variance
            third = np.where(m2 > 0, left**1.5 * m3 / n**2, 0)
            totals += np.where(left == 0, 0, [variance, left * mean, doubt, third])
        variance, shift, doubt, third = totals[..., 0]
        error, some = np.sqrt(variance), variance > 0
        freedom = np.where(some, 2 * variance**2 / doubt, np.inf)
        fields = error, shift, freedom, np.where(some, third / error**3, 0)
        return Spread(*(field.astype(float) for field in fields))
