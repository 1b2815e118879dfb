"""Merged cells, whose label a workbook stores only in the first of them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any, NamedTuple

from .body import Body, Role
from .table import Head, Layout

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


class Filler:
    """Gives the value of a merged range to each of its cells."""

    def __init__(self, merged: Iterable[Merge], width: int) -> None:
        self._starting = defaultdict(list)
        for merge in merged:
            self._starting[merge.rows.start].append(merge)
        self._width = width
        self._current: dict[int, tuple[range, Any]] = {}

    def covering(self, row: int, values: Sequence[Any]) -> dict[int, Any]:
        """Return a row's merged values, by column. Rows must be shown in order."""
        for merge in self._starting.get(row, ()):
            first = merge.columns.start
            value = values[first] if first < len(values) else None
            for column in range(first, min(merge.columns.stop, self._width)):
                self._current[column] = merge.rows, value
        return {at: value for at, (rows, value) in self._current.items() if row in rows}


def filled_head(head: Head, merged: Iterable[Merge]) -> Head:
    """Return the first rows as they are shown, all of one length."""
    merged = [merge for merge in merged if merge.rows.start in head]
    width = max(map(len, head.values()))
    filler, shown = Filler(merged, width), {}
    for row, cells in head.items():
        covering = filler.covering(row, cells)
        padded = enumerate(cells + [""] * (width - len(cells)))
        shown[row] = [cell or covering.get(at) or "" for at, cell in padded]
    return shown


def tiers(head: Head, top: int, merged: Sequence[Merge], layout: Layout) -> list[int]:
    """Return the rows that merged cells join into one header with this one."""
    rows, shown = [top], filled_head(head, merged)
    while rows[0] - 1 in head and _joins(rows[0] - 1, shown, merged, layout, False):
        rows.insert(0, rows[0] - 1)
    while rows[-1] + 1 in head and _joins(rows[-1], shown, merged, layout, True):
        rows.append(rows[-1] + 1)
    return rows


def _joins(
    row: int, shown: Head, merged: Sequence[Merge], layout: Layout, named: bool
) -> bool:
    """Is the next row a lower tier of this one, which may be known to be `named`?"""
    upper, lower = shown[row], shown[row + 1]
    here = [m for m in merged if row in m.rows and any(upper[m.columns.start :][:1])]
    if layout.keeps(row + 1) or not here:
        return False
    body = Body([cells for r, cells in shown.items() if r > row + 1], layout)
    free = [at for at in range(len(upper)) if not any(at in m.columns for m in here)]
    # What stands under a name that needs no second tier is data, or else its unit.
    under = [cell if at in free and upper[at] else "" for at, cell in enumerate(lower)]
    if any(under) and body.role(under) is Role.DATA:
        return False
    if any(row + 1 in merge.rows for merge in here):
        return True
    if not any(
        len({*lower[m.columns.start : m.columns.stop]} - {""}) > 1 for m in here
    ):
        return False
    if not named:  # one name over all the columns is a title
        return len(here) > 1 or any(lower[at] for at in free)
    beside = any(upper[at] for at in free)  # a name with an empty cell under it
    return beside or not here[1:] or not body.resembles(lower)
