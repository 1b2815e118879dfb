"""Chunks of a file regrouped into batches, so that many groups share one call."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..readers.header import fold
from ..readers.labels import Group
from ..readers.numbers import Numbers
from ..readers.reader import Chunk, join
from ..readers.table import Note, quoted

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


def in_order(groups: Sequence[Group]) -> list[int]:
    """Return the groups sorted by their first label, then by their second."""
    ranks = [_ranks(set(labels)) for labels in zip(*groups)]
    keys = [[rank[label] for rank, label in zip(ranks, group)] for group in groups]
    return sorted(range(len(groups)), key=keys.__getitem__)


def _ranks(labels: set[str]) -> dict[str, int]:
    """Rank labels as people sort: -1 before 0.5, and A2 before A10."""
    numeric = all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", label) for label in labels)
    ordered = sorted(sorted(labels), key=float if numeric else _natural)
    return {label: rank for rank, label in enumerate(ordered)}


def _natural(label: str) -> str:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), fold(label))


def point_out_twins(groups: Sequence[Group], note: Note) -> None:
    """Mention a column's first two labels that look like one, typed in two ways."""
    for labels in zip(*groups):
        seen: dict[str, str] = {}
        for label in dict.fromkeys(labels):
            twin = seen.setdefault(fold(label).rstrip("."), label)
            if twin != label:
                both = f"{quoted(twin)} and {quoted(label)}"
                note(f"{both} are taken for different groups")
                break
