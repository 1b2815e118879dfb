"""Arrays of Decimals, in which a program runs where floats would keep too few digits.

Their dtype is `object`. Within `digits` they behave as floats do, with nan and inf. They
mix with integers and never with floats, so nothing is rounded to 16 digits by accident.
"""

import decimal
from contextlib import AbstractContextManager
from decimal import Decimal
from functools import partial
from typing import Any

import mpmath
import numpy as np

from ..language.functions import ALIASES

DIGITS = 76  # ample beside a divisor that has lost 14, past which it counts as 0
SPARE_DIGITS = 16  # a result that is within so many of its rounding error is 0
UNSURE = "cancels on these data, and may not be right to six digits"

_UFUNCS = {name: spelling for spelling, name in ALIASES.items()}
_DECADES = int(np.log10(np.finfo(np.longdouble).max)) - 1
_IN_FLOATS = decimal.Context(22, Emin=30 - _DECADES, Emax=_DECADES, traps=[])
_METHODS = {"exp": Decimal.exp, "log": Decimal.ln}


def digits(count: int = DIGITS) -> AbstractContextManager[Any]:
    """Return the context in which Decimals have so many digits."""
    widest = {"Emin": decimal.MIN_EMIN, "Emax": decimal.MAX_EMAX}
    return decimal.localcontext(decimal.Context(count, traps=[], **widest))  # type: ignore[arg-type]


def resolution() -> Decimal:
    """Return the least part of its terms that a result is told from 0 by."""
    return Decimal(1).scaleb(SPARE_DIGITS - decimal.getcontext().prec)


def is_precise(values: Any) -> bool:
    """Say whether an array holds Decimals."""
    return bool(values.dtype == object)


def cast(values: Any, dtype: Any) -> Any:
    """Return any real numbers as Decimals or as floats, by the `dtype`."""
    values = np.asarray(values)
    if dtype == np.dtype(object):
        return np.asarray(_decimals(values), object)
    if (
        is_precise(values) and values.ndim
    ):  # by way of text, as float64 may lack the range
        values = np.asarray(_texts(values), str)
    return values.astype(dtype, copy=False)


def _decimal(value: Any) -> Decimal:
    if isinstance(value, (Decimal, float, int)):
        return Decimal(value)
    if not abs(value) < np.inf:
        return Decimal(float(value))
    top, bottom = value.as_integer_ratio()
    return Decimal(top) / bottom


_decimals = np.frompyfunc(_decimal, 1, 1)
_texts = np.frompyfunc(lambda value: str(_IN_FLOATS.plus(value)), 1, 1)


def finite_or_zero(values: Any) -> Any:
    """Return 0 in place of nan and inf."""
    finite = values - values == 0 if is_precise(values) else np.isfinite(values)
    return np.where(finite, values, cast(0, values.dtype))


def elementary(name: str, values: Any) -> Any:
    """Return an elementary function of an array, with nan outside its domain."""
    if name == "sech":
        decay = elementary("exp", -abs(values))
        return 2 * decay / (1 + decay * decay)
    if not is_precise(values):
        return getattr(np, _UFUNCS.get(name, name))(values)
    with mpmath.workdps(decimal.getcontext().prec):
        function = _METHODS.get(name) or partial(_in_mpmath, getattr(mpmath, name))
        return np.frompyfunc(function, 1, 1)(values)


def _in_mpmath(function: Any, value: Decimal) -> Decimal:
    result = function(mpmath.mpf(str(value))) if value.is_finite() else mpmath.nan
    return Decimal(str(result) if isinstance(result, mpmath.mpf) else "nan")
