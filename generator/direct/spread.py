"""Standard errors from one value for each row: its pseudo-value, or its influence."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .blocks import Block
from .place import Place

CANCELLED = 0.9  # of the linearised standard error, which a sound series is near
LEAST_VARIANCE = 1e-315  # below this, a float has too few digits
NO_SPREAD = "a standard error of 0 does not make the estimate exact: the sample may have missed what varies"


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
    """The sums of the first four powers of such values, in each of these samples.

    They are taken about the mean of each slice's first values.
    """

    def __init__(self, place: Place, samples: Sequence[int]) -> None:
        self._place = place
        self._sums = {at: np.zeros((4, len(place), 1), np.longdouble) for at in samples}
        self._origins = {
            at: np.full((len(place), 1), np.nan, np.longdouble) for at in samples
        }

    def add(self, block: Block, values: Any) -> None:
        """Add the values of a block's rows."""
        origins = self._origins[block.sample]
        if (new := np.isnan(origins[block.lines])).any():
            mean = block.total(values) / block.total(np.ones(1))
            origins[block.lines] = np.where(new, mean, origins[block.lines])
        values = values - origins[block.lines].astype(values.dtype)
        square = values * values
        powers = values, square, square * values, square * square
        self._sums[block.sample][:, block.lines] += list(map(block.total, powers))

    def add_rows(self, sample: int, lines: np.ndarray, values: Any) -> None:
        """Put values in place of a 0 in each of these slices, which may be repeated."""
        origins = self._origins[sample][lines]
        for k, sums in enumerate(self._sums[sample], 1):
            np.add.at(sums, lines, (values - origins) ** k - (-origins) ** k)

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
            shift = left * (mean + self._origins[sample])
            totals += np.where(left == 0, 0, [variance, shift, doubt, third])
        variance, shift, doubt, third = totals[..., 0]
        error, some = np.sqrt(variance), variance > 0
        freedom = np.where(some, 2 * variance**2 / doubt, np.inf)
        fields = error, shift, freedom, np.where(some, third / error**3, 0)
        return Spread(*(field.astype(float) for field in fields))


def has_nearly_cancelled(variance: Any, jackknife: Any, delta: Any) -> Any:
    """Say where a series' variance is no better than a negative one, given the others' roots.

    Its later terms have then taken away much of its first, which is the delta method's,
    and have left under half of the jackknife's standard error. If it has no later terms,
    `delta` is None. One that has underflowed is no better.
    """
    with np.errstate(invalid="ignore"):
        error = np.sqrt(variance)
        lost = (variance == 0) & (jackknife > 0) & (jackknife < LEAST_VARIANCE**0.5)
        return (
            lost
            if delta is None
            else lost | (error < np.minimum(CANCELLED * delta, jackknife / 2))
        )
