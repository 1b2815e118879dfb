"""CSV and its relatives, as blocks of text cells."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO

import numpy as np

from ..errors import LowbiasError
from ..utilities.files import marked_encoding
from .body import key_of
from .comments import Comments
from .names import locate
from .repeats import REPEATED, Repeats
from .row_names import ROW_NAMES_HINT
from .table import Block, Layout, Note, Request, Table, fits, is_blank, plural
from .top import Top, read_top

PIECE = 1 << 20  # characters split at a time
LONGEST_LINE = 1 << 24

_CODE_PAGES = "cp1252 cp1250 cp1251 cp1253 cp1254 cp932 gbk cp949 cp950".split()


def open_delimited(
    stream: IO[bytes], start: bytes, request: Request, layout: Layout, note: Note
) -> Table:
    """Open a text file, whose first bytes are `start`."""
    encoding = layout.encoding or marked_encoding(start) or _guess(start, request, note)
    errors = "strict" if layout.encoding else "replace"
    try:
        file = io.TextIOWrapper(stream, encoding, errors)
    except LookupError:
        raise LowbiasError(f"--encoding {encoding} is not a text encoding") from None
    text = _piece(file).lstrip("\ufeff")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > len(text[:4096]) / 50:
        raise LowbiasError("this is not a CSV, xlsx or Parquet file")
    if re.match(r'\s*(\{\s*"|\[\s*[\[{]|<[?!]|<html|<table)', text):
        raise LowbiasError("this is JSON, XML or HTML: save the table as CSV")
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    given = layout.separator or (declared and declared[1])
    top = read_top(text, given, request, layout, note)
    header = top.header
    positions = locate(header.names, request, note, lookup=header.lookup)
    repeats = Repeats(top.head, header, layout, note)
    blocks = _blocks(text[top.offset :] or _piece(file), file, top, repeats, layout)
    return Table(
        header.names,
        positions,
        blocks,
        header.start,
        top.dialect.separator,
        sifted=repeats.sifted,
    )


def _guess(start: bytes, request: Request, note: Note) -> str:
    """Return UTF-8, unless only a code page spells the names that are asked for."""
    names = [name.casefold() for name in request.names if not name.isascii()]
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(start)
        return "utf-8"
    for encoding in ("utf-8", *_CODE_PAGES):
        text = start.decode(encoding, "replace").casefold()
        if all(name in text for name in names):
            if encoding != "utf-8":
                note(f"the file is read as {encoding}; --encoding sets another")
            return encoding
    return "utf-8"


def _piece(file: IO[str], size: int | None = None) -> str:
    """Read on to the first line end after `size` characters."""
    try:
        text = file.read(PIECE if size is None else size)
        end = file.readline(LONGEST_LINE)
    except UnicodeError as error:
        raise LowbiasError(f"the file does not fit --encoding: {error}") from error
    if len(end) == LONGEST_LINE:
        raise LowbiasError(f"a line passes the limit of {LONGEST_LINE:,} characters")
    text += end
    if (
        "\ufeff" in text
    ):  # each of several joined files may begin with a byte order mark
        return text.replace("\n\ufeff", "\n").removeprefix("\ufeff")
    return text


def _blocks(
    text: str, file: IO[str], top: Top, repeats: Repeats, layout: Layout
) -> Iterator[Block]:
    dialect, names, row = top.dialect, top.header.names, top.header.start
    comments = Comments.of(top.body.values(), len(names), dialect, layout)
    comments = replace(comments, is_xvg=bool(top.legends and top.legends.is_xvg))
    end = None  # the row of an & that has closed the data
    while text:
        is_comment = comments.holds if comments.are_in(text) else None
        if not (is_comment or end) and (cells := dialect.regular(text, len(names))):
            rows = np.arange(row, row + len(cells[0]))
            yield Block(cells, rows).without(layout.skip_rows)
            row += len(rows)
        else:
            records, skipped = {}, {}
            more = iter(lambda: _piece(file, 0), "")
            for record in dialect.irregular(text, more, row, is_comment):
                if layout.skips(row):
                    pass
                elif isinstance(record, str):
                    _refuse_renaming(record, row, top)
                    end = end or (row if record.strip() == "&" else None)
                    skipped[row] = "comment row"
                elif is_blank(record):
                    pass
                elif end:
                    raise LowbiasError(
                        f"the & in row {end} ends one set of data, and another "
                        f"follows. Read the first with --skip-rows {end}-, the next "
                        f"with --skip-rows {top.header.start}-{end}, or both as one "
                        f"with --skip-rows {end}."
                    )
                elif not fits(record, names) and repeats.is_from_top(record):
                    skipped[row] = REPEATED
                else:
                    records[row] = _fit(record, names, row, top.header.start)
                row += 1
            yield Block.from_records(records, skipped)
        text = _piece(file)


def _refuse_renaming(comment: str, row: int, top: Top) -> None:
    """Refuse a comment among the data that names the columns otherwise than the first."""
    names = [name.lstrip("# ") for name in key_of(top.header.names)]
    words = re.findall(r"[^\s,;|#%]+", comment.casefold())
    reordered = words != names and sorted(words) == sorted(names)
    if reordered or top.legends and top.legends.renames(comment):
        raise LowbiasError(
            f"the comment in row {row} gives the columns other names, or another order. "
            f"Read the part above it with --skip-rows {row}-, or the part from there on "
            f"with --skip-rows 1-{row - 1}."
        )


def _fit(cells: list[str], names: list[str], row: int, start: int) -> list[str]:
    """Return a row at the header's length, if they differ only by empty ends."""
    if len(cells) == len(names):
        return cells
    if fits(cells, names):
        return (cells + [""] * len(names))[: len(names)]
    hint = (
        "A cell that holds the separator, as 1,5 may, needs quotes."
        if len(cells) > len(names)
        else f"If it is not data, leave it out with --skip-rows {row}."
    )
    if row == start and len(cells) == len(names) + 1:
        hint += f" {ROW_NAMES_HINT}"
    raise LowbiasError(
        f"row {row} has {plural(len(cells), 'cell')}, but the table has "
        f"{plural(len(names), 'column')}. {hint}"
    )
