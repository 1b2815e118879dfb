"""Exact expectations and unbiased estimators of polynomials in moments.

The average ⟨π⟩ of x_i^π1 x_j^π2 ... over distinct indices has the same expectation in
a sample as its value in the population. So write a polynomial in the ⟨π⟩ of one set,
and read them in the other. From sample to population that is the expectation; the
other way it is the estimator. This is the inversion principle (Withers, 2015).
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from math import lcm

from ..algebra.elementary import inverse_falling_ratio
from ..algebra.generators import Moment, Raw
from ..algebra.moments import central_product, moments_in, recentring
from ..algebra.monomials import Monomial, factors
from ..algebra.ring import Poly, Ring, dot, memoised
from ..algebra.sizes import falling_ratio, simplified
from ..combinatorics.partitions import (
    Partition,
    weight,
)
from ..combinatorics.symmetric import augmented_to_power, power_to_augmented
from .cost import expect_exact


def expectation(statistic: Poly) -> Poly:
    """Return the expectation of a polynomial in sample moments."""
    ring = statistic.ring
    for sample in samples_in(statistic):
        sizes = ring.inverse_size(sample), ring.inverse_population(sample)
        statistic = simplified(transfer(statistic, sample, *sizes))
    return statistic


def unbiased(target: Poly) -> Poly:
    """Return the unbiased estimator of a polynomial in population moments."""
    ring = target.ring
    for step, sample in enumerate(samples_in(target)):
        sizes = ring.inverse_population(sample), ring.inverse_size(sample)
        target = transfer(simplified(target) if step else target, sample, *sizes)
    return target


def samples_in(poly: Poly) -> list[int]:
    """Return the samples whose moments occur in `poly`."""
    return sorted({moment.sample for moment in moments_in(poly)})


def transfer(poly: Poly, sample: int, source: Poly, destination: Poly) -> Poly:
    """Carry a polynomial in one sample's moments from one set of rows to another.

    `source` and `destination` are the reciprocals of the sizes. Raw moments are taken
    about the destination's mean, which removes most terms of the second table.
    """
    ring = poly.ring
    expect_exact(poly, sample)
    raw = in_raw_moments(poly, [m for m in moments_in(poly) if m.sample == sample])
    products = {
        as_partition(ring, key): rest
        for key, rest in raw.collect(ring.made_of(Raw)).items()
    }
    moments = partial(central_product, ring, sample)
    return from_augmented(
        ring, to_augmented(products, source), source, destination, moments
    )


def in_raw_moments(poly: Poly, moments: Iterable[Moment]) -> Poly:
    """Write these moments in raw ones, whose origin takes the symbol of the mean."""
    ring = poly.ring
    own = list(map(ring.index, moments))
    return poly.substitute(own, lambda i, halves: _in_raw(ring, i) ** (halves // 2))


@memoised
def _in_raw(ring: Ring, index: int) -> Poly:
    moment = ring.generators[index]
    assert isinstance(moment, Moment)
    sample, part = moment.sample, moment.part
    if weight(part) == 1:
        return ring(moment) + ring(Raw(sample, part))
    terms = recentring(ring, sample, part)
    return dot(ring, [(c, ring(Raw(sample, p)) if p else ring.one) for p, c in terms])


def as_partition(ring: Ring, key: Monomial) -> Partition:
    """Return the parts of a product of moments of one sample."""
    parts = []
    for index, halves in factors(key):
        generator = ring.generators[index]
        assert isinstance(generator, (Moment, Raw))
        parts += [generator.part] * (halves // 2)
    return tuple(sorted(parts))


def to_augmented(
    products: Mapping[Partition, Poly], source: Poly
) -> Mapping[Partition, Poly]:
    """Rewrite products of raw moments in the [σ] / m^q of a set of size m = 1/source."""
    if not source:
        return products
    # This is a `dot` for each σ, without a polynomial for each entry of the table.
    ring, [(inverse, top)] = source.ring, source.terms.items()
    below = lcm(*(coefficient.denominator for coefficient in products.values()))
    below *= source.denominator ** max(map(len, products), default=0)
    sums: dict[Partition, dict[Monomial, int]] = {}
    for pi, coefficient in products.items():
        row, known = power_to_augmented(pi, ordered=False), len(sums)
        if not row.keys() <= sums.keys():
            sums |= {sigma: {} for sigma in power_to_augmented(pi) if sigma not in sums}
        entries = len(row) if coefficient else 0
        ring.spend(len(sums) - known, entries, entries * len(coefficient))
        terms = (coefficient * below).terms.items()
        by_parts = [
            [
                (key + k * inverse, c * top**k // source.denominator**k)
                for key, c in terms
            ]
            for k in range(len(pi), -1, -1)
        ]
        for sigma, count in row.items():
            total = sums[sigma]
            for key, value in by_parts[len(sigma)]:
                total[key] = total.get(key, 0) + count * value
    return {sigma: Poly(ring, total, below) for sigma, total in sums.items()}


def from_augmented(
    ring: Ring,
    augmented: Mapping[Partition, Poly],
    source: Poly,
    destination: Poly,
    moments: Callable[[Partition], Poly],
    centred: bool = True,
) -> Poly:
    """Read the result of `to_augmented` in the destination's products of `moments`."""
    products: dict[Partition, Poly] = {}
    by_parts, power = defaultdict(list), cache(destination.__pow__)
    for sigma, coefficient in augmented.items():
        row = augmented_to_power(sigma, centred) if destination else {sigma: 1}
        terms = []
        for tau, count in row.items():
            if tau not in products:
                products[tau] = moments(tau)
            terms.append((products[tau], power(len(sigma) - len(tau)) * count))
        by_parts[len(sigma)].append((dot(ring, terms), coefficient))
    pairs = [
        (
            dot(ring, found),
            falling_ratio(source, q) * inverse_falling_ratio(ring, destination, q),
        )
        for q, found in by_parts.items()
    ]
    return dot(ring, pairs)
