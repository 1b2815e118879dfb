"""The wanted columns of a data file, a chunk at a time or whole."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import LowbiasError
from .labels import Coded, Groups, Labels
from .numbers import NumberColumn, Numbers
from .source import open_table
from .table import (
    PADDING,
    Block,
    Layout,
    Note,
    Request,
    Table,
    flags,
    outside,
    plural,
    trimmed,
)
from .totals import ends_in_total, refuse_subtotals

_AUTOMATIC = Layout()


@dataclass(frozen=True)
class Chunk:
    """Some rows of the wanted columns."""

    columns: dict[str, Numbers]
    rows: np.ndarray  # their numbers in the file
    groups: np.ndarray  # each row's index in `labels`, or -1 if it has no label
    labels: Groups  # those met so far
    share: float | None  # how much of the file has been read, if that is known
    coded: dict[str, Coded]

    def complete(self, names: Sequence[str]) -> np.ndarray:
        """Return which rows have a value in each of these columns."""
        return ~np.any([self.columns[name].missing for name in names], axis=0)


def read_columns(
    path: str | os.PathLike[str],
    names: Sequence[str],
    layout: Layout = _AUTOMATIC,
    note: Note = lambda message: None,
) -> list[np.ndarray]:
    """Return the named columns of a file, without the rows that lack any of them.

    A column is of floats, as short as the file's own, or of 64-bit integers where floats
    would round it. `note` is told of each thing that was dropped or assumed.
    """
    parts, dropped = [], 0
    request = Request(tuple(dict.fromkeys(names)), measured=tuple(names))
    for chunk in read_chunks(path, request, layout, note):
        keep = chunk.complete(names)
        parts.append([chunk.columns[name].values[keep] for name in names])
        dropped += int((~keep).sum())
    if dropped:
        note(f"dropped {plural(dropped, 'row')} with missing values")
    return [join(column) for column in zip(*parts)]


def join(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate parts of a column, as integers if one is and all can be."""
    if len({part.dtype for part in parts}) == 1:
        return np.concatenate(parts) if parts[1:] else parts[0]
    for kind in dict.fromkeys(part.dtype for part in parts if part.dtype.kind != "f"):
        with np.errstate(invalid="ignore"):
            whole = [part.astype(kind) for part in parts]
        if all(map(np.array_equal, whole, parts)):
            return np.concatenate(whole)
    return np.concatenate(parts)


def read_chunks(
    path: str | os.PathLike[str], request: Request, layout: Layout, note: Note
) -> Iterator[Chunk]:
    """Yield the rows of a file in chunks of bounded size."""
    with open_table(path, request, layout, note) as (table, share):
        readers = {
            name: _reader(table, table.positions[name], layout, note)
            for name in request.numbers
        }
        by = [Labels(table, name, layout) for name in request.labels]
        labels = Groups(request.labels, by)
        texts = {name: Labels(table, name, layout) for name in request.coded}
        sums, first = np.zeros(len(readers)), True
        for block, last in _blocks(table, layout, note):
            columns = {name: reader.read(block) for name, reader in readers.items()}
            if not (table.typed or layout.keep_totals):
                refuse_subtotals(block, last)
                with np.errstate(all="ignore"):
                    parts = list(columns.values())
                    sums += [c.values.sum(where=~c.missing, dtype=float) for c in parts]
                    others = _numbers(table, block, layout) if first else ()
                    if last and ends_in_total(block, parts, sums, others, note):
                        block = block.where(block.rows < block.rows[-1])
                        columns = {n: r.read(block) for n, r in readers.items()}
            first = False
            done = block.rows[-1] / table.length if table.length else share()
            codes = [column.read(block).codes for column in by]
            groups = labels.numbered(codes, len(block.rows))
            coded = {name: column.read(block) for name, column in texts.items()}
            yield Chunk(columns, block.rows, groups, labels, done, coded)


def _reader(table: Table, index: int, layout: Layout, note: Note) -> NumberColumn:
    name = table.names[index].strip(PADDING)
    return NumberColumn(name, index, table.separator, layout, note, not table.typed)


def _numbers(table: Table, block: Block, layout: Layout) -> Iterator[Numbers]:
    """Yield each column that holds only numbers, whether or not it is wanted."""
    for index in range(len(table.names)):
        with suppress(LowbiasError):
            yield _reader(table, index, layout, lambda message: None).read(block)


def rereader(
    path: str | os.PathLike[str], layout: Layout
) -> Callable[[Request], Iterator[Chunk]] | None:
    """Return what reads a file as it is now, without notes, or None if it is a pipe."""
    if path == "-" or not os.path.isfile(path) or os.fspath(path).startswith("/dev/"):
        return None

    def state() -> tuple[int, ...]:
        status = os.stat(path)
        return status.st_ino, status.st_size, status.st_mtime_ns

    def read(request: Request) -> Iterator[Chunk]:
        for chunk in read_chunks(path, request, layout, lambda message: None):
            if state() != first:
                raise LowbiasError(f"{os.fspath(path)} changed while it was being read")
            yield chunk

    first = state()
    return read


def _blocks(table: Table, layout: Layout, note: Note) -> Iterator[tuple[Block, bool]]:
    """Yield each block that has data, and whether it is the last."""
    held, blank, counts = None, 0, Counter[str]()
    skipped: list[int] = []
    blocks = (b if table.typed else b.where(~_blank(b)) for b in table.blocks)
    for block in table.sifted(blocks):
        skipped += block.skipped
        counts.update(block.skipped.values())
        if not len(block.rows):
            continue
        if held:
            yield held, False
        # Whatever lies between two rows of data, and was not skipped, is blank.
        first = held.rows[-1] + 1 if held else table.start
        span = np.arange(first, block.rows[-1] + 1)
        unused = outside(span, layout.skip_rows)
        unused[block.rows - first] = False
        gaps = span[unused]
        if skipped:
            gaps = np.setdiff1d(gaps, skipped)
            skipped = [row for row in skipped if row > span[-1]]
        if len(table.names) > 1:
            blank += len(gaps)
        elif len(gaps):  # in a lone column, a blank row is a missing value
            yield Block([pa.repeat("", len(gaps))], gaps), False
        held = block
    if not held:
        raise LowbiasError("there are no rows of data under the header")
    for what, count in counts.items():
        note(f"skipped {plural(count, what)}")
    if blank:
        note(f"skipped {plural(blank, 'blank row')}")
    yield held, True


def _blank(block: Block) -> np.ndarray:
    blank = np.ones(len(block.rows), bool)
    for column in block.cells:
        blank &= flags(pc.equal(trimmed(column), ""))
        if not blank.any():
            break
    return blank
