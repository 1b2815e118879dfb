"""Confidence intervals from a standard error and the shape of what it was summed from."""

from typing import Any

import numpy as np

from ..language.ranges import range_of
from ..language.target import Target
from .spread import Spread
from .student import t_quantile


def interval(
    target: Target, plug_in: Any, spread: Spread, confidence: float
) -> tuple[Any, Any]:
    """Return the lower and the upper ends, within the target's range.

    The end on the side of the longer tail moves out by the Cornish-Fisher term of a
    studentised mean. The other stays: moving it in costs a correlation its coverage.
    """
    t = t_quantile(confidence, spread.freedom)
    lean = spread.skewness * (2 * t**2 + 1) / 6
    reaches = np.minimum(lean, 0) - t, np.maximum(lean, 0) + t
    with np.errstate(all="ignore"):
        ends = (plug_in + spread.shift + own * spread.error for own in reaches)
        lower, upper = (np.clip(end, *range_of(target.tree)) for end in ends)
    return lower, upper
