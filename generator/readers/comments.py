"""Rows that begin with #: above a table they may name its columns, in it they are skipped."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from .dialect import Dialect
from .numbers import is_missing, is_number, is_value
from .table import Head, Layout, counts_rows, fits, is_blank, plural

_MARK = r"(?:#+|%+|//)"
_PROSE = rf"{_MARK}(?:\s|$)"
# But not a spreadsheet's #N/A, #DIV/0! or #¡VALOR!
_COMMENT = re.compile(rf"{_PROSE}|#(?![Nn]/[Aa]\b|[A-Z][A-Z/0]*$|\S+[!?]$)")
_NUMERIC = re.compile(r"\s*[-+\u2212]?[.,]?[0-9]")  # a number, a date or a time
_OTHER_SEPARATOR = re.compile(r"[;|]|\S\t|[0-9] +[-0-9]")  # in a cell
_UNITS = re.compile(r"[(\[/%]|^[^A-Za-z]*$")  # or a rule, under the names


def is_marked(cell: str) -> bool:
    """Does a row with this first cell begin as a comment does?"""
    return bool(_COMMENT.match(cell.strip()))


def is_prose(line: str, dialect: Dialect) -> bool:
    """Is this line a comment in which a quote cannot be opening a cell?"""
    return bool(re.match(rf"\s*{_PROSE}", line)) and (
        dialect.aligned or f'{dialect.separator}"' not in line
    )


def comment_rows(head: Head, quoted: Collection[int] = ()) -> set[int]:
    """Return the rows that cannot show where the data start, as a label #1 can.

    A row that begins with a quote is a comment only if it has no other cell.
    """
    marked = {
        row
        for row, cells in head.items()
        if is_marked(cells[0]) and (row not in quoted or is_blank(cells[1:]))
    }
    data = min(head.keys() - marked, default=0)
    prose = {r for r in marked if r < data or re.match(_PROSE, head[r][0].lstrip())}
    units = {r for r in prose if r > data and head[r][0].strip() == "%"}  # perhaps
    return prose - {r for r in units if len(head[r]) == len(head.get(r - 1, ()))}


@dataclass(frozen=True)
class Misfit:
    """The words of a comment above the table, and why they do not name its columns."""

    row: int
    names: list[str]
    reason: str


def as_names(
    head: Head, comments: Collection[int], dialect: Dialect
) -> tuple[Head, list[Misfit]]:
    """Return the head with each comment as a row of names, and the comments that misfit.

    numpy.savetxt puts "# " before a header, and joins its names as the caller chose.
    A comment that does not have one name for each cell names nothing.
    """
    rows = {row: cells for row, cells in head.items() if row not in comments}
    if not (rows and comments):
        return head, []
    numeric = {r: cells for r, cells in rows.items() if any(map(is_value, cells))}
    ((width, _),) = Counter(map(len, (numeric or rows).values())).most_common(1)
    data = {r: cells for r, cells in (numeric or rows).items() if len(cells) == width}
    named = head | dict.fromkeys(comments, ["#"])
    misfits, lower = [], None
    for row in sorted((row for row in comments if row < min(data)), reverse=True):
        ways = _ways(head[row], dialect, list(data.values()))
        names = next((way for way in ways if _name_all(way, data.values())), None)
        if names is None:
            names = max(ways, key=len)
            reason = (
                f"the comment in row {row} has {plural(len(names), 'name')}, but row "
                f"{min(data)} has {plural(width, 'cell')}. Give each column one name, "
                "or call the columns x1, x2 and so on."
            )
        elif lower and dialect.aligned:  # any sentence may have the right length
            reason = (
                f"the comments in rows {row} and {lower} both have a word for each "
                f"column. If row {row} has the names, give --skip-rows {lower}."
            )
        else:
            named[row] = names
            lower = lower if _UNITS.search(" ".join(names)) else row
            continue
        if min(rows) in numeric:
            misfits.append(Misfit(row, names, reason))
    return named, misfits


def _name_all(names: list[str], data: Collection[list[str]]) -> bool:
    return all(fits(cells, names) for cells in data)


def _ways(
    cells: list[str], dialect: Dialect, data: Sequence[list[str]]
) -> list[list[str]]:
    """List the ways in which a comment may hold names, the likeliest first."""
    bare = [re.sub(rf"^\s*{_MARK}", "", cells[0]), *cells[1:]]
    if is_blank(bare[:1]):
        del bare[0]
    text = " ".join(bare).strip()
    listed = re.split(r"\s*[,;]\s*", text)
    if not dialect.aligned:
        if len(bare) > 1 or any(map(_OTHER_SEPARATOR.search, data[0])):
            return [cells, bare]
        return [cells, bare, listed if listed[1:] else text.split()]
    ways = [listed, bare] if listed[1:] else [bare]
    if counts_rows([row[0] for row in data]) and not all(map(is_number, data[0])):
        ways.append(cells)  # a ranking, in which # is a column
    return ways


@dataclass(frozen=True)
class Comments:
    """Tells the comments in a table from its rows, whose labels may begin with #."""

    dialect: Dialect
    width: int
    layout: Layout
    among_numbers: bool
    is_xvg: bool = False  # in which @ begins a comment, and & ends a set of rows

    @classmethod
    def of(
        cls, body: Iterable[list[str]], width: int, dialect: Dialect, layout: Layout
    ) -> "Comments":
        """Judge by the first rows that have no mark whether rows begin with numbers."""
        first = [cells[0] for cells in body if not is_missing(cells[0], layout)]
        numbers = sum(bool(_NUMERIC.match(c) or is_value(c)) for c in first)
        return cls(dialect, width, layout, 2 * numbers > len(first))

    def are_in(self, text: str) -> bool:
        """Might a line of this text be a comment?"""
        if self.is_xvg and ("@" in text or "&" in text):
            return True
        if not any(mark in text for mark in ("#", "%", "//")):
            return False
        start = f"{_PROSE}|#(?!N/A)" if self.among_numbers else _PROSE
        return bool(re.search(rf"\n[ \t]*(?:{start})", f"\n{text}"))

    def holds(self, line: str) -> bool:
        """Is this line a comment?"""
        if not self.are_in(line):
            return False
        if self.is_xvg and line.lstrip()[:1] in ("@", "&", "#"):
            return True
        try:
            cells = self.dialect.split(line)
        except csv.Error:
            return False
        if not is_marked(cells[0]) or is_missing(cells[0], self.layout):
            return False
        if len(cells) < self.width or not is_blank(cells[self.width :]):
            return True
        if re.fullmatch(r"\s*#{3,}\s*", cells[0]):  # a value too wide for its cell
            return False
        hashed = self.among_numbers and cells[0].lstrip().startswith("#")
        return hashed or not any(map(is_value, cells))
