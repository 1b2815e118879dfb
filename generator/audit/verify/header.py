"""A C header, compiled, with functions that take what those of a Python module take."""

import ctypes
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...backends.python.signature import Signature
from ...codegen.plan import Function
from ...language.spec import Spec
from ...native.header import Entry
from .builds import Build
from .comparison import Mismatch
from .isolation import isolated, time_limit
from .routines import Module

# The nans on each side of a column, which also leave it out of line with a vector.
_MARGIN = 33


def compiled_header(
    source: str, path: Path, spec: Spec, functions: Sequence[Function]
) -> Module:
    """Build a header with the system's compiler, and load it."""

    def loaded(build: Build) -> ModuleType:
        module = ModuleType(path.stem)
        for function in functions:
            with suppress(AttributeError):  # it is then reported as missing
                setattr(module, function.name, CFunction(build, function))
        return module

    native = Build(source, functions)
    builds = {
        k: loaded(Build(source, functions, v)) for k, v in native.others().items()
    }
    engine = "a build for this processor"
    engine += f", and its sums in builds {', '.join(builds)}" * bool(builds)
    return Module(loaded(native), {}, engine=engine, builds=builds, run=isolated)


class CFunction:
    """Takes columns and keywords. Rows with `counts` are merged with themselves."""

    def __init__(self, build: Build, function: Function) -> None:
        self.entry, self._names = Entry(build.library, function), Signature.of(function)
        self._resample = bool(function.entry.resample)
        self._build, self._statics = build, build.statics()

    def __call__(self, *columns: Any, counts: Any = None, **keywords: Any) -> float:
        if counts is not None:
            summaries = self._counted(self._samples(columns), counts, keywords)
            return self.estimate(reduce(self.merge, summaries), **keywords)
        with self._data(self._samples(columns)) as data:
            rest = *self._design(keywords), *self._settings(keywords)
            return self.entry.whole(*data, *rest)

    def empty(self, **keywords: Any) -> Any:
        """Return a summary of no rows, made in memory that held something else."""
        summary = self.entry.summary()
        ctypes.memset(summary, 0x41, ctypes.sizeof(summary))
        self.entry.init(summary, *self._settings(keywords))
        return summary

    def add(self, summary: Any, *columns: Any) -> Any:
        """Add rows to a summary, and return it."""
        with self._data(self._samples(columns)) as data:
            self.entry.add(summary, *data)
        return summary

    @time_limit()
    def merge(self, summary: Any, other: Any) -> Any:
        """Add another summary's rows to a summary, and return it."""
        return self.entry.merge(summary, other)

    @time_limit()
    def estimate(self, summary: Any, **keywords: Any) -> float:
        """Return a summary's result."""
        return self.entry.estimate(summary, *self._design(keywords))

    def _samples(self, columns: Sequence[Any]) -> list[list[Any]]:
        if self.entry.names.listed:
            return [list(columns[0])]
        rest = iter(columns)
        return [[next(rest) for _ in own[1:]] for own in self.entry.names.samples]

    @contextmanager
    def _data(self, samples: Sequence[Sequence[Any]]) -> Iterator[list[Any]]:
        """Give the arguments for these columns, and see that the call has no side effect."""
        margin, arrays, arguments = np.full(_MARGIN, np.nan), [], []
        for sample in samples:
            padded = [np.concatenate([margin, column, margin]) for column in sample]
            pointers: list[Any] = [array[_MARGIN:].ctypes.data for array in padded]
            if self.entry.names.listed:
                pointers = [(ctypes.c_void_p * len(pointers))(*pointers)]
            arrays += padded
            arguments += [*pointers, len(sample[0])]
        before = [array.tobytes() for array in arrays]
        with time_limit():
            yield arguments
        if before != [array.tobytes() for array in arrays]:
            raise Mismatch("it changes its caller's data")
        if self._statics != self._build.statics():
            raise Mismatch("it writes to a static variable, which threads would share")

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
                self.merge(summary, summary)
                with self._data(rows) as data:
                    self.entry.add(summary, *data)
            yield summary
