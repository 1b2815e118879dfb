"""The top of a text file: which separator shows the wanted columns, and where."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from ..errors import LowbiasError
from .comments import Misfit, as_names, comment_rows, is_marked, is_prose
from .dialect import Dialect
from .header import HEAD_ROWS, Header, describe, find_header
from .legends import Legends, read_legends
from .names import count_found, is_numbered, positions_of
from .numbers import is_missing, is_value
from .row_names import ROW_NAMES_HINT, Rows, Verdict
from .table import Head, Layout, Note, Request, fits, is_blank, listing, plural, quoted

_SINGLE_SPACES = Dialect(" ")  # as R separates cells, and so can write an empty one


@dataclass(frozen=True)
class Top:
    """The first rows of a file as one dialect splits them."""

    dialect: Dialect
    head: Head
    header: Header
    body: Head  # the rows under the header that cannot be comments
    offset: int  # where in the text they begin
    verdict: Verdict
    misfits: Sequence[Misfit]  # the comments above the table that name no columns
    legends: Legends | None = None

    @cached_property
    def regularity(self) -> float:
        """Half for rows that are as long as the header, half for rows with a number."""
        even = sum(fits(cells, self.header.names) for cells in self.body.values())
        numeric = sum(any(map(is_value, cells)) for cells in self.body.values())
        return (even + numeric) / max(2 * len(self.body), 1)

    @property
    def splits(self) -> bool:
        """Is there more than one column?"""
        return sum(not is_blank([name]) for name in self.header.names) > 1

    @property
    def is_reworded(self) -> bool:
        """Are the names the words of a comment, and not its cells?"""
        if not self.header.written or self.verdict.named:
            return False
        return self.header.names != self.head[self.header.row]


def read_top(
    text: str, given: str | None, request: Request, layout: Layout, note: Note
) -> Top:
    """Choose the separator that shows the wanted columns over regular rows."""
    if given in (None, " ", "\t") and (legends := read_legends(text, layout)):
        return _under_legends(text, legends, request, layout, note)
    tops = list(_candidates(text, given, request, layout))
    # Spaces split any title or name, so they have more to prove.
    likely = [t for t in tops if given or not t.dialect.aligned or t.regularity > 0.75]
    likely = [t for t in likely if t.dialect != _SINGLE_SPACES or t.verdict.named]
    if not likely:
        raise LowbiasError("there are no rows to read")
    best = max(likely, key=lambda top: _rank(top, request, layout))
    if best.verdict.fault:
        raise LowbiasError(f"from row {best.header.start}, {best.verdict.fault}")
    if best.header.fault and best.header.found == len(request.names):
        raise LowbiasError(best.header.fault)
    _refuse_misfits(best, request)
    if best.header.found < len(request.names) and not best.splits:
        _refuse_ragged(tops, request)
    if not (given or best.header.written) and best.header.found:
        _refuse_rivals(best, likely, request, layout)
    describe(best.header, best.head, note)
    _remark(best, tops, note)
    if given or len(best.header.names) > 1 or best.dialect.separator != ",":
        return best
    # A lone column shows no separator, and its numbers may yet turn out to hold commas.
    return replace(best, dialect=Dialect("\t"))


def _under_legends(
    text: str, legends: Legends, request: Request, layout: Layout, note: Note
) -> Top:
    """Return the top of a file whose program has a way of its own to name columns."""
    names, row, lookup = legends.names, legends.row, legends.lookup
    header = Header(names, row, row, True, count_found(request, *lookup), lookup)
    if legends.misfit and header.found < len(request.names):
        raise LowbiasError(legends.misfit)
    note(f"by the comments above row {row}, the columns are read as {listing(names)}")
    dialect = Dialect(" ", True)
    head = {row: dialect.split(text[legends.offset :].partition("\n")[0])}
    return Top(dialect, head, header, head, legends.offset, Verdict(), (), legends)


def _candidates(
    text: str, given: str | None, request: Request, layout: Layout
) -> Iterator[Top]:
    separators = given or ("\t;|, " if layout.decimal == "," else ",\t;| ")
    dialects = [*map(Dialect, separators), *[Dialect(" ", True)] * (" " in separators)]
    for dialect in dialects:
        head, spans = _head(text, dialect, layout)
        if not head:
            continue
        lines = {row: text[span].lstrip() for row, span in spans.items()}
        comments = comment_rows(head, {row for row in head if lines[row][:1] == '"'})
        named, misfits = as_names(head, comments, dialect)
        header = find_header(named, request, layout, comments)
        above = [cells for row, cells in head.items() if row < header.start]
        under = [r for r in head if r >= header.start and head[r] not in above]
        rows = [row for row in under if not is_marked(head[row][0])] or under
        body, verdict = {row: head[row] for row in rows}, Verdict()
        if header.written and header.row not in comments:
            written = [lines[row] for row in (header.row, *rows)]
            first = Rows(header.names, list(body.values()), written, dialect)
            verdict = first.verdict(request, layout)
        if verdict.named:
            lookup = [["", *names] for names in header.lookup]
            header = replace(header, names=["", *header.names], lookup=lookup)
        span = spans[header.start - header.written]
        offset = span.stop if header.written else span.start
        yield Top(dialect, head, header, body, offset, verdict, misfits)


def _head(text: str, dialect: Dialect, layout: Layout) -> tuple[Head, dict[int, slice]]:
    """Return the first rows that hold anything, and where each is in the text."""
    head, spans, lines = {}, {}, io.StringIO(text)
    with suppress(csv.Error):
        for row, line in enumerate(lines, 1):
            start = lines.tell() - len(line)
            more = () if is_prose(line, dialect) else lines
            cells = next(dialect.reader(chain([line], more)))
            if not (is_blank(cells) or layout.skips(row)):
                head[row], spans[row] = cells, slice(start, lines.tell())
            if len(head) == HEAD_ROWS:
                break
    return head, spans


def _refuse_misfits(best: Top, request: Request) -> None:
    """Refuse a comment that has a wanted name, unless a better header has them all."""
    header = best.header
    for misfit in best.misfits:
        lower = best.is_reworded and misfit.row >= header.start
        if header.found < len(request.names) or lower:
            if positions_of(request.names, misfit.names):
                raise LowbiasError(misfit.reason)


def _refuse_ragged(tops: Sequence[Top], request: Request) -> None:
    """Say why spaces are not taken for the separator, if they show the wanted names."""
    spaced = next((top for top in tops if top.dialect.aligned), None)
    if not spaced or not spaced.header.written:
        return
    if spaced.header.found < len(request.names):
        return
    names = spaced.header.names
    if all(len(cells) == 1 for cells in spaced.body.values()):
        return  # only the header has spaces
    for row, cells in spaced.body.items():
        if not fits(cells, names) and any(map(is_value, cells)):
            hint = f" {ROW_NAMES_HINT}" if len(cells) == len(names) + 1 else ""
            raise LowbiasError(
                f"split at spaces, row {spaced.header.row} has "
                f"{plural(len(names), 'name')}, but row {row} has "
                f"{plural(len(cells), 'cell')}. A cell that is empty or holds a space "
                f"needs quotes.{hint}"
            )


def _rank(top: Top, request: Request, layout: Layout) -> tuple[float, ...]:
    header = top.header
    rank = header.found, top.regularity, header.written
    if header.written:  # "1" 210 is a name and a number sooner than one number
        return *rank, top.splits or top.verdict.named
    # With no header, go by the cells. Commas and spaces may be part of a number.
    numbered = all(map(is_numbered, request.names))
    split = numbered and top.splits
    numbers = all(is_value(c) or is_missing(c, layout) for c in top.head[header.start])
    return *rank, numbers, split, split and top.dialect.separator not in ", "


def _refuse_rivals(
    best: Top, tops: Sequence[Top], request: Request, layout: Layout
) -> None:
    """With no header to go by, refuse rows that split as well in another way."""
    row = best.header.start
    others = [top for top in tops if top.splits and top.regularity == 1]
    if others and len(best.header.names) == 1 and not layout.decimal:
        raise LowbiasError(
            f"row {row}: {quoted(best.head[row][0])} is ambiguous. If it is one "
            "number, give --decimal comma or --decimal point; if it is several, call "
            "them x1, x2 and so on."
        )

    def wanted(top: Top) -> list[str]:
        cells = top.head[top.header.start]
        places = positions_of(request.names, top.header.names)
        return [cells[i].strip().removesuffix(",") for i in places]

    for other in others:
        tied = _rank(other, request, layout) == _rank(best, request, layout)
        if tied and best.splits and wanted(other) != wanted(best):
            raise LowbiasError(
                f"row {row} is ambiguous: it splits in two ways. Give "
                f"{best.dialect.option} or {other.dialect.option}."
            )


def _remark(best: Top, tops: Sequence[Top], note: Note) -> None:
    header = best.header
    if best.verdict.named:
        note("the header is one cell short, so each row's first cell is its name")
        return
    if best.is_reworded:
        row = header.row
        note(f"the comment in row {row} names the columns: {listing(header.names)}")
    alike = [top for top in (best, *tops) if top.header.names == header.names]
    if doubt := next(filter(None, (top.verdict.doubt for top in alike)), None):
        note(doubt)
