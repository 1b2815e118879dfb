"""Columns so close that a formula cancels: it must be right, or say that it may not be."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import cycle
from operator import neg
from typing import Any

import numpy as np

from ....backends.protocol import Offers
from ...oracles import Rows, real
from ...oracles.evidence import shown
from ..caller import Caller, trying
from ..comparison import Mismatch
from ..ranges import DOUBT
from ..rounding import Known
from .arrays import slices
from .magnitudes import changed

CHECKED = (0, 4, 0)  # the first release that looks for this, and keeps products whole

_BITS = (6, 12, 15, 18, 19, 20, 21)
_TYPICAL = 1e-10  # of the value on ordinary columns, below which an estimate may be 0


def close_columns(caller: Caller, known: Known) -> None:
    """Move each sample's other columns ever nearer to its first, or to its negative."""
    check, data = caller.case.check, known.point.data
    if not check or all(len(rows.columns) < 2 for rows in data):
        return
    if known.admits(
        math.nan
    ):  # the rounding of a row's expression already costs digits
        return
    for bits, sign in zip(_BITS, cycle([1, -1])):
        close = caller.known(known, [_drawn_together(r, bits, sign) for r in data])
        if close.value is None or not 1e-200 < abs(real(close.value)) < 1e200:
            continue
        exact, typical = real(close.value), _TYPICAL * abs(real(known.value))
        allowed = abs(exact) / 10**6
        allowed = typical if check.may_vanish and abs(exact) < typical else allowed
        with trying(f"to within 2**-{bits}"):
            for result in _unless_doubted(caller, close, known):
                if not (math.isnan(result) or abs(real(result) - exact) <= allowed):
                    raise Mismatch(
                        f"it returns {shown(result)} in silence, not {shown(exact)}"
                    )


def _unless_doubted(caller: Caller, close: Known, ordinary: Known) -> Iterator[Any]:
    """Yield the result, by itself and beside an ordinary slice, if it has no warning."""
    calls = [caller.columns(close)]
    if Offers.ARRAYS in caller.backend.offers:
        calls.append(slices(caller, [close, ordinary], np.arange(2)))
    for data in calls:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            result = caller.call(close, data)
        if not said:
            yield result[0] if np.ndim(result) else result


def no_false_alarm(caller: Caller, known: Known) -> None:
    """See that there is no warning where the value is sure, as other languages give no nan."""
    if not caller.case.check or known.admits(math.nan):
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("error", DOUBT, RuntimeWarning)
        caller.check(known, caller.columns(known))
        first = next(iter(known.point.data[0].columns))
        mirrored = changed(caller, known, neg, first)  # which may change its sign
        if mirrored and not mirrored.admits(math.nan):
            caller.check(mirrored, caller.columns(mirrored))


def _drawn_together(rows: Rows, bits: int, sign: int) -> Rows:
    (name, first), *others = rows.columns.items()
    columns = {name: first} | {
        other: [sign * a + b / 2**bits for a, b in zip(first, column)]
        for other, column in others
    }
    rounded = {
        k: tuple(Fraction(float(v)) for v in column) for k, column in columns.items()
    }
    return replace(rows, columns=rounded)
