"""The two kinds of number that a program runs on, when its moments move.

Both hold arrays, in which None is a zero that costs nothing. Either can be added to
and multiplied by a plain array.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ..algebra.series import DERIVATIVES
from .precise import cast, elementary, is_precise

_TAYLOR_TERMS = 7  # with these, no change loses more than three digits


def _sum(terms: Iterable[Any]) -> Any:
    total = None
    for term in terms:
        if term is not None:
            total = term if total is None else total + term
    return total


def _times(a: Any, b: Any) -> Any:
    return None if a is None or b is None else a * b


def _nonzero(value: Any) -> Any:
    """Return nan for 0, so that a pole gives no number at all."""
    return value if value.all() else value / (value != 0)


def _over(a: Any, k: int) -> Any:
    return None if a is None else a / k


def _raised(value: Any, exponent: Any) -> Any:
    if isinstance(exponent, Fraction) and abs(exponent) in (1, Fraction(1, 2)):
        root = (
            value if abs(exponent) == 1 else np.sqrt(value)
        )  # far quicker in Decimals
        return root if exponent > 0 else 1 / _nonzero(root)
    exponent = cast(exponent, value.dtype)
    return np.where(exponent < 0, _nonzero(value), value) ** exponent


class Jet:
    """A truncated power series in the distance moved along a direction."""

    __array_ufunc__ = None  # an array on the left defers to this class
    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[Any]) -> None:
        self.terms = list(terms)

    def __add__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            return Jet(map(_sum, zip(self.terms, other.terms)))
        return Jet([_sum([self.terms[0], other]), *self.terms[1:]])

    def __mul__(self, other: Any) -> Jet:
        a = self.terms
        if not isinstance(other, Jet):
            return Jet(_times(term, other) for term in a)
        b = other.terms
        return Jet(_sum(map(_times, a, b[k::-1])) for k in range(len(a)))

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: Any) -> Jet:
        """Use J. C. P. Miller's recurrence, which divides by the first term."""
        head, *tail = self.terms
        if isinstance(exponent, (int, Fraction)):
            if exponent == 2:
                return self * self
            exponent = Fraction(exponent)
        terms = [_raised(head, exponent)]
        exponent = cast(exponent, head.dtype)
        relative = [_times(term, 1 / _nonzero(head)) for term in tail]
        for k in range(1, len(self.terms)):
            products = enumerate(map(_times, relative, terms[::-1]), 1)
            terms.append(
                _sum(_times(p, (exponent + 1) * j / k - 1) for j, p in products)
            )
        return Jet(terms)

    def apply(self, name: str) -> Jet:
        """Return an elementary function, by integrating its derivative."""
        head = _nonzero(self.terms[0]) if name == "log" else self.terms[0]
        terms = [elementary(name, head)]
        if len(self.terms) > 1:
            derivative: Any = DERIVATIVES[name]
            rate = Jet(_times(term, k) for k, term in enumerate(self.terms) if k)
            steps = enumerate((derivative(Jet(self.terms[:-1])) * rate).terms, 1)
            terms += [_over(term, k) for k, term in steps]
        return Jet(terms)

    def snapped(self, floor: Any) -> Jet:
        """Take a value no larger than `floor` for 0."""
        head, *tail = self.terms
        return Jet([np.where(abs(head) <= floor, cast(0, head.dtype), head), *tail])

    def rounded(self) -> Jet:
        """Return one of Decimals in the widest floats."""
        return Jet(None if t is None else cast(t, np.longdouble) for t in self.terms)


class Change:
    """A value and how far it moves, which keeps its digits however small it is.

    Leaving out one of n rows moves a moment by 1/n. A difference of two values would
    lose that many digits, and all of them beside a large mean.
    """

    __array_ufunc__ = None
    __slots__ = ("base", "step")

    def __init__(self, base: Any, step: Any) -> None:
        self.base, self.step = base, step

    def __add__(self, other: Any) -> Change:
        if isinstance(other, Change):
            return Change(_sum([self.base, other.base]), self.step + other.step)
        return Change(_sum([self.base, other]), self.step)

    def __mul__(self, other: Any) -> Change:
        if not isinstance(other, Change):
            return Change(_times(self.base, other), self.step * other)
        moved = self.step * _sum([other.base, other.step])
        step = _sum([moved, _times(self.base, other.step)])
        return Change(_times(self.base, other.base), step)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: Any) -> Change:
        old, new = self.base, self.base + self.step
        if not isinstance(exponent, Fraction):
            return self._through(lambda jet: jet**exponent)
        if exponent == -1:
            inverse = 1 / _nonzero(old)
            return Change(inverse, self.step * -inverse / _nonzero(new))
        assert exponent == Fraction(1, 2)
        roots = np.sqrt(old) + np.sqrt(new)
        return Change(np.sqrt(old), self.step / (roots + (roots == 0)))

    def apply(self, name: str) -> Change:
        """Return an elementary function."""
        if name == "log" and not is_precise(self.step):
            base = _nonzero(self.base)
            ratio = self.step / base
            return Change(np.log(base), np.log1p(np.where(ratio > -1, ratio, np.nan)))
        return self._through(lambda jet: jet.apply(name))

    def _through(self, function: Callable[[Jet], Jet]) -> Change:
        """Sum the function's Taylor series, or subtract its values if that errs less."""
        if is_precise(self.step):
            [old], [new] = (
                function(Jet([v])).terms for v in (self.base, self.base + self.step)
            )
            return Change(old, new - old)
        known = np.isfinite(self.step)
        unit = abs(self.step).max(axis=-1, keepdims=True, initial=0, where=known)
        unit += unit == 0
        start = Jet([self.base, unit, *[None] * (_TAYLOR_TERMS - 1)])
        value, *terms = function(start).terms
        x, series = self.step / unit, 0
        for term in reversed(terms):
            series = (series + term) * x
        sixth = (x * x * x) ** 2
        omitted = sixth * (abs(terms[-2]) + abs(terms[-1] * x))
        rounding = np.finfo(x.dtype).eps * (
            abs(value) + abs(terms[0] / unit * self.base)
        )
        [new] = function(Jet([self.base + self.step])).terms
        # Far out on a flat function, small terms are no sign that the series converges.
        doubt = omitted + abs(series - (new - value)) / 4
        return Change(value, np.where(doubt <= rounding, series, new - value))

    def snapped(self, floor: Any) -> Change:
        """Take a value no larger than `floor` for 0, before or after the move."""
        [base] = Jet([self.base]).snapped(floor).terms
        vanished = abs(self.base + self.step) <= floor
        return Change(base, np.where(vanished, -base, self.step))

    def rounded(self) -> Change:
        """Return one of Decimals in the widest floats."""
        return Change(*Jet([self.base, self.step]).rounded().terms)
