"""A C header, compiled, with functions that take what those of a Python module take."""

import ctypes
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...backends.python.signature import Signature
from ...codegen.plan import Function
from ...language.spec import Spec
from ...native.cache import uncached
from ...native.header import Entry, exporting
from .routines import Module


def compiled_header(
    source: str, path: Path, spec: Spec, functions: Sequence[Function]
) -> Module:
    """Build a header with the system's compiler, and load it."""
    library, loaded = uncached(exporting(source, functions)), ModuleType(path.stem)
    for function in functions:
        with suppress(AttributeError):  # it is then reported as missing
            setattr(
                loaded, function.name, CFunction(Entry(library, function), function)
            )
    return Module(loaded, {})


class CFunction:
    """Takes columns and keywords. Rows with `counts` are merged with themselves."""

    def __init__(self, entry: Entry, function: Function) -> None:
        self.entry, self._names = entry, Signature.of(function)
        self._resample = bool(function.entry.resample)

    def __call__(self, *columns: Any, counts: Any = None, **keywords: Any) -> float:
        if counts is not None:
            summaries = self._counted(self._samples(columns), counts, keywords)
            return self.estimate(reduce(self.entry.merge, summaries), **keywords)
        data = self._data(self._samples(columns))
        return self.entry.whole(
            *data, *self._design(keywords), *self._settings(keywords)
        )

    def empty(self, **keywords: Any) -> Any:
        """Return a summary of no rows."""
        return self.entry.empty(self._settings(keywords))

    def add(self, summary: Any, *columns: Any) -> Any:
        """Add rows to a summary, and return it."""
        self.entry.add(summary, *self._data(self._samples(columns)))
        return summary

    def estimate(self, summary: Any, **keywords: Any) -> float:
        """Return a summary's result."""
        return self.entry.estimate(summary, *self._design(keywords))

    def _samples(self, columns: Sequence[Any]) -> list[list[Any]]:
        if self.entry.names.listed:
            return [list(columns[0])]
        rest = iter(columns)
        return [[next(rest) for _ in own[1:]] for own in self.entry.names.samples]

    def _data(self, samples: Sequence[Sequence[Any]]) -> Iterator[Any]:
        for sample in samples:
            arrays = [np.array(column, np.float64) for column in sample]
            pointers = [own.ctypes.data_as(ctypes.c_void_p) for own in arrays]
            if self.entry.names.listed:
                listed: Any = (ctypes.c_void_p * len(pointers))(*pointers)
                listed.arrays = arrays  # which must live as long as it does
                pointers = [listed]
            yield from (*pointers, len(arrays[0]))

    def _design(self, keywords: dict[str, Any]) -> list[float]:
        if self._resample:
            return [keywords["m"]]
        sizes = keywords.get("population_size", math.inf)
        several = isinstance(sizes, tuple)
        return list(sizes) if several else [sizes] * len(self.entry.names.design)

    def _settings(self, keywords: dict[str, Any]) -> list[Any]:
        settings = [keywords[word] for word in self._names.parameters.values()]
        for choice in (keywords[word] for word in self._names.choices.values()):
            if np.ndim(choice):
                settings += [(ctypes.c_int * len(choice))(*choice), len(choice)]
            else:
                settings.append(choice)
        return settings

    def _counted(
        self, samples: list[list[Any]], counts: Any, keywords: dict[str, Any]
    ) -> Iterator[Any]:
        """Yield a summary for each sample, built from the binary digits of its counts."""
        for at, own in enumerate(counts if len(samples) > 1 else [counts]):
            summary, own = self.empty(**keywords), np.array(own)
            for bit in reversed(range(int(own.max()).bit_length())):
                odd = (own >> bit) % 2 == 1
                rows: list[list[Any]] = [
                    [np.array(column)[odd] if i == at else [] for column in sample]
                    for i, sample in enumerate(samples)
                ]
                self.entry.add(self.entry.merge(summary, summary), *self._data(rows))
            yield summary
