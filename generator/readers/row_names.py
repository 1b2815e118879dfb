"""A header that is one cell short, as R writes it over rows that begin with a name.

A stray separator also makes every row one cell longer: one that ends each row, a
decimal comma, or a space in a number or in a name.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from .dialect import Dialect
from .names import fold, positions_of
from .numbers import is_number, is_value
from .table import Layout, Request, counts_rows, is_blank, quoted

ROW_NAMES_HINT = (
    "If the first cell of each row is its name, add a name for it to the header."
)
# What people call a first column that tells the rows apart.
_INDEX = re.compile(
    r"(.*[ _.])?(id|no|nr|num|number|name|index|idx)\.?|[#int]|row|obs|case|rank"
    r"|time|step|day|trial|run|sample|subject"
)


@dataclass(frozen=True)
class Verdict:
    """Whether rows begin with a name; if not, why they might, or why nobody can say."""

    named: bool = False
    doubt: str | None = None
    fault: str | None = None


@dataclass(frozen=True)
class Rows:
    """The first rows under a header, as cells and as they are written."""

    names: list[str]
    cells: Sequence[list[str]]
    written: Sequence[str]  # the header's line, and then those of the rows
    dialect: Dialect

    def verdict(self, request: Request, layout: Layout) -> Verdict:
        """Judge whether each row begins with its name."""
        if {len(cells) for cells in self.cells} != {len(self.names) + 1}:
            return Verdict()
        first = self._columns[0]
        if any(is_blank([cell]) for cell in (*self.names, *first)):
            return Verdict()
        if len(set(first)) < len(first):
            return Verdict()
        if is_blank(self._columns[-1]):
            return self._with_empty_end(request)
        if len(self.names) == 1 and all(map(is_number, self._lines)):
            return self._of_one_number(layout)
        return Verdict(self._are_named())

    @property
    def _lines(self) -> Sequence[str]:
        return self.written[1:]

    @cached_property
    def _columns(self) -> list[tuple[str, ...]]:
        return list(zip(*self.cells))

    @cached_property
    def _counted(self) -> bool:
        return counts_rows(self._columns[0])

    @cached_property
    def _whole(self) -> bool:
        return all(re.fullmatch(r"\s*[0-9]+\s*", cell) for cell in self._columns[0])

    @cached_property
    def _quoted_as_by_r(self) -> bool:
        """R quotes all names, even if they are numbers, and no other number."""
        bare = rf"{re.escape(self.dialect.separator)}\s*[-0-9TFN]"
        return all(line.startswith('"') for line in self.written) and any(
            re.search(bare, re.sub('"[^"]*"', '""', line)) for line in self._lines
        )

    def _are_named(self) -> bool:
        separator, (_, *others) = self.dialect.separator, self._columns
        if self._quoted_as_by_r:
            may_split = separator == "," and all(map(_has_split_number, self.cells))
            return self._whole or not may_split
        words = [not any(map(is_value, column)) for column in self._columns]
        if separator == "," or all(words[1:]):
            return False
        if all(cell.startswith("#") for cell in others[-1]):  # a comment ends each row
            return False
        if separator != " ":
            # Whole numbers before words may as well be data before an unnamed remark.
            return self._counted or words[0] or self._whole and not words[-1]
        if any(map(is_blank, others)):  # columns that are two spaces apart
            return False
        if self._counted:
            return True
        split_name = any(left and right for left, right in pairwise(words))
        filled = any(all(cells) for cells in self.cells)
        return filled and not split_name and (words[0] or self._whole and not words[-1])

    def _of_one_number(self, layout: Layout) -> Verdict:
        """Judge rows such as 1 210 and 1,5 under a single name."""
        spaced = self.dialect.separator == " "
        if spaced and (self._counted or layout.separator == " "):
            return Verdict(True)
        if not (spaced or self._counted):
            return Verdict()
        example = quoted(self._lines[0].strip())
        return Verdict(doubt=f"{example} is read as one number. {ROW_NAMES_HINT}")

    def _with_empty_end(self, request: Request) -> Verdict:
        """Judge rows that have an empty last column, or else end in a separator."""
        separator, as_r = self.dialect.separator, self._quoted_as_by_r
        if as_r and any(line.rstrip().endswith('""') for line in self._lines):
            return Verdict(True)
        fact = "every row ends in an empty cell that has no name"
        left_out = Verdict(doubt=f"{fact}, which is left out. {ROW_NAMES_HINT}")
        if separator == " " and not as_r:  # many programs leave a space after each cell
            return left_out if self._counted else Verdict()
        if _INDEX.fullmatch(fold(self.names[0])) and not counts_rows(self._columns[1]):
            return left_out
        if as_r and self._whole:
            return Verdict(True)
        # Nobody asks for a column that is empty.
        wanted = set(positions_of(request.names, self.names))
        if separator not in "\t " or len(self.names) - 1 in wanted:
            return left_out
        if not (as_r or self._counted):
            return left_out
        return Verdict(
            fault=f"{fact}, or else begins with a cell that has none. "
            f"{ROW_NAMES_HINT} If not, take the separator off the end of each row."
        )


def _has_split_number(cells: Sequence[str]) -> bool:
    """Might a comma in this row, after its first cell, be part of a number?"""
    return any(
        left and is_number(f"{left},{right}")
        for left, right in pairwise(cells[1:])
        if right
    )
