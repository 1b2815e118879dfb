"""Polynomials as high-precision numbers, to decide what algebra alone cannot."""

import random
from collections.abc import Callable
from functools import cache
from typing import Any

import mpmath

from ..combinatorics.partitions import unpack, weight
from .generators import STEPS, Function, Group, Moment
from .monomials import factors
from .ring import Generator, InversePopulation, Poly, SampleSize

_DIGITS = 90
_ZERO = 1e-60  # relative to the terms, which carry 30 more digits than this
_ROWS = 23


def term_values(poly: Poly, leaf: Callable[[Generator], Any]) -> list[Any]:
    """Evaluate each term in mpmath, given the generators that have no arguments."""

    @cache
    def value(index: int) -> Any:
        match generator := poly.ring.generators[index]:
            case Group(base):
                return mpmath.fsum(terms(base))
            case Function(name, (argument, *_)) if name in STEPS:
                return mpmath.fsum(terms(argument))
            case Function(name, args):
                return getattr(mpmath, name)(*(mpmath.fsum(terms(a)) for a in args))
        return mpmath.mpmathify(leaf(generator))

    @cache
    def raised(index: int, halves: int) -> Any:
        return value(index) ** (mpmath.mpf(halves) / 2)

    def terms(part: Poly) -> list[Any]:
        return [
            mpmath.fprod(raised(*pair) for pair in factors(key)) * c / part.denominator
            for key, c in part.terms.items()
        ]

    return terms(poly)


def vanishes(poly: Poly) -> bool:
    """Say whether `poly` is identically zero.

    Free generators cancel on sight. Roots, quotients and functions obey identities
    that do not, so those are evaluated on one seeded population with positive means.
    """
    if not poly or poly.ring.kinds(poly).isdisjoint([Group, Function]):
        return not poly
    with mpmath.workdps(_DIGITS):
        try:
            values = term_values(poly, lambda g: _typical(g, poly.ring.index(g)))
        except ZeroDivisionError:
            return False
        return bool(abs(mpmath.fsum(values)) <= _ZERO * max(map(abs, values)))


def _typical(generator: Generator, index: int) -> Any:
    draw = mpmath.mpf(random.Random(index).uniform(0.5, 0.9))
    match generator:
        case Moment(sample, part):
            exponents = unpack(part)
            columns = [_column(sample, position) for position in range(len(exponents))]
            means = [mpmath.fsum(column) / _ROWS for column in columns]
            if weight(part) == 1:
                return means[-1]
            products = (
                mpmath.fprod((x - m) ** e for x, m, e in zip(row, means, exponents))
                for row in zip(*columns)
            )
            return mpmath.fsum(products) / _ROWS
        case SampleSize():
            return 100 * draw
        case InversePopulation():
            return draw / 1000
    return draw


def _column(sample: int, position: int) -> list[float]:
    draws = random.Random(1000 * sample + position)
    return [0.1 + 0.8 * draws.random() ** 2 for _ in range(_ROWS)]
