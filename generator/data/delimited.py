"""CSV and its relatives, as blocks of text cells.

Arrow splits each piece of the file that is regular. It would let a stray quote swallow
rows, so any other piece goes through the csv module, which is slower and strict.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..errors import LowbiasError
from ..files import marked_encoding
from .header import HEAD_ROWS, Head, Header, describe, find_header, is_blank, locate
from .numbers import is_number
from .table import Block, Layout, Note, Request, Table, plural, quoted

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
    reading = _best_reading(text, given, request, layout)
    separator, header = reading.separator, reading.header
    positions = locate(header.names, request, note)
    describe(header, reading.head, note)
    rest = io.StringIO(text)
    for _ in islice(_reader(rest, separator), header.start - 1):
        pass
    blocks = _blocks(rest.read() or _piece(file), file, separator, header, layout)
    return Table(header.names, positions, blocks, header.start, separator)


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
    return text + end


def _reader(
    lines: Iterator[str], separator: str, strict: bool = False
) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


@dataclass(frozen=True)
class _Reading:
    """The top of a file as one separator splits it."""

    separator: str
    head: Head
    header: Header

    @cached_property
    def body(self) -> list[list[str]]:
        return [cells for row, cells in self.head.items() if row >= self.header.start]

    @cached_property
    def regularity(self) -> float:
        """Half for rows that are as long as the header, half for rows with a number."""
        even = sum(len(cells) == len(self.header.names) for cells in self.body)
        numeric = sum(any(map(is_number, cells)) for cells in self.body)
        return (even + numeric) / max(2 * len(self.body), 1)

    @property
    def splits(self) -> bool:
        return sum(not is_blank([name]) for name in self.header.names) > 1


def _best_reading(
    text: str, given: str | None, request: Request, layout: Layout
) -> _Reading:
    """Choose the separator that shows the wanted columns over regular rows."""
    readings = []
    for separator in given or ("\t;|, " if layout.decimal == "," else ",\t;| "):
        if head := _head(text, separator, layout):
            reading = _Reading(separator, head, find_header(head, request, layout))
            # Spaces split any title or name, so they have more to prove.
            if given or separator != " " or reading.regularity > 0.75:
                readings.append(reading)
    if not readings:
        raise LowbiasError("there are no rows to read")
    best = max(readings, key=lambda r: (r.header.found, r.regularity))
    if given or len(best.header.names) > 1:
        return best
    if not (best.header.written or layout.decimal) and best.header.found:
        if any(r.splits and r.regularity == 1 for r in readings):
            raise LowbiasError(
                f"row {best.header.start}: {quoted(best.body[0][0])} is ambiguous. If "
                "it is one number, give --decimal comma or --decimal point; if it is "
                "several, call them x1, x2 and so on."
            )
    # A lone column shows no separator, and its numbers may yet turn out to hold commas.
    return replace(best, separator="\t") if best.separator == "," else best


def _head(text: str, separator: str, layout: Layout) -> Head:
    head: Head = {}
    with suppress(csv.Error):
        for row, cells in enumerate(_reader(io.StringIO(text), separator), 1):
            if not (is_blank(cells) or layout.skips(row)):
                head[row] = cells
            if len(head) == HEAD_ROWS:
                break
    return head


def _blocks(
    text: str, file: IO[str], separator: str, header: Header, layout: Layout
) -> Iterator[Block]:
    row = header.start
    while text:
        if cells := _split_regular(text, separator, len(header.names)):
            rows = np.arange(row, row + len(cells[0]))
            yield Block(cells, rows).without(layout.skip_rows)
            row += len(rows)
        else:
            records = {}
            for record in _split_irregular(text, file, separator, row):
                if not (is_blank(record) or layout.skips(row)):
                    records[row] = _fit(record, header.names, row)
                row += 1
            if records:
                yield Block.from_records(records)
        text = _piece(file)


def _split_regular(text: str, separator: str, width: int) -> list[pa.Array] | None:
    """Return the columns, if all rows have one length and all quotes are in order."""
    if separator == " " or not separator.isascii():
        return None
    if '"' in text:
        end = f"\\x{ord(separator):02x}\\n"
        cell = f'("([^"]|"")*"|[^"{end}]*)'
        if not pc.match_substring_regex(text, f"^({cell}[{end}])*{cell}$").as_py():
            return None
    names, raw = [str(i) for i in range(width)], text.encode()
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(raw),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=len(raw) + 1
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _split_irregular(
    text: str, file: IO[str], separator: str, row: int
) -> Iterator[list[str]]:
    """Yield the rows that start in `text`, the last of which may end in `file`."""
    piece = io.StringIO(text)
    reader = _reader(chain(piece, iter(lambda: _piece(file, 0), "")), separator, True)
    while (start := piece.tell()) < len(text):
        try:
            yield next(reader)
        except csv.Error as error:
            line = text[start : piece.tell()]
            if "limit" in str(error) or "\n" in line[:-1] or line.count('"') % 2:
                raise LowbiasError(
                    f'row {row}: a quote (") is not closed, or a cell is longer than '
                    f"{csv.field_size_limit():,} characters"
                ) from error
            yield next(_reader(iter([line]), separator))  # such as: "Big" Bend
        row += 1


def _fit(cells: list[str], names: list[str], row: int) -> list[str]:
    """Return a row at the header's length, if they differ only by empty ends."""
    if len(cells) == len(names):
        return cells
    if is_blank(cells[len(names) :]) and is_blank(names[len(cells) :]):
        return (cells + [""] * len(names))[: len(names)]
    hint = (
        "A cell that holds the separator, as 1,5 may, needs quotes."
        if len(cells) > len(names)
        else f"If it is not data, leave it out with --skip-rows {row}."
    )
    raise LowbiasError(
        f"row {row} has {plural(len(cells), 'cell')}, but the table has "
        f"{plural(len(names), 'column')}. {hint}"
    )
