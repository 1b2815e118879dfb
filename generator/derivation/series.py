"""Estimators and expectations of smooth targets, as series of brackets."""

from collections import defaultdict
from collections.abc import Sequence

from ..algebra.asymptotic import Expansion, expand, leading
from ..algebra.generators import Group, Moment
from ..algebra.ring import Poly, Ring, dot
from . import cost
from .brackets import Brackets
from .exact import samples_in
from .formula import Formula, Level, from_expansion, gathered
from .jackknife import theta_weights
from .taylor import taylor
from .weights import Weight, Weighted, estimation_weight, level_weights, shapes_up_to


def series_levels(target: Poly, order: int, form: str) -> tuple[Level, ...]:
    """Return the S, T or V estimate (Withers and Nadarajah, 2008, 3.10, 4.3, 2.8)."""
    ring = target.ring
    weights = form_weights(ring, form, order, samples_in(target))
    if weights[2:] and set(ring.involving(Moment)) & set(ring.involving(Group)):
        lengths = (
            sum(len(t.body) for t in level) for level in _levels(target, weights[:2])
        )
        cost.expect_growth(ring, len(weights), *lengths)
    return _levels(target, weights)


def _levels(target: Poly, weights: Sequence[Weighted]) -> tuple[Level, ...]:
    brackets = Brackets(taylor(target, 2 * len(weights) - 2))
    return tuple(
        gathered(target.ring, [(w, brackets[pi] * d) for pi, d, w in level])
        for level in weights
    )


def form_weights(
    ring: Ring, form: str, order: int, samples: Sequence[int]
) -> list[Weighted]:
    """Return the brackets' weights in each level. For J, they are those of its θ."""
    if form == "J":
        return theta_weights(ring, order, samples)
    return [list(level_weights(ring, form, k, samples)) for k in range(order)]


def bracket_sum(
    ring: Ring, brackets: Brackets, samples: list[int], weight: Weight, depth: int
) -> Expansion:
    """Return the weighted sum of all brackets, in powers of 1/n up to n^-depth."""
    pairs = defaultdict(list)
    for shapes in shapes_up_to(ring, depth, samples):
        if bracket := brackets[shapes]:
            own = (weight(ring, sample, pi) for sample, pi in enumerate(shapes) if pi)
            for key, term in expand(ring.product(own), 2 * depth + 1).items():
                pairs[key].append((term, bracket))
    return {key: dot(ring, found) for key, found in pairs.items()}


def transformed(
    ring: Ring, expansion: Expansion, weight: Weight, upto: int
) -> Expansion:
    """Estimate, or take the expectation of, each term as far as it counts."""
    terms = defaultdict(list)
    for key, poly in expansion.items():
        depth = (upto - 1 - key) // 2
        brackets = Brackets(taylor(poly, 2 * depth))
        for step, term in bracket_sum(
            ring, brackets, samples_in(poly), weight, depth
        ).items():
            terms[key + step].append(term)
    return {key: ring.sum(found) for key, found in terms.items()}


def expansion_estimator(target: Poly, order: int) -> Formula:
    """Estimate a target that is itself a series (Withers and Nadarajah, 2012, 4.9)."""
    ring, start = target.ring, leading(target)
    upto = start + 2 * order
    terms = transformed(ring, expand(target, upto), estimation_weight, upto)
    return from_expansion(ring, terms, start, order, spare=int(start > 0))


def covariance_estimator(first: Poly, second: Poly, order: int) -> Formula:
    """Estimate the covariance of two estimators of this order or higher.

    With a and b unbiased for A and B, a b less an unbiased estimate of A B is unbiased
    for their covariance. This gives what `expansion_estimator` does, but needs the
    brackets of the targets alone, and not those of their corrections.
    """
    ring, upto = first.ring, 2 * order + 2
    known = {
        target: transformed(ring, {0: target}, estimation_weight, upto)
        for target in dict.fromkeys([first, second, first * second])
    }
    a, b, ab = known[first], known[second], known[first * second]
    terms = {
        key: dot(ring, [(a[j], b[key - j]) for j in a if key - j in b])
        - ab.get(key, ring.zero)
        for key in range(2, upto, 2)
    }
    return from_expansion(ring, terms, 2, order, spare=1)
