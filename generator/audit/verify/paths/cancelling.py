"""Columns so close that a formula cancels: it must be right, or say that it may not be."""

import math
import warnings
from dataclasses import replace
from fractions import Fraction

from ...oracles import Rows, real
from ...oracles.evidence import shown
from ..caller import Caller, trying
from ..comparison import Mismatch
from ..rounding import Known

CHECKED = (0, 4, 0)  # the first release that looks for this, and keeps products whole
DOUBT = ".*may not be right to six digits"

_TYPICAL = 1e-10  # of the value on ordinary columns, below which an estimate may be 0


def close_columns(caller: Caller, known: Known) -> None:
    """Move each sample's other columns ever nearer to its first."""
    check, data = caller.case.check, known.point.data
    if not check or caller.module.release < CHECKED or known.value is None:
        return
    for bits in (6, 12, 18) if any(len(rows.columns) > 1 for rows in data) else ():
        close = caller.known(known, [_drawn_together(rows, bits) for rows in data])
        if close.value is None or not 1e-200 < abs(real(close.value)) < 1e200:
            continue
        with (
            trying(f"to within 2**-{bits}"),
            warnings.catch_warnings(record=True) as said,
        ):
            warnings.simplefilter("always")
            result, exact = caller.call(close, caller.columns(close)), real(close.value)
            allowed = abs(exact) / 10**6
            if check.may_vanish and abs(exact) < _TYPICAL * abs(real(known.value)):
                allowed = _TYPICAL * abs(real(known.value))
            if not (said or math.isnan(result) or abs(real(result) - exact) <= allowed):
                raise Mismatch(
                    f"it returns {shown(result)} in silence, not {shown(exact)}"
                )


def _drawn_together(rows: Rows, bits: int) -> Rows:
    (name, first), *others = rows.columns.items()
    columns = {name: first} | {
        other: [a + b / 2**bits for a, b in zip(first, column)]
        for other, column in others
    }
    rounded = {
        k: tuple(Fraction(float(v)) for v in column) for k, column in columns.items()
    }
    return replace(rows, columns=rounded)
