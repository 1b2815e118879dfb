"""What is asked of a file, and what the reader of each format gives back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

Note = Callable[[str], None]
Head = dict[int, list[str]]  # a file's first rows that hold anything, by number

# Besides white space: what exports leave around a value and no editor shows.
PADDING = " \t\r\n\x00\x1a\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
UNDECODED = "\ufffd"
ENCODING_HINT = (
    "The file is not UTF-8: name its code page with --encoding, such as "
    "--encoding cp1252 for Western Europe and the Americas."
)
_LISTED = 60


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
    keep_types: bool = False  # of the labels of groups, where the file has types
    file: bool = True  # a table in memory leaves only `missing` open
    keep_rows: tuple[range, ...] = ()

    def skips(self, row: int) -> bool:
        """Is this row, counted from 1 as a spreadsheet does, to be left out?"""
        return any(row in span for span in self.skip_rows)

    def keeps(self, row: int) -> bool:
        """Is this row data, however much it may look like part of a header?"""
        return any(row in span for span in self.keep_rows)


@dataclass(frozen=True)
class Request:
    """The columns to read as numbers, as the labels of groups, and as `coded` text."""

    numbers: tuple[str, ...]
    labels: tuple[str, ...] = ()
    reserved: tuple[str, ...] = ()  # names that the target gives another meaning
    coded: tuple[str, ...] = ()
    compared: tuple[str, ...] = ()  # with another column, so perhaps meant as text
    # Numbers that belong to each row of a merged cell, and those that count once.
    shared: tuple[str, ...] = ()
    measured: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """Every column that is asked for."""
        return (*self.numbers, *self.labels, *self.coded)


@dataclass(frozen=True)
class Block:
    """Some rows of cells, held by column, and the number of each row in the file."""

    cells: list[pa.Array]
    rows: np.ndarray
    skipped: Mapping[int, str] = field(default_factory=dict)  # what each such row was
    stored: Sequence[pa.Array] = ()  # the cells for use as numbers, if they differ

    @classmethod
    def from_records(
        cls, records: dict[int, list[str]], skipped: Mapping[int, str] | None = None
    ) -> "Block":
        """Transpose numbered rows of equal length."""
        cells = [pa.array(column, pa.string()) for column in zip(*records.values())]
        return cls(cells, np.fromiter(records, np.int64), skipped or {})

    def record(self, at: int) -> list[str]:
        """Return the cells of one row."""
        return [column[at].as_py() for column in self.cells]

    def where(self, keep: np.ndarray) -> "Block":
        """Return the rows at which `keep` is true."""
        if keep.all():
            return self
        mask = pa.array(keep)
        return self._mapped(lambda column: column.filter(mask), self.rows[keep])

    def skipping(self, places: Sequence[int], what: str) -> "Block":
        """Return the block without some rows, which are counted as `what`."""
        keep = np.ones(len(self.rows), bool)
        keep[list(places)] = False
        skipped = dict.fromkeys(self.rows[~keep].tolist(), what)
        return replace(self.where(keep), skipped={**self.skipped, **skipped})

    def split(self, at: int) -> tuple["Block", "Block"]:
        """Return so many rows, with all that were skipped, and the others."""
        rest = self._mapped(lambda column: column[at:], self.rows[at:])
        first = self._mapped(lambda column: column[:at], self.rows[:at])
        return first, replace(rest, skipped={})

    def joined(self, other: "Block") -> "Block":
        """Return these rows, and then the other's."""
        skipped = {**self.skipped, **other.skipped}
        if not (len(self.rows) and len(other.rows)):
            return replace(self if len(self.rows) else other, skipped=skipped)
        cells = list(map(pa.concat_arrays, zip(self.cells, other.cells)))
        stored = list(map(pa.concat_arrays, zip(self.stored, other.stored)))
        return Block(cells, np.append(self.rows, other.rows), skipped, stored)

    def _mapped(
        self, change: Callable[[pa.Array], pa.Array], rows: np.ndarray
    ) -> "Block":
        cells, stored = list(map(change, self.cells)), list(map(change, self.stored))
        return Block(cells, rows, self.skipped, stored)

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
    length: int | None = None  # its rows, if the file states them
    # For `keep_types`: where a block also has a column of labels as it was stored.
    originals: Mapping[str, int] = field(default_factory=dict)
    sifted: Callable[[Iterator[Block]], Iterator[Block]] = iter  # of further headers


def outside(rows: np.ndarray, spans: Sequence[range]) -> np.ndarray:
    """Return which of the row numbers are in none of the spans."""
    keep = np.ones(len(rows), bool)
    for span in spans:
        keep &= (rows < span.start) | (rows >= span.stop)
    return keep


def is_blank(cells: Sequence[str]) -> bool:
    """Does this row hold nothing?"""
    return not "".join(cells).strip(PADDING)


def filled(cells: Sequence[str]) -> int:
    """Count the cells that hold anything."""
    return sum(bool(cell.strip(PADDING)) for cell in cells)


def fits(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Is a row as long as the header, but for empty ends?"""
    return is_blank(cells[len(names) :]) and is_blank(names[len(cells) :])


def counts_rows(cells: Sequence[str]) -> bool:
    """Is this column 1, 2, 3 and so on, or the same from 0?"""
    texts = [cell.strip(PADDING) for cell in cells]
    counted = list(map(str, range(len(cells) + 1)))
    return len(cells) > 1 and texts in (counted[1:], counted[:-1])


def trimmed(cells: pa.Array) -> pa.Array:
    """Return cells of text without their padding."""
    return pc.utf8_trim(cells, PADDING)


def flags(booleans: pa.Array) -> np.ndarray:
    """Return an Arrow array of booleans as a numpy one."""
    return booleans.to_numpy(zero_copy_only=False)


def quoted(text: str) -> str:
    """Return a file's text as a message may show it: short, with no control codes."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: Sequence[str]) -> str:
    """Return the names that are not blank, as a message may show them."""
    shown = [quoted(name.strip(PADDING)) for name in names if not is_blank([name])]
    more = f" and {len(shown) - _LISTED:,} more" if len(shown) > _LISTED else ""
    return ", ".join(shown[:_LISTED]) + more


def plural(count: int, noun: str) -> str:
    """Return "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
