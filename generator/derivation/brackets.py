"""The von Mises derivatives of a target and their integrals, the brackets T[π].

With L = (h - Eh)·∂ for the features h, T[π] is the product of the operators E L^πj
applied to the target (Withers and Nadarajah, 2008, equations 2.4 and 6.2).
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from math import factorial, prod

from ..algebra.generators import Deviation, Raw
from ..algebra.moments import central, power_product
from ..algebra.monomials import factors
from ..algebra.ring import Poly, Ring, dot, memoised
from ..algebra.series import Series
from ..combinatorics.partitions import (
    Part,
    Partition,
    selections,
    symmetries,
    unit,
    unpack,
)
from .taylor import taylor

Shapes = tuple[Partition, ...]  # one partition for each sample


class Brackets:
    """The brackets of the function with a given Taylor series, each made on demand."""

    def __init__(self, series: Series) -> None:
        self._series = series
        self._coefficients = cache(self._by_degrees)
        self._known: dict[Shapes, Poly] = {}

    def __getitem__(self, shapes: Shapes) -> Poly:
        if shapes not in self._known:
            ring, degrees = self._series.ring, tuple(map(sum, shapes))
            pairs = []
            for increments, coefficient in self._coefficients(sum(degrees))[degrees]:
                operators = (
                    _pairings(ring, sample, shapes[sample], own)
                    for sample, own in enumerate(increments)
                    if own
                )
                pairs.append((ring.product(operators), coefficient))
            orders = prod(prod(map(factorial, pi)) * symmetries(pi) for pi in shapes)
            self._known[shapes] = dot(ring, pairs) * orders
        return self._known[shapes]

    def _by_degrees(
        self, degree: int
    ) -> dict[tuple[int, ...], list[tuple[Shapes, Poly]]]:
        """Sort the Taylor coefficients of one degree by their degree in each sample."""
        ring = self._series.ring
        found = defaultdict(list)
        for key, coefficient in self._series[degree].collect(ring.made_of(Raw)).items():
            parts: list[list[Part]] = [[] for _ in ring.samples]
            for index, halves in factors(key):
                raw = ring.generators[index]
                assert isinstance(raw, Raw)
                parts[raw.sample] += [raw.part] * (halves // 2)
            increments = tuple(tuple(sorted(own)) for own in parts)
            found[tuple(map(len, parts))].append((increments, coefficient))
        return found


@memoised
def _pairings(ring: Ring, sample: int, shape: Partition, features: Partition) -> Poly:
    """Sum, over the ways to split `features` into blocks of this shape, their moments."""
    if len(shape) == 1:
        return _joint_moment(ring, sample, features, 0)
    pairs = []
    for size in set(shape):
        at = shape.index(size)
        others = shape[:at] + shape[at + 1 :]
        for chosen, rest, ways in selections(features[1:], size - 1):
            block = _joint_moment(ring, sample, features[:1] + chosen, 0)
            pairs.append((block * ways, _pairings(ring, sample, others, rest)))
    return dot(ring, pairs)


@memoised
def _joint_moment(ring: Ring, sample: int, features: Partition, carried: Part) -> Poly:
    """Return E d^carried Π (d^α - E d^α) over `features`, for the deviations d."""
    if not features:
        return central(ring, sample, carried)
    first, rest = features[0], features[1:]
    kept = _joint_moment(ring, sample, rest, carried + first)
    if mean := central(ring, sample, first):
        return kept - mean * _joint_moment(ring, sample, rest, carried)
    return kept


def von_mises(target: Poly, samples: Sequence[int]) -> Poly:
    """Return the derivative T_F(x_1, ..., x_r), where row j is from `samples[j]`."""
    ring = target.ring
    result = taylor(target, len(samples))[len(samples)]
    for row, sample in enumerate(samples, 1):
        pairs = []
        for index in ring.made_of(Raw):
            raw = ring.generators[index]
            if isinstance(raw, Raw) and raw.sample == sample:
                positions = range(len(unpack(raw.part)))
                deviations = [ring(Deviation(sample, unit(j), row)) for j in positions]
                value = power_product(ring, deviations, raw.part)
                centred = value - central(ring, sample, raw.part)
                pairs.append((centred, result.derivative(index)))
        result = dot(ring, pairs)
    return result
