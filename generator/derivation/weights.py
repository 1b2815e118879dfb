"""The weights of the brackets, as functions of the sample and population sizes."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import factorial, prod

from ..algebra.elementary import inverse_falling_ratio
from ..algebra.ring import Poly, Ring, memoised
from ..algebra.sizes import falling_ratio
from ..combinatorics.carver import carver
from ..combinatorics.coefficients import (
    s_coefficients,
    t_coefficients,
    v_coefficient,
    with_excess,
)
from ..combinatorics.partitions import Partition, partitions, set_partitions
from .brackets import Shapes

Weight = Callable[[Ring, int, Partition], Poly]
Weighted = list[tuple[Shapes, Fraction, Poly]]  # (π, d, w) for each d w T[π] of a level


@memoised
def finite_factor(ring: Ring, sample: int, pi: Partition) -> Poly:
    """Return ρ_π, which turns a weight for independent sampling into one without
    replacement. It is 1 for an infinite population and 0 for a census."""
    n, u = ring.size(sample), ring.inverse_population(sample)
    r, c = sum(pi), carver(pi)
    if not u:
        return ring.one
    return ring.sum(
        ring.product([falling_ratio(u, j), *(u * (n - k) for k in range(j, r))])
        * Fraction(c[j], c[r])
        for j in range(len(pi), r + 1)
    )


def estimation_weight(ring: Ring, sample: int, pi: Partition) -> Poly:
    """Return the weight of the sample's T[π] in the unbiased series for the target."""
    return (
        _v_weight(ring, sample, pi)
        * finite_factor(ring, sample, pi)
        * v_coefficient(pi)
    )


def expectation_weight(ring: Ring, sample: int, pi: Partition) -> Poly:
    """Return P(π) λ_π N^m / (n^r r!), the weight of T[π] in the plug-in's mean."""
    v, u = ring.inverse_size(sample), ring.inverse_population(sample)
    r, m = sum(pi), len(pi)
    terms = (
        v ** (r - j)
        * u ** (j - m)
        * falling_ratio(v, j)
        * inverse_falling_ratio(ring, u, j)
        * c
        for j, c in enumerate(carver(pi))
        if j >= m
    )
    return ring.sum(terms) * Fraction(set_partitions(pi), factorial(r))


def _v_weight(ring: Ring, sample: int, pi: Partition) -> Poly:
    v = ring.inverse_size(sample)
    return v ** (sum(pi) - len(pi)) * inverse_falling_ratio(ring, v, sum(pi))


def level_weights(
    ring: Ring, form: str, level: int, samples: Sequence[int]
) -> Iterator[tuple[Shapes, Fraction, Poly]]:
    """Yield (π, d, w) for each d w T[π] in the term of a form that is O(n^-level)."""
    totals = [2 * level - 1, 2 * level] if form == "V" and level else [level]
    for total in totals:
        for indices in compositions(total, samples, len(ring.samples)):
            yield from _products(ring, form, indices, ring.finite)


def s_weights(ring: Ring, indices: Sequence[int]) -> Weighted:
    """Return the part of the S form, at N = ∞, that has this level in each sample."""
    return list(_products(ring, "S", indices, False))


def _products(
    ring: Ring, form: str, indices: Sequence[int], finite: bool
) -> Iterator[tuple[Shapes, Fraction, Poly]]:
    own = [_one_sample(ring, form, finite, *pair) for pair in enumerate(indices)]
    for choice in product(*own):
        shapes, coefficients, weights = zip(*choice)
        yield shapes, Fraction(prod(coefficients)), ring.product(weights)


def shapes_up_to(ring: Ring, excess: int, samples: Sequence[int]) -> Iterator[Shapes]:
    """Yield the brackets that appear by the power n^-excess."""
    for total in range(excess + 1):
        for indices in compositions(total, samples, len(ring.samples)):
            yield from product(*map(with_excess, indices))


@memoised
def _one_sample(
    ring: Ring, form: str, finite: bool, sample: int, i: int
) -> list[tuple[Partition, Fraction, Poly]]:
    v = ring.inverse_size(sample)
    if form == "V":
        shapes = partitions(i, ones=False)
        terms = [(pi, v_coefficient(pi), _v_weight(ring, sample, pi)) for pi in shapes]
    elif form == "S":
        over = v**i * inverse_falling_ratio(ring, v, i + 1)
        terms = [(pi, d, over) for pi, d in s_coefficients(i).items()]
    else:
        terms = [(pi, d, v**i) for pi, d in t_coefficients(i).items()]
    if not finite:
        return terms
    return [(pi, d, w * finite_factor(ring, sample, pi)) for pi, d, w in terms]


def compositions(total: int, places: Sequence[int], length: int) -> Iterator[list[int]]:
    """Yield the lists of this length that add up to `total` and are 0 off `places`."""
    if not total:
        yield [0] * length
    elif places:
        for first in range(total, -1, -1):
            for rest in compositions(total - first, places[1:], length):
                rest[places[0]] = first
                yield rest
