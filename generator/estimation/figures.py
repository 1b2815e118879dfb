"""The numbers found for one group, and what a reader must be told about them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..language.options import Options
from ..language.ranges import Range

_UNDEFINED = (
    "is undefined for these data, as at a division by zero or the logarithm of a "
    "negative number"
)
_MATERIAL = 0.25  # standard errors: a growing term that is smaller does no harm
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Figure:
    """A number, or the reason that there is none."""

    value: float | None
    reason: str | None = None
    too_few: bool = False

    @classmethod
    def of(cls, value: float, shortage: str | None = None) -> "Figure":
        """Return the figure of a float, unless the rows were too few for it."""
        if shortage:
            return cls(None, shortage, too_few=True)
        if math.isnan(value):
            return cls(None, _UNDEFINED)
        if math.isinf(value):
            return cls(None, "is beyond the range of float64")
        return cls(value)


NOTHING = Figure(None)


@dataclass(slots=True)
class Figures:
    """`variance` is the series' own, and `error` the standard error from the rows.

    `growth` is the largest term that exceeds the one before it, to be judged beside
    `scale`, a standard error of the first order.
    """

    plug_in: Figure = NOTHING
    estimate: Figure = NOTHING
    variance: Figure = NOTHING
    error: Figure = NOTHING
    ends: tuple[Figure, Figure] = field(default=(NOTHING, NOTHING))
    growth: float = 0.0
    scale: float = math.nan

    @property
    def has_series_error(self) -> bool:
        return self.variance.value is not None and self.variance.value >= 0


def growth_of(terms: list[Any]) -> Any:
    """Return the size of the largest term that is larger than the one before, or 0."""
    sizes = [abs(np.asarray(term, float)) for term in terms]
    largest = 0 * sizes[0]
    for before, size in zip(sizes, sizes[1:]):
        largest = np.maximum(largest, np.where(size > before, size, 0))
    return largest


def remarks_on_estimate(
    figures: Figures, options: Options, bound: float | None, possible: Range
) -> Iterator[str]:
    """Say how an estimate has gone wrong, and what to do about it."""
    value, plug_in = figures.estimate.value, figures.plug_in.value
    if value is None:
        yield f"the estimate {figures.estimate.reason}"
        return
    if bound is not None and (plug_in is None or abs(plug_in) >= bound):
        yield "the plug-in value is not within the bound, so the estimate is the fallback"
        return
    if figures.growth and not figures.growth <= _MATERIAL * figures.scale:
        guards = "--order 1" if options.form == "J" else "--smallest-term or --order 1"
        yield f"the terms of the series grow, so the estimate is unreliable: use {guards}"
    low, high = possible
    slack = _ROUNDING * max(abs(value), abs(plug_in or 0))
    if not low - slack <= value <= high + slack and options.order != 1:
        side = f"below {low:g}" if value < low else f"above {high:g}"
        yield f"the estimate is {side}, which is impossible: --order 1 stays in range"


def remarks_on_errors(figures: Figures, method: str, interval: bool) -> Iterator[str]:
    """Say why a standard error or an interval is lacking, or is not the one asked for."""
    name = "the delta method" if method == "delta" else "the jackknife"
    variance, from_rows = figures.variance, method != "series"
    if not from_rows and not figures.has_series_error:
        from_rows = True
        if variance.value is None:
            yield f"the variance {variance.reason}"
        else:
            yield f"the variance estimate is negative: {variance.value:.3g}"
        if figures.error.value is not None:
            yield "the standard error is the jackknife's"
    told = figures.error.too_few and variance.too_few
    if (from_rows or interval) and figures.error.value is None and not told:
        reason = figures.error.reason
        if reason == _UNDEFINED and method != "delta":
            reason = "is undefined, as the target has no value without one of the rows"
        yield f"{name} {reason}"
