"""A statistic, centred and scaled, as a series in 1/√n; and that series' cumulants.

The m-th term of a series here is O(n^(-m/2)) in probability. It is a polynomial in the
increments of the sample's raw moments, and the sizes stay in its coefficients.

The linear part of each quantity, the mean of its influence function, is one increment
of a feature of its own. Its powers then have one term, and its joint moments stay whole
in the result, which is far shorter than if they were multiplied out.
"""

from collections import defaultdict
from functools import cache
from math import comb, prod

from ..algebra.asymptotic import expand, leading
from ..algebra.elementary import HALF, reciprocal, settled, square_root
from ..algebra.generators import Deviation, Group, Moment, Raw
from ..algebra.moments import average, moments_in, power_product
from ..algebra.monomials import factors, monomial
from ..algebra.numeric import vanishes
from ..algebra.ring import Poly
from ..algebra.series import Series
from ..combinatorics.partitions import count_partitions, subparts, unit, unpack
from ..errors import LowbiasError
from ..language.tree import Name
from .brackets import Brackets, von_mises
from .exact import samples_in
from .series import bracket_sum
from .taylor import taylor
from .weights import expectation_weight

_GROWTH = 20  # times as many terms, before cancelling, that are worth multiplying out


class Pivots:
    """The pivots of one statistic.

    `centre` is the statistic's limit, and `scale` the root of its variance's first term.
    """

    def __init__(self, statistic: Poly) -> None:
        self.ring, self.statistic = statistic.ring, statistic
        self._samples = samples_in(statistic)
        self._rows = [
            [self.ring(Deviation(sample, unit(j))) for j in range(len(features))]
            for sample, features in enumerate(self.ring.features)
        ]
        self._plain = list(map(len, self._rows))  # the features before the influences
        self._moment = cache(self._joint_moment)
        self._start = leading(statistic) if self._samples else 0
        self.centre, shift = self._terms(2)
        if shift:
            raise LowbiasError(
                "this statistic has a term in 1/sqrt(n), which is as large as its "
                "standard error, so its pivot has no standard normal limit"
            )
        _expect_taylor(self.centre, 2)
        self._variance, self.scale = self._spread()

    def pivot(self, length: int, studentised: bool) -> Series:
        """Return (statistic - centre) / scale, or over the scale's plug-in estimate."""
        error = Series.of([self.ring.zero], length + 1)
        for start, term in enumerate(self._terms(length + 1)):
            error += self.estimated(term, start, length + 1)
        pivot = Series(error.terms[1:]) * reciprocal(self.scale)
        if not studentised:
            return pivot
        inverse = reciprocal(square_root(self._variance)) ** 2
        ratio = self.estimated(self._variance, 0, length).tail() * inverse + 1
        return pivot * ratio**-HALF

    def estimated(self, poly: Poly, start: int, length: int) -> Series:
        """Return the plug-in estimate of a quantity that is O(n^(-start/2))."""
        ring, terms = self.ring, [poly]
        if poly and (degree := length - 1 - start) > 0:
            _expect_taylor(poly, degree)
            linear = ring.sum(self._influence(poly, s) for s in samples_in(poly))
            terms += [linear, *taylor(poly, degree * (degree > 1)).terms[2:]]
        return Series.of([ring.zero] * start + terms, length)

    def cumulants(self, pivot: Series) -> list[Series]:
        """Return the cumulants that matter to a pivot's terms, from the first up."""
        moments: list[Series] = []
        cumulants: list[Series] = []
        power = Series.of([self.ring.one], len(pivot))
        for r in range(1, len(pivot) + 2):
            power *= pivot
            moments.append(self._mean(power))
            cumulant = moments[-1]
            for k, lower in enumerate(cumulants):
                cumulant += lower * moments[r - 2 - k] * -comb(r - 1, k)
            cumulants.append(cumulant)
        return [Series(tuple(map(self._written, c.terms))) for c in cumulants]

    def _terms(self, length: int) -> list[Poly]:
        """Return the statistic in powers of 1/√n, from its first."""
        terms = expand(self.statistic, self._start + length)
        return [terms.get(self._start + k, self.ring.zero) for k in range(length)]

    def _spread(self) -> tuple[Poly, Poly]:
        """Return the factor of the variance that has the moments, and the scale."""
        ring = self.ring
        shares, variances = [], []
        for sample in samples_in(self.centre):
            shares.append(ring.inverse_size(sample) - ring.inverse_population(sample))
            variances.append(average(von_mises(self.centre, [sample]) ** 2))
        variance = ring.sum(share * own for share, own in zip(shares, variances))
        if vanishes(variance):
            raise LowbiasError(
                "this statistic has no variance of order 1/n, so it is not "
                "asymptotically normal and has no Edgeworth expansion"
            )
        if len(shares) > 1:
            return variance, square_root(variance)
        return variances[0], square_root(variances[0]) * square_root(shares[0])

    def _influence(self, poly: Poly, sample: int) -> Poly:
        """Return the mean of a quantity's influence function, as one increment."""
        rows, row = self._rows[sample], von_mises(poly, [sample])
        if not row:
            return row
        if row not in rows:
            self.ring.feature(
                sample, Name(f"influence{len(self.ring.features[sample])}")
            )
            rows.append(row)
        return self.ring(Raw(sample, unit(rows.index(row))))

    def _mean(self, series: Series) -> Series:
        """Return the expectation. Degree d in the increments gives n^(-d/2) or less."""
        ring, found = self.ring, defaultdict(list)
        for m, poly in enumerate(series.terms):
            by_degree = defaultdict(list)
            for key, rest in poly.collect(ring.made_of(Raw)).items():
                by_degree[sum(h for _, h in factors(key)) // 2].append(
                    rest.shifted(key)
                )
            for degree, parts in by_degree.items():
                depth = (len(series) - 1 - m + degree) // 2
                alone = [ring.zero] * degree + [ring.sum(parts)]
                brackets = Brackets(Series.of(alone, 2 * depth + 1))
                for key, term in bracket_sum(
                    ring, brackets, self._samples, expectation_weight, depth
                ).items():
                    found[m - degree + key].append(term)
        return Series(tuple(ring.sum(found[m]) for m in range(len(series))))

    def _written(self, poly: Poly) -> Poly:
        """Write the moments of influence functions in those of the data."""
        moments = {i: self.ring.generators[i] for i in poly.indices()}
        joint = [
            index
            for index, g in moments.items()
            if isinstance(g, Moment) and len(unpack(g.part)) > self._plain[g.sample]
        ]
        poly = poly.substitute(joint, lambda i, h: self._moment(moments[i]) ** (h // 2))
        if len(self._samples) > 1 or not self.ring.finite:
            return poly
        # With 1/N written in 1 - n/N, that factor cancels against the scale's.
        [sample], ring = self._samples, self.ring
        v, u = ring.inverse_size(sample), ring.inverse_population(sample)
        image = v - square_root(v - u) ** 2
        return poly.substitute(u.indices(), lambda _, h: image ** (h // 2))

    def _joint_moment(self, moment: Moment) -> Poly:
        """Return a joint moment as one term, with the variance as the scale has it."""
        rows = self._rows[moment.sample]
        value = average(power_product(self.ring, rows, moment.part))
        if not value:
            return value
        whole = reciprocal(reciprocal(value))
        over = whole * reciprocal(self._variance) * square_root(self._variance) ** 2
        return (
            over if len(self._samples) == 1 and _size(over) <= _size(whole) else whole
        )


def shortened(poly: Poly) -> Poly:
    """Return one fraction with its numerator multiplied out, if that is not longer."""
    ring = poly.ring
    lowest = {
        index: min(low, 0)
        for index, (low, _) in poly.exponent_ranges().items()
        if isinstance(ring.generators[index], Group)
    }
    below = sum(monomial(*pair) for pair in lowest.items())
    numerator = poly.shifted(-below)
    terms = sum(
        prod(
            comb(len(ring.generators[i].arguments[0]) - 1 + h // 2, h // 2)
            for i, h in factors(key)
            if i in lowest
        )
        for key in numerator.terms
    )
    if terms > _GROWTH * len(poly):
        return poly
    expanded = settled(numerator).shifted(below)
    return min(expanded, poly, key=_size)


def _size(poly: Poly) -> int:
    """Count the terms of a polynomial and of all that it keeps whole."""
    inner = (part for g in poly.ring.reachable(poly) for part in g.arguments)
    return len(poly) + sum(map(len, inner))


def _expect_taylor(poly: Poly, degree: int) -> None:
    """Refuse a pivot with too many terms, or whose powers have too many brackets."""
    features = {(m.sample, p) for m in moments_in(poly) for p in subparts(m.part)[1:]}
    terms = comb(degree + len(features), degree)
    poly.ring.budget.expect(terms * len(poly) * count_partitions(2 * degree + 2))
