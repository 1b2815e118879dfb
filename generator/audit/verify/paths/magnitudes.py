"""Data far from zero, and near the ends of float64's range."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import mul
from typing import Any

import numpy as np

from ....backends.protocol import Offers
from ....codegen.rows import stays_whole
from ....codegen.units import DECADES, Units
from ....language.functions import ELEMENTARY
from ....language.tree import operator_of
from ...oracles import Rows
from ..caller import Caller, each, trying
from ..ranges import agree_in_range, check_in_range, leaves_floats
from ..rounding import Known
from .arrays import doubled, drifting, lengthened, short_blocks
from .streams import streamed
from .summaries import parts, revived

_RUN = 1_536  # rows


def changed(
    caller: Caller, known: Known, change: Callable[[Any], Any], only: str = ""
) -> Known | None:
    """Return the value once each number is changed, if a module should have one."""
    moved = caller.known(known, changed_rows(known.point.data, change, only))
    return None if moved.value is None or _past_limits(caller, moved) else moved


def changed_rows(
    data: Sequence[Rows], change: Callable[[Any], Any], only: str = ""
) -> list[Rows]:
    """Change each number of every sample, or of `only` one column."""
    return [
        replace(
            rows,
            columns={
                name: (
                    tuple(Fraction(change(value)) for value in column)
                    if only in ("", name)
                    else column
                )
                for name, column in rows.columns.items()
            },
        )
        for rows in data
    ]


def swapped(changes: Mapping[Any, Any], value: Any) -> Any:
    """Change some values, and leave the others."""
    return changes.get(value, value)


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
            in_parts(caller, known)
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


def ends_of_range(caller: Caller, known: Known) -> None:
    """Scale the columns, together and singly, to where the formula's powers run out."""
    decades = caller.module.decades or Units.of(caller.kernel).decades
    highest = DECADES // decades
    # Within the promised range; past it; where powers lose digits; and where they vanish.
    bits = [math.floor((decades - 3) * math.log2(10)), 985]
    bits += [end // k for k in {2, highest} for end in (985, 1_025, 1_055, 1_090)]
    names = [name for sample in caller.case.target.samples for name in sample]
    for place, power in enumerate(sign * k for k in bits for sign in (1, -1)):
        single = [names[place // 2 % len(names)]] if names[1:] else []
        for only in ["", *single] if abs(power) < 1_000 else ():
            change = partial(mul, Fraction(2) ** power)
            if scaled := changed(caller, known, change, only):
                with trying(f"{only or 'all'} times 2**{power}"):
                    check_in_range(caller, scaled, caller.columns(scaled))


def tiny_value(caller: Caller, known: Known) -> None:
    """Put one value so near the mean that the powers of its deviation underflow."""
    data = []
    for rows in known.point.data:
        columns = {
            name: (Fraction(1, 2**570), *column, *(-value for value in column))
            for name, column in rows.columns.items()
        }
        data.append(Rows(columns, (1, *rows.counts, *rows.counts)))
    if tiny := changed(caller, caller.known(known, data), lambda value: value):
        check_in_range(caller, tiny, caller.columns(tiny))


def _at_times(factor: Fraction, value: Fraction) -> Fraction:
    """Multiply about three values in seven, and always the same ones."""
    return value * factor if hash(value * 2**20) % 7 < 3 else value


def unlike_parts(caller: Caller, known: Known) -> None:
    """Pool small rows with rows that are far larger, from either side."""
    for power in 30, 400, -100:
        if mixed := changed(caller, known, partial(_at_times, Fraction(2) ** power)):
            with trying(f"by 2**{power}"):
                in_parts(caller, mixed)


def in_parts(caller: Caller, known: Known) -> None:
    """Pool summaries of a row or a few, and blocks that each repeat a row or two."""
    offers, data = caller.backend.offers, caller.columns(known)
    cuttings = range(1, 9), [2, 5]
    if caller.run_time:
        for cuts in cuttings:
            caller.check_summary(known, sum(parts(caller, known, data, *cuts)))
    elif Offers.STREAMS in offers:
        for result in (
            r for cuts in cuttings for r in streamed(caller, known, data, *cuts)
        ):
            agree_in_range(caller, result, known)
    if Offers.STREAMS in offers or (caller.run_time and not caller.exact):
        rows = [
            replace(rows, counts=tuple(_RUN * count for count in rows.counts))
            for rows in known.point.data
        ]
        long = caller.known(known, rows)
        runs = [
            [np.repeat(column, counts) for column in columns]
            for columns, counts in zip(caller.distinct(long), caller.counts(long))
        ]
        with short_blocks(caller):
            check_in_range(caller, long, runs)
