"""The numbers found for one target, in arrays with a value for each group."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..direct.driver import COLLINEAR
from ..direct.found import Found
from ..direct.intervals import interval
from ..language.options import STANDARD_ERRORS, check_choice, check_confidence
from ..language.target import Target

UNDEFINED = (
    "is undefined for these data, as at a division by zero or the logarithm of a "
    "negative number"
)
OUT_OF_RANGE = "is beyond the range of float64"

Shortages = Sequence[str | None]  # as from `Sizes.shortages`


@dataclass(frozen=True)
class Errors:
    """The error bars that are asked for. With no `method`, the series' is if it is cheap."""

    method: str | None = None
    confidence: float | None = None

    def __post_init__(self) -> None:
        method = "series" if self.method is None else self.method
        check_choice("standard_error", method, STANDARD_ERRORS)
        if self.confidence is not None:
            check_confidence(self.confidence)

    @property
    def series(self) -> bool:
        return self.method in (None, "series")

    @property
    def of_rows(self) -> str:
        """The method behind an interval, and behind any other error than the series'."""
        return "delta" if self.method == "delta" else "jackknife"


@dataclass(frozen=True)
class Figure:
    """Each group's number, or NaN and the reason that there is none.

    A reason follows the figure's name in a note, as "needs at least 4 observations".
    Where an estimate has `too_few` rows and there are no groups, that is an error. A
    number is `unsure` where floats may have kept under six digits of it.
    """

    values: np.ndarray
    reasons: np.ndarray
    too_few: np.ndarray
    unsure: np.ndarray

    @classmethod
    def blank(cls, count: int, reason: str | None = None) -> "Figure":
        """Return a figure that every group lacks."""
        reasons = np.full(count, reason, object)
        return cls(np.full(count, np.nan), reasons, *np.zeros((2, count), bool))

    @classmethod
    def of(
        cls, values: Any, shortages: Shortages = (), unsure: Any = False
    ) -> "Figure":
        """Return the figure of some floats, except where the rows were too few."""
        figure = cls.blank(len(values))
        figure.values[:], figure.unsure[:] = values, unsure
        figure.lack(np.isnan(figure.values), UNDEFINED)
        figure.lack(np.isinf(figure.values), OUT_OF_RANGE)
        if any(shortages):
            reasons = np.array(shortages, object)
            short = reasons.astype(bool)
            figure.lack(short, reasons[short], too_few=True)
        return figure

    @property
    def known(self) -> np.ndarray:
        """Which groups have a number."""
        return ~np.isnan(self.values)

    def lack(self, where: Any, reason: Any, too_few: bool = False) -> None:
        """Take the number from some groups, for one reason or for one each."""
        self.values[where], self.too_few[where] = np.nan, too_few
        self.reasons[where], self.unsure[where] = reason, False

    def __getitem__(self, groups: np.ndarray) -> "Figure":
        return Figure(*(own[groups] for own in vars(self).values()))

    def __setitem__(self, groups: np.ndarray, new: "Figure") -> None:
        for name, own in vars(self).items():
            own[groups] = getattr(new, name)


@dataclass
class Figures:
    """`variance` is the series' own, and `error` the standard error from the rows.

    `growth` is the largest term that exceeds the one before it, to be judged beside
    `scale`, a standard error of the first order. The series' variance may have nearly
    `cancelled`. An interval is `scored` if it is that of shares.
    """

    plug_in: Figure
    estimate: Figure
    variance: Figure
    error: Figure
    lower: np.ndarray
    upper: np.ndarray
    growth: np.ndarray
    scale: np.ndarray
    cancelled: np.ndarray
    scored: np.ndarray

    @classmethod
    def blank(cls, count: int) -> "Figures":
        """Return those of so many groups, before anything is known."""
        plug_in, estimate, variance, error = map(Figure.blank, [count] * 4)
        lower, upper, scale = np.full((3, count), np.nan)
        growth, flags = np.zeros(count), np.zeros((2, count), bool)
        return cls(
            plug_in, estimate, variance, error, lower, upper, growth, scale, *flags
        )

    @property
    def has_series_error(self) -> np.ndarray:
        return (self.variance.values >= 0) & ~self.cancelled

    @property
    def standard_error(self) -> np.ndarray:
        """The series' own, or else that from the rows."""
        series = np.sqrt(abs(self.variance.values))
        return np.where(self.has_series_error, series, self.error.values)

    @property
    def unsure(self) -> np.ndarray:
        """Which groups have any figure that may lack digits."""
        return (
            self.plug_in.unsure
            | self.estimate.unsure
            | self.variance.unsure
            | self.error.unsure
        )

    def complete(
        self,
        target: Target,
        errors: Errors,
        found: Found,
        shortages: Shortages,
        may_grow: bool,
    ) -> None:
        """Once the estimate is set, add what the rows gave besides.

        The `shortages` are the standard error's. If `may_grow`, the terms are judged.
        """
        spread = found.spreads[errors.of_rows]
        self.error = Figure.of(spread.error, shortages, found.unsure)
        if errors.confidence is not None:
            ends = interval(target, found, errors.of_rows, errors.confidence)
            self.scored = ~np.isnan(found.score[0])
            known = self.error.known | self.scored
            self.lower, self.upper = (
                np.where(known & np.isfinite(end), end, np.nan) for end in ends
            )
        if may_grow and found.terms:
            self.growth = growth_of(found.terms)
        scale = found.spreads.get("delta", spread).error
        self.scale = np.where(np.isnan(self.scale), scale, self.scale)
        undefined = ~self.estimate.known & ~self.estimate.too_few
        collinear = undefined & np.asarray(found.collinear, bool)
        self.estimate.lack(collinear, f"is undefined, as {COLLINEAR}")

    def __getitem__(self, groups: np.ndarray) -> "Figures":
        return Figures(*(own[groups] for own in vars(self).values()))

    def __setitem__(self, groups: np.ndarray, new: "Figures") -> None:
        for name, own in vars(self).items():
            own[groups] = getattr(new, name)


def growth_of(terms: list[Any]) -> Any:
    """Return the size of the largest term that is larger than the one before, or 0."""
    sizes = [abs(np.asarray(term, float)) for term in terms]
    largest = 0 * sizes[0]
    for before, size in zip(sizes, sizes[1:]):
        largest = np.maximum(largest, np.where(size > before, size, 0))
    return largest
