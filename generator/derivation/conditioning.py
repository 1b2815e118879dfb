"""The same formula, arranged so that floats can evaluate it.

A weight is computed exactly and rounded once, so all that the sizes do to one product
of moments belongs in one weight. Left to floats, N - n loses nine digits near a census
of a billion, and 1/n - (N - n)/(nN) loses them in a small sample.
"""

from collections import defaultdict
from dataclasses import replace

from ..algebra.generators import Function, Group, Moment
from ..algebra.monomials import Monomial, factors, monomial
from ..algebra.ring import InversePopulation, Poly, Ring, SampleSize, dot, memoised
from ..algebra.sizes import (
    factorise,
    is_rational_in_sizes,
    lowest_powers,
    lowest_terms,
    signed_content,
)
from ..algebra.sums import folded, unfolded
from .formula import Formula, Level, Term


def conditioned(formula: Formula, regroup: bool = False) -> Formula:
    """Return a formula whose terms cancel only where the data make them.

    With `regroup`, the weights of a level may cancel each other, and are made anew.
    """
    ring, levels = formula.ring, []
    for number, level in enumerate(formula.levels):
        if formula.order is None:
            levels.append(_closed(ring, level))
        elif regroup:
            levels.append(_weighted(_summed(_total(ring, level))))
        else:
            terms = level if number else _closed(ring, level)
            levels.append(tuple(own for term in terms for own in _term(term)))
    return replace(formula, levels=tuple(levels), least=formula.min_sizes())


def _total(ring: Ring, level: Level) -> Poly:
    return dot(ring, [(term.weight, term.body) for term in level])


def _closed(ring: Ring, level: Level) -> Level:
    """Arrange a closed form or a plug-in value, whose terms are best taken together."""
    bodies = (term.body for term in level)
    if not ring.sums and not any(g.arguments for g in ring.reachable(*bodies)):
        return level
    total = _total(ring, level)
    arranged = _summed(total)
    return level if arranged == total else _weighted(arranged)


def _term(term: Term) -> Level:
    body = _summed(term.body)
    if body.ring.kinds(body).isdisjoint([SampleSize, InversePopulation]):
        return (Term(term.weight, body),) if body else ()
    return _weighted(body * term.weight)


def _summed(poly: Poly) -> Poly:
    """Multiply out each sum or keep it whole, as loses fewer digits, at every depth."""
    ring = poly.ring
    for index in reversed(poly.indices()):
        generator = ring.generators[index]
        if isinstance(generator, Group) and Moment in ring.kinds(generator.base):
            poly = unfolded(poly, index)
    for total in reversed(ring.sums):
        poly = folded(poly, total)
    changed = [i for i in poly.indices() if _inside(ring, i) != i]
    return poly.substitute(changed, lambda i, h: _power(ring, _inside(ring, i), h))


def _power(ring: Ring, index: int, halves: int) -> Poly:
    """Return a generator's power, without a group that has come down to one term."""
    generator = ring.generators[index]
    if isinstance(generator, Group) and len(generator.base) == 1 and not halves % 2:
        [(key, value)] = generator.base.items()
        return ring.term(key * (halves // 2), value ** (halves // 2))
    return ring(generator, halves)


@memoised
def _inside(ring: Ring, index: int) -> int:
    """Return the number of a generator whose arguments have been arranged."""
    match ring.generators[index]:
        case Group(base) if not is_rational_in_sizes(base):
            return ring.index(Group(_argument(base)))
        case Function(name, args):
            return ring.index(Function(name, tuple(map(_argument, args))))
    return index


def _argument(poly: Poly) -> Poly:
    """Arrange what has no weights of its own: a group of sizes is exact too."""
    ring, terms = poly.ring, []
    for key, weight in _weights(_summed(poly)).items():
        term, bases = factorise(weight)
        groups = (ring(Group(base), 2 * count) for base, count in bases)
        terms.append(ring.product([term, *groups]).shifted(key))
    return ring.sum(terms)


def _weights(poly: Poly) -> dict[Monomial, Poly]:
    """Return the weight of each monomial, which keeps only the roots of sizes."""
    ring, found = poly.ring, defaultdict(list)
    sizes = [
        index
        for index in ring.made_of(SampleSize, InversePopulation, Group)
        if all(map(is_rational_in_sizes, ring.generators[index].arguments))
    ]
    divisors = {index for index, halves in poly.powers() if halves < 0 and halves % 2}
    for key, body in poly.collect(sizes).items():
        roots = sum(
            monomial(index, -1 if index in divisors else 1)
            for index, halves in factors(key)
            if halves % 2
        )
        for own, value in body.items():
            found[own + roots].append(ring.term(key - roots, value))
    weights = {key: lowest_terms(ring.sum(terms)) for key, terms in found.items()}
    return {key: weight for key, weight in weights.items() if weight}


def _weighted(poly: Poly) -> Level:
    """Return terms whose bodies have sizes only as factors, where a group has them."""
    ring, bodies = poly.ring, defaultdict(list)
    for key, weight in _weights(poly).items():
        groups = [
            (index, halves)
            for index, halves in factors(key)
            if isinstance(ring.generators[index], Group)
        ]
        inside = {i for g, _ in groups for i in _sizes_beside_moments(ring, g)}
        free = sum(
            monomial(*pair)
            for pair in factors(lowest_powers(weight))
            if pair[0] in inside
        )
        scale = signed_content(weight)
        shared = weight.shifted(-free) * (1 / scale)
        divisors = tuple(pair for pair in groups if pair[1] < 0 and inside)
        bodies[shared, divisors].append(ring.term(key + free, scale))
    terms = []
    for (weight, _), found in bodies.items():
        body = ring.sum(found)
        common = sum(
            monomial(index, 2 * int(halves / 2))
            for index, halves in factors(lowest_powers(body))
            if isinstance(ring.generators[index], (SampleSize, InversePopulation))
        )
        terms.append(Term(weight.shifted(common), body.shifted(-common)))
    return tuple(terms)


@memoised
def _sizes_beside_moments(ring: Ring, group: int) -> list[int]:
    """Return the sizes that the moments in a group are multiplied by."""
    [base] = ring.generators[group].arguments
    if Moment not in ring.kinds(base):
        return []
    return [
        i for i in base.indices() if i in ring.made_of(SampleSize, InversePopulation)
    ]
