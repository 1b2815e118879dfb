"""The bias of any statistic for any target: in closed form, or its leading term."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import mpmath

from ...algebra.asymptotic import expand, first_order
from ...algebra.generators import Asymptotic, Constant, Function, Moment
from ...algebra.numeric import vanishes
from ...algebra.ring import Poly
from ...algebra.sizes import simplified
from ...combinatorics.partitions import pack
from ...derivation.formula import Formula, closed_form, from_expansion
from ...derivation.sampling import sampling_cumulant
from ...errors import LowbiasError
from ...language.target import Target
from ...language.tree import Variable, children
from ...notation.layout import Layout
from ..oracles import Design, Undefined, real
from ..oracles.evidence import AGREED, DIGITS
from ..oracles.trials import rough_parts, trials
from .quantities import evaluator

_SEARCHED = 4  # powers of 1/n, unless more are asked for
_CHEAP = 300_000  # steps, past which we look no further than we were asked to
_ROWS = 24  # too many for an identity among moments to hold by accident


@dataclass(frozen=True)
class Bias:
    """A bias. Powers of 1/n count from `start`, the target's own leading power.

    Every term before the power `reached` is zero; `leading` is the next, if not zero.
    """

    closed: Formula | None
    start: Fraction
    reached: Fraction = Fraction(0)
    leading: Formula | None = None

    @property
    def order(self) -> Fraction | None:
        return self.reached if self.leading else None

    @property
    def known(self) -> Formula | None:
        return self.closed or self.leading

    @property
    def is_zero(self) -> bool:
        return self.closed is not None and not self.closed.terms()


def bias_of(statistic: Poly, truth: Poly, targets: list[Target]) -> Bias:
    """Return E statistic - truth, looking at least as far as the order in the options."""
    ring, wanted = truth.ring, targets[0].options.order
    bias, closed = sampling_cumulant([statistic], pack([1])) - truth, None
    if Asymptotic not in ring.kinds(bias):
        bias = simplified(bias)
        if is_zero(bias, targets):
            return Bias(closed_form(ring.zero), Fraction(0))
        closed = closed_form(bias)
    try:
        start = first_order(truth) or 0
        expand(bias, start + 1)
    except LowbiasError:
        if closed is None:
            raise
        return Bias(closed, Fraction(0))  # a power such as n^(1/3) has no series
    found = Bias(closed, Fraction(start, 2))
    for depth in range(max(wanted or 0, 30 if closed else _SEARCHED) + 1):
        if wanted and depth > wanted and ring.budget.spent > _CHEAP:
            break
        for key, term in expand(bias, start + 2 * depth + 1).items():
            if not is_zero(term, targets):
                if _has_log_of_size(term):
                    return replace(found, reached=Fraction(key - start - 1, 2))
                leading = from_expansion(ring, {key: term}, key, 1)
                return replace(found, reached=Fraction(key - start, 2), leading=leading)
        found = replace(found, reached=Fraction(depth))
    return found


def _has_log_of_size(term: Poly) -> bool:
    """Say whether a term has a factor such as log(n), and so is no power of n."""
    return any(
        isinstance(g, Function) and g.name == "log" and first_order(g.args[0])
        for g in term.ring.reachable(term)
    )


def is_zero(poly: Poly, targets: list[Target]) -> bool:
    """Say whether a polynomial is zero on every population.

    The algebra takes the means of y, x and y/x to be unrelated. They are not, so a
    polynomial in such means is also tried on data. That decides only if no feature
    has branches, which the data might miss.
    """
    if vanishes(poly):
        return True
    ring = poly.ring
    features = [feature for own in ring.features for feature in own]
    constants = [g.tree for g in ring.generators if isinstance(g, Constant)]
    if all(isinstance(feature, Variable) for feature in features):
        return False
    switches = any(children(tree) for tree in constants)  # such as u > 0
    if Moment not in ring.kinds(poly) or switches or rough_parts(features):
        return False
    return vanishes_on_data(poly, targets)


def vanishes_on_data(poly: Poly, targets: list[Target]) -> bool:
    """Say whether a polynomial is zero on a few general populations."""
    ring, zero = poly.ring, False
    designs = [Design(101 + 6 * i, 997 + 12 * i) for i in range(len(ring.samples))]
    with mpmath.workdps(DIGITS):
        for point in islice(trials(targets, _ROWS), 5):
            value = evaluator(Layout.of(ring, [poly]), replace(point, designs=designs))
            try:
                terms = [real(value(ring.term(*term))) for term in poly.items()]
            except Undefined:
                continue
            if abs(mpmath.fsum(terms)) * 10**AGREED > max(map(abs, terms), default=0):
                return False
            zero = True
    return zero
