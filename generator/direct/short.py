"""The classical jackknife of plain vectors, without the cost of being general.

On a few thousand rows, arguments, slices and guards take longer than the arithmetic.
This does the arithmetic alone, and gives up wherever any guard could matter.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part, subparts, unit, unpack, weight
from .moved import Moved
from .numbers import Change
from .program import Program, operate

_LONGEST = 2**15  # rows: more would not stay in the cache
_MOST_LOSS = 1e6  # of relative precision, by all cancellations together


def short_jackknife(program: Program, features: Sequence[Any]) -> Any:
    """Return the J form of order 2 for one sample's features, or None."""
    first = features[0]
    for x in features:
        if type(x) is not np.ndarray or x.dtype != np.float64 or x.shape != first.shape:
            return None
    if first.ndim != 1 or not 2 < len(first) <= _LONGEST:
        return None
    try:
        with np.errstate(all="raise"):
            return _estimate(program, features, len(first))
    except FloatingPointError:
        return None


def _estimate(program: Program, features: Sequence[Any], n: int) -> Any:
    powers: dict[Part, Any] = {}
    moments: dict[Part, Any] = {}
    for j, x in enumerate(features):
        origin = np.add.reduce(x) / n
        d = powers[unit(j)] = x - origin
        d -= (offset := np.add.reduce(d) / n)
        moments[unit(j)] = origin + offset
    for part in (own for _, top in program.moments for own in subparts(top)[1:]):
        if part not in powers:
            last = unit(len(unpack(part)) - 1)
            powers[part] = powers[part - last] * powers[last]
            moments[part] = np.add.reduce(powers[part]) / n

    def increment(part: Part) -> Change:
        centred = powers[part] - moments[part] if weight(part) > 1 else powers[part]
        return Change(None, centred * (1 / (1 - n)))

    moved, values, loss = (
        Moved(moments.__getitem__, increment),
        list[Any](),
        1.0,
    )
    for op in program.operations:
        args = [values[at] for at in op.args]
        if op.kind == "moment":
            values.append(moved(op.detail[1]))
        elif op.kind == "number":
            values.append(float(op.detail))
        elif not any(isinstance(own, Change) for own in args):
            return None
        elif op.kind == "snap":
            if not abs(args[0].step).max() < abs(args[0].base) / 2:
                return None
            values.append(args[0])
        else:
            values.append(operate(op, args, 0))
            if op.kind in ("+", "apply"):
                sizes = (abs(getattr(own, "base", own)) for own in args)
                lost = max(1, sum(sizes) / abs(values[-1].base))
                loss *= lost if op.kind == "+" else lost**2  # as for acos near 1
    result = values[program.results[0]]
    estimate = result.base - np.add.reduce(result.step) * ((n - 1) / n)
    return estimate if loss < _MOST_LOSS and math.isfinite(estimate) else None
