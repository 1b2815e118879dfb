"""Chunks of a file regrouped into batches, so that a group costs few summaries."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .header import fold
from .numbers import Numbers
from .reader import Chunk, join
from .table import Note, quoted

BATCH_CELLS = 1 << 22  # held at once, however many groups there are
PART_ROWS = 1 << 16  # summarized at once


@dataclass(frozen=True)
class Part:
    """Some rows of one group."""

    group: int
    columns: dict[str, Numbers]


def parts(chunks: Iterable[Chunk]) -> Iterator[Part]:
    """Yield every row once, among others of its group."""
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
    ends = np.cumsum(np.bincount(groups + 1)).tolist()
    for group, (first, end) in enumerate(zip([0, *ends], ends), -1):
        for start in range(first, end, PART_ROWS):
            rows = order[start : min(start + PART_ROWS, end)]
            yield Part(
                group,
                {
                    n: Numbers(c.values[rows], c.missing[rows])
                    for n, c in columns.items()
                },
            )


def in_order(labels: Sequence[str]) -> list[int]:
    """Return the groups sorted as people sort: -1 before 0.5, and A2 before A10."""
    if all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", label) for label in labels):
        return sorted(range(len(labels)), key=lambda i: (float(labels[i]), labels[i]))
    keys = [re.sub("[0-9]+", lambda m: m[0].zfill(20), fold(label)) for label in labels]
    return sorted(range(len(labels)), key=lambda i: (keys[i], labels[i]))


def point_out_twins(labels: Sequence[str], note: Note) -> None:
    """Mention the first two labels that look like one, typed in two ways."""
    seen: dict[str, str] = {}
    for label in labels:
        twin = seen.setdefault(fold(label).rstrip("."), label)
        if twin != label:
            note(f"{quoted(twin)} and {quoted(label)} are taken for different groups")
            return
