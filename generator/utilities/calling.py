"""Which column is which variable, where the data have names of their own."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import LowbiasError


@dataclass(frozen=True)
class Variables:
    """An estimator's variables, in the order they are `passed` and were `written`."""

    passed: Sequence[str]
    written: Sequence[str]

    def places(self, titles: Sequence[Any]) -> list[int] | None:
        """Return where each variable is among a table's columns, if all are there."""
        if all(titles.count(name) == 1 for name in self.passed):
            return [titles.index(name) for name in self.passed]
        if len(self.passed) == 1:
            return None
        if len(titles) != len(self.passed):
            raise LowbiasError(
                f"expected the columns {list(self.passed)}, or {len(self.passed)} of "
                f"any names, and got {list(titles)[:20]}"
            )
        return list(range(len(titles)))

    def doubt(self, titles: Sequence[Any], guessed: bool = False) -> str | None:
        """Say why columns with these titles may not be meant in this order.

        The order is `guessed` if the caller gave a table, and not each column.
        """
        folded = [title.casefold() if isinstance(title, str) else 0 for title in titles]
        names = [name.casefold() for name in self.passed]
        # The same column twice, as for two groups or a lag, contradicts nothing.
        rightful = {title for title, name in zip(folded, names) if title == name}
        misplaced = any(title in names and title not in rightful for title in folded)
        unnamed = guessed and folded != names and self.written != self.passed
        if not misplaced and not unnamed:
            return None
        pairs = (
            f"the column {title!r} is taken as {name}"
            for title, name in zip(titles, self.passed)
            if title is not None
        )
        return (
            f"{' and '.join(pairs)}: the order of the data is "
            f"({', '.join(self.passed)}). Pass each by keyword to be sure"
        )


def columns_for(
    variables: Variables, data: Sequence[Any], each_column: bool, stacklevel: int
) -> Sequence[Any]:
    """Return the data with one table spread into its columns, and warn of any doubt.

    With `each_column`, a function of one variable takes a whole table of numbers.
    """
    if all(type(column).__name__ == "ndarray" for column in data):
        return data
    titles = _titles(data[0]) if len(data) == 1 else None
    if titles is None:
        doubt = variables.doubt([getattr(column, "name", None) for column in data])
    elif (places := variables.places(titles)) is None:
        return data
    elif len(places) == 1 and each_column and _is_numeric(data[0], titles):
        doubt = None
        if len(titles) > 1:
            doubt = (
                "a table of numbers gives one result for each column: for "
                f"{titles[places[0]]!r} alone, pass that column"
            )
    else:
        if any(titles.count(titles[at]) > 1 for at in places):
            raise LowbiasError(f"the columns {titles[:20]} repeat a name")
        data = [data[0][titles[at]] for at in places]
        doubt = variables.doubt([titles[at] for at in places], guessed=True)
    if doubt:
        warnings.warn(doubt, stacklevel=stacklevel + 1)
    return data


def is_summary(value: Any) -> bool:
    """Say whether this is a summary, of whichever generated module."""
    return type(value).__name__ == "Summary" and hasattr(value, "from_moments")


def _titles(data: Any) -> list[Any] | None:
    """Return the column names of a pandas, polars or pyarrow table."""
    for name in "column_names", "columns":
        if hasattr(type(data), name):
            return list(getattr(data, name))
    return None


def _is_numeric(table: Any, titles: Sequence[Any]) -> bool:
    """Do all the columns hold numbers, where they have a value at all?"""
    import numpy as np

    for title in titles:
        values = np.asarray(table[title])
        if values.dtype.kind == "O":
            if not all(_is_number(value) for value in values.flat):
                return False
        elif values.dtype.kind not in "biuf":
            return False
    return True


def _is_number(value: Any) -> bool:
    missing = value is None or type(value).__name__ == "NAType"
    return missing or hasattr(value, "__float__")
