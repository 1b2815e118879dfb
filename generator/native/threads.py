"""Work shared among threads, so that the result does not depend on their number."""

import numbers
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..errors import LowbiasError
from ..utilities import limits

T = TypeVar("T")

PIECE = 2**17  # rows that repay a call from Python: a power of two, as every block is


def worker_count(workers: Any) -> int:
    """Return a number of threads. -1 is one for each processor."""
    whole = isinstance(workers, numbers.Integral) and not isinstance(workers, bool)
    if not whole or not (workers == -1 or 1 <= workers <= limits.WORKERS):
        raise LowbiasError(
            f"workers must be a whole number from 1 to {limits.WORKERS:,}, or -1 for "
            f"all processors, not {workers!r}"
        )
    if workers == -1 and hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return (os.cpu_count() or 1) if workers == -1 else int(workers)


def mapped(work: Callable[[int], T], items: Sequence[int], workers: int) -> list[T]:
    """Return the result for each item."""
    if workers == 1 or len(items) == 1:
        return list(map(work, items))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(workers) as threads:
        return list(threads.map(work, items))


def pairwise(
    summed: Callable[[int, int], T],
    pooled: Callable[[T, T], T],
    length: int,
    piece: int,
    workers: int,
) -> T:
    """Sum pieces of rows, each given by its start and length, and pool them.

    The tree is the one that C makes of its blocks: the left branch is a power of two.
    """

    def tree(leaf: Callable[[int, int], T], size: int, start: int, n: int) -> T:
        if n <= size:
            return leaf(start, n)
        first = size << ((n - 1) // size).bit_length() - 1
        left = tree(leaf, size, start, first)
        return pooled(left, tree(leaf, size, start + first, n - first))

    if workers == 1 or length <= piece:
        return tree(summed, piece, 0, length)
    share = piece << (length // (8 * workers * piece)).bit_length()
    done = mapped(
        lambda start: tree(summed, piece, start, min(share, length - start)),
        range(0, length, share),
        workers,
    )
    return tree(lambda start, n: done[start // share], share, 0, length)
