"""The Taylor series of a target in the increments of the raw moments.

Every target is a function of means. The origin is fixed at the present mean, so the
increments `Raw` are those of means of products of centred features.
"""

from fractions import Fraction

from ..algebra.generators import Function, Group, Moment, Raw
from ..algebra.moments import central, recentring
from ..algebra.monomials import factors
from ..algebra.ring import Poly, Ring, memoised
from ..algebra.series import Series, sum_of_products
from ..combinatorics.partitions import weight


def taylor(poly: Poly, degree: int) -> Series:
    """Return the series whose r-th term is homogeneous of degree r in the increments."""
    ring, length = poly.ring, degree + 1
    moving = set(ring.involving(Moment)) if degree else set()
    pairs = []
    # Horner's rule. Roots and divisors have dense series, so they are multiplied last.
    while powers := [
        (h > 0 and h % 2 == 0, i) for i, h in poly.powers() if i in moving
    ]:
        _, outer = min(powers)
        pieces = poly.collect([outer])
        poly = pieces.pop(0, ring.zero)
        for key, rest in pieces.items():
            [(_, halves)] = factors(key)
            pairs.append((_power(ring, outer, halves, length), taylor(rest, degree)))
    return sum_of_products(pairs) + poly if pairs else Series.of([poly], length)


@memoised
def _power(ring: Ring, index: int, halves: int, length: int) -> Series:
    return _generator(ring, index, length) ** Fraction(halves, 2)


@memoised
def _generator(ring: Ring, index: int, length: int) -> Series:
    match ring.generators[index]:
        case Group(base):
            return taylor(base, length - 1)
        case Function("power", (base, exponent)):
            return taylor(base, length - 1).raised_to(taylor(exponent, length - 1))
        case Function(name, (argument,)):
            return taylor(argument, length - 1).apply(name)
        case Moment(sample, part) as mean if weight(part) == 1:
            return Series.of([ring(mean), ring(Raw(sample, part))], length)
        case Moment(sample, part):
            terms = [ring.zero] * (weight(part) + 2)
            for lower, factor in recentring(ring, sample, part):
                shift = weight(part - lower)
                terms[shift] += factor * central(ring, sample, lower)
                if lower:
                    terms[shift + 1] += factor * ring(Raw(sample, lower))
            return Series.of(terms, length)
    raise AssertionError("an asymptotic quantity is expanded in 1/n first")
