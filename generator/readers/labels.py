"""Cells to labels and groups. A label is text: 01 is not 1."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import LowbiasError
from .codebook import Codebook
from .table import (
    ENCODING_HINT,
    UNDECODED,
    Block,
    Layout,
    Table,
    listing,
    quoted,
    trimmed,
)

MAX_GROUPS = 100_000
_UNKNOWN = -2

Group = tuple[str, ...]  # a label from each column


@dataclass(frozen=True)
class Coded:
    """Part of a column of labels: each row's index in `labels`, or -1 if it has none."""

    codes: np.ndarray
    labels: Sequence[str]  # those met so far


class Labels:
    """Numbers the labels of one column as they appear."""

    def __init__(self, table: Table, name: str, layout: Layout) -> None:
        self._name, self._index, self._layout = name, table.positions[name], layout
        self._known: list[str] = []
        self._codes = dict.fromkeys(["", *layout.missing], -1)

    def read(self, block: Block) -> Coded:
        """Return the column's labels in this block."""
        cells = block.cells[self._index]
        try:
            if pa.types.is_floating(cells.type):
                cells = pc.if_else(pc.is_nan(cells), None, cells)
            text = trimmed(cells.cast(pa.string()).fill_null("")).dictionary_encode()
        except pa.ArrowException as error:
            raise LowbiasError(
                f"column {quoted(self._name)} holds {cells.type}, not labels"
            ) from error
        indices, labels = text.indices.to_numpy(), text.dictionary.to_pylist()
        codes = np.fromiter(map(self._codes.get, labels, repeat(_UNKNOWN)), np.int32)
        for at in np.flatnonzero(codes == _UNKNOWN).tolist():
            if UNDECODED in labels[at] and not self._layout.encoding:
                raise LowbiasError(
                    f"row {block.rows[indices == at][0]}, column {quoted(self._name)}: "
                    f"cannot decode {quoted(labels[at])}. {ENCODING_HINT}"
                )
            codes[at] = self._codes[labels[at]] = self._code(labels[at])
        return Coded(codes[indices], self._known)

    def _code(self, label: str) -> int:
        label = label if label.isascii() else unicodedata.normalize("NFC", label)
        if label not in self._codes:
            self._codes[label] = len(self._known)
            self._known.append(label)
        return self._codes[label]


class Groups:
    """Numbers the combinations of labels as they appear."""

    def __init__(self, table: Table, names: Sequence[str], layout: Layout) -> None:
        self._names = names
        self._columns = [Labels(table, name, layout) for name in names]
        self._books = [Codebook() for _ in names[1:]]
        self.known: list[Group] = [] if names else [()]

    def read(self, block: Block) -> np.ndarray:
        """Return each row's index in `known`, or -1 if it lacks a label."""
        if not self._columns:
            return np.zeros(len(block.rows), np.int32)
        columns = [column.read(block) for column in self._columns]
        groups, met = columns[0].codes, len(self.known)
        for book, column in zip(self._books, columns[1:]):
            groups = book.codes(groups, column.codes)
        count = int(groups.max(initial=-1)) + 1
        if count > MAX_GROUPS:
            raise LowbiasError(
                f"grouping by {listing(self._names)} passes the limit of "
                f"{MAX_GROUPS:,} groups"
            )
        if count > met:
            rows = np.zeros(count + 1, np.intp)  # one of each group
            rows[groups] = np.arange(len(groups))
            codes = (own.codes[rows[met:count]].tolist() for own in columns)
            new = (map(c.labels.__getitem__, own) for c, own in zip(columns, codes))
            self.known += zip(*new)
        return groups.astype(np.int32, copy=False)
