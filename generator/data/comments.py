"""Rows that begin with #: above a table they may name its columns, in it they are skipped."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .dialect import Dialect
from .numbers import is_missing, is_number, is_value
from .table import Head, Layout, counts_rows, fits, is_blank

_MARK = r"(?:#+|%+|//)"
_PROSE = rf"{_MARK}(?:\s|$)"
# But not a spreadsheet's #N/A, #DIV/0! or #¡VALOR!
_COMMENT = re.compile(rf"{_PROSE}|#(?![Nn]/[Aa]\b|[A-Z][A-Z/0]*$|\S+[!?]$)")
_NUMERIC = re.compile(r"\s*[-+\u2212]?[.,]?[0-9]")  # a number, a date or a time


def is_marked(cell: str) -> bool:
    """Does a row with this first cell begin as a comment does?"""
    return bool(_COMMENT.match(cell.strip()))


def is_prose(line: str, dialect: Dialect) -> bool:
    """Is this line a comment in which a quote cannot be opening a cell?"""
    return bool(re.match(rf"\s*{_PROSE}", line)) and (
        dialect.aligned or f'{dialect.separator}"' not in line
    )


def comment_rows(head: Head) -> set[int]:
    """Return the rows that cannot show where the data start, as a label #1 can."""
    data = min((row for row in head if not is_marked(head[row][0])), default=0)
    return {r for r in head if r < data or re.match(_PROSE, head[r][0].lstrip())}


def as_names(head: Head, dialect: Dialect) -> tuple[Head, Head]:
    """Return the head with each comment as a row of names, and the comments that misfit.

    numpy.savetxt puts "# " before a header, and joins its names as the caller chose.
    A comment that does not have one name for each cell names nothing.
    """
    comments = comment_rows(head)
    rows = [cells for row, cells in head.items() if row not in comments]
    if not rows:
        return head, {}
    numeric = [cells for cells in rows if any(map(is_value, cells))] or rows
    ((width, _),) = Counter(map(len, numeric)).most_common(1)
    data = [cells for cells in numeric if len(cells) == width]
    named, misfits = dict(head), {}
    for row in comments:
        ways = _ways(head[row], dialect, data)
        fitting = [names for names in ways if fits(data[0], names)]
        if fitting and len(fitting[0]) == width:
            named[row] = fitting[0]
        elif fitting and all(fits(cells, fitting[0]) for cells in data):
            named[row] = fitting[0]
        else:
            named[row], misfits[row] = ["#"], max(ways, key=len)
    return named, misfits


def _ways(
    cells: list[str], dialect: Dialect, data: Sequence[list[str]]
) -> list[list[str]]:
    """List the ways in which a comment may hold names, the likeliest first."""
    bare = [re.sub(rf"^\s*{_MARK}", "", cells[0]), *cells[1:]]
    if is_blank(bare[:1]):
        del bare[0]
    ways = [bare if dialect.aligned else cells, bare]
    if dialect.aligned and counts_rows([row[0] for row in data]):
        if not all(map(is_number, data[0])):
            ways.append(cells)  # a ranking, in which # is a column
    if dialect.aligned or len(bare) == 1:
        text = " ".join(bare).strip()
        ways.append(
            re.split(r"\s*[,;]\s*" if re.search("[,;]", text) else r"\s+", text)
        )
    return ways


@dataclass(frozen=True)
class Comments:
    """Tells the comments in a table from its rows, whose labels may begin with #."""

    dialect: Dialect
    width: int
    layout: Layout
    among_numbers: bool

    @classmethod
    def of(
        cls, body: Sequence[list[str]], width: int, dialect: Dialect, layout: Layout
    ) -> "Comments":
        """Judge by the first rows that have no mark whether rows begin with numbers."""
        first = [cells[0] for cells in body if not is_missing(cells[0], layout)]
        numbers = sum(bool(_NUMERIC.match(c) or is_value(c)) for c in first)
        return cls(dialect, width, layout, 2 * numbers > len(first))

    def are_in(self, text: str) -> bool:
        """Might a line of this text be a comment?"""
        if not any(mark in text for mark in ("#", "%", "//")):
            return False
        start = f"{_PROSE}|#(?!N/A)" if self.among_numbers else _PROSE
        return bool(re.search(rf"\n[ \t]*(?:{start})", f"\n{text}"))

    def holds(self, line: str) -> bool:
        """Is this line a comment?"""
        if not self.are_in(line):
            return False
        try:
            cells = self.dialect.split(line)
        except csv.Error:
            return False
        if not is_marked(cells[0]) or is_missing(cells[0], self.layout):
            return False
        if len(cells) != self.width:
            return True
        if re.fullmatch(r"\s*#{3,}\s*", cells[0]):  # a value too wide for its cell
            return False
        return self.among_numbers or not any(map(is_value, cells))
