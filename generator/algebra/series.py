"""Truncated power series whose coefficients are polynomials."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from .elementary import HALF, function, general_power, power, reciprocal, square_root
from .ring import Poly, Rational, Ring, dot


@dataclass(frozen=True)
class Series:
    """The first `len(series)` coefficients of a power series."""

    terms: tuple[Poly, ...]

    @classmethod
    def of(cls, terms: Iterable[Poly], length: int) -> Series:
        """Return a series of exactly this length, cut short or padded with zeros."""
        given = tuple(terms)
        return cls((given + (given[0].ring.zero,) * length)[:length])

    @property
    def ring(self) -> Ring:
        return self.terms[0].ring

    def __len__(self) -> int:
        return len(self.terms)

    def __getitem__(self, degree: int) -> Poly:
        return self.terms[degree]

    def __add__(self, other: Series | Poly | Rational) -> Series:
        if isinstance(other, Series):
            return Series(tuple(a + b for a, b in zip(self.terms, other.terms)))
        return Series((self[0] + other, *self.terms[1:]))

    def __mul__(self, other: Series | Poly | Rational) -> Series:
        if isinstance(other, Series):
            return sum_of_products([(self, other)])
        return Series(tuple(term * other for term in self.terms))

    def tail(self) -> Series:
        """Return the series without its constant term."""
        return Series((self.ring.zero, *self.terms[1:]))

    def __pow__(self, exponent: Rational) -> Series:
        ring, head = self.ring, self[0]
        if (
            exponent.denominator == 1
            and exponent >= 0
            and (len(head) != 1 or exponent < 3)
        ):
            result = self if exponent else Series.of([ring.one], len(self))
            for _ in range(int(exponent) - 1):
                result = result * self
            return result
        if exponent.denominator == 2:  # one group then serves the root and the quotient
            root = square_root(head)
            inverse = reciprocal(root) ** 2
            first = (root if exponent > 0 else reciprocal(root)) ** abs(
                exponent.numerator
            )
        else:
            # A sum that comes above the line stays whole: multiplied out, it would cancel.
            inverse = reciprocal(head)
            whole = exponent.denominator == 1 and exponent < 0
            first = inverse ** int(-exponent) if whole else power(head, exponent)
        # J. C. P. Miller's recurrence, from a y' = exponent a' y.
        terms = [first]
        for k in range(1, len(self)):
            pairs = [
                (self[j] * (Fraction(exponent + 1) * j / k - 1), terms[k - j])
                for j in range(1, k + 1)
            ]
            terms.append(dot(ring, pairs) * inverse)
        return Series(tuple(terms))

    def apply(self, name: str) -> Series:
        """Return an elementary function of the series, by integrating its derivative."""
        head = function(name, self[0])
        if not any(self.terms[1:]):
            return Series.of([head], len(self))
        slope = DERIVATIVES[name](Series(self.terms[:-1]))
        rate = Series(tuple(term * k for k, term in enumerate(self.terms))[1:])
        steps = enumerate((slope * rate).terms, 1)
        return Series((head, *(term * Fraction(1, k) for k, term in steps)))

    def raised_to(self, exponent: Series) -> Series:
        """Return the series to the power of another."""
        growth = (exponent * self.apply("log")).tail().apply("exp")
        return growth * general_power(self[0], exponent[0])


def sum_of_products(pairs: list[tuple[Series, Series]]) -> Series:
    """Return the sum of the products of the pairs, as far as all are known."""
    length = min(len(series) for pair in pairs for series in pair)
    ring = pairs[0][0].ring
    return Series(
        tuple(
            dot(ring, [(a[j], b[k - j]) for a, b in pairs for j in range(k + 1)])
            for k in range(length)
        )
    )


DERIVATIVES: dict[str, Callable[[Series], Series]] = {
    "exp": lambda a: a.apply("exp"),
    "log": lambda a: a**-1,
    "sin": lambda a: a.apply("cos"),
    "cos": lambda a: a.apply("sin") * -1,
    "asin": lambda a: (a * a * -1 + 1) ** -HALF,
    "acos": lambda a: (a * a * -1 + 1) ** -HALF * -1,
    "atan": lambda a: (a * a + 1) ** -1,
    "sinh": lambda a: a.apply("cosh"),
    "cosh": lambda a: a.apply("sinh"),
    "tanh": lambda a: a.apply("sech") ** 2,  # far out, 1 - tanh**2 would cancel
    "sech": lambda a: a.apply("sech") * a.apply("tanh") * -1,
    "asinh": lambda a: (a * a + 1) ** -HALF,
    "acosh": lambda a: (a * a + -1) ** -HALF,
    "atanh": lambda a: (a * a * -1 + 1) ** -1,
}
