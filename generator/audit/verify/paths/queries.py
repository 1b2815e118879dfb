"""What a table can hold: other types of column, and many groups, some of them bad."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ..caller import Caller, agree, agree_nan, each, trying
from ..comparison import Mismatch
from ..engines import Row
from ..query import SqlFunction
from ..ranges import EXACT, agree_in_range
from ..rounding import Known
from .arrays import sibling
from .magnitudes import changed

_GROUPS = 120
_TEXTS = ("a", "A", "a ", "1", "01", "1.0")


def _cents(value: Fraction) -> Decimal:
    return Decimal(int(value * 100)).scaleb(-2)


def _near(origin: int, value: Fraction) -> Decimal:
    """Return a whole number of cents, which is within 1,000 of an origin."""
    return origin + _cents(Fraction(math.fmod(value, 1_000)))


# A type, what moves a number into it, and what then stores that.
_Type = tuple[str, Callable[[Any], Any], Callable[[Any], Any]]
_TYPES: list[_Type] = [
    ("INTEGER", lambda value: int(value * 512) % 23 + 1, int),
    ("INTEGER", lambda value: int(value * 512) * 999_983 % 2**31, int),
    ("BIGINT", lambda value: int(value * 512) % 10**3 + 10**15, int),
    ("BIGINT", lambda value: int(value * 512) % 10**6 + 4 * 10**18, int),
    ("BIGINT", lambda value: int(value * 512) % 10**3 - 10**17, int),
    ("DECIMAL(9, 2)", partial(_near, 0), _cents),
    ("REAL", lambda value: float(np.float32(value % 9 / 3 + 1_000)), float),
    ("TEXT", lambda value: value * 8, lambda value: repr(float(value))),
    ("TEXT", partial(_near, 10**6), lambda value: str(_cents(value))),
]


def column_types(caller: Caller, known: Known) -> None:
    """Store the data as integers, decimals, short floats and text; and sizes as integers."""
    for kind in _TYPES:
        _in_type(caller, known, *kind)
    function: SqlFunction = caller.callable
    data = caller.columns(known)
    if function.variables() and caller.kernel.loads("mean", "central"):
        spoilt = each(lambda column: [*column[1:], "n/a"], data)
        types = dict.fromkeys(function.variables(), "TEXT")
        with trying("with text that is no number"):
            with suppress(*function.table.engine.errors):
                agree_nan(caller.call(known, spoilt, types=types))
    if names := _settings(caller, known):
        whole = {k: math.ceil(v) for k, v in known.point.parameters.items()}
        known = replace(known, point=replace(known.point, parameters=whole))
        rows = [
            row | {name: int(row[name]) for name in names if name in row}
            for row in _rows(caller, known)
        ]
        # What the spec has fixed is written as a double.
        read = set(names) - set(function.table.stand_ins.values())
        with trying("with sizes and parameters as INTEGER"):
            agree(function.estimate(rows, dict.fromkeys(read, "INTEGER")), known)


def label_types(caller: Caller, known: Known) -> None:
    """Store the samples' labels, if they are short numbers, in columns of other types."""
    name, rows = caller.callable.table.options.samples_by, _rows(caller, known)
    labels = {row[name] for row in rows if name in row}
    if not labels or any(isinstance(k, str) or round(k, 3) % 1e4 != k for k in labels):
        return
    for kind in "REAL", "DECIMAL(9, 3)", "TEXT":
        with trying(f"as {kind}"):
            agree(caller.callable.estimate(rows, {name: kind}), known)


def long_decimals(caller: Caller, known: Known) -> None:
    """Store cents beside so large a sum that doubles would round them."""
    for origin in (10**14, -(10**11)) * caller.callable.table.engine.has_decimals:
        _in_type(caller, known, "DECIMAL(19, 2)", partial(_near, origin), _cents)


def _in_type(
    caller: Caller,
    known: Known,
    kind: str,
    change: Callable[[Any], Any],
    stored: Callable[[Any], Any],
) -> None:
    if typed := changed(caller, known, change):
        types = dict.fromkeys(caller.callable.variables(), kind)
        with trying(f"as {kind}"):
            result = caller.call(typed, caller.columns(typed, stored), types=types)
            rounded = not caller.takes_columns and abs(change(Fraction(1))) >= EXACT
            if not (rounded and math.isnan(result)):
                agree_in_range(caller, result, typed)


def _settings(caller: Caller, known: Known) -> list[str]:
    """Return the table's columns that hold population sizes and parameters."""
    samples, keywords = range(len(known.point.data)), caller.keywords(known)
    names = (k for at in samples for k in caller.callable.settings(at, keywords))
    return list(dict.fromkeys(names))


def _rows(
    caller: Caller, known: Known, kind: Callable[[Any], Any] = float
) -> list[Row]:
    arguments = caller.arguments(caller.columns(known, kind))
    return list(caller.callable.rows(*arguments, **caller.keywords(known)))


def _grouping(caller: Caller, known: Known) -> Sequence[str]:
    """Return the columns of `by`, if their labels can be chosen freely."""
    by, rows = caller.callable.table.options.by, _rows(caller, known)
    return () if any(name in row for name in by for row in rows) else by


def groups(caller: Caller, known: Known) -> None:
    """Give each of many groups its own estimate, in the order of their labels."""
    if not (by := _grouping(caller, known)):
        return
    far = changed(caller, known, lambda value: float(value / 3 + 10**9))
    kinds = [
        k for k in (known, sibling(caller, known), far) if k and k.value is not None
    ]
    rows = [_rows(caller, kind) for kind in kinds]
    for labels, types in [
        ([at / 4 - 3 for at in range(_GROUPS)], {}),
        (_TEXTS, dict.fromkeys(by, "TEXT")),
    ]:
        # Of several columns, the earlier ones repeat, and the last does not rise with them.
        which = {
            (
                *(labels[at // 3 // k] for k in range(len(by) - 1, 0, -1)),
                labels[-at],
            ): at
            % len(kinds)
            for at in range(len(labels))
        }
        table = [row | dict(zip(by, k)) for k, at in which.items() for row in rows[at]]
        found = caller.callable.estimates(table, types)
        for at, value in {(which[key], value) for key, value in found}:
            agree_in_range(caller, value, kinds[at])
        if not types and [key for key, _ in found] != sorted(which):
            raise Mismatch("they are not in the order of their labels")


def bad_groups(caller: Caller, known: Known) -> None:
    """Put a good group among others that overflow, underflow or have no value."""
    if not (by := _grouping(caller, known)):
        return
    changes: list[Callable[[Any], float]] = [
        *(
            lambda v, k=k: float(v) * 10.0**k
            for k in (-320, -170, -60, 3, 60, 170, 307)
        ),
        lambda value: 1e-170 if hash(value) % 3 else math.copysign(1, value - 1),
        lambda value: 0.0,
        lambda value: -abs(float(value)),
        lambda value: math.inf,
    ]
    table = _rows(caller, known)
    for label, change in enumerate(changes):
        table += [
            row | dict.fromkeys(by, label) for row in _rows(caller, known, change)
        ]
    table += [table[0] | dict.fromkeys(by, -1)]
    agree(dict(caller.callable.estimates(table))[(None,) * len(by)], known)


def disagreeing(caller: Caller, known: Known) -> None:
    """Give one row another population size or parameter, which leaves no one answer."""
    function: SqlFunction = caller.callable
    fixed = [*function.table.stand_ins.values(), *function.table.options.by]
    for name in _settings(caller, known):
        rows = _rows(caller, known)
        if name not in fixed:
            next(row for row in rows if name in row)[name] += 1
            with trying(f"on {name}"):
                agree_nan(function.estimate(rows))
