"""Edgeworth and Cornish-Fisher expansions, and the confidence limits that they give.

Every result is a series whose j-th term is O(n^(-j/2)), and a polynomial in `z`. The
notation is that of Santana (2009), appendix A.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import factorial

from ..algebra.budget import Budget
from ..algebra.generators import Asymptotic, Constant
from ..algebra.ring import Poly
from ..algebra.series import Series
from ..errors import LowbiasError
from ..language.target import Target
from ..language.tree import Name, Parameter, apply
from .conditioning import conditioned
from .formula import Formula, closed_form, from_expansion
from .lowering import lower
from .methods import DEFAULT_ORDER
from .pivots import Pivots, shortened

_X = Constant(Name("x"))  # the argument of a polynomial whose coefficients may hold z
_TELLING = 50_000  # steps, below which one order says little of the next one's cost


def pivots_of(target: Target) -> Pivots:
    """Return a statistic's pivots. Its order is the expansion's, not an estimate's."""
    statistic = lower(replace(target, options=replace(target.options, order=None)))
    if Asymptotic in statistic.ring.kinds(statistic):
        raise LowbiasError(
            "a sampling moment is not a statistic: write estimate(...) around it"
        )
    return Pivots(statistic)


def pivot_cumulants(pivots: Pivots, order: int, studentised: bool) -> list[Series]:
    """Return the cumulants of a pivot, as far as an expansion of this order needs."""
    for length in _affordable(pivots.ring.budget, range(min(order, 3), order + 1)):
        cumulants = pivots.cumulants(pivots.pivot(length, studentised))
    return cumulants


def distribution(cumulants: list[Series], z: Poly) -> Series:
    """Return P, for which the distribution function is Φ(z) + φ(z) P(z) (1.20)."""
    return _at(_edgeworth(cumulants), z)


def quantile(cumulants: list[Series], z: Poly) -> Series:
    """Return the quantile at the probability Φ(z), by Lagrange's inversion.

    With P from `distribution`, it is z plus the sum over r of
    (D - z) (D - 2z) ... (D - (r - 1) z) (-P)^r / r!, where D differentiates.
    """
    x, negated = z.ring(_X), _edgeworth(cumulants) * -1
    total, power = Series.of([x], len(negated)), Series.of([z.ring.one], len(negated))
    for r in range(1, len(negated)):
        term = power = power * negated * Fraction(1, r)
        for k in range(r - 1, 0, -1):
            term = Series(tuple(_slope(p) - x * p * k for p in term.terms))
        total += term
    return _at(total, z)


def limit(pivots: Pivots, order: int, z: Poly) -> Series:
    """Return c, for which statistic + scale * c is an upper limit at the level Φ(z).

    Estimating a term of c changes the distribution that the later ones must correct.
    So each is taken from the quantile of the pivot less the estimates of those before.
    """
    terms = [z]
    for j in _affordable(pivots.ring.budget, range(1, order)):
        pivot = pivots.pivot(j + 1, studentised=True) * -1
        for i in range(1, j):
            pivot += pivots.estimated(-terms[i], i, j + 1)
        terms.append(quantile(pivots.cumulants(pivot), z)[j])
    return Series(tuple(terms))


def edgeworth_formula(target: Target, kind: str) -> Formula:
    """Return a pivot's quantile or a confidence limit, at the parameter `probability`."""
    order, pivots = target.options.order or DEFAULT_ORDER, pivots_of(target)
    ring = pivots.ring
    z = ring(Constant(apply("probit", Parameter("probability"))))
    if kind == "limit":
        series = limit(pivots, order, z) * pivots.scale
        first = closed_form(pivots.statistic).levels
    else:
        series = quantile(pivot_cumulants(pivots, order, kind == "studentised"), z)
        first = ()
    ring.budget.lift()
    levels = [from_expansion(ring, {0: t}, 0, 1).levels[0] for t in series.terms]
    formula = Formula(ring, (*first, *levels), exact=False, order=order)
    return conditioned(formula, regroup=True)


def _affordable(budget: Budget, orders: range) -> Iterator[int]:
    """Yield each order, refusing once the growth of the cost puts the last too far."""
    last = 0
    for order in orders:
        before = budget.spent
        yield order
        cost = budget.spent - before
        if last and order < orders[-1] and cost > _TELLING:
            budget.expect(cost * (cost / last) ** (orders[-1] - order))
        last = cost


def _edgeworth(cumulants: list[Series]) -> Series:
    """Expand the generating function over the normal's, and read x^k as -He_(k-1)(x)."""
    ring = cumulants[0].ring
    x, exponent = ring(_X), Series.of([ring.zero], len(cumulants[0]))
    for r, cumulant in enumerate(cumulants, 1):
        exponent += cumulant.tail() * (x**r * Fraction(1, factorial(r)))
    hermite = [ring.one]
    for _ in range(3 * len(exponent)):
        hermite.append(x * hermite[-1] - _slope(hermite[-1]))
    return Series(
        tuple(
            term.substitute(x.indices(), lambda _, halves: -hermite[halves // 2 - 1])
            for term in exponent.apply("exp").tail().terms
        )
    )


def _slope(poly: Poly) -> Poly:
    return poly.derivative(poly.ring.index(_X))


def _at(series: Series, z: Poly) -> Series:
    x = [z.ring.index(_X)]
    terms = (
        p.substitute(x, lambda _, halves: z ** (halves // 2)) for p in series.terms
    )
    return Series(tuple(map(shortened, terms)))
