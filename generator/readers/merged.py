"""Merged cells, whose label a workbook stores only in the first of them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import IO, Any, NamedTuple

_RANGE = re.compile(
    rb"<(?:\w+:)?mergeCell\s[^<>]*?ref=.([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)[^<>]*>"
)
_PIECE = 1 << 20


class Merge(NamedTuple):
    """Rows counted from 1, and columns from 0."""

    rows: range
    columns: range


def merges(sheet: IO[bytes]) -> Iterator[Merge]:
    """Yield the merged ranges in a sheet's XML, which openpyxl does not stream."""
    rest = b""
    while piece := sheet.read(_PIECE):
        text, end, rest = (rest + piece).rpartition(b">")
        if b"mergeCell" in text:
            for left, top, right, bottom in _RANGE.findall(text + end):
                rows = range(int(top), int(bottom) + 1)
                yield Merge(rows, range(_column(left), _column(right) + 1))


def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**i for i, code in enumerate(reversed(letters))) - 1


class MergedLabels:
    """Gives the label of a merged range to each of its cells in some columns."""

    def __init__(self, merged: Iterable[Merge], columns: Collection[int]) -> None:
        self.starting = defaultdict(list)
        for merge in merged:
            for column in filter(merge.columns.__contains__, columns):
                self.starting[merge.rows.start].append((column, merge))
        self.current: dict[int, tuple[range, Any]] = {}

    def filled(self, row: int, values: list[Any]) -> list[Any]:
        """Return a row with its labels. Every row must be shown, in order."""
        for column, merge in self.starting.get(row, ()):
            first = merge.columns.start
            label = values[first] if first < len(values) else None
            self.current[column] = merge.rows, label
        for column, (rows, label) in self.current.items():
            if row in rows:
                values = values + [None] * (column + 1 - len(values))
                if values[column] is None:
                    values[column] = label
        return values
