"""The expectation matrices A, B, C and D of Withers (2015).

Rows and columns follow `partitions`. In each, E(row's product in the sample) is the
sum over columns of the entry times the column's product in the population.
"""

from collections.abc import Callable
from functools import partial

from ..algebra.elementary import inverse_falling_ratio, power
from ..algebra.generators import Moment, Raw
from ..algebra.moments import central_from, cumulant
from ..algebra.monomials import monomial
from ..algebra.ring import Poly, Ring
from ..algebra.sizes import falling_ratio, simplified
from ..combinatorics.carver import carver
from ..combinatorics.partitions import Part, Partition, partitions, weight
from ..combinatorics.symmetric import groupings
from .cost import partition_count
from .exact import as_partition, from_augmented, to_augmented, transfer

Matrix = dict[Partition, dict[Partition, Poly]]


def matrix(kind: str, total: Part, sample: Poly, population: Poly) -> Matrix:
    """Return a matrix, given 1/n and 1/N. Swap the two for its inverse.

    A is in power sums, B in raw moments, C in the mean and central moments, and D in
    cumulants. Entries that are zero are left out.
    """
    ring = sample.ring
    ring.budget.expect(partition_count(total) ** 3 * weight(total))
    row: Callable[[Ring, Poly, Poly, Partition], Poly] = _ROWS[kind]
    rows = {
        pi: simplified(row(ring, sample, population, pi)) for pi in partitions(total)
    }
    moments = ring.made_of(Moment) + ring.made_of(Raw)
    return {
        pi: {
            as_partition(ring, key): entry
            for key, entry in poly.collect(moments).items()
        }
        for pi, poly in rows.items()
    }


def carver_function(pi: Partition, sample: Poly, population: Poly) -> Poly:
    """Return λ_π, given 1/n and 1/N."""
    ring, ratio = sample.ring, population * power(sample, -1)
    return ring.sum(
        ratio**j
        * falling_ratio(sample, j)
        * inverse_falling_ratio(ring, population, j)
        * c
        for j, c in enumerate(carver(pi))
    )


def _raw(ring: Ring, pi: Partition) -> Poly:
    return ring.product(ring(Raw(0, part)) for part in pi)


def _power_sums(ring: Ring, sample: Poly, population: Poly, pi: Partition) -> Poly:
    """Skellam's route, by Carver functions (Withers, 2015, equation 2)."""
    return ring.sum(
        carver_function(sizes, sample, population) * _raw(ring, merged) * ways
        for (merged, sizes), ways in groupings(pi).items()
    )


def _raw_moments(ring: Ring, sample: Poly, population: Poly, pi: Partition) -> Poly:
    augmented = to_augmented({pi: ring.one}, sample)
    return from_augmented(
        ring, augmented, sample, population, partial(_raw, ring), False
    )


def _central_moments(ring: Ring, sample: Poly, population: Poly, pi: Partition) -> Poly:
    product = ring.product(ring(Moment(0, part)) for part in pi)
    return transfer(product, 0, sample, population)


def _cumulants(ring: Ring, sample: Poly, population: Poly, pi: Partition) -> Poly:
    def in_cumulants(index: int, halves: int) -> Poly:
        [part] = as_partition(ring, monomial(index))
        if weight(part) == 1:
            return _raw(ring, (part,)) ** (halves // 2)
        return central_from(ring, part, lambda p: _raw(ring, (p,))) ** (halves // 2)

    product = ring.product(cumulant(ring, 0, part) for part in pi)
    moved = simplified(transfer(product, 0, sample, population))
    return moved.substitute(ring.made_of(Moment), in_cumulants)


_ROWS = {"A": _power_sums, "B": _raw_moments, "C": _central_moments, "D": _cumulants}
