"""Central moments and cumulants of features, and their change of origin."""

from collections.abc import Callable, Iterator, Sequence

from ..combinatorics.partitions import (
    Part,
    Partition,
    binomial,
    mobius,
    partitions,
    set_partitions,
    subparts,
    unit,
    unpack,
    weight,
)
from ..language.tree import CONDITIONS, operator_of
from .generators import Deviation, Moment, Raw
from .monomials import factors
from .ring import Poly, Ring, memoised


@memoised
def central(ring: Ring, sample: int, part: Part) -> Poly:
    """Return a joint central moment of the features of one sample."""
    if weight(part) < 2:
        return ring.zero if part else ring.one
    for position, exponent in enumerate(unpack(part)):
        if exponent > 1 and operator_of(ring.features[sample][position]) in CONDITIONS:
            # An indicator with mean p has (I - p)² = (1 - 2p)(I - p) + p(1 - p).
            one = unit(position)
            p = ring(Moment(sample, one))
            once, never = (central(ring, sample, part - k * one) for k in (1, 2))
            return (1 - 2 * p) * once + p * (1 - p) * never
    return ring(Moment(sample, part))


def central_product(ring: Ring, sample: int, partition: Partition) -> Poly:
    """Return the product of the central moments of the parts."""
    return ring.product(central(ring, sample, part) for part in partition)


def cumulant_from(
    ring: Ring, part: Part, moment: Callable[[Part], Poly], *, centred: bool
) -> Poly:
    """Return a joint cumulant, given the moments, which may be central ones."""
    shapes = partitions(part, ones=not centred)
    return ring.sum(
        ring.product(map(moment, pi)) * (set_partitions(pi) * mobius(len(pi)))
        for pi in shapes
    )


def central_from(ring: Ring, part: Part, cumulant: Callable[[Part], Poly]) -> Poly:
    """Return a joint central moment, given the cumulants."""
    return ring.sum(
        ring.product(map(cumulant, pi)) * set_partitions(pi)
        for pi in partitions(part, ones=False)
    )


@memoised
def cumulant(ring: Ring, sample: int, part: Part) -> Poly:
    """Return a joint cumulant of the features of one sample."""
    if weight(part) == 1:
        return ring(Moment(sample, part))
    return cumulant_from(ring, part, lambda p: central(ring, sample, p), centred=True)


def power_product(ring: Ring, bases: Sequence[Poly], part: Part) -> Poly:
    """Return the product of the bases, each to its exponent in `part`."""
    return ring.product(base**exponent for base, exponent in zip(bases, unpack(part)))


def recentring(ring: Ring, sample: int, part: Part) -> Iterator[tuple[Part, Poly]]:
    """Yield (β, c) such that a central moment is the sum of c times raw moment β."""
    shifts = [
        -ring(Raw(sample, unit(position))) if exponent else ring.one
        for position, exponent in enumerate(unpack(part))
    ]
    for lower in subparts(part):
        yield lower, power_product(ring, shifts, part - lower) * binomial(part, lower)


def average(row: Poly) -> Poly:
    """Return the mean of a polynomial in the deviations of one row."""
    ring = row.ring
    total = []
    for key, rest in row.collect(ring.made_of(Deviation)).items():
        sample = part = 0
        for index, halves in factors(key):
            deviation = ring.generators[index]
            assert isinstance(deviation, Deviation)
            sample, part = deviation.sample, part + deviation.part * (halves // 2)
        total.append(rest * central(ring, sample, part))
    return ring.sum(total)


def moments_in(poly: Poly) -> list[Moment]:
    """Return the moments that a polynomial depends on, at any depth."""
    return [g for g in poly.ring.reachable(poly) if isinstance(g, Moment)]


def is_polynomial(poly: Poly) -> bool:
    """Say whether `poly` is a polynomial in moments, whatever its coefficients."""
    moving = set(poly.ring.involving(Moment))
    return all(
        isinstance(poly.ring.generators[index], Moment)
        and halves > 0
        and halves % 2 == 0
        for index, halves in poly.powers()
        if index in moving
    )
