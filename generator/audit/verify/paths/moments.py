"""NAME_from_moments on the types that tables hold, where sizes might wrap or cancel."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...check.quantities import with_held_sizes
from ...oracles import real
from ..caller import Caller, agree, trying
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
