"""The same numbers in other types, and in other containers."""

from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ..caller import Caller, agree, each
from ..ranges import check_in_range
from ..rounding import Known
from .arrays import agree_all
from .magnitudes import changed


class _Table:
    """What a module looks for in a table of pyarrow."""

    columns: Any = ()

    def __init__(self, *columns: Any) -> None:
        self.columns = columns


class _Frame(_Table):
    """What it looks for in a data frame, which iterates over its labels."""

    def __iter__(self) -> Any:
        return iter(range(len(self.columns)))

    def items(self) -> Any:
        return enumerate(self.columns)


def objects(caller: Caller, known: Known) -> None:
    """Pass decimals, fractions and long floats."""
    floats = caller.columns(known)
    caller.check(known, each(lambda column: list(map(Decimal, column)), floats))
    caller.check(known, caller.columns(known, Fraction))
    caller.check(known, each(lambda column: np.array(column, np.longdouble), floats))


def numbers(caller: Caller, known: Known) -> None:
    """Pass short floats, small integers and truth values."""
    for kind, change in [
        (np.float32, lambda value: Fraction(int(value * 512) % 2**20, 512)),
        (np.int8, lambda value: int(value * 64) % 255 - 127),
        (np.uint8, lambda value: int(value * 64) % 255 + 1),
        (np.int32, lambda value: int(value * 512) * 999_983 % (2**32 - 1) - 2**31 + 1),
        (np.uint64, lambda value: int(value * 512) * 999_983 % 2**40 + 1),
        (np.bool_, lambda value: int(value * 256) % 2),
    ]:
        if own := changed(caller, known, change):
            data = each(partial(np.array, dtype=kind), caller.columns(own))
            check_in_range(caller, own, data)


def iterables(caller: Caller, known: Known) -> None:
    """Pass tuples, iterators, and arrays that are views of every other value."""
    for kind in tuple, iter, lambda column: np.repeat(column, 2)[::2]:
        caller.check(known, each(kind, caller.columns(known)))


def tables(caller: Caller, known: Known) -> None:
    """Pass a table where a list of columns is due, and see stdlib refuse any other."""
    family, data = caller.function.entry.family, caller.columns(known)
    if family and family.data:
        for kind in _Table, _Frame:
            agree(caller.callable(kind(*data[0]), **caller.keywords(known)), known)
    elif caller.exact:
        square = each(lambda column: _Frame(*[column] * len(column)), data)
        caller.refuses("a table for a column", known, square)


def mixed(caller: Caller, known: Known) -> None:
    """Stack a masked row under a plain one, and huge integers beside floats."""

    def stacked(kind: Any, column: list[float]) -> list[Any]:
        return [kind([v, v]) for v in column] + [np.ma.array([1, 1], mask=True)]

    for kind in list, partial(np.ma.array, mask=False):
        result = caller.call(known, each(partial(stacked, kind), caller.columns(known)))
        agree_all(result, [known], np.zeros(2))
    whole = changed(caller, known, lambda value: int(value * 512) % 10**6 + 10**18)
    if whole:
        integers = each(np.array, caller.columns(whole, int))
        frames = each(_Frame, each(np.array, caller.columns(known)), integers)
        agree_all(caller.call(known, frames), [known, whole], np.arange(2))
        holed = each(lambda column: [*column, np.nan], caller.columns(whole, int))
        caller.check(whole, holed, nan_policy="omit")
