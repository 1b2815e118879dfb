"""Joint cumulants of statistics over repeated samples."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import product
from operator import mul

from ..algebra.asymptotic import Expansion, expand, leading
from ..algebra.generators import Asymptotic, Moment
from ..algebra.moments import cumulant_from, is_polynomial, power_product
from ..algebra.ring import Poly, Ring, memoised
from ..algebra.series import Series
from ..algebra.sizes import simplified
from ..combinatorics.partitions import (
    Part,
    mobius,
    pack,
    partitions,
    set_partitions,
    unpack,
    weight,
)
from . import cost, exact
from .brackets import Brackets
from .series import bracket_sum, transformed
from .taylor import taylor
from .weights import expectation_weight


def sampling_cumulant(statistics: Sequence[Poly], part: Part) -> Poly:
    """Return a joint cumulant: exact for polynomials, else a quantity to expand."""
    ring = statistics[0].ring
    listed = [s for s, count in zip(statistics, unpack(part)) for _ in range(count)]
    if any(Moment not in ring.kinds(statistic) for statistic in listed):
        return listed[0] if len(listed) == 1 else ring.zero
    if not all(map(is_polynomial, listed)):
        return ring(SamplingCumulant(tuple(listed)))
    for statistic, count in zip(statistics, unpack(part)):
        cost.expect_power(statistic, count)
    cost.expect_cumulant(ring, part)

    def moment(lower: Part) -> Poly:
        return _expectation(ring, power_product(ring, statistics, lower))

    return simplified(cumulant_from(ring, part, moment, centred=False))


@memoised
def _expectation(ring: Ring, statistic: Poly) -> Poly:
    return exact.expectation(statistic)


@dataclass(frozen=True)
class SamplingCumulant(Asymptotic):
    """The joint cumulant of r smooth statistics, which is O(n^(1-r))."""

    statistics: tuple[Poly, ...]

    @property
    def arguments(self) -> tuple[Poly, ...]:
        return self.statistics

    def start(self) -> int:
        return sum(map(leading, self.statistics)) + 2 * (len(self.statistics) - 1)

    def expand(self, upto: int) -> Expansion:
        ring, room = self.statistics[0].ring, upto - self.start()
        least = len(self.statistics) - 1
        if room <= 0:
            return {}
        for statistic in set(self.statistics):
            cost.expect_series(
                statistic, least + (room - 1) // 2, copies=(least + 1) ** 2
            )
        levels = [expand(s, leading(s) + room) for s in self.statistics]
        if not least:
            return transformed(ring, levels[0], expectation_weight, upto)
        # A cumulant is linear in each statistic, so take their terms one at a time.
        choices: Counter[tuple[int, tuple[tuple[Poly, int], ...]]] = Counter()
        ring.budget.expect(reduce(mul, map(len, levels)) * cost.PER_TERM)
        for choice in product(*(level.items() for level in levels)):
            keys, polys = zip(*choice)
            if sum(keys) + 2 * least < upto:
                choices[sum(keys), tuple(Counter(polys).items())] += 1
        terms = defaultdict(list)
        for (key, counts), ways in choices.items():
            series = _smooth_cumulant(ring, counts, (upto - 1 - key) // 2)
            for power, term in enumerate(series.terms):
                terms[key + 2 * power].append(term * ways)
        return {key: ring.sum(found) for key, found in terms.items()}


@memoised
def _smooth_cumulant(
    ring: Ring, counts: tuple[tuple[Poly, int], ...], depth: int
) -> Series:
    """Return the cumulant to n^-depth, from the moments of T(F_n) - T(F)."""
    polys, orders = zip(*counts)
    part, r = pack(orders), sum(orders)
    samples = sorted({sample for poly in polys for sample in exact.samples_in(poly)})
    errors = [taylor(poly, 2 * depth - r + 1).tail() for poly in polys]

    @cache
    def moment(lower: Part) -> Series:
        # The other factors of any product with this moment are already this small.
        own = depth - (r - weight(lower) + 1) // 2
        repeated = [e for e, count in zip(errors, unpack(lower)) for _ in range(count)]
        series = reduce(mul, (Series.of(e.terms, 2 * own + 1) for e in repeated))
        terms = bracket_sum(ring, Brackets(series), samples, expectation_weight, own)
        return Series(tuple(terms.get(2 * k, ring.zero) for k in range(depth + 1)))

    total = Series.of([ring.zero], depth + 1)
    for pi in partitions(part):
        total += reduce(mul, map(moment, pi)) * (set_partitions(pi) * mobius(len(pi)))
    return total
