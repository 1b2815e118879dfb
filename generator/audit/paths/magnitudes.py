"""Data far from zero, near the ends of float64's range, and with no spread at all."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import mul
from typing import Any

import numpy as np

from ..calls import Caller, agree, agree_nan, each, trying
from ..rounding import Known
from .arrays import drifting, lengthened
from .summaries import parts, revived


def changed(caller: Caller, known: Known, change: Callable[[Any], Any]) -> Known:
    """Return the value once each number in the data is changed."""
    data = [
        replace(
            rows,
            columns={
                name: tuple(Fraction(change(value)) for value in column)
                for name, column in rows.columns.items()
            },
        )
        for rows in known.point.data
    ]
    return caller.known(known, data)


def _every_way(caller: Caller, known: Known, kind: Callable[[Any], Any]) -> None:
    """Pass the rows as an array, with counts, as stored summaries, and many times."""
    if known.value is None:
        return
    data = caller.columns(known, kind)
    caller.check(known, data if caller.exact else each(np.array, data))
    distinct = each(lambda own: [*own, kind(0)], caller.distinct(known, kind))
    caller.check(known, distinct, counts=[[*own, 0] for own in caller.counts(known)])
    caller.check_summary(known, sum(map(revived, parts(caller, known, data, 1, 5))))
    if not caller.exact:
        long = lengthened(caller, known, 5_000)
        caller.check(long, drifting(caller, long, kind))


def offsets(caller: Caller, known: Known) -> None:
    """Add a constant to floats, to 64-bit integers, and to fractions."""
    moves: list[tuple[str, Callable[[Any], Any], Callable[[Any], Any]]] = [
        ("by 1e9", lambda value: float(value + 10**9), float),
        ("by -8e12", lambda value: float(value - 8 * 10**12), float),
        ("by 4e18", lambda value: int(value * 512) % 10**6 + 4 * 10**18, int),
        ("by 1e20", lambda value: value / 3 + 10**20, Fraction),
    ]
    for how, change, kind in moves:
        with trying(how):
            _every_way(caller, changed(caller, known, change), kind)


def scales(caller: Caller, known: Known) -> None:
    """Multiply by so much, or so little, that powers leave the range of floats."""
    for power in 70, -70, 300, -300, 700, -700:
        own = changed(caller, known, partial(mul, Fraction(2) ** power))
        columns = (c for rows in own.point.data for c in rows.columns.values())
        if all(1e-300 < abs(value) < 1e300 for c in columns for value in c if value):
            with trying(f"times 2**{power}"):
                _every_way(caller, own, float)


def constant(caller: Caller, known: Known) -> None:
    """Repeat one row. A pole must give nan, and a polynomial its value."""
    options, formula = caller.case.target.options, caller.case.formula
    if options.bound is not None or options.smallest_term:
        return
    data = [
        replace(rows, counts=(rows.size, *[0] * len(rows.counts[1:])))
        for rows in known.point.data
    ]
    own = caller.known(known, data)
    for columns in caller.columns(own), each(np.array, caller.columns(own)):
        result = caller.call(own, columns)
        if own.value is None:
            agree_nan(result)
        elif formula.exact or result == result:  # a series may divide by the spread
            agree(result, own)
