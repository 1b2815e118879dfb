"""Labels and groups. In a file a label is text: 01 is not 1."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from ..errors import LowbiasError
from .arrow import as_text, comparable, is_text, ranks_of
from .codebook import Codebook
from .names import fold
from .numbers import is_missing_label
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
_SEARCHED = 2**15  # rows, before a look at whether all labels have been found


@dataclass(frozen=True)
class Coded:
    """Part of a column of labels: each row's index in `labels`, or -1 if it has none."""

    codes: np.ndarray
    labels: Sequence[str]  # those met so far


class Known(Protocol):
    """The distinct labels that one column has shown, each under its code."""

    @property
    def texts(self) -> Sequence[str]:
        """All of them, as text."""

    @property
    def typed_in(self) -> bool:
        """Whether they are such as people type, and may mistype."""

    def ranks(self, codes: np.ndarray) -> np.ndarray:
        """Return numbers that sort as these labels do."""

    def values(self, codes: np.ndarray) -> Any:
        """Return these labels as a column of their own library and type."""


class Labels:
    """Numbers the labels of one column of a file as they appear."""

    typed_in = True

    def __init__(self, table: Table, name: str, layout: Layout) -> None:
        self._name, self._index, self._layout = name, table.positions[name], layout
        self.texts: list[str] = []
        self._original = table.originals.get(name)
        self._values: list[pa.Array] = []  # in the file's own type
        self._codes = dict.fromkeys(["", *layout.missing], -1)

    def read(self, block: Block) -> Coded:
        """Return the column's labels in this block."""
        cells = block.cells[self._index]
        try:
            text = trimmed(as_text(cells).fill_null("")).dictionary_encode()
        except pa.ArrowException as error:
            raise LowbiasError(
                f"column {quoted(self._name)} holds {cells.type}, not labels"
            ) from error
        met = len(self.texts)
        indices, labels = text.indices.to_numpy(), text.dictionary.to_pylist()
        codes = np.fromiter(map(self._codes.get, labels, repeat(_UNKNOWN)), np.int32)
        for at in np.flatnonzero(codes == _UNKNOWN).tolist():
            if UNDECODED in labels[at] and not self._layout.encoding:
                raise LowbiasError(
                    f"row {block.rows[indices == at][0]}, column {quoted(self._name)}: "
                    f"cannot decode {quoted(labels[at])}. {ENCODING_HINT}"
                )
            codes[at] = self._codes[labels[at]] = self._code(labels[at])
        codes = codes[indices]
        if self._original is not None and len(self.texts) > met:
            rows = one_of_each(codes, len(self.texts))[met:]
            self._values.append(block.cells[self._original].take(rows))
        return Coded(codes, self.texts)

    def ranks(self, codes: np.ndarray) -> np.ndarray:
        """Sort text as people do: -1 before 0.5, and A2 before A10."""
        if self._values and not is_text(self._values[0].type):
            return ranks_of(self.values(codes))
        labels = list(map(self.texts.__getitem__, codes.tolist()))
        distinct = sorted(set(labels))
        numeric = all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", own) for own in distinct)
        distinct.sort(key=float if numeric else _natural)
        ranks = {label: rank for rank, label in enumerate(distinct)}
        return np.array(list(map(ranks.__getitem__, labels)))

    def values(self, codes: np.ndarray) -> pa.Array:
        kind = self._values[0].type if self._values else pa.string()
        if is_text(kind):
            return pa.array(self.texts, kind).take(codes)
        values = pa.concat_arrays(self._values).take(codes)
        return comparable(values).cast(kind) if pa.types.is_floating(kind) else values

    def _code(self, label: str) -> int:
        label = label if label.isascii() else unicodedata.normalize("NFC", label)
        if is_missing_label(label, self._layout.missing):
            return -1
        if label not in self._codes:
            self._codes[label] = len(self.texts)
            self.texts.append(label)
        return self._codes[label]


class Groups:
    """Numbers the combinations of labels as they appear. With no columns there is one."""

    def __init__(
        self, names: Sequence[str] = (), columns: Sequence[Known] = ()
    ) -> None:
        self._names, self._columns = names, columns
        self._books = [Codebook() for _ in names[1:]]
        self._count = 0 if names else 1

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, group: int) -> tuple[str, ...]:
        return tuple(own for [own] in self.texts(np.array([range(len(self))[group]])))

    def numbered(self, codes: Sequence[np.ndarray], rows: int) -> np.ndarray:
        """Return each row's group, or -1 if it lacks a label, from each column's codes."""
        if not codes:
            return np.zeros(rows, np.int32)
        groups = codes[0]
        for book, own in zip(self._books, codes[1:]):
            groups = book.codes(groups, own)
        self._count = max(self._count, int(groups.max(initial=-1)) + 1)
        if self._count > MAX_GROUPS:
            raise LowbiasError(
                f"grouping by {listing(self._names)} passes the limit of "
                f"{MAX_GROUPS:,} groups"
            )
        return groups.astype(np.int32, copy=False)

    def order(self) -> np.ndarray:
        """Return the groups sorted by their first label, then by their second."""
        groups = np.arange(len(self))
        ranks = [column.ranks(codes) for column, codes in self._codes(groups)]
        return np.lexsort(ranks[::-1]) if ranks else groups

    def texts(self, groups: np.ndarray) -> list[list[str]]:
        """Return each column's labels of these groups, as text."""
        return [
            list(map(column.texts.__getitem__, codes.tolist()))
            for column, codes in self._codes(groups)
        ]

    def values(self, groups: np.ndarray) -> list[Any]:
        """Return each column's labels of these groups, in their own type."""
        return [column.values(codes) for column, codes in self._codes(groups)]

    def blamed(self, group: int, error: Exception) -> LowbiasError:
        """Return an error that names its group, if there are groups."""
        labels = ", ".join(map(quoted, self[group]))
        return LowbiasError(f"group {labels}: {error}" if labels else str(error))

    def twins(self) -> Iterator[str]:
        """Name each column's first two labels that look like one, typed in two ways."""
        for column, codes in self._codes(np.arange(len(self))):
            if not column.typed_in:
                continue
            seen: dict[str, str] = {}
            for label in map(column.texts.__getitem__, dict.fromkeys(codes.tolist())):
                twin = seen.setdefault(fold(label).rstrip("."), label)
                if twin != label:
                    yield f"{quoted(twin)} and {quoted(label)}"
                    break

    def _codes(self, groups: np.ndarray) -> Iterator[tuple[Known, np.ndarray]]:
        codes = [groups]
        for book in reversed(self._books):
            codes[:1] = (own[codes[0]] for own in book.pairs())
        return zip(self._columns, codes)


def one_of_each(codes: np.ndarray, count: int) -> np.ndarray:
    """Return a row that has each of so many codes, or -1 where none has."""
    rows = np.full(count + 1, -1)
    for start in range(0, len(codes), step := max(count, _SEARCHED)):
        own = codes[start : start + step]
        rows[own] = np.arange(start, start + len(own))
        if rows[:-1].min(initial=0) == 0:
            break
    return rows[:-1]


def _natural(label: str) -> str:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), fold(label))
