"""Excel workbooks, as blocks of text cells."""

import datetime
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import IO, Any

from ..errors import LowbiasError, import_extra
from .body import Role
from .comments import comment_rows
from .header import HEAD_ROWS, Header, Outline, describe, find_header
from .merged import Filler, Merge, filled_head, merges, tiers
from .names import count_found, fold, locate
from .numbers import is_value
from .repeats import Repeats
from .table import Block, Head, Layout, Note, Request, Table, filled, is_blank, quoted

BLOCK_CELLS = 200_000

Rows = Iterator[tuple[int, list[Any]]]


def open_workbook(
    file: IO[bytes], request: Request, layout: Layout, note: Note
) -> Table:
    """Open the sheet that is named, or else the first with the wanted columns."""
    book = _Book(file)
    titles = book.titles
    if layout.sheet is not None:
        titles = [title for title in titles if fold(title) == fold(layout.sheet)]
        if not titles:
            raise LowbiasError(
                f"there is no sheet {quoted(layout.sheet)}. "
                f"The sheets are {', '.join(map(quoted, book.titles))}."
            )
    sheets = list(filter(None, (_sheet(book, t, request, layout) for t in titles)))
    if not sheets:
        raise LowbiasError("there are no rows to read")
    sheet = max(sheets, key=lambda sheet: (sheet.header.found, sheet.header.written))
    header = sheet.header
    others = [s.title for s in sheets if s != sheet and s.header.found == header.found]
    if others:
        note(
            f"reading sheet {quoted(sheet.title)}; --sheet chooses another: "
            + ", ".join(map(quoted, others))
        )
    positions = locate(header.names, request, note, lookup=header.lookup)
    if header.fault:
        raise LowbiasError(header.fault)
    describe(header, sheet.head, note)
    merged = [merge for merge in sheet.merged if merge.rows.start >= header.start]
    shared = _shared(merged, positions, request, note)
    rows = (pair for pair in book.rows(sheet.title) if pair[0] >= header.start)
    blocks = _blocks(rows, header.names, merged, shared, layout)
    sifted = Repeats(sheet.head, sheet.repeated, layout, note).sifted
    return Table(header.names, positions, blocks, header.start, sifted=sifted)


@dataclass(frozen=True)
class _Sheet:
    """The top of a sheet, and its header as it would be `repeated` further down."""

    title: str
    head: Head
    merged: list[Merge]
    header: Header
    repeated: Header


def _sheet(
    book: "_Book", title: str, request: Request, layout: Layout
) -> _Sheet | None:
    texts = ((row, list(map(_text, values))) for row, values in book.rows(title))
    kept = (pair for pair in texts if not (is_blank(pair[1]) or layout.skips(pair[0])))
    with _reading():
        head = dict(islice(kept, HEAD_ROWS))
    if not head:
        return None
    merged = book.merges(title)
    width = max(map(len, head.values()))
    head = {row: cells + [""] * (width - len(cells)) for row, cells in head.items()}
    shown, comments = filled_head(head, merged), comment_rows(head)
    rows = tiers(head, Outline(head, layout, comments).top(), merged, layout)
    header = find_header(head, request, layout, comments)
    if rows[1:]:
        tiered, repeated = _in_tiers(head, shown, rows, request, layout)
        apart = header.row > rows[-1] or not header.written
        if not (apart and header.found > tiered.found):
            return _Sheet(title, shown, merged, tiered, repeated)
    if not header.written:
        return _Sheet(title, shown, merged, header, header)
    names = _spanned(head, header.row, shown[header.row])
    lookup = [names if row == header.names else row for row in header.lookup]
    header = replace(header, names=names, lookup=lookup)
    return _Sheet(
        title, shown, merged, header, replace(header, names=shown[header.row])
    )


def _in_tiers(
    head: Head, shown: Head, rows: list[int], request: Request, layout: Layout
) -> tuple[Header, Header]:
    """Return a header whose rows make names such as "Yield 2023", and its first tier."""
    columns = zip(*(shown[row] for row in rows))
    names = [" ".join(dict.fromkeys(filter(None, column))) for column in columns]
    below = {row: cells for row, cells in head.items() if row > rows[-1]}
    outline = Outline({rows[-1]: names} | below, layout, comment_rows(below))
    header = outline.header_at(rows[-1], request)
    lookup = [*(header.lookup or [names]), *(shown[row] for row in reversed(rows))]
    found = count_found(request, *lookup)
    header = replace(header, row=rows[0], found=found, lookup=lookup)
    under = dict.fromkeys(rows[1:], Role.NAMES) | header.under
    return header, replace(header, names=shown[rows[0]], under=under)


def _spanned(head: Head, top: int, shown: list[str]) -> list[str]:
    """Return the names, of which a merged one names each of its columns that has data."""
    below = [cells for row, cells in head.items() if row > top]
    return [
        name if head[top][at] or any(cells[at] for cells in below) else ""
        for at, name in enumerate(shown)
    ]


def _shared(
    merged: list[Merge], positions: dict[str, int], request: Request, note: Note
) -> set[int]:
    """Return the columns in which a merged number belongs to each of its rows."""
    for name in request.numbers:
        spans = (m.rows for m in merged if positions[name] in m.columns and m.rows[1:])
        if not (rows := next(spans, None)):
            continue
        fact = f"column {quoted(name)} is merged over rows {rows[0]} to {rows[-1]}"
        if name in request.shared and name in request.measured:
            raise LowbiasError(
                f"{fact}. As a label that belongs to each row, and as a measurement it "
                "counts once, but it is used as both: unmerge it, and fill in its cells."
            )
        if name in request.measured:
            note(f"{fact}; a merged number counts once, in its first row")
    return {positions[name] for name in request.shared}


class _Book:
    """A workbook that is read a second time, for results, only if it has formulas."""

    def __init__(self, file: IO[bytes]) -> None:
        load = import_extra("openpyxl", "data").load_workbook
        self.view = cache(lambda saved: load(file, read_only=True, data_only=saved))
        with _reading():
            sheets = self.view(False).worksheets
        sheets = sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible")
        self.titles: list[str] = [sheet.title for sheet in sheets]

    def merges(self, title: str) -> list[Merge]:
        """Return the merged ranges of a sheet."""
        with _reading(), self.view(False)[title]._get_source() as sheet:
            return list(merges(sheet))

    def rows(self, title: str) -> Rows:
        """Yield the values of each row, with its number."""
        results = self._cells(title, saved=True)
        for row, cells in self._cells(title, saved=False):
            values = [cell.value for cell in cells]
            if any(cell.data_type == "f" for cell in cells):
                saved = next(found for number, found in results if number == row)
                values = [_result(*pair) for pair in zip(cells, saved)]
            yield row, values

    def _cells(self, title: str, saved: bool) -> Rows:
        sheet = self.view(saved)[title]
        sheet.reset_dimensions()  # some programs record too small a size
        yield from enumerate(sheet.iter_rows(), 1)


@contextmanager
def _reading() -> Iterator[None]:
    """Quieten openpyxl, which meets a damaged file with any exception at all."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise LowbiasError(
            f"this is not an xlsx workbook, or it is damaged ({error})"
        ) from error


def _result(cell: Any, saved: Any) -> Any:
    """Return a cell's value. A formula that was never calculated is not missing."""
    if cell.data_type == "f" and saved.value is None and saved.data_type == "n":
        return "a formula with no saved result"
    return saved.value


def _blocks(
    rows: Rows,
    names: list[str],
    merged: list[Merge],
    shared: Collection[int],
    layout: Layout,
) -> Iterator[Block]:
    """Yield the cells as they are shown, for labels, and as they are stored."""
    width = len(names)
    filler = Filler(merged, width)
    named = {at for at, name in enumerate(names) if name}
    while True:
        with _reading():
            part = list(islice(rows, BLOCK_CELLS // width + 1))
        if not part:
            return
        shown, stored, skipped = {}, {}, {}
        for row, values in part:
            values = (values + [None] * width)[:width]
            covering = filler.covering(row, values)
            texts = list(map(_text, values))
            # A row whose cells are all merged with those above is only a part of that.
            is_part = named <= covering.keys() and len(named) > 1 and is_blank(texts)
            if is_part or layout.skips(row):
                continue
            if (
                covering
                and _is_banner(texts, covering, named)
                and not layout.keeps(row)
            ):
                skipped[row] = "merged title row"
                continue
            shown[row], stored[row] = texts, list(map(_unmarked, values, texts))
            for at, value in covering.items():
                texts[at] = texts[at] or _text(value)
                if at in shared:
                    stored[row][at] = stored[row][at] or _unmarked(value, texts[at])
        numbers = Block.from_records(stored).cells
        yield replace(Block.from_records(shown, skipped), stored=numbers)


def _is_banner(texts: list[str], covering: dict[int, Any], named: set[int]) -> bool:
    """Is this row one piece of text across several columns, as a footnote is?"""
    across = [covering[at] for at in named & covering.keys()]
    if not across[1:] or filled(texts) != 1:
        return False
    return across.count(text := "".join(texts)) > 1 and not is_value(text)


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _unmarked(value: Any, text: str) -> str:
    """Write 1.234 as 1234e-3, which holds whatever mark the sheet's text cells use."""
    if isinstance(value, float) and "." in text:
        sign, digits, exponent = Decimal(text).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return text
