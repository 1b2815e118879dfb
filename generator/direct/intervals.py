"""Confidence intervals from a standard error and the shape of what it was summed from."""

from typing import Any

import numpy as np

from ..language.ranges import range_of
from ..language.target import Target
from .found import Found
from .student import t_quantile


def interval(
    target: Target, found: Found, method: str, confidence: float
) -> tuple[Any, Any]:
    """Return the lower and the upper ends, within the target's range.

    A target of shares has its score interval. For any other,
    the end on the side of the longer tail moves out by the Cornish-Fisher term of a
    studentised mean. The other stays: moving it in costs a correlation its coverage.
    """
    spread = found.spreads[method]
    t = t_quantile(confidence, spread.freedom)
    lean = spread.skewness * (2 * t**2 + 1) / 6
    reaches = np.minimum(lean, 0) - t, np.maximum(lean, 0) + t
    with np.errstate(all="ignore"):
        ends = (
            found.plug_in + spread.shift + reach * spread.error for reach in reaches
        )
        lower, upper = (
            np.clip(np.where(np.isnan(score), end, score), *range_of(target.tree))
            for end, score in zip(ends, found.score)
        )
    return lower, upper
