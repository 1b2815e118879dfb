"""Estimates of what deriving or writing out a formula will cost, made beforehand."""

from math import comb, prod

from ..algebra.generators import Moment
from ..algebra.moments import moments_in
from ..algebra.monomials import factors
from ..algebra.ring import Poly, Ring
from ..combinatorics.partitions import Part, count_partitions, subparts, unpack, weight
from ..utilities import limits
from .formula import Formula

PER_TERM = 100  # each term of a target is later rewritten, simplified and printed

# What each term of a finished formula costs, by what is made of it.
PRINTING = 100
SYMPY = 500
_COMPILING = 500  # with the linker, and black or Python's compiler
_FLOAT_WEIGHT_TERM = 1_000  # more, to arrange it so that it keeps its digits
_FLOAT_WEIGHT = 3_000  # more, for a line of factors that black must break
_EVALUATING = 100  # in mpmath

_COUNTABLE = 1_100  # subparts; with more, even counting the partitions is slow


def partition_count(total: Part) -> int:
    """Return the number of partitions, or for a large vector a lower guess at it."""
    box = prod(exponent + 1 for exponent in unpack(total))
    return count_partitions(total) if box <= _COUNTABLE else box**2


def expect_product(left: Poly, right: Poly) -> None:
    """Refuse to multiply out a product with too many terms."""
    left.ring.budget.expect(PER_TERM * len(left) * len(right))


def expect_power(base: Poly, exponent: int, per_term: int = PER_TERM) -> None:
    """Refuse to multiply out a power with too many terms."""
    by_terms = comb(len(base) + exponent - 1, exponent) if base else 0
    spans = [
        (high - low) * exponent // 2 + 1
        for low, high in base.exponent_ranges().values()
    ]
    terms = min(by_terms, prod(spans))
    base.ring.budget.expect(terms * (per_term + len(base) * exponent))


def expect_cumulant(ring: Ring, part: Part) -> None:
    """Refuse a cumulant whose estimator has too many terms, each with a long weight."""
    ring.budget.expect(PER_TERM * partition_count(part) * weight(part) // 2)


def expect_exact(poly: Poly, sample: int) -> None:
    """Refuse a change of basis whose tables, square in the partitions, are too large."""
    ring = poly.ring
    ring.budget.expect(PER_TERM * len(poly))
    totals, steps = {0}, 0
    for key in poly.terms:
        powers = [
            (ring.generators[index], halves // 2) for index, halves in factors(key)
        ]
        total = sum(
            g.part * k
            for g, k in powers
            if isinstance(g, Moment) and g.sample == sample
        )
        if total not in totals:
            totals.add(total)
            steps += partition_count(total) ** 2 * (16 if ring.finite else 2)
            ring.budget.expect(steps)


def expect_series(
    poly: Poly, depth: int, degree: int | None = None, copies: int = 1
) -> None:
    """Refuse a series to n^-depth with too many Taylor coefficients and brackets.

    A polynomial has none past its `degree`. `copies` is the number of such series.
    """
    moments = moments_in(poly)
    for moment in moments:
        poly.ring.budget.expect(prod(e + 1 for e in unpack(moment.part)) ** 2)
    features = {(m.sample, part) for m in moments for part in subparts(m.part)[1:]}
    top = 2 * depth if degree is None else min(2 * depth, degree)
    heaviest = max((weight(part) for _, part in features), default=1)
    if degree is None:
        coefficients = comb(top + len(features), top)
        brackets = count_partitions(depth)
        each = heaviest * top * min(len(features), 8) ** 2 // 3
        poly.ring.budget.expect(copies * coefficients * brackets * each)
    else:
        poly.ring.budget.expect(len(poly) * count_partitions(min(top, 200)) * degree)


def expect_growth(ring: Ring, levels: int, first: int, second: int) -> None:
    """Refuse a series with too many terms, from those of its first two levels.

    A series that divides by a sum, as a regression's does, grows far faster than its
    moments are many. Level k is taken to add 1/k of the first growth, which errs low.
    """
    growth = second / max(first, 1)
    terms = second * prod(max(growth / k, 1) for k in range(2, levels))
    ring.budget.expect(PER_TERM * terms)


def expect_written(formula: Formula, per_term: int) -> None:
    """Refuse to write out a formula with too many terms."""
    formula.ring.budget.expect_output(per_term * _length(formula))


def expect_compiled(formula: Formula, exact_sizes: bool) -> None:
    """Refuse to compile a formula with too many terms. Weights in floats cost more."""
    steps = _COMPILING * _length(formula)
    if not exact_sizes:
        weights = [term.weight for term in formula.terms()]
        steps += _FLOAT_WEIGHT * len(weights)
        steps += _FLOAT_WEIGHT_TERM * sum(map(len, set(weights)))
    formula.ring.budget.expect_output(steps)


def is_quick_to_evaluate(formula: Formula) -> bool:
    """Say whether a value is worth waiting for. No `max_cost` may change a module."""
    terms = sum(len(term.weight) + len(term.body) for term in formula.terms())
    return _EVALUATING * terms <= limits.COST // 10


def _length(formula: Formula) -> int:
    """Count the terms of a formula at every depth, and of equal weights only once."""
    bodies = [term.body for term in formula.terms()]
    weights = {term.weight for term in formula.terms()}
    inner = [poly for g in formula.ring.reachable(*bodies) for poly in g.arguments]
    return len(bodies) + sum(map(len, [*bodies, *weights, *inner]))
