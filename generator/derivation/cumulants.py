"""The k-statistics of independent sampling, by Carver's closed form.

This is what `exact.unbiased` gives for one cumulant, without its square tables.
"""

from functools import cache

from ..algebra.generators import Group, Moment
from ..algebra.moments import central_product, cumulant, moments_in
from ..algebra.monomials import Monomial, monomial
from ..algebra.ring import Poly, SampleSize
from ..combinatorics.carver import k_weight
from ..combinatorics.partitions import Partition, partitions, set_partitions, weight
from ..language.tree import CONDITIONS, operator_of
from .cost import partition_count
from .formula import Formula, Term


def k_statistic(target: Poly) -> Formula | None:
    """Return the unbiased estimator of a target that is one cumulant, else None."""
    ring = target.ring
    top = max(moments_in(target), key=lambda moment: weight(moment.part), default=None)
    if top is None or ring.finite or not _is_cumulant(target, top):
        return None
    n, r = monomial(ring.index(SampleSize(top.sample))), weight(top.part)
    below = [monomial(ring.index(Group(ring.term(n) - j))) for j in range(1, r)]

    @cache
    def powers(poles: tuple[int, ...]) -> list[Monomial]:
        """Return each power of n over these poles."""
        divisor = sum(below[j - 1] for j in poles)
        return [n * j - divisor for j in range(r)]

    @cache
    def fraction(shape: Partition, ways: int) -> Poly:
        numerator, poles = k_weight(shape)
        keys = powers(tuple(poles))
        return Poly(ring, {key: c * ways for key, c in zip(keys, numerator) if c})

    terms = []
    for pi in partitions(top.part, ones=False):
        own = fraction(tuple(sorted(map(weight, pi))), set_partitions(pi))
        terms.append(Term(own, central_product(ring, top.sample, pi)))
    return Formula(ring, (tuple(terms),), exact=True)


def _is_cumulant(target: Poly, top: Moment) -> bool:
    ring = target.ring
    if any(operator_of(feature) in CONDITIONS for feature in ring.features[top.sample]):
        return False  # an indicator's moments are not free, and like terms must merge
    # The count only spares us building a cumulant far longer than the target.
    short = 1 < partition_count(top.part) <= 2 * weight(top.part) * len(target)
    return short and target == cumulant(ring, top.sample, top.part)
