"""A header that is one cell short, as R writes it over rows that begin with a name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .dialect import Dialect
from .header import positions_of
from .numbers import is_number, is_value
from .table import Layout, Request, counts_rows, is_blank, quoted

_FIX = "If the first cell of each row is its name, add a name for it to the header."


@dataclass(frozen=True)
class Verdict:
    """Whether rows begin with a name; if not, why they might, or why nobody can say."""

    named: bool = False
    doubt: str | None = None
    fault: str | None = None


def row_names(
    names: list[str],
    body: Sequence[list[str]],
    lines: Sequence[str],
    dialect: Dialect,
    request: Request,
    layout: Layout,
) -> Verdict:
    """Judge the first rows under a header, given as cells and as they are written.

    A stray separator also makes every row one cell longer: one that ends each row, a
    decimal comma, or a space in a number or in a name.
    """
    if not body or any(len(cells) != len(names) + 1 for cells in body):
        return Verdict()
    first, *columns = zip(*body)
    if any(is_blank([cell]) for cell in (*names, *first)) or len(set(first)) < len(
        body
    ):
        return Verdict()
    whole = all(re.fullmatch(r"\s*[0-9]+\s*", cell) for cell in first)
    # R quotes the names of rows, even if they are numbers, and quotes no other number.
    bare = rf"{re.escape(dialect.separator)}\s*[-0-9TFN]"
    as_r = all(line.lstrip().startswith('"') for line in lines) and any(
        re.search(bare, line) for line in lines
    )
    counted = counts_rows(first)
    if as_r and (whole or any(line.rstrip().endswith('""') for line in lines)):
        return Verdict(True)
    if is_blank(columns[-1]):
        if dialect.separator == " " and not as_r:
            return Verdict()
        return _with_empty_end(names, counted and dialect.separator == "\t", request)
    if as_r and dialect.separator != ",":
        return Verdict(True)
    if any(map(is_blank, columns)) or not any(map(is_value, sum(columns, ()))):
        return Verdict()
    if dialect.separator not in ", ":
        return Verdict(whole or not any(map(is_number, first)))
    if counted and dialect.separator == " ":
        return Verdict(True)
    if not (dialect.aligned or counted):
        return Verdict()
    if len(names) == 1 and all(map(is_number, lines)):
        if layout.separator == " ":
            return Verdict(True)
        return Verdict(
            doubt=f"{quoted(lines[0].strip())} is read as one number. {_FIX}"
        )
    words = [not any(map(is_value, column)) for column in (first, *columns)]
    split_name = any(left and right for left, right in pairwise(words))
    return Verdict(dialect.aligned and (whole or words[0]) and not split_name)


def _with_empty_end(names: list[str], counted: bool, request: Request) -> Verdict:
    """Judge rows that have an empty last column, or else end in a separator."""
    doubt = "every row ends in an empty cell that has no name"
    if not counted:
        return Verdict(doubt=f"{doubt}, which is left out. {_FIX}")
    # Nobody asks for a column that is empty, or for the mean of the rows' numbers.
    wanted = positions_of(request.numbers, names)
    if len(names) - 1 in wanted or 0 in wanted:
        return Verdict(len(names) - 1 not in wanted)
    return Verdict(
        fault=f"{doubt}, or else begins with one. {_FIX} If not, end the header with a tab."
    )
