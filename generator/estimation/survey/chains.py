"""Whether chains agree with each other, and each one's start with the rest of it.

Both tests are on the target's influence values, summed over runs of whole blocks.
"""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ...direct.student import t_quantile
from .units import Units

_SEGMENTS = 32  # of a series, at most
_STARTS = 1, 2, 4, 8, 16  # segments that are compared with the rest
_FALSE_ALARMS = 0.001  # of each test, in a domain whose chains are well mixed
_ROUNDING = 1e-9  # of the influence values' size, which is no difference


class Diagnosis(NamedTuple):
    """For each domain: the standard error `between` its chains if they disagree, or nan;
    and the `start` of a chain that differs from the rest, as a share of it, or 0.
    """

    between: np.ndarray
    start: np.ndarray


class Chains:
    """The series of one question, each of so many `blocks`. `add` every block."""

    def __init__(self, blocks: np.ndarray, domains: int, samples: int) -> None:
        self._blocks, self._firsts = blocks, np.cumsum(blocks) - blocks
        self._segments = np.minimum(blocks, _SEGMENTS)
        self._shape = domains, samples
        self._cells = np.full(len(blocks), -1)  # each series' domain and sample, as one
        self._influence, self._weight = np.zeros((2, len(blocks), _SEGMENTS))

    def add(self, blocks: Units, influence: Any, weight: Any) -> None:
        """Take in some blocks, with their totals of influence and their shares of weight."""
        domains, series, named, influence, weight = blocks.flat(
            blocks.named, influence, weight
        )
        segments = (
            (named - self._firsts[series])
            * self._segments[series]
            // self._blocks[series]
        )
        self._cells[series] = domains * self._shape[1] + blocks.sample
        np.add.at(self._influence, (series, segments), influence.astype(float))
        np.add.at(self._weight, (series, segments), weight.astype(float))

    def diagnosis(self, variances: Any, freedom: Any) -> Diagnosis:
        """Judge each domain, given its samples' linearised variances and their freedom."""
        used = self._cells >= 0
        cells, influence, weight = (
            self._cells[used],
            self._influence[used],
            self._weight[used],
        )
        # A total's influence values have a mean, which is no sign of anything.
        influence = (
            influence
            - weight * self._by_cell(cells, influence.sum(axis=1)).ravel()[cells, None]
        )
        start = np.zeros(self._shape[0])
        domains = cells // self._shape[1]
        tests = len(_STARTS) * np.bincount(domains)[domains]
        np.maximum.at(start, domains, _odd_starts(influence, weight, tests))
        totals = influence.sum(axis=1), weight.sum(axis=1)
        return Diagnosis(self._between(cells, *totals, variances.T, freedom.T), start)

    def _between(
        self, cells: Any, influence: Any, weight: Any, within: Any, freedom: Any
    ) -> Any:
        """Test the chains' mean influence values by the F of an analysis of variance."""
        chains = self._by_cell(cells, np.ones(len(cells)))
        ratio = self._by_cell(cells, influence**2 / weight) / (chains - 1) / within
        disagree = (
            (chains > 1) & (freedom > 0) & (ratio > _f_limit(chains - 1, freedom))
        )
        between = self._by_cell(cells, influence**2) * chains / (chains - 1)
        error = np.sqrt(np.where(chains > 1, between, within).sum(axis=1))
        return np.where(disagree.any(axis=1), error, np.nan)

    def _by_cell(self, cells: Any, values: Any) -> Any:
        return np.bincount(cells, values, np.prod(self._shape)).reshape(self._shape)


def _odd_starts(influence: Any, weight: Any, tests: Any) -> Any:
    """Return the share of each series that begins it most unlike the rest, or 0.

    This is the test of Geweke (1992), with the variance of the later segments alone.
    """
    segments, strongest = np.count_nonzero(weight, axis=1), np.ones(len(weight))
    means, share = np.where(weight > 0, influence / weight, 0), np.zeros(len(weight))
    for k in _STARTS:
        first, rest = weight[:, :k].sum(axis=1), weight[:, k:].sum(axis=1)
        level = influence[:, k:].sum(axis=1) / rest
        gap = abs(influence[:, :k].sum(axis=1) / first - level)
        freedom = np.count_nonzero(weight[:, k:], axis=1) - 1
        spread = (weight * (means - level[:, None]) ** 2)[:, k:].sum(axis=1) / freedom
        limit = np.zeros(len(weight))
        for count in np.unique(tests).tolist():
            chosen = tests == count
            limit[chosen] = t_quantile(
                1 - _FALSE_ALARMS / count, np.maximum(freedom[chosen], 1)
            )
        error = np.sqrt(spread * (1 / first + 1 / rest)) + _ROUNDING * abs(means).max(
            axis=1
        )
        strength = np.where((2 * k <= segments) & (freedom > 1), gap / error / limit, 0)
        share = np.where(strength > strongest, first / (first + rest), share)
        strongest = np.fmax(strongest, strength)
    return share


def _f_limit(above: Any, below: Any) -> Any:
    """Return the F that chance exceeds but for the false alarms, as in Paulson (1942)."""
    z, a, b = NormalDist().inv_cdf(1 - _FALSE_ALARMS), 2 / (9 * above), 2 / (9 * below)
    # The cube root x of F solves (1 - b) x - (1 - a) = z √(a + b x²), if there is freedom enough.
    lead, half = (1 - b) ** 2 - z * z * b, (1 - a) * (1 - b)
    root = (half + np.sqrt(half**2 - lead * ((1 - a) ** 2 - z * z * a))) / lead
    # With less, the limit for two chains stands in, which is higher.
    t = t_quantile(1 - _FALSE_ALARMS, np.clip(below, 1, 8).ravel()).reshape(below.shape)
    return np.where(below > 8, root**3, t**2)
