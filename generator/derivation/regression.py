"""Least squares in covariances, by symmetric elimination."""

from collections.abc import Callable, Sequence
from functools import cache

from ..algebra.elementary import HALF, power, settled
from ..algebra.generators import PIVOT
from ..algebra.ring import Poly
from ..language.functions import MOMENTS, REGRESSIONS
from ..language.tree import CONDITIONS, Node, children, operator_of, walk
from . import cost


def columns(op: str, args: Sequence[Node]) -> list[Node]:
    """Return a regression's expressions in the order that they are eliminated."""
    if op == "partial_corr":
        return [*children(args[2]), *args[:2]]
    last = args[2:]  # the predictor whose coefficient is wanted
    return [*(x for x in children(args[1]) if x not in last), *last, args[0]]


def residuals(tree: Node) -> dict[Node, list[Node]]:
    """Return the columns of a lone regression that may give way to their residuals.

    Each is listed with the earlier ones that it may be regressed on, which changes no
    estimate. A condition stays as it is, since formulas rely on its being 0 or 1.
    """
    calls = {node for node in walk(tree) if operator_of(node) in MOMENTS}
    if len(calls) != 1 or (op := operator_of(*calls)) not in REGRESSIONS:
        return {}
    listed = columns(op, children(*calls))
    if len(set(listed)) < len(listed):
        return {}
    given = len(listed) - (1 if op == "rsquared" else 2)
    return {
        column: listed[: min(at, given)]
        for at, column in enumerate(listed if op == "partial_corr" else listed[:-1])
        if min(at, given) and operator_of(column) not in CONDITIONS
    }


def regression(
    op: str,
    count: int,
    covariance: Callable[[int, int], Poly],
    kept: Callable[..., Poly],
) -> Poly:
    """Return a function of so many `columns`. What is `kept` may become one symbol."""
    ring, x, y = covariance(0, 0).ring, count - 2, count - 1

    @cache
    def residual(i: int, j: int, given: int) -> Poly:
        """The covariance of two columns, once the first few are regressed out."""
        rest = covariance(i, j) - explained(i, j, given)
        if not given:
            return rest
        return kept(rest, PIVOT, covariance(i, i)) if i == j else kept(rest)

    def explained(i: int, j: int, given: int) -> Poly:
        terms = []
        for k in range(given):
            inverse = power(residual(k, k, k), -1)
            left, right = residual(k, i, k), residual(k, j, k)
            cost.expect_product(left, right)
            terms.append(settled(left * right * inverse))
        return ring.sum(terms)

    for k in range(x):  # in order, so that the recursion stays shallow
        for j in range(k, count):
            residual(k, j, k)
    if op == "rsquared":
        return kept(explained(y, y, y)) * power(covariance(y, y), -1)
    if op == "coef":
        return settled(residual(x, y, x) * power(residual(x, x, x), -1))
    scales = (power(residual(k, k, x), -HALF) for k in (x, y))
    return settled(ring.product([residual(x, y, x), *scales]))
