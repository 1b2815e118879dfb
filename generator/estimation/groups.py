"""Chunks of a file regrouped into batches, so that many groups share one call."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..readers.numbers import Numbers
from ..readers.reader import Chunk, join

BATCH_CELLS = 1 << 21  # held at once, however many groups there are
PART_ROWS = 1 << 16  # summarized at once
PART_GROUPS = 1 << 11


@dataclass(frozen=True)
class Part:
    """Rows of distinct groups, in arrays with a line for each group.

    The lines have one length, and `filled` is false where one has been padded.
    """

    groups: np.ndarray
    filled: np.ndarray
    columns: dict[str, Numbers]


def parts(chunks: Iterable[Chunk]) -> Iterator[Part]:
    """Yield every row that has a group once, among others of its group."""
    batch: list[Chunk] = []
    cells = 0
    for chunk in chunks:
        batch.append(chunk)
        cells += len(chunk.rows) * (len(chunk.columns) + 1)
        # Wait for enough rows of each group to be worth a call.
        if cells >= min(BATCH_CELLS, PART_ROWS * len(chunk.labels)):
            yield from _split(batch)
            batch, cells = [], 0
    if batch:
        yield from _split(batch)


def _split(batch: list[Chunk]) -> Iterator[Part]:
    groups = np.concatenate([chunk.groups for chunk in batch])
    order = np.argsort(groups, kind="stable")
    columns = {}
    for name in batch[0].columns:
        pieces = [chunk.columns[name] for chunk in batch]
        values = join([np.where(piece.missing, 0, piece.values) for piece in pieces])
        columns[name] = Numbers(values, np.concatenate([p.missing for p in pieces]))
    sizes = np.bincount(groups + 1)
    starts, left = np.cumsum(sizes)[:-1], sizes[1:]
    while left.any():
        lengths = np.minimum(left, PART_ROWS)
        for members in _alike(lengths):
            steps = np.arange(lengths[members].max())
            filled = steps < lengths[members, None]
            rows = order[starts[members, None] + steps * filled]
            own = {
                n: Numbers(c.values[rows], c.missing[rows]) for n, c in columns.items()
            }
            yield Part(members, filled, own)
        starts, left = starts + lengths, left - lengths


def _alike(lengths: np.ndarray) -> Iterator[np.ndarray]:
    """Yield groups whose lengths are within a factor of 2, few enough for one part."""
    bits = np.frexp(lengths)[1]
    for size in np.unique(bits[lengths > 0]).tolist():
        members = np.flatnonzero(bits == size)
        members = members[np.argsort(lengths[members], kind="stable")]
        most = min(max(2 * PART_ROWS >> size, 1), PART_GROUPS)
        for start in range(0, len(members), most):
            yield members[start : start + most]
