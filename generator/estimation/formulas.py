"""A module's formulas in groups of many sizes.

A generated function evaluates its formula once for each size. Here it is run on arrays
of sizes instead, which hold Python's numbers, so the weights are as exact as ever.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from ..direct.runtime import samples_of, taken, through_terms
from .summaries import GroupSummaries

_AT_ONCE = 2**13  # groups

Combine = Callable[[list[Any]], Any]  # in place of adding up the terms


class Batch(NamedTuple):
    """The groups that have these sizes. `N` is empty unless populations are finite."""

    groups: np.ndarray
    n: Sequence[int]
    N: Sequence[float]


class Formulas:
    """Evaluates the functions of a module, which take these parameters, in every group."""

    def __init__(
        self,
        seen: GroupSummaries,
        batches: Sequence[Batch],
        parameters: Mapping[str, Any],
    ) -> None:
        self._batches, self._parameters = batches, parameters
        self.count = sum(len(batch.groups) for batch in batches)
        self.samples = samples_of(seen.summary(np.arange(self.count)))

    def values(
        self,
        function: Any,
        combine: Combine | None = None,
        length: int | None = None,
        samples: Sequence[Any] = (),
    ) -> tuple[np.ndarray, list[tuple[np.ndarray, str]]]:
        """Return the values, and the groups that are too small with what they lack.

        Other `samples` may stand in for the moments that were seen.
        """
        samples = samples or self.samples
        name, values = function.__name__, np.full(self.count, np.nan)
        [formula] = function.__globals__["_TABLES"][name].formulas.values()
        if combine:
            formula = formula._replace(
                guard=lambda terms, _: combine(terms), length=length or formula.length
            )
        least = [needs.min_size for needs in formula.needs]
        ordinary: list[Batch] = []
        others: list[Batch] = []
        for own in self._batches:
            odd = any(map(int.__lt__, own.n, least)) or tuple(own.n) == tuple(own.N)
            (others if odd else ordinary).append(own)
        for batches, groups, places in _bands(ordinary):
            try:
                values[groups] = self._together(
                    formula, samples, batches, groups, places
                )
            except (ZeroDivisionError, OverflowError):  # a weight has a pole
                others += batches
        shortages = []
        for batch in others:
            try:
                values[batch.groups] = self._alone(
                    function, samples, batch, combine, length
                )
            except ValueError as error:  # all else is checked: the sizes are too small
                shortages.append((batch.groups, str(error).removeprefix(f"{name} ")))
        return values, shortages

    def _together(
        self,
        formula: Any,
        samples: Sequence[Any],
        batches: Sequence[Batch],
        groups: np.ndarray,
        places: np.ndarray,
    ) -> np.ndarray:
        """Evaluate a formula in these groups, whose batches are at these places."""

        def rounded(weights: Any) -> Any:
            if isinstance(weights, np.ndarray):
                return weights.astype(float)[places]
            return float(weights)

        # The terms call `float` on each weight, and on nothing else.
        run = formula.terms.__globals__
        terms = FunctionType(formula.terms.__code__, run | {"float": rounded})
        formula = formula._replace(terms=terms)
        if hasattr(formula, "census"):
            formula = formula._replace(census=None)
        n = np.array([own.n for own in batches], object).T
        u = np.array([list(map(_inverse, own.N)) for own in batches], object).T
        sizes = list(zip(n, u if len(u) else 0 * n))
        given = self._parameters
        indices = [
            run["_Index"](own.contents, needs, given)
            for own, needs in zip(samples, formula.needs)
        ]
        moments = run["_Slices"](samples, indices, [groups] * len(samples))
        return run["_value"](formula, moments, sizes, given)

    def _alone(
        self,
        function: Any,
        samples: Sequence[Any],
        batch: Batch,
        combine: Combine | None,
        length: int | None,
    ) -> np.ndarray:
        keywords = dict(self._parameters)
        if batch.N:
            keywords["population_size"] = per_sample(batch.N)
        samples = [taken(sample, batch.groups) for sample in samples]
        return through_terms(function, samples, keywords, combine, length)


def per_sample(values: Sequence[Any]) -> Any:
    """Return one sample's value bare, and those of several as a tuple."""
    return tuple(values) if len(values) > 1 else values[0]


def _bands(
    batches: Sequence[Batch],
) -> Iterator[tuple[Sequence[Batch], np.ndarray, np.ndarray]]:
    """Yield a few batches, some of their groups, and the place of each one's batch."""
    if not batches:
        return
    groups = np.concatenate([own.groups for own in batches])
    places = np.arange(len(batches)).repeat([len(own.groups) for own in batches])
    for start in range(0, len(groups), _AT_ONCE):
        band = slice(start, start + _AT_ONCE)
        first, last = places[band][[0, -1]]
        yield batches[first : last + 1], groups[band], places[band] - first


def _inverse(size: float) -> Fraction | int:
    return 0 if size == math.inf else Fraction(1, int(size))
