"""Excel workbooks, as blocks of text cells."""

import datetime
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import IO, Any

from ..errors import LowbiasError, import_extra
from .comments import comment_rows
from .header import HEAD_ROWS, describe, find_header, fold, locate
from .merged import Merge, MergedLabels, merges
from .table import Block, Layout, Note, Request, Table, is_blank, quoted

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
    sheets = []
    for title in titles:
        with _reading():
            rows = list(islice(book.rows(title, layout), HEAD_ROWS))
        if head := {row: [_text(value) for value in cells] for row, cells in rows}:
            header = find_header(head, request, layout, comment_rows(head))
            sheets.append((title, head, header))
    if not sheets:
        raise LowbiasError("there are no rows to read")
    title, head, header = max(
        sheets, key=lambda sheet: (sheet[2].found, sheet[2].written)
    )
    others = [t for t, _, h in sheets if t != title and h.found == header.found]
    if others:
        note(
            f"reading sheet {quoted(title)}; --sheet chooses another: "
            + ", ".join(map(quoted, others))
        )
    positions = locate(header.names, request, note)
    describe(header, head, note)
    labels = {positions[name] for name in request.labels}
    merged = book.merges(title) if labels else []
    under = MergedLabels((m for m in merged if m.rows.start >= header.start), labels)
    body = (pair for pair in book.rows(title, layout, under) if pair[0] >= header.start)
    blocks = _blocks(body, len(header.names), labels)
    return Table(header.names, positions, blocks, header.start)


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

    def rows(
        self, title: str, layout: Layout, merged: MergedLabels | None = None
    ) -> Rows:
        """Yield the rows that hold anything, with their numbers."""
        results = self._cells(title, saved=True)
        for row, cells in self._cells(title, saved=False):
            values = [cell.value for cell in cells]
            if any(cell.data_type == "f" for cell in cells):
                saved = next(found for number, found in results if number == row)
                values = [_result(*pair) for pair in zip(cells, saved)]
            filled = [str(value) for value in values if value is not None]
            if merged:
                values = merged.filled(row, values)
            if not (is_blank(filled) or layout.skips(row)):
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


def _blocks(rows: Rows, width: int, labels: Collection[int]) -> Iterator[Block]:
    while True:
        with _reading():
            part = list(islice(rows, BLOCK_CELLS // width + 1))
        if not part:
            return
        records = {}
        for row, values in part:
            cells = (values + [None] * width)[:width]
            records[row] = [
                _text(value) if i in labels else _unmarked(value)
                for i, value in enumerate(cells)
            ]
        yield Block.from_records(records)


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _unmarked(value: Any) -> str:
    """Write 1.234 as 1234e-3, which holds whatever mark the sheet's text cells use."""
    text = _text(value)
    if isinstance(value, float) and "." in text:
        sign, digits, exponent = Decimal(text).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return text
