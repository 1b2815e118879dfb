"""A module of the numpy back end, made to take its moments in C.

Its own code still checks the arguments, computes expressions of one row, evaluates the
formula, and measures whatever C declines. So its results and its errors stay its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np

from ..utilities import limits
from . import arrays
from .arrays import Declined, Grid, Moments
from .compiler import BuildError
from .groups import Groups

_SMALL = 1_000  # values, which are not worth a build

_Division = tuple[int, Iterator[Groups]]
_division: ContextVar[_Division | None] = ContextVar("division", default=None)


@contextmanager
def divided(workers: int, groups: Sequence[Groups]) -> Iterator[None]:
    """Have the call inside use so many threads, and each sample's groups if any."""
    token = _division.set((workers, iter(groups)))
    try:
        yield
    finally:
        _division.reset(token)


def accelerate(names: dict[str, Any], required: bool) -> None:
    """Change the module that has these globals. Unless `required`, a build may fail."""
    if "__native__" in names:
        return
    hooks = _Hooks(dict(names), required)
    names.update(
        __native__=True,
        _measure=hooks.measure,
        _block_moments=hooks.block_moments,
        _grid=hooks.grid,
        _Slices=partial(names["_Slices"], number=_scaled),
        _by_sizes=hooks.by_sizes,
        _shortcut=hooks.shortcut,
    )


class _Hooks:
    """Each public method stands in for the module's function of that name."""

    def __init__(self, own: Mapping[str, Any], required: bool) -> None:
        self._own, self._required, self._failed = own, required, False

    def grid(self, data: Any, rows: Any, typed: bool) -> Any:
        """Pass on data that are a grid already, so that they are converted only once."""
        done = isinstance(data, self._own["_Grid"])
        return data if done else self._own["_grid"](data, rows, typed)

    def shortcut(self, *arguments: Any) -> Any:
        return None if _division.get() else self._own["_shortcut"](*arguments)

    def by_sizes(self, samples: Any, shape: Any) -> Iterator[Any]:
        """Where all slices have one size, take them as they lie, and copy nothing."""
        if not shape or any(
            own.shape != shape or not own.n.size or (own.n != own.n[0]).any()
            for own in samples
        ):
            yield from self._own["_by_sizes"](samples, shape)
            return
        sizes, step = [int(own.n[0]) for own in samples], self._own["_SLICES_AT_ONCE"]
        for start in range(0, samples[0].n.size, step):
            at = slice(start, start + step)
            yield sizes, at, [at] * len(samples)

    def measure(
        self, contents: Any, features: Any, data: Any, rows: Any, parameters: Any
    ) -> Any:
        plain = all(isinstance(feature, int) for feature in features)
        grid = self.grid(data, rows, not plain)
        workers, each = _division.get() or (1, iter(()))
        if groups := next(each, None):
            groups.check(grid.shape, grid.columns[0].shape[1])
        shape = (groups.count,) if groups else grid.shape
        if features == tuple(range(len(grid.columns))):
            own = Grid(grid.columns, grid.masks, grid.counts, rows.nan_policy)
            with suppress(Declined):
                found = self._in_c(contents, own, groups, workers)
                return self._moments(
                    contents, shape, found, np.zeros(found.exponent.shape, np.intc)
                )

        def in_numpy(part: Any) -> Any:
            return self._own["_measure"](contents, features, part, rows, parameters)

        if not groups:
            return in_numpy(grid)
        fields = groups.by_size(lambda at: in_numpy(_taken(grid, at))[2:])
        return self._own["_Moments"](contents, shape, *fields)

    def block_moments(
        self, contents: Any, features: Any, scale: Any, counts: Any
    ) -> Any:
        columns, lows = zip(*features)
        if all(low is None for low in lows):
            with suppress(Declined):
                found = self._in_c(contents, Grid(columns, (), counts), None, 1)
                return self._moments(contents, found.n.shape, found, scale)
        return self._own["_block_moments"](contents, features, scale, counts)

    def _in_c(
        self, contents: Any, grid: Grid, groups: Groups | None, workers: int
    ) -> Moments:
        small = grid.columns[0].size < _SMALL and not groups
        if small or self._failed or len(contents.orders) > limits.BUILT_SUMS:
            raise Declined
        try:
            if groups:
                return arrays.of_groups(
                    contents.orders, grid, groups.numbers, groups.count, workers
                )
            return arrays.of_slices(contents.orders, grid, workers)
        except BuildError as error:
            if self._required:
                raise
            self._failed = True
            raise Declined from error

    def _moments(self, contents: Any, shape: Any, found: Moments, scale: Any) -> Any:
        return self._own["_Moments"](contents, shape, found.n, scale, *found[1:])


def _scaled(values: Any, exponents: Any) -> Any:
    return np.ldexp(values, exponents) if exponents.any() else values


def _taken(grid: Any, rows: np.ndarray) -> Any:
    """Return a grid whose slices are these lines of rows, of another's one slice."""
    return grid._replace(
        columns=[column[0][rows] for column in grid.columns],
        masks=[mask[0][rows] for mask in grid.masks],
        counts=None if grid.counts is None else grid.counts[0][rows],
        shape=rows.shape[:1],
    )
