"""The length of a series' blocks, from the autocorrelation of its influence values.

Sums of 1, 2, 4, ... rows are tested for a correlation between neighbours. The blocks are
four times as long as the first from which on none shows.
"""

from statistics import NormalDist
from typing import Any

import numpy as np

from .units import Units

_MARGIN = 4
_FEWEST_BLOCKS = 15  # of a series that is long enough
_BLOCKS_IF_SHORT = 5
_FEWEST_SUMS = 8  # that are tested
_NORMAL = NormalDist().inv_cdf(0.999)
_HELD, _HELD_OF_EACH = 2**20, 2**8  # sums, which are of more rows in a longer series


class Influences:
    """Those of series with so many `rows`, summed over short runs."""

    def __init__(self, rows: np.ndarray) -> None:
        self._rows = rows.astype(np.int64)
        most = max(_HELD // len(rows), _HELD_OF_EACH)
        self._runs = 2 ** np.ceil(np.log2(np.maximum(rows / most, 1))).astype(np.int64)
        self._starts = np.cumsum([0, *(self._rows // self._runs + 1)])
        self._sums = np.zeros(self._starts[-1], np.longdouble)

    def add(self, rows: Units, values: Any) -> None:
        """Take in the values of rows that are `named` by their places."""
        _, series, places, values = rows.flat(rows.named, values)
        at = self._starts[series] + places // self._runs[series]
        np.add.at(self._sums, at, values.astype(np.longdouble))

    def lengths(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each series' length of block, and whether it is too short to have one."""
        ends = zip(self._starts, self._starts[1:] - 1)  # the last run is not whole
        settled = np.array([_settled(self._sums[start:end]) for start, end in ends])
        lengths = _MARGIN * settled * self._runs
        short = self._rows < _FEWEST_BLOCKS * lengths
        return np.where(short, -(-self._rows // _BLOCKS_IF_SHORT), lengths), short


def _settled(sums: np.ndarray) -> int:
    """Return how many of these to add up, so that no correlation shows from there on."""
    scores = []  # each is chi-squared with one degree of freedom, if there is none
    while (count := len(sums)) >= _FEWEST_SUMS:
        d = sums - sums.mean()
        spread = d @ d
        scores.append(
            count * (d[1:] @ d[:-1] / spread + 1 / count) ** 2 if spread > 0 else 0
        )
        sums = sums[: count - 1 : 2] + sums[1::2]
    for level in range(len(scores)):
        k = len(scores) - level  # the limit is Wilson and Hilferty's
        if (
            sum(scores[level:])
            < k * (1 - 2 / (9 * k) + _NORMAL * (2 / (9 * k)) ** 0.5) ** 3
        ):
            return 2**level
    return 2 ** len(scores)
