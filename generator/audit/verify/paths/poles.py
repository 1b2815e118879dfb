"""Data on which a formula may divide by zero, or leave a function's domain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import mul, neg

import numpy as np

from ....backends.protocol import Offers
from ...oracles import Rows
from ..caller import Caller, agree, agree_nan, each, trying
from ..guards import is_guarded
from ..rounding import Known
from .magnitudes import changed_rows, in_parts, swapped

_FACTORS = (Fraction(1, 10), Fraction(7, 3), Fraction(10**6, 7))


def constant(caller: Caller, known: Known) -> None:
    """Repeat one row, and then a row of zeros."""
    data = [
        replace(rows, counts=(rows.size, *[0] * len(rows.counts[1:])))
        for rows in known.point.data
    ]
    _check(caller, known, data)
    if caller.case.formula.exact and caller.takes_columns:
        tenths = changed_rows(data, lambda value: float(value / 10))
        _check(caller, known, tenths)
        in_parts(caller, caller.known(known, tenths))
    if caller.takes_columns:
        _check(caller, known, changed_rows(data, lambda value: 0))


def degenerate(caller: Caller, known: Known) -> None:
    """Make the rows negative or one value zero; or a mean, a spread or a residual zero."""
    data = known.point.data
    found = {"with the signs changed": changed_rows(data, neg)}
    for name, column in (item for rows in data for item in rows.columns.items()):
        zeroed = partial(swapped, {column[1]: 0})
        found[f"with a 0 in {name}"] = changed_rows(data, zeroed, name)
    for how, rows in [*found.items(), *_vanishing(caller, data, Fraction(1))]:
        with trying(how):
            _check(caller, known, rows)


def within_rounding(caller: Caller, known: Known) -> None:
    """Round data that are at a pole, as 0.1, 0.2 and -0.3 are for a mean of 0."""
    for factor in () if caller.exact else _FACTORS:
        for how, rows in _vanishing(caller, known.point.data, factor):
            if caller.known(known, rows).value is None:
                with trying(how):
                    _check(caller, known, rows)


def _vanishing(
    caller: Caller, data: Sequence[Rows], factor: Fraction
) -> Iterator[tuple[str, list[Rows]]]:
    """Yield multiples of the data on which a moment, or 1 - r**2, is exactly 0."""
    if not caller.takes_columns:  # the rounding of a row's expression may miss a pole
        return
    data = changed_rows(data, partial(mul, factor))
    for at, rows in enumerate(data):
        (_, first), *others = rows.columns.items()
        for name, column in rows.columns.items():
            # The second row occurs once.
            balanced = partial(swapped, {column[1]: column[1] - sum(rows.column(name))})
            yield f"with a mean of 0 for {name}", changed_rows(data, balanced, name)
            yield f"with {name} constant", changed_rows(data, lambda _: factor, name)
        for sign in (1, -1) if others else ():
            multiples = {name: [sign * factor * v for v in first] for name, _ in others}
            collinear = replace(rows, columns={**rows.columns, **multiples})
            yield "with collinear columns", [*data[:at], collinear, *data[at + 1 :]]


def _check(caller: Caller, known: Known, data: Sequence[Rows]) -> None:
    """See that a pole gives nan, and a polynomial its value."""
    if is_guarded(caller.case):
        return
    known = caller.known(known, data)
    # A plain module may go through a pole to the limit, as in exp(-1 / 0) or log(0).
    strict = Offers.FROM_MOMENTS not in caller.backend.offers
    lists = caller.columns(known)
    for columns in [lists, each(np.array, lists)][: 1 + caller.run_time]:
        result = caller.call(known, columns)
        if known.value is None:
            if strict or (math.isinf(result) and caller.takes_columns):
                agree_nan(result)
        elif caller.case.formula.exact or result == result:
            agree(result, known)  # a series may divide by the spread
