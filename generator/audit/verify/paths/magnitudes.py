"""Data far from zero, near the ends of float64's range, and with no spread at all."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import mul
from typing import Any

import numpy as np

from ....codegen.rows import stays_whole
from ....language.functions import ELEMENTARY
from ....language.tree import Variable, operator_of
from ...check.quantities import layout_of
from ...oracles import Rows
from ..caller import Caller, agree, agree_nan, each, trying
from ..guards import is_guarded
from ..ranges import check_in_range, leaves_floats
from ..rounding import Known
from .arrays import doubled, drifting, lengthened
from .summaries import parts, revived


def changed(caller: Caller, known: Known, change: Callable[[Any], Any]) -> Known | None:
    """Return the value once each number is changed, if a module should have one."""
    own = caller.known(known, [_changed_rows(r, change) for r in known.point.data])
    return None if own.value is None or _past_limits(caller, own) else own


def _changed_rows(rows: Rows, change: Callable[[Any], Any]) -> Rows:
    columns = {
        name: tuple(Fraction(change(value)) for value in column)
        for name, column in rows.columns.items()
    }
    return replace(rows, columns=columns)


def _past_limits(caller: Caller, known: Known) -> bool:
    """Is a column, or what goes into or out of a function in floats, out of range?"""
    bounded = {*ELEMENTARY, "**"} if caller.exact else {"sinh", "cosh"}
    return leaves_floats(
        caller, known, lambda own: operator_of(own) in bounded and not stays_whole(own)
    )


def _every_way(caller: Caller, known: Known | None, kind: Callable[[Any], Any]) -> None:
    """Pass the rows as an array, with counts, as stored summaries, and many times."""
    if not known:
        return
    data = caller.columns(known, kind)
    if not caller.run_time:
        if kind is float:
            check_in_range(caller, known, data)
        return
    caller.check(known, data if caller.exact else each(np.array, data))
    distinct = each(lambda own: [*own, kind(0)], caller.distinct(known, kind))
    caller.check(known, distinct, counts=[[*own, 0] for own in caller.counts(known)])
    caller.check_summary(known, sum(map(revived, parts(caller, known, data, 1, 5))))
    if not caller.exact:
        summary = caller.summarize(known, data)  # added to itself, it moves no mean
        caller.check_summary(doubled(caller, known), summary + summary)
        long = lengthened(caller, known, 5_000)
        caller.check(long, drifting(caller, long, kind))


def offsets(caller: Caller, known: Known) -> None:
    """Add a constant to floats, to 64-bit integers, and to fractions."""
    moves: list[tuple[str, Callable[[Any], Any], Callable[[Any], Any]]] = [
        ("by 1e9", lambda value: float(value / 3 + 10**9), float),
        ("by -8e12", lambda value: float(value - 8 * 10**12), float),
        ("by 1e15", lambda value: float(value * 9 + 10**15), float),
        ("by 4e18", lambda value: int(value * 512) % 10**6 + 4 * 10**18, int),
        ("by 2**53", lambda value: int(value * 512) * 999 % 10**7 + 2**53, int),
        ("by 1e9, in fractions", lambda value: value / 3 + 10**9, Fraction),
        ("by 1e20", lambda value: value / 3 + 10**20, Fraction),
    ]
    for how, change, kind in moves:
        with trying(how):
            _every_way(caller, changed(caller, known, change), kind)


def long_floats(caller: Caller, known: Known) -> None:
    """Use the digits that longdouble has beyond float64, on machines where it has any."""
    if np.finfo(np.longdouble).nmant >= 63:
        own = changed(
            caller, known, lambda value: int(value * 512) % 10**6 + 4 * 10**18
        )
        _every_way(caller, own, lambda value: np.longdouble(np.int64(value)))


def scales(caller: Caller, known: Known) -> None:
    """Multiply by so much, or so little, that powers leave the range of floats."""
    for power in 10, 70, -70, 300, -300, 700, -700:
        with trying(f"times 2**{power}"):
            change = partial(mul, Fraction(2) ** power)
            _every_way(caller, changed(caller, known, change), float)


def _at_times(factor: Fraction, value: Fraction) -> Fraction:
    """Multiply about three values in seven, and always the same ones."""
    return value * factor if hash(value * 2**20) % 7 < 3 else value


def unlike_parts(caller: Caller, known: Known) -> None:
    """Add up the summaries of small rows and of rows that are far larger."""
    for power in 30, 400:
        if own := changed(caller, known, partial(_at_times, Fraction(2) ** power)):
            with trying(f"by 2**{power}"):
                data = caller.columns(own)
                caller.check_summary(own, sum(parts(caller, own, data, *range(1, 9))))


def constant(caller: Caller, known: Known) -> None:
    """Repeat one row, and then a row of zeros. A pole must give nan, and a polynomial its value."""
    formula = caller.case.formula
    if is_guarded(caller.case):
        return
    data = [
        replace(rows, counts=(rows.size, *[0] * len(rows.counts[1:])))
        for rows in known.point.data
    ]
    points, layout = [data], layout_of(formula)
    features = (own for at in range(len(data)) for own in layout.features(at))
    if all(isinstance(own, Variable) for own in features):
        points.append([_changed_rows(rows, lambda value: 0) for rows in data])
    for own in (caller.known(known, point) for point in points):
        for columns in caller.columns(own), each(np.array, caller.columns(own)):
            result = caller.call(own, columns)
            if own.value is None:
                # Floats alone may go through a pole to the limit, as in exp(-1 / 0).
                if caller.run_time or math.isinf(result):
                    agree_nan(result)
            elif formula.exact or result == result:  # a series may divide by the spread
                agree(result, own)
