"""Which method estimates, or expands, a given polynomial."""

from collections.abc import Sequence
from dataclasses import replace

from ..algebra.asymptotic import check_growth, expand, leading
from ..algebra.generators import Asymptotic, Function, Moment
from ..algebra.moments import is_polynomial
from ..algebra.monomials import factors
from ..algebra.ring import Poly
from ..combinatorics.partitions import weight
from ..errors import LowbiasError
from . import cost, exact
from .cumulants import k_statistic
from .formula import Formula, closed_form, from_expansion, gathered
from .series import expansion_estimator, series_levels

DEFAULT_ORDER = 3


def estimator_of(target: Poly, order: int | None, form: str) -> Formula:
    """Return the exact estimator where there is one and no order is asked for."""
    ring = target.ring
    degree = degree_of(target)
    if order is None and degree is not None:
        return k_statistic(target) or closed_form(exact.unbiased(target))
    order = order or DEFAULT_ORDER
    if Asymptotic in ring.kinds(target):
        return expansion_estimator(target, order)
    for generator in ring.reachable(target):
        if isinstance(generator, Function) and Moment in ring.kinds(ring(generator)):
            check_growth(generator)
    jackknifed = form == "J" and order > 1
    cost.expect_series(target, order - 1 - (jackknifed and not ring.finite), degree)
    levels = series_levels(target, order, form if order > 1 else "S")
    formula = Formula(ring, levels, is_complete(degree, order, form), order)
    return with_jackknife(formula, exact.samples_in(target)) if jackknifed else formula


def plug_in_of(target: Poly) -> Formula:
    """Return the estimator of order 1, without looking inside any step."""
    ring = target.ring
    levels = (gathered(ring, [(ring.one, target)]),)
    return Formula(ring, levels, is_complete(degree_of(target), 1, "S"), 1)


def with_jackknife(theta: Formula, samples: Sequence[int]) -> Formula:
    """Return the J form of a formula, which needs one more row of these samples."""
    least = tuple(n + (at in samples) for at, n in enumerate(theta.min_sizes()))
    return replace(theta, least=least, jackknifed=tuple(samples))


def is_complete(degree: int | None, order: int, form: str) -> bool:
    """Say whether a series is exactly unbiased for a polynomial of this degree."""
    # The jackknife removes a bias of c/n^(p-1), and past degree 3 there is more.
    highest = {"S": order, "T": 1, "V": max(1, 2 * order - 2), "J": order - (order > 3)}
    return degree is not None and degree <= highest[form]


def expansion_of(target: Poly, order: int | None) -> Formula:
    """Return a population quantity in closed form, or `order` terms of it in 1/n."""
    ring = target.ring
    if not target or (order is None and Asymptotic not in ring.kinds(target)):
        return closed_form(target)
    order, start = order or DEFAULT_ORDER, leading(target)
    return from_expansion(ring, expand(target, start + 2 * order), start, order)


def check_closed(target: Poly) -> None:
    """Refuse a target that is known only as a series in 1/n."""
    if Asymptotic in target.ring.kinds(target):
        raise LowbiasError(
            "a sampling moment of a smooth statistic has no closed form to "
            "differentiate: take one of its terms with coefficient()"
        )


def degree_of(poly: Poly) -> int | None:
    """Return the degree in the distribution F, or None if it is not a polynomial."""
    if not is_polynomial(poly):
        return None
    generators = poly.ring.generators
    degrees = (
        sum(
            weight(moment.part) * halves // 2
            for index, halves in factors(key)
            if isinstance(moment := generators[index], Moment)
        )
        for key in poly.terms
    )
    return max(degrees, default=0)
