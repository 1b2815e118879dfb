"""Cells to groups. A label is text: 01 is not 1."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import LowbiasError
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

Group = tuple[str, ...]  # a label from each column


class Groups:
    """Numbers the combinations of labels as they appear."""

    def __init__(self, table: Table, names: Sequence[str], layout: Layout) -> None:
        self.names = names
        self.columns = [_Labels(name, table.positions[name], layout) for name in names]
        self.known: list[Group] = [] if names else [()]
        self.codes: dict[Group, int] = {}

    def read(self, block: Block) -> np.ndarray:
        """Return each row's index in `known`, or -1 if it lacks a label."""
        if not self.columns:
            return np.zeros(len(block.rows), np.int32)
        indices, labels = self.columns[0].read(block)
        groups: list[Group] = [(label,) for label in labels]
        for column in self.columns[1:]:
            own, labels = column.read(block)
            pairs = pa.array(indices.astype(np.int64) * len(labels) + own)
            pairs = pairs.dictionary_encode()
            indices = pairs.indices.to_numpy()
            both = (divmod(pair, len(labels)) for pair in pairs.dictionary.to_pylist())
            groups = [(*groups[i], labels[j]) for i, j in both]
        for group in groups:
            if group not in self.codes and all(group):
                self.codes[group] = len(self.known)
                self.known.append(group)
        if len(self.known) > MAX_GROUPS:
            raise LowbiasError(
                f"grouping by {listing(self.names)} passes the limit of "
                f"{MAX_GROUPS:,} groups"
            )
        return np.array([self.codes.get(g, -1) for g in groups], np.int32)[indices]


class _Labels:
    """Reads one column block by block."""

    def __init__(self, name: str, index: int, layout: Layout) -> None:
        self.name, self.index, self.layout = name, index, layout

    def read(self, block: Block) -> tuple[np.ndarray, list[str]]:
        """Return each row's index in a list of labels, in which "" stands for none."""
        cells = block.cells[self.index]
        try:
            if pa.types.is_floating(cells.type):
                cells = pc.if_else(pc.is_nan(cells), None, cells)
            text = trimmed(cells.cast(pa.string()).fill_null("")).dictionary_encode()
        except pa.ArrowException as error:
            raise LowbiasError(
                f"column {quoted(self.name)} holds {cells.type}, not labels"
            ) from error
        indices, labels = text.indices.to_numpy(), text.dictionary.to_pylist()
        for i, label in enumerate(labels):
            if label in self.layout.missing:
                labels[i] = ""
            elif UNDECODED in label and not self.layout.encoding:
                raise LowbiasError(
                    f"row {block.rows[indices == i][0]}, column {quoted(self.name)}: "
                    f"cannot decode {quoted(label)}. {ENCODING_HINT}"
                )
            elif not label.isascii():
                labels[i] = unicodedata.normalize("NFC", label)
        return indices, labels
