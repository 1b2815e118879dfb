"""What is asked of a file, and what the reader of each format gives back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

Note = Callable[[str], None]

# Besides white space: what exports leave around a value and no editor shows.
PADDING = " \t\r\n\x00\x1a\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
UNDECODED = "\ufffd"
ENCODING_HINT = (
    "The file is not UTF-8: name its code page with --encoding, such as "
    "--encoding cp1252 for Western Europe and the Americas."
)


@dataclass(frozen=True)
class Layout:
    """What a file may leave open. Whatever is None is found from its content."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    skip_rows: tuple[range, ...] = ()
    keep_totals: bool = False

    def skips(self, row: int) -> bool:
        """Is this row, counted from 1 as a spreadsheet does, to be left out?"""
        return any(row in span for span in self.skip_rows)


@dataclass(frozen=True)
class Request:
    """The columns to read as numbers, and the one to read as group labels."""

    numbers: tuple[str, ...]
    label: str | None = None
    reserved: tuple[str, ...] = ()  # names that the target gives another meaning

    @property
    def names(self) -> tuple[str, ...]:
        """Every column that is asked for."""
        return self.numbers if self.label is None else (*self.numbers, self.label)


@dataclass(frozen=True)
class Block:
    """Some rows of cells, held by column, and the number of each row in the file."""

    cells: list[pa.Array]
    rows: np.ndarray

    @classmethod
    def from_records(cls, records: dict[int, list[str]]) -> "Block":
        """Transpose numbered rows of equal length."""
        cells = [pa.array(column, pa.string()) for column in zip(*records.values())]
        return cls(cells, np.fromiter(records, np.int64))

    def where(self, keep: np.ndarray) -> "Block":
        """Return the rows at which `keep` is true."""
        if keep.all():
            return self
        mask = pa.array(keep)
        return Block([column.filter(mask) for column in self.cells], self.rows[keep])

    def without(self, spans: Sequence[range]) -> "Block":
        """Return the rows whose numbers are in none of the spans."""
        return self.where(outside(self.rows, spans))


@dataclass(frozen=True)
class Table:
    """An open file: its column names, where the wanted ones are, and its rows."""

    names: Sequence[str]
    positions: dict[str, int]
    blocks: Iterator[Block]
    start: int = 1  # the number of the row under the header
    separator: str | None = None
    typed: bool = False  # written by a program: no blank rows and no totals


def outside(rows: np.ndarray, spans: Sequence[range]) -> np.ndarray:
    """Return which of the row numbers are in none of the spans."""
    keep = np.ones(len(rows), bool)
    for span in spans:
        keep &= (rows < span.start) | (rows >= span.stop)
    return keep


def trimmed(cells: pa.Array) -> pa.Array:
    """Return cells of text without their padding."""
    return pc.utf8_trim(cells, PADDING)


def flags(booleans: pa.Array) -> np.ndarray:
    """Return an Arrow array of booleans as a numpy one."""
    return booleans.to_numpy(zero_copy_only=False)


def quoted(text: str) -> str:
    """Return a file's text as a message may show it: short, with no control codes."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def plural(count: int, noun: str) -> str:
    """Return "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
