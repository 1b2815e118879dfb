"""NAME_from_moments on the types that tables hold, where integers might wrap or cancel."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...check.quantities import with_held_sizes
from ...oracles import Value, real
from ..caller import Caller, agree, trying
from ..comparison import Mismatch
from ..formulas import FromMoments
from ..rounding import Known
from .sizes import at_each_size


def _whole(kind: Any, size: int) -> Any:
    return np.array([size], kind if size < 2**31 else np.int64)


def integer_sizes(caller: Caller, known: Known) -> None:
    """Pass the sizes as arrays of integers, beside moments that are floats."""
    try:
        formula = FromMoments(caller)
    except LookupError:
        return
    for how, own in at_each_size(caller, replace(known, formula_alone=True)):
        for kind in (np.int32, np.uint32, np.int64) if own.value is not None else ():
            with trying(f"{how}, as {kind.__name__}"), np.errstate(all="ignore"):
                point = with_held_sizes(caller.case, own.point)
                result = formula.called(
                    point, partial(_whole, kind), lambda v: np.float64(real(v))
                )
                agree(np.ravel(result)[0], own)


def integer_moments(caller: Caller, known: Known) -> None:
    """Pass whole numbers as the moments: as short integers, they give what floats give."""
    try:
        formula = FromMoments(caller)
    except LookupError:
        return
    for how, sized in at_each_size(caller, replace(known, formula_alone=True)):
        point = with_held_sizes(caller.case, sized.point)
        for scale in (9, 60_000) if sized.value is not None else ():
            with trying(f"{how}, as int32"), np.errstate(all="ignore"):
                called = partial(formula.called, point, int)
                try:
                    floats = called(partial(_rounded, np.float64, scale))
                except (ArithmeticError, ValueError):  # as for a probability above 1
                    continue
                integers = called(partial(_rounded, np.int32, scale))
                if np.isfinite(floats) and not np.isclose(integers, floats, 1e-6, 0):
                    raise Mismatch(f"it returns {integers}, and {floats} for floats")


def _rounded(kind: Any, scale: int, value: Value) -> Any:
    whole = np.ceil(scale * float(real(value)))
    return kind(whole) if abs(whole) < 2**31 else np.float64(whole)
