"""Which method estimates, or expands, a given polynomial."""

from ..algebra.asymptotic import check_growth, expand, leading
from ..algebra.generators import Asymptotic, Function, Moment
from ..algebra.moments import is_polynomial
from ..algebra.monomials import factors
from ..algebra.ring import Poly
from ..combinatorics.partitions import weight
from ..errors import LowbiasError
from . import cost, exact
from .cumulants import k_statistic
from .formula import Formula, closed_form, from_expansion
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
    cost.expect_series(target, order - 1, degree)
    complete = {"S": order, "T": 1, "V": max(1, 2 * order - 2)}[form]
    is_exact = degree is not None and degree <= complete
    return Formula(ring, series_levels(target, order, form), is_exact, order)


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
