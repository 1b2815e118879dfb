"""Headers further down a table, as where files were joined."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import LowbiasError
from .body import CODE, Body, Role, key_of, marker_of, not_data, taken_for_data
from .comments import is_marked
from .header import Header
from .names import fold
from .numbers import MISSING, is_missing, is_value
from .table import Block, Head, Layout, Note, filled, flags, outside, trimmed

REPEATED = "repeated header row"

_SEARCHED = 3  # columns of a table that has only text
_BYTES = np.arange(256)
_BEGINS_NUMBER = np.isin(_BYTES, list(b"0123456789+-."))


class Repeats:
    """Skips what repeats the top of a table, and refuses any other header.

    It goes by the table's first rows, and never by the columns that are wanted.
    """

    def __init__(self, head: Head, header: Header, layout: Layout, note: Note) -> None:
        self._header, self._layout, self._note = header, layout, note
        self._remarked = False
        self._names = key_of(header.names) if header.written else ()
        self._words = {name for name in self._names if name and not is_value(name)}
        lowered = {n.strip().lower() for n in header.names if fold(n) in self._words}
        self._lowered = pa.array(lowered | self._words, pa.string())
        initials = "".join(word[0] + word[0].upper() for word in self._words)
        self._begins_name = np.isin(_BYTES, list(initials.encode()))
        self._begins_name |= (_BYTES < ord(" ")) | (_BYTES > ord("~"))
        self._above = [key_of(head[row]) for row in head if row < header.row]
        titles = [row for row in head if not is_marked(head[row][0])]
        self._height = header.row - min([header.row, *titles])  # of the titles, in rows
        self._under = [key_of(head[row]) for row in header.under]
        written = (key_of(head[row]) for row in head if row < header.start)
        self._top = {*written, self._names}
        rows = [cells for row, cells in head.items() if row >= header.start]
        self._body = Body([r for r in rows if key_of(r) not in self._top], layout)
        self._lone = filled(header.names) == 1
        self._is_label = False  # whether a lone name has shown itself to be one
        self._undecided: int | None = None
        # A header shows in the columns whose names do not begin as numbers do.
        places = [
            at
            for at, name in enumerate(header.names)
            if name.strip() and not _BEGINS_NUMBER[name.strip().encode()[0]]
        ]
        self._numeric = list(filter(self._body.is_numeric, places))
        self._searched = (self._numeric or places)[:_SEARCHED]

    def is_from_top(self, cells: Sequence[str]) -> bool:
        """Is this row the same as one above the data?"""
        return key_of(cells) in self._top

    def sifted(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Yield blocks that have no blank rows, without their headers."""
        reach = max(len(self._above), len(self._under)) + 2
        held, seen = Block([], np.zeros(0, np.int64)), 0
        for block in chain(blocks, [None]):
            rows = held.joined(block) if block else held
            stop = len(rows.rows) - reach * bool(block)  # the rest lack neighbours
            start = int(np.searchsorted(rows.rows, seen, "right"))
            if start < stop:
                seen = rows.rows[stop - 1]
                rows = self._sift(rows, start, stop)
            cut = min(len(held.rows), len(rows.rows) - 2 * reach) if block else 0
            if cut > 0:
                first, rows = rows.split(cut)
                yield first
            held = rows
        if self._undecided and not self._is_label:
            reason = "it is the name of the column, and may be a second header"
            titles = self._height * (
                self._undecided - self._height > self._header.start
            )
            reason += ", under a title of its own" * bool(titles)
            raise LowbiasError(not_data(self._undecided, reason, titles))
        yield held

    def _sift(self, block: Block, start: int, stop: int) -> Block:
        suspects = self._suspects(block, start, stop)
        suspects = suspects[outside(block.rows[suspects], self._layout.keep_rows)]
        if self._lone and not self._body.has_figures:
            titled = self._follow_titles(block, suspects)
            self._weigh_labels(block, suspects[~titled])
            suspects = suspects[titled]
        dropped: set[int] = set()
        for at in suspects.tolist():
            if at in dropped:
                continue
            cells, row = block.record(at), int(block.rows[at])
            if key_of(cells) != self._names:
                self._refuse_other(block, at)
            elif self._is_header(row):
                dropped |= {at, *self._titles(block, at), *self._notes(block, at)}
        return block.skipping(sorted(dropped), REPEATED)

    def _suspects(self, block: Block, start: int, stop: int) -> np.ndarray:
        """Return the few rows that could be headers, without a look at each."""
        rows = np.arange(start, stop)
        if not self._searched:
            return rows[:0]
        columns = [block.cells[at] for at in self._searched]
        least = min(len(columns), 2)  # names, in a table that has only text
        if self._numeric:
            rows = rows[~_BEGINS_NUMBER[_first_bytes(columns[0][start:stop])]]
        else:
            begun = [self._begins_name[_first_bytes(c[start:stop])] for c in columns]
            rows = rows[np.sum(begun, axis=0) >= least]
        if not len(rows):
            return rows
        words = [pc.utf8_lower(trimmed(column.take(rows))) for column in columns]
        named = [flags(pc.is_in(cells, self._lowered)) for cells in words]
        if not self._numeric:
            return rows[np.sum(named, axis=0) >= least]
        wordy = [self._are_words(cells) for cells in words[:2]]
        parted = block.rows[rows] - block.rows[rows - 1] > 1
        keep = named[0] | wordy[0] & np.any([parted, *wordy[1:], *named[1:]], axis=0)
        for column in block.cells[:_SEARCHED] if (wordy[0] & ~keep).any() else ():
            cells = pc.utf8_lower(trimmed(column.take(rows)))
            keep |= wordy[0] & flags(pc.is_in(cells, self._lowered))
        return rows[keep]

    def _are_words(self, cells: pa.Array) -> np.ndarray:
        """Return which cells are neither values nor stand for them."""
        known = [*MISSING, *map(str.lower, self._layout.missing), "true", "false"]
        words = ~flags(pc.is_in(cells, pa.array(known)))
        if words.any():
            pattern = rf"^([-+.\x{{2212}}]*[0-9].*|{CODE})$"
            words &= ~flags(pc.match_substring_regex(cells, pattern))
        return words

    def _follow_titles(self, block: Block, suspects: np.ndarray) -> np.ndarray:
        """Return which rows stand under the table's title again, or what may be one."""
        if not self._above:
            return np.zeros(len(suspects), bool)
        titled = [
            key_of(block.record(max(at - 1, 0))) in self._above
            or row - 1 in block.skipped
            or self._layout.skips(row - 1)
            for at, row in zip(suspects.tolist(), block.rows[suspects].tolist())
        ]
        return np.array(titled, bool)

    def _weigh_labels(self, block: Block, suspects: np.ndarray) -> None:
        """In a lone column of text, a header has data on both sides. A label need not."""
        if len(suspects):
            self._undecided = self._undecided or int(block.rows[suspects[0]])
            ends = suspects[0] == 0 or suspects[-1] == len(block.rows) - 1
            self._is_label |= bool(ends or (np.diff(suspects) == 1).any())

    def _is_header(self, row: int) -> bool:
        """Judge a row of the names. Among text alone, they may also be labels."""
        if self._body.has_figures or self._lone:
            return True
        names = enumerate(self._header.names)
        labels = [self._body.count(at, name) > 0 for at, name in names if name]
        if any(labels) and not all(labels):
            reason = "it repeats the header, though some of the names are also labels"
            raise LowbiasError(not_data(row, reason))
        return not any(labels)

    def _titles(self, block: Block, at: int) -> Iterator[int]:
        """Yield the rows over a second header that stand over the first as well."""
        lacking = [title for title in self._above if not is_marked(title[0])]
        while (at := at - 1) >= 0 and not self._layout.keeps(block.rows[at]):
            key = key_of(cells := block.record(at))
            if key in self._above and filled(key):
                lacking = [title for title in lacking if title != key]
                yield at
                continue
            alike = any(key[:1] == title[:1] for title in self._above if title[0])
            alone = filled(cells) == 1 and not (self._lone or any(map(is_value, cells)))
            if self._lone and lacking and not self._layout.skips(block.rows[at] + 1):
                # Here a title is a cell like any other, and may be a year.
                text = "".join(cells)
                usual = is_missing(text, self._layout) or self._body.count(0, text) > 1
                alike |= is_value(lacking[-1][0]) == is_value(text) and not usual
            if alike or alone and not self._body.besides(cells).resembles(cells):
                reason = "it may be a title, as the header is repeated under it"
                raise LowbiasError(not_data(block.rows[at], reason))
            return

    def _notes(self, block: Block, at: int) -> Iterator[int]:
        """Yield the rows under a second header that stand under the first as well."""
        while (at := at + 1) < len(block.rows):
            cells, row = block.record(at), block.rows[at]
            if self._layout.keeps(row) or key_of(cells) == self._names:
                return
            body = self._body.besides(cells)
            role = body.role(cells, self._header.names)
            after = block.record(min(at + 1, len(block.rows) - 1))
            marks = marker_of(after) is Role.IDENTIFIERS
            if key_of(cells) in self._under or marks or marker_of(cells) is role:
                yield at
            elif role is Role.DATA:
                return
            else:
                self._doubt(row, cells, body, role is not Role.DOUBTFUL)
                return

    def _refuse_other(self, block: Block, at: int) -> None:
        """Refuse a header that has other names, or the same in another order."""
        cells, row, names = block.record(at), block.rows[at], self._header.names
        key, body = key_of(cells), self._body.besides(cells)
        if key in self._above:
            return  # a title, which goes with its header
        shared = self._words.intersection(key)
        most = len(shared) > 1 and 2 * len(shared) > len(self._words)
        # Names may be numbers, as in "site,2023,2024".
        numbers = [is_value(name) for name in self._names]
        others = {cell for cell, number in zip(key, numbers) if not number}
        if most or any(numbers) and shared and others == self._words:
            labels = (body.count(i, cell) for i, cell in enumerate(cells))
            if not all(labels):
                raise LowbiasError(
                    f"row {row} is a second header, with other names or in another "
                    "order. Give both parts the same columns, read one of them with "
                    f"--skip-rows {row}-, or keep the row with --keep-rows {row}."
                )
        elif body.role(cells) is not Role.DATA and not marker_of(cells):
            odd = {key[i] for i in body.oddities(cells, ())}
            parted = at > 0 and row - block.rows[at - 1] > 1
            parted &= block.skipped.get(row - 1) != REPEATED
            whole = filled(cells) >= filled(names) > 1
            if shared or whole and (len(odd) > 1 or parted):
                self._doubt(row, cells, body, bool(shared or parted))

    def _doubt(self, row: int, cells: list[str], body: Body, grave: bool) -> None:
        """Refuse a doubtful row, or mention the first that is likely to be data."""
        reason = body.oddity(cells, self._header.names)
        if grave or not body.is_likely_data(cells):
            raise LowbiasError(not_data(row, reason))
        if not self._remarked:
            self._remarked = True
            self._note(taken_for_data(row, reason))


def _first_bytes(cells: pa.Array) -> np.ndarray:
    """Return the first byte of each cell, past any spaces. An empty one begins as 0 does."""
    _, offsets, text = cells.buffers()
    starts = np.frombuffer(offsets, np.int32)[cells.offset :][: len(cells) + 1]
    first = np.frombuffer(text or b"0", np.uint8).take(starts[:-1], mode="clip")
    first[starts[:-1] == starts[1:]] = ord("0")
    spaced = (first == ord(" ")).any()
    return _first_bytes(pc.ascii_ltrim(cells, " ")) if spaced else first
