"""What a reader must be told about the figures of each group."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..direct.precise import UNSURE
from ..direct.spread import NO_SPREAD
from ..language.options import Options
from ..language.ranges import Range
from .figures import UNDEFINED, Errors, Figures

_MATERIAL = 0.25  # standard errors: a growing term that is smaller does no harm
_ROUNDING = 1e-12

# Whether each group gets it, and one text for all that do, or one for each of them.
Remark = tuple[np.ndarray, Any]


def notes_of(count: int, remarks: Iterable[Remark]) -> np.ndarray:
    """Return each group's remarks as one text, or None."""
    notes, begun = np.full(count, "", object), np.zeros(count, bool)
    for where, texts in remarks:
        if where.any():
            notes[where & begun] += "; "
            notes[where] += np.array(texts, object)
            begun |= where
    notes[~begun] = None
    return notes


def remarks_on_estimate(
    figures: Figures, options: Options, bound: float | None, possible: Range
) -> Iterator[Remark]:
    """Say how an estimate has gone wrong, and what to do about it."""
    value, plug_in = figures.estimate.values, abs(figures.plug_in.values)
    left = figures.estimate.known
    yield ~left, _because("the estimate", figures.estimate.reasons[~left])
    if bound is not None:
        yield left & ~(plug_in < bound), (
            "the plug-in value is not within the bound, so the estimate is the fallback"
        )
        left = left & (plug_in < bound)
    harmless = (figures.growth == 0) | (figures.growth <= _MATERIAL * figures.scale)
    guards = "--order 1" if options.form == "J" else "--smallest-term or --order 1"
    yield left & ~harmless, (
        f"the terms of the series grow, so the estimate is unreliable: use {guards}"
    )
    if options.order != 1:
        low, high = possible
        slack = _ROUNDING * np.fmax(abs(value), plug_in)
        advice = "which is impossible: --order 1 stays in range"
        yield left & (value < low - slack), f"the estimate is below {low:g}, {advice}"
        yield left & (value > high + slack), f"the estimate is above {high:g}, {advice}"


def remarks_on_errors(figures: Figures, errors: Errors) -> Iterator[Remark]:
    """Say why a standard error or an interval is lacking, or is not the one asked for."""
    variance, error = figures.variance, figures.error
    estimated = from_rows = figures.estimate.known
    if errors.series:
        from_rows = estimated & ~figures.has_series_error
        lacking, negative = from_rows & ~variance.known, from_rows & (
            variance.values < 0
        )
        yield lacking, _because("the variance", variance.reasons[lacking])
        yield negative, [
            f"the variance estimate is negative: {value:.3g}"
            for value in variance.values[negative].tolist()
        ]
        cancelled = from_rows & figures.cancelled
        yield cancelled, [
            f"the variance estimate has nearly cancelled: {value:.3g}"
            for value in variance.values[cancelled].tolist()
        ]
        yield from_rows & error.known, "the standard error is the jackknife's"
    wanted = from_rows if errors.confidence is None else estimated
    lacking = wanted & ~error.known & ~(error.too_few & variance.too_few)
    reasons = error.reasons[lacking]
    if errors.method == "delta":
        yield lacking, _because("the delta method", reasons)
    else:
        reasons[reasons == UNDEFINED] = (
            "is undefined, as the target has no value without one of the rows"
        )
        yield lacking, _because("the jackknife", reasons)


def remarks_on_certainty(figures: Figures, census: np.ndarray) -> Iterator[Remark]:
    """Point out figures that look surer than they are."""
    estimated = figures.estimate.known
    yield estimated & figures.unsure, f"the formula {UNSURE}: with a file to read again, a higher --max-cost gives it more"
    yield estimated & (
        figures.standard_error == 0
    ) & ~census & ~figures.scored, NO_SPREAD
    for name, end in ("lower", figures.lower), ("upper", figures.upper):
        yield estimated & figures.scored & np.isnan(
            end
        ), f"the interval has no {name} end"


def _because(subject: str, reasons: np.ndarray) -> list[str]:
    return [f"{subject} {reason}" for reason in reasons.tolist()]
