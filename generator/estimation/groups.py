"""Chunks of a file regrouped into batches, so that many groups share one call."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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

    def lines(self, kept: np.ndarray) -> "Part":
        """Return the lines of some of its groups."""
        columns = {
            name: Numbers(column.values[kept], column.missing[kept])
            for name, column in self.columns.items()
        }
        return Part(self.groups[kept], self.filled[kept], columns)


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
    order, sizes = _sorted(join([own.groups for own in batch]), len(batch[-1].labels))
    spare = min(int(sizes.max()), PART_ROWS)  # a line may reach past the last row
    columns = {
        name: _gathered([own.columns[name] for own in batch], order, spare)
        for name in batch[0].columns
    }
    starts, left = np.cumsum(sizes)[:-1], sizes[1:]
    while left.any():
        lengths = np.minimum(left, PART_ROWS)
        for members in _alike(lengths):
            own = lengths[members, None].astype(np.int32)
            filled, first = np.arange(own.max(), dtype=np.int32) < own, starts[members]
            lines = {
                name: Numbers(
                    _lines(values, first, filled), _lines(gaps, first, filled)
                )
                for name, (values, gaps) in columns.items()
            }
            yield Part(members, filled, lines)
        starts, left = starts + lengths, left - lengths


def _sorted(groups: np.ndarray, count: int) -> tuple[np.ndarray | None, np.ndarray]:
    """Return the rows in the order of their groups, and the size of each, from -1 up.

    The order is None if they are in it already.
    """
    if (groups[1:] >= groups[:-1]).all():
        bounds = np.searchsorted(groups, np.arange(-1, count + 1, dtype=groups.dtype))
        return None, np.diff(bounds)
    keys = groups.astype(np.min_scalar_type(count))
    keys += 1
    # numpy sorts short integers by counting, which takes a tenth of the time.
    order = np.argsort(keys if count < 2**16 else keys.astype(np.uint16), kind="stable")
    if count >= 2**16:
        order = order[np.argsort((keys >> 16).astype(np.uint8)[order], kind="stable")]
    return order, np.bincount(keys)


def _gathered(
    pieces: list[Numbers], order: np.ndarray | None, spare: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return a column's values in order, and which are missing if any is."""

    def in_order(array: np.ndarray) -> np.ndarray:
        room = np.empty(len(array) + spare, array.dtype)
        if order is None:
            room[: len(array)] = array
        else:
            array.take(order, out=room[: len(array)], mode="clip")  # with no buffer
        return room

    if not any(own.missing.any() for own in pieces):
        return in_order(join([own.values for own in pieces])), None
    values = join([np.where(own.missing, 0, own.values) for own in pieces])
    return in_order(values), in_order(np.concatenate([own.missing for own in pieces]))


def _lines(
    array: np.ndarray | None, starts: np.ndarray, filled: np.ndarray
) -> np.ndarray:
    """Return the values from each start on, padded with the first of them."""
    if array is None:
        return np.zeros(filled.shape, bool)
    lines = sliding_window_view(array, filled.shape[1])[starts]
    np.copyto(lines, array[starts, None], where=~filled)
    return lines


def _alike(lengths: np.ndarray) -> Iterator[np.ndarray]:
    """Yield groups whose lengths are within a factor of 2, few enough for one part."""
    bits = np.frexp(lengths)[1]
    for size in np.unique(bits[lengths > 0]).tolist():
        members = np.flatnonzero(bits == size)
        members = members[np.argsort(lengths[members], kind="stable")]
        most = min(max(2 * PART_ROWS >> size, 1), PART_GROUPS)
        for start in range(0, len(members), most):
            yield members[start : start + most]
