"""Keep a row of totals in a table from being taken for an observation."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import LowbiasError
from .names import fold
from .numbers import Numbers
from .table import Block, Note, flags, quoted

_LAST_ROWS = 5
_NAME_COLUMNS = 3  # above the last rows, only so many first columns are searched
_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|totale|totaal|totalt|sum|summe|suma|gesamt|insgesamt"
    r"|gesamtergebnis|total général|razem|итого|всего|合计|总计|合計|합계)"
    r"( ?\(.*\))? ?:?"
)
# These are also ordinary answers, so they count only where a row's name would stand.
_STATISTIC = re.compile(r"(mean|average|avg|median|mittelwert|moyenne) ?:?")


def refuse_subtotals(block: Block, last: bool) -> None:
    """Refuse a row that is called a total, unless it is the file's last."""
    for column in filter(_may_have_words, block.cells[:_NAME_COLUMNS]):
        cells = column[:-1] if last else column
        pattern = rf"(?i)^\s*{_TOTAL.pattern}\s*$"
        for at in np.flatnonzero(flags(pc.match_substring_regex(cells, pattern)))[:1]:
            raise _doubt(block.rows[at], f"it is called {quoted(cells[at].as_py())}")


def _may_have_words(column: pa.Array) -> bool:
    """Look at the bytes, to spare a column of numbers the search."""
    text = np.frombuffer(column.buffers()[2] or b"", np.uint8)
    return bool(((text >= ord("A")) & (text != ord("e")) & (text != ord("E"))).any())


def ends_in_total(
    block: Block,
    columns: list[Numbers],
    sums: np.ndarray,
    everything: Iterable[Numbers],
    note: Note,
) -> bool:
    """Is the last row certainly a total? Refuse a row that only looks like one.

    `block` is the file's last, and `sums` are those of the whole of each wanted column.
    If it is the only block, `everything` has all the columns of numbers.
    """
    rows = block.rows[-_LAST_ROWS:]
    tail = list(zip(*(column[-_LAST_ROWS:].to_pylist() for column in block.cells)))
    names = [_name(block, cells) for cells in tail]
    last = np.array([0 if c.missing[-1] else c.values[-1] for c in columns], float)
    stated = last != 0
    adds_up = stated.any() and np.allclose(sums[stated] / 2, last[stated], 1e-9, 0)
    filled = np.array([[bool(fold(cell)) for cell in cells] for cells in tail])
    unlabelled = (filled[:-1].all(axis=0) & ~filled[-1]).any()
    # The other columns are searched only under a row that stands out.
    searched = list(everything) if names[-1] or unlabelled else []
    summed = list(filter(_is_summed, searched))
    many = 2 * sum(_nonzero(c) > 3 for c in summed) >= max(len(searched), 1)
    certain = bool((adds_up or summed) and names[-1])
    for row, name in zip(rows, names[:-1] if certain else names):
        if name:
            raise _doubt(row, f"it is called {quoted(name)}")
    if certain:
        note(f"skipped row {rows[-1]}, which holds the totals of the rows above it")
    elif len(rows) > 3 and (many or adds_up and _nonzero(columns[0]) > 2):
        if unlabelled:
            raise _doubt(rows[-1], "it is the sum of the rows above it")
        note(
            f"row {rows[-1]} is the sum of the rows above it; if it is a total, "
            f"give --skip-rows {rows[-1]}"
        )
    return certain


def _is_summed(column: Numbers) -> bool:
    """Is the last number the sum of the others?"""
    last, whole = column.values[-1], column.values.sum(
        where=~column.missing, dtype=float
    )
    return bool(
        not column.missing[-1] and last and np.isclose(whole / 2, last, 1e-9, 0)
    )


def _nonzero(column: Numbers) -> int:
    return int(np.count_nonzero(column.values[~column.missing]))


def _name(block: Block, cells: tuple[str, ...]) -> str | None:
    """Return the cell that calls this row a total or an average, if one does."""
    if _STATISTIC.fullmatch(fold(cells[0])):
        if block.cells[0].to_pylist().count(cells[0]) == 1:
            return cells[0]
    return next((cell for cell in cells if _TOTAL.fullmatch(fold(cell))), None)


def _doubt(row: int, reason: str) -> LowbiasError:
    return LowbiasError(
        f"row {row} looks like a total, not an observation: {reason}. "
        f"Leave it out with --skip-rows {row}, or keep it with --keep-totals."
    )
