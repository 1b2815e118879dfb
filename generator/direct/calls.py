"""The arguments of one call, as slices of rows that can be read again."""

import inspect
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..utilities.calling import is_summary
from .runtime import Piece, Reader
from .sizes import Sizes

Data = Sequence[Any]
Options = Mapping[str, Any]


class Slices:
    """A numpy function's data, checked. The result has the `shape`, and a value for each."""

    def __init__(self, reader: Reader, arguments: inspect.BoundArguments) -> None:
        arguments.apply_defaults()
        if any(map(is_summary, arguments.args)):
            raise TypeError("this needs the rows themselves, and not their summary")
        self._reader, self._options = reader, arguments.kwargs
        self._grids = reader.grids(arguments.args, self._options)
        self.shape = np.broadcast_shapes(*(grid.shape for grid in self._grids))
        self.count = math.prod(self.shape)
        self.lines = [  # of each sample's grid, for each slice
            np.broadcast_to(
                np.arange(math.prod(grid.shape)).reshape(grid.shape), self.shape
            ).ravel()
            for grid in self._grids
        ]
        self.keywords = reader.parameters(self._options)
        self.nan_policy = self._options["nan_policy"]

    def pieces(self, slices: np.ndarray) -> Iterator[Piece]:
        """Make one pass over some slices."""
        for sample, (grid, lines) in enumerate(zip(self._grids, self.lines)):
            yield Piece(sample, grid, lines[slices], np.arange(len(slices)))

    def sizes(self, rows: Sequence[Any]) -> Sizes:
        """Return the sizes of slices that have so many rows of each sample."""
        n = [list(map(int, counts)) for counts in rows]
        if "population_size" not in self._options:
            return Sizes(n)
        given = self._options["population_size"]
        known = {key: self._reader.populations(given, key) for key in set(zip(*n))}
        return Sizes(n, list(map(list, zip(*map(known.__getitem__, zip(*n))))))


def repeatable(data: Data, options: Options) -> tuple[Data, Options]:
    """Return the arguments of a call with any iterators as lists."""

    def listed(value: Any) -> Any:
        if type(value) is tuple and any(isinstance(item, Iterator) for item in value):
            return tuple(map(listed, value))
        return list(value) if isinstance(value, Iterator) else value

    return list(map(listed, data)), {key: listed(v) for key, v in options.items()}


def warn(message: str) -> None:
    """Give a RuntimeWarning at the line that called lowbias."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("lowbias."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)
