"""Find the row that names the columns, and the wanted columns in it."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..errors import LowbiasError, suggestion
from .numbers import is_missing, is_number, is_value
from .table import (
    ENCODING_HINT,
    PADDING,
    UNDECODED,
    Head,
    Layout,
    Note,
    Request,
    is_blank,
    listing,
    plural,
    quoted,
)

HEAD_ROWS = 200  # how far down a header is looked for

_TEXT_HINT = (
    " To compare with text, put it in quotes; a shell drops quotes that are not inside "
    "other quotes."
)


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, and the row at which its data start."""

    names: list[str]
    start: int
    written: bool  # in the file, as opposed to made up for bare numbers
    found: int  # how many of the wanted columns it has


def is_numbered(name: str) -> bool:
    """Is this a name that a column gets where there is no header?"""
    return bool(re.fullmatch("[xX][0-9]+", name))


def fold(name: str) -> str:
    """Return a name without its case, spacing and Unicode form."""
    name = unicodedata.normalize("NFKC", name).strip(PADDING)
    return " ".join(name.casefold().split())


def find_header(
    head: Head, request: Request, layout: Layout, comments: Collection[int]
) -> Header:
    """Return the row that has the wanted names, or else the likeliest one."""
    found = {row: _count(cells, request) for row, cells in head.items()}
    rows = [row for row in head if found[row] == len(request.names)]
    if not rows:
        return _likeliest_header(head, found, request, layout, comments)

    def numbers_under(row: int, end: int) -> bool:
        under = positions_of(request.numbers, head[row])
        below = (cells for r, cells in head.items() if row < r <= end)
        return any(is_value(c[i]) for c in below for i in under if i < len(c))

    first = min(head.keys() - set(comments), default=None)
    if first in rows:  # a comment above it only mentions the names
        rows = rows[rows.index(first) :]
    row = rows[0]
    if row > min(head) and any(map(is_number, head[row])):
        if not numbers_under(row, max(head)):  # the name is only a value in the data
            return _likeliest_header(
                head, found | dict.fromkeys(rows, 0), request, layout, comments
            )
    for later in rows[1:]:
        if numbers_under(row, later):
            break
        row = later  # the earlier one was a title that repeats a column's name
    return Header(head[row], row + 1, True, found[row])


def _likeliest_header(
    head: Head,
    found: dict[int, int],
    request: Request,
    layout: Layout,
    comments: Collection[int],
) -> Header:
    rows = [row for row in head if row not in comments] or list(head)
    first, *below = (head[row] for row in rows)
    numbered = all(map(is_numbered, request.names))
    if not any(found.values()) and _is_data(first, below, numbered, layout):
        names = [f"x{i + 1}" for i in range(len(first))]
        filled = {i for r in rows for i, c in enumerate(head[r]) if not is_blank([c])}
        if len(filled) == 1 and len(request.names) == 1:
            names = [request.names[0] if i in filled else "" for i in range(len(first))]
        return Header(names, rows[0], False, _count(names, request))
    row = max(
        head,
        key=lambda r: (found[r], r in rows, sum(not is_blank([c]) for c in head[r])),
    )
    return Header(head[row], row + 1, True, found[row])


def _is_data(
    first: list[str], below: Sequence[list[str]], numbered: bool, layout: Layout
) -> bool:
    """Is the first row like the others? Its text must stand over text."""
    words = [
        i for i, c in enumerate(first) if not (is_value(c) or is_missing(c, layout))
    ]
    if not words:
        return True
    if any(is_value(cells[i]) for cells in below for i in words if i < len(cells)):
        return False
    values = [cell.strip(PADDING) for cell in first if is_value(cell)]
    if not numbered:  # whole numbers beside a word are as likely years, as names
        return not all(map(str.isdigit, values))
    if values and below and all(map(_is_year, values)):
        return any(_is_year(cell) for cells in below for cell in cells)
    lacking = any(is_missing(cell, layout) and not is_blank([cell]) for cell in first)
    return bool(values) or lacking


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*(19|20)[0-9]{2}\s*", cell))


def describe(header: Header, head: Head, note: Note) -> None:
    """Say what was assumed about the top of the file."""
    above = sum(row < header.start - header.written for row in head)
    if above:
        note(f"skipped {plural(above, 'row')} above the table")
    if not header.written:
        names = listing(header.names)
        note(f"there is no header: the columns are read as {names}")


def locate(
    names: Sequence[str], request: Request, note: Note, titled: bool = True
) -> dict[str, int]:
    """Return the position of each wanted column, or say why there is none.

    If the table may be `titled`, a lone name may be its title.
    """
    for name in request.reserved:
        if _matches(name, names):
            note(f"{name} in a target is a size; for the column, write `{name}`")
    positions = {}
    for wanted in request.names:
        matches = _matches(wanted, names)
        if not matches:
            message = _unknown(wanted, names, titled)
            raise LowbiasError(message + _TEXT_HINT * (wanted in request.compared))
        if len(matches) > 1:
            both = " and ".join(f"{i + 1} ({quoted(names[i])})" for i in matches[:2])
            raise LowbiasError(
                f"{quoted(wanted)} is ambiguous: it matches columns {both}. "
                "Spell it as the table does, or rename one of them."
            )
        positions[wanted] = matches[0]
    return positions


def positions_of(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """Return the positions of all the columns that have one of the wanted names."""
    return [i for name in wanted for i in _matches(name, names)]


def _matches(wanted: str, names: Sequence[str]) -> list[int]:
    """Return the columns that match most strictly."""
    for key in (
        str,
        lambda name: unicodedata.normalize("NFC", name).strip(PADDING),
        fold,
        lambda name: fold(name.removeprefix("#")),  # as numpy.savetxt writes it
    ):
        goal = key(wanted)
        if matches := [i for i, name in enumerate(names) if goal and key(name) == goal]:
            return matches
    return []


def _count(names: Sequence[str], request: Request) -> int:
    # One search of the whole row spares most rows of a wide file the full match.
    text = fold(" ".join(names))
    return sum(fold(w) in text and bool(_matches(w, names)) for w in request.names)


def _unknown(wanted: str, names: Sequence[str], titled: bool) -> str:
    message = f"there is no column {quoted(wanted)}. The columns are {listing(names)}."
    if titled and any(UNDECODED in name for name in names):
        return f"{message} {ENCODING_HINT}"
    names = [name.strip(PADDING) for name in names]
    for name in names:
        if fold(name).startswith(fold(wanted)) and not name.isidentifier():
            return f"{message} In a target, write {quoted(f'`{name}`')}, in backticks."
    if titled and len(names) == 1 and not names[0].isidentifier():
        return f"{message} If that is a title, leave it out with --skip-rows."
    return message + suggestion(wanted, [n.lower() for n in names if n.isprintable()])
