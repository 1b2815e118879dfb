"""An estimator's own header, run on vectors of float64 with no Python in between."""

import math
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from ..backends.python.signature import Signature
from ..codegen.plan import Function
from .header import Entry
from .threads import PIECE, pairwise

_FLOAT64 = np.dtype(np.float64)


class Vectors:
    """Takes the arguments of the numpy back end's function, where they are that simple."""

    def __init__(self, entry: Entry, function: Function) -> None:
        self._entry = entry
        self._widths = [len(sample) - 1 for sample in entry.names.samples]
        self._parameters = list(Signature.of(function).parameters.values())
        self._finite = bool(entry.names.design)
        self._columns = sum(self._widths)

    def __call__(
        self, data: Sequence[Any], options: Mapping[str, Any], workers: int
    ) -> float:
        """Return the estimate, or nan for a call that this cannot judge."""
        numbers = self._numbers(options)
        if numbers is None or len(data) != self._columns:
            return math.nan
        for x in data:
            if type(x) is not np.ndarray or x.dtype != _FLOAT64 or x.strides != (8,):
                return math.nan
        samples, at = [], 0
        for width in self._widths:
            sample, n = [], len(data[at])
            for x in data[at : at + width]:
                sample.append(x.ctypes.data)
                if len(x) != n or sample[-1] % 8:
                    return math.nan
            samples.append([*sample, n])
            at += width
        if workers == 1:
            return self._entry.whole(*sum(samples, []), *numbers)
        return self._threaded(samples, numbers, workers)

    def _numbers(self, options: Mapping[str, Any]) -> list[float] | None:
        """Return the population sizes and the parameters, if doubles hold them."""
        numbers: list[Any] = [options.get(name) for name in self._parameters]
        others = len(options) - len(numbers) - self._finite
        if self._finite:
            sizes: Any = options.get("population_size")
            several = len(self._widths) > 1
            if several and not (
                type(sizes) is tuple and len(sizes) == len(self._widths)
            ):
                return None
            numbers[:0] = sizes if several else [sizes]
        if others:
            axis = options.get("axis")
            if others > 1 or type(axis) is not int or axis not in (0, -1):
                return None
        return numbers if all(map(_is_double, numbers)) else None

    def _threaded(
        self, samples: list[list[int]], numbers: list[float], workers: int
    ) -> float:
        entry, design = self._entry, len(self._entry.names.design)

        def summed(chosen: int, start: int, n: int) -> Any:
            """Return the summary of some rows of one sample, and none of the others."""
            summary, arguments = entry.empty(numbers[design:]), []
            for at, (*addresses, _) in enumerate(samples):
                own = at == chosen
                arguments += [*(a + 8 * start * own for a in addresses), n * own]
            entry.add(summary, *arguments)
            return summary

        summaries = (
            pairwise(partial(summed, at), entry.merge, sample[-1], PIECE, workers)
            for at, sample in enumerate(samples)
        )
        return entry.estimate(reduce(entry.merge, summaries), *numbers[:design])


def _is_double(value: Any) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) < 2**53)
