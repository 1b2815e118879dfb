"""The moments of arrays of any layout and type, by a kernel for one set of orders."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import c_size_t, c_void_p
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..backends.c.products import Orders
from ..backends.c.shapes import Shape, ShapeCode, Sizes
from ..backends.c.text import initialiser
from ..codegen.environment import environment
from .cache import library
from .threads import PIECE, mapped, pairwise

_KINDS = {"float64": "double", "float32": "float", "bool": "_Bool"} | {
    f"{sign}int{bits}": f"{sign}int{bits}_t"
    for sign in ("", "u")
    for bits in (8, 16, 32, 64)
}
_CODES = {np.dtype(name): code for code, name in enumerate(_KINDS)}
_POLICIES = ("propagate", "omit", "raise")

_LONGEST_BLOCK = 2**11  # rows
_BAND = 2**11  # slices whose sums are held at once
_PER_GROUP = 32  # rows in a batch, on average, so that pooling costs little


class Declined(Exception):
    """The data have something that C does not handle, or that must be refused."""


class Moments(NamedTuple):
    """The arrays of one sample in a Summary. Their last axis runs over the slices."""

    n: np.ndarray
    origin: np.ndarray
    offset: np.ndarray
    exponent: np.ndarray
    central: np.ndarray


@dataclass(frozen=True)
class Grid:
    """One sample, as arrays of shape (slices, rows)."""

    columns: Sequence[np.ndarray]
    masks: Sequence[np.ndarray] = ()
    counts: np.ndarray | None = None
    nan_policy: str = "propagate"

    @property
    def weighted(self) -> bool:
        return self.counts is not None and self.counts.dtype != bool

    def described(self) -> Any:
        """Return what C calls a grid, which is valid while these arrays are."""
        counts = [] if self.counts is None else [self.counts]
        fields = [len(counts), len(self.masks), _POLICIES.index(self.nan_policy)]
        for array in *self.columns, *counts, *self.masks:
            if array.dtype not in _CODES:
                raise Declined
            fields += [array.ctypes.data, *array.strides, _CODES[array.dtype]]
        return (ctypes.c_ssize_t * len(fields))(*fields)


def source(orders: tuple[Orders, ...], weighted: bool) -> str:
    """Return the C for the moments that a Summary lists in `orders`."""
    shape = Shape.of(len(orders[0]), orders)
    rows = {key: row for row, key in enumerate(orders)}
    template = environment().get_template("native/arrays.c.j2")
    return template.render(
        lb="lb_",
        shape=ShapeCode(shape, "lb_shape1", "lb_", weighted),
        sizes=Sizes.of([shape], spare=1),
        watched=False,
        kinds=_KINDS.values(),
        places=initialiser(rows[key] for key in shape.orders),
    )


class _Kernel:
    def __init__(self, orders: tuple[Orders, ...], weighted: bool) -> None:
        self._orders = orders
        self.c = c = library(
            repr((orders, weighted)), partial(source, orders, weighted)
        )
        c.sum_slices.argtypes = [c_void_p, *[c_size_t] * 4, c_void_p]
        c.sum_groups.argtypes = [*[c_void_p] * 2, *[c_size_t] * 3, *[c_void_p] * 3]
        c.pool.argtypes, c.pool.restype = [c_void_p, c_void_p, c_size_t], None
        c.store.argtypes = [c_void_p, c_size_t, c_size_t, *[c_void_p] * 5]
        self._doubles = c_size_t.in_dll(c, "part_size").value // 8

    def parts(self, count: int) -> np.ndarray:
        return np.empty((count, self._doubles))

    def pooled(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        self.c.pool(a.ctypes.data, b.ctypes.data, len(a))
        return a

    def moments(self, slices: int) -> Moments:
        """Return room for the result, in one piece: the system maps that faster."""
        width = len(self._orders[0])
        room = np.empty((1 + 3 * width + len(self._orders), slices))
        n, origin, offset, spare, central = np.split(room, 1 + width * np.arange(4))
        exponent = spare.ravel().view(np.intc)[: spare.size].reshape(spare.shape)
        return Moments(n[0].view(np.int64), origin, offset, exponent, central)

    def storing(self, result: Moments) -> Callable[[np.ndarray, int], None]:
        """Return a function that writes parts to a result, from some slice on."""
        starts = [(own.ctypes.data, own.itemsize) for own in result]

        def store(parts: np.ndarray, first: int) -> None:
            places = [start + first * size for start, size in starts]
            _check(self.c.store(parts.ctypes.data, len(parts), len(result.n), *places))

        return store


_kernel = lru_cache(maxsize=256)(_Kernel)


def _check(handled: int) -> None:
    if not handled:
        raise Declined


def of_slices(orders: tuple[Orders, ...], grid: Grid, workers: int = 1) -> Moments:
    """Return the moments of each slice, taken a band of slices at a time."""
    described, kernel = grid.described(), _kernel(orders, grid.weighted)
    slices, length = grid.columns[0].shape
    across, along = map(abs, grid.columns[0].strides)
    if slices > 1 and across < along:  # each line of the cache serves several slices
        band = min(slices, _BAND)
        piece = max(PIECE >> band.bit_length(), _LONGEST_BLOCK)
    else:
        band = min(max(PIECE // length, 1), _BAND)
        piece = PIECE if workers > 1 else 128 * PIECE
    starts, result = range(0, slices, band), kernel.moments(slices)
    store = kernel.storing(result)
    by_rows = len(starts) < 4 * workers and length > piece

    def summed(first: int, start: int, n: int) -> np.ndarray:
        parts = kernel.parts(min(band, slices - first))
        place = parts.ctypes.data
        _check(kernel.c.sum_slices(described, first, len(parts), start, n, place))
        return parts

    def work(first: int) -> None:
        threads = workers if by_rows else 1
        parts = pairwise(partial(summed, first), kernel.pooled, length, piece, threads)
        store(parts, first)

    mapped(work, starts, 1 if by_rows else workers)
    return result


def of_groups(
    orders: tuple[Orders, ...], grid: Grid, groups: np.ndarray, count: int, workers: int
) -> Moments:
    """Return the moments of each of `count` groups of a grid's one slice."""
    described, kernel = grid.described(), _kernel(orders, grid.weighted)

    def summed(start: int, n: int) -> np.ndarray:
        own = np.empty(n, np.int32)
        np.clip(groups[start : start + n], lowest, highest, own, casting="unsafe")
        parts = kernel.parts(count)
        room = np.zeros(count + 1, np.uintp), np.empty(n, np.uintp), parts
        places = (array.ctypes.data for array in room)
        _check(
            kernel.c.sum_groups(described, own.ctypes.data, count, start, n, *places)
        )
        return parts

    result = kernel.moments(count)
    if count:
        span = np.iinfo(groups.dtype)
        lowest, highest = max(span.min, -1), min(span.max, count - 1)
        batch = max(PIECE, _PER_GROUP * count)
        parts = pairwise(summed, kernel.pooled, len(groups), batch, workers)
        kernel.storing(result)(parts, 0)
    return result
