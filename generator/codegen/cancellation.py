"""Which formulas can lose their digits in floats, and how generated code finds that out.

Such a formula is evaluated in a few *trials*. In trial t the j-th moment is multiplied by
1 + step sin(t j²), so trial 0 is the estimate itself. Trials 1 and 2 move only the last
digits, a little more than rounding does: if the three values differ by more than
`TOLERANCE`, six digits are not sure. But an estimate that is truly 0 has no digits to
keep. Trial 3 moves the moments far, for a typical value. An estimate passes for 0 if it is
within the noise of the trials, and that noise is under `ZERO` of the typical value.
"""

from dataclasses import dataclass

from ..algebra.elementary import is_positive
from ..algebra.generators import PIVOT, STEPS, Function, Group, Moment
from ..algebra.monomials import factors
from ..algebra.ring import Poly
from ..combinatorics.partitions import unpack, weight
from ..derivation.driver import is_spread
from ..derivation.formula import Formula
from ..derivation.methods import degree_of
from ..derivation.products import averaged_products, whole_products
from ..language.functions import MOMENTS
from ..language.target import Target
from ..language.tree import Node, children, operator_of, walk

STEP = 2e-15  # of trials 1 and 2
FAR_STEP = 0.25  # of trial 3
TOLERANCE = 1e-7
ZERO = 1e-12  # of a typical value
COLLINEAR = 1e-12  # of a variance: as good as nothing, once others explain the rest

_SAFE_DEGREE = 12  # past this, an exact estimator's terms cancel on a few rows
_SINGULAR = "asin", "acos", "acosh", "atanh"  # whose slopes divide by a difference
_VANISHING = "log", "sin", "cos"  # which are 0 where their arguments are not


@dataclass(frozen=True)
class Check:
    """How one formula is tried.

    It `may_vanish` unless it is a variance, whose smallest values matter as much as any.
    It `moves_n` too if its weights can cancel. If a guard may drop its last terms, the
    trials are of the `whole_series`: a term could be dropped for its rounding error.
    """

    may_vanish: bool
    moves_n: bool
    whole_series: bool

    @property
    def trials(self) -> int:
        return 3 + self.may_vanish


def check_of(target: Target, formula: Formula) -> Check | None:
    """Return the check that a formula needs, or None if it cannot cancel."""
    ring, bodies = formula.ring, [term.body for term in formula.terms()]
    parts = [g.part for g in ring.reachable(*bodies) if isinstance(g, Moment)]
    joint = any(sum(map(bool, unpack(part))) > 1 for part in parts)
    long = not formula.order and any((degree_of(b) or 0) > _SAFE_DEGREE for b in bodies)
    if spread := is_spread(target):
        # The variance of an influence function, multiplied out. It is near 0 for close
        # columns, and for one column of two values if no later term makes up for that.
        cancels = joint or (formula.order == 1 and max(map(weight, [0, *parts])) > 2)
    else:
        cancels = joint and (adds_moments(target.tree) or _has_split_product(target))
    if not (cancels or long or any(map(_divides_by_difference, bodies))):
        return None
    return Check(not spread, long and not ring.finite, target.options.smallest_term)


def adds_moments(tree: Node) -> bool:
    """Say whether a target adds anything to a moment, or subtracts it from one."""
    if operator_of(tree) in MOMENTS:
        return False
    if operator_of(tree) == "+" and any(operator_of(n) in MOMENTS for n in walk(tree)):
        return True
    return any(map(adds_moments, children(tree)))


def _has_split_product(target: Target) -> bool:
    whole = {} if target.split_products else whole_products(target.tree)
    return any(call not in whole for call, _ in averaged_products(target.tree))


def _divides_by_difference(body: Poly) -> bool:
    """Say whether a sum that can cancel stands under a division, a root or a logarithm."""
    ring = body.ring
    moving = set(ring.involving(Moment))
    inner = [g for g in ring.reachable(body) if g.arguments and ring.index(g) in moving]
    for generator in inner:
        if isinstance(generator, Function):
            if generator.name in (PIVOT, *_SINGULAR):
                return True
            if generator.name in ("log", "power") and _can_cancel(generator.args[0]):
                return True
    polys = [body, *(poly for g in inner for poly in g.arguments)] if inner else []
    return any(
        index in moving and (halves < 0 or halves % 2) and _is_difference(poly, index)
        for poly in polys
        for index, halves in poly.powers()
    )


def _is_difference(poly: Poly, index: int) -> bool:
    match poly.ring.generators[index]:
        case Group(base):
            return _can_cancel(base)
        case Function(name, (argument, *_)):
            return name in _VANISHING or (name in STEPS and _can_cancel(argument))
    return False


def _can_cancel(poly: Poly) -> bool:
    """Say whether the terms of a polynomial, or of a factor, may have both signs."""
    ring = poly.ring
    moving = set(ring.involving(Moment))
    if any(index in moving and _is_difference(poly, index) for index in poly.indices()):
        return True
    unsigned = all(
        halves % 4 != 2 or is_positive(ring, index)
        for key in poly.terms
        for index, halves in factors(key)
    )
    return len(poly) > 1 and not (
        unsigned and len({c > 0 for c in poly.terms.values()}) < 2
    )
