"""Rational functions of the sizes n and 1/N: lowest terms, factors and poles."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache, lru_cache
from heapq import heappop, heappush
from math import prod
from operator import mul

from .generators import Group
from .monomials import Monomial, factors, monomial, signs_of
from .ring import InversePopulation, Poly, Ring, SampleSize, dot, memoised

Factors = list[tuple[Poly, int]]

_LARGEST_ROOT = 40  # n - j and 1 - j/N are found by trial up to here
_SMALL_DEGREE = 4  # what is left goes to sympy up to here, past which that is slow


def is_rational_in_sizes(poly: Poly) -> bool:
    """Say whether `poly` has only whole powers of n and 1/N."""
    generators = poly.ring.generators
    return all(
        isinstance(generators[index], (SampleSize, InversePopulation))
        and not halves % 2
        for index, halves in poly.powers()
    )


def signed_content(poly: Poly) -> Fraction:
    """Return the content, with the sign of the term that leads as n and N grow."""
    lead = max(poly.terms, key=_growth(poly.ring))
    return poly.content() * (1 if poly.terms[lead] > 0 else -1)


@memoised
def _growth(ring: Ring) -> Callable[[Monomial], tuple[int, int, int]]:
    generators = ring.generators

    @cache
    def rank(key: Monomial) -> tuple[int, int, int]:
        pairs = factors(key)
        small = sum(h for i, h in pairs if isinstance(generators[i], InversePopulation))
        return -small, _halves(key), -key

    return rank


def falling_ratio(inverse: Poly, length: int) -> Poly:
    """Return (m)_length / m^length, given 1/m."""
    return inverse.ring.product(1 - inverse * j for j in range(1, length))


def split_weights(poly: Poly) -> dict[Monomial, Poly]:
    """Return the weight of each monomial that is free of the sizes, in lowest terms."""
    ring = poly.ring
    irrational = poly.rooted()
    rational = {
        index
        for index in ring.made_of(SampleSize, InversePopulation, Group)
        if index not in irrational
        and all(map(is_rational_in_sizes, ring.generators[index].arguments))
    }
    groups = poly.collect(set(range(len(ring.generators))) - rational)
    weights = {key: lowest_terms(weight) for key, weight in groups.items()}
    return {key: weight for key, weight in weights.items() if weight}


def simplified(poly: Poly) -> Poly:
    """Return `poly` with the weight of each term in lowest terms."""
    return poly.ring.sum(w.shifted(key) for key, w in split_weights(poly).items())


def as_fraction(poly: Poly, groups: Iterable[int]) -> tuple[Poly, Mapping[int, int]]:
    """Put `poly` over a common denominator: a whole power of each of these groups."""
    pieces = poly.collect(groups)
    multipliers, below = _common_denominator(poly.ring, tuple(pieces))
    return dot(poly.ring, zip(multipliers, pieces.values())), below


@memoised
def _common_denominator(
    ring: Ring, keys: tuple[Monomial, ...]
) -> tuple[list[Poly], Mapping[int, int]]:
    below: dict[int, int] = {}
    for key in keys:
        for index, halves in factors(key):
            below[index] = max(below.get(index, 0), -halves // 2)
    common = sum(monomial(index, 2 * count) for index, count in below.items())
    return [_multiplied_out(ring, key + common) for key in keys], below


@memoised
def _multiplied_out(ring: Ring, key: Monomial) -> Poly:
    bases = [(ring.generators[i].arguments[0], h // 2) for i, h in factors(key)]
    return ring.product(base**count for base, count in bases)


def _groups(ring: Ring) -> list[int]:
    return _groups_among(ring, len(ring.generators))


@memoised
def _groups_among(ring: Ring, count: int) -> list[int]:
    return [i for i in range(count) if isinstance(ring.generators[i], Group)]


def lowest_terms(weight: Poly) -> Poly:
    """Return a rational function of the sizes as one fraction, cancelled."""
    ring = weight.ring
    numerator, below = as_fraction(weight, _groups(ring))
    if not numerator or not below:
        return numerator
    common = lowest_powers(numerator)
    numerator = numerator.shifted(-common)
    value = _fingerprint(numerator)
    for index, count in below.items():
        base, base_value = _group_base(ring, index)
        while count and value % base_value == 0 and (less := quotient(numerator, base)):
            numerator, value, count = less, _fingerprint(less), count - 1
        common -= monomial(index, 2 * count)
    return numerator.shifted(common)


@memoised
def _group_base(ring: Ring, index: int) -> tuple[Poly, int]:
    [base] = ring.generators[index].arguments
    return base, _fingerprint(base)


def factorise(weight: Poly) -> tuple[Poly, Factors]:
    """Return a weight as one term in n and 1/N, times powers of polynomials."""
    ring = weight.ring
    numerator, below = as_fraction(weight, _groups(ring))
    common, scale = lowest_powers(numerator), signed_content(numerator)
    rest = numerator.shifted(-common) * (1 / scale)
    found: Factors = []
    value = _fingerprint(rest)
    for base, base_value in _linear_factors(ring) if len(rest) > 1 else []:
        count = 0
        while value % base_value == 0 and (less := quotient(rest, base)):
            rest, value, count = less, value // base_value, count + 1
        if count:
            found.append((base, count))
    if len(rest) > 1:
        found += (
            irreducible_factors(rest) if _degree(rest) <= _SMALL_DEGREE else [(rest, 1)]
        )
    return ring.term(common, scale), found + _divisors(ring, tuple(below.items()))


@memoised
def _divisors(ring: Ring, below: tuple[tuple[int, int], ...]) -> Factors:
    """Return the factors of a denominator, by their sizes and then their roots."""
    found = [(_group_base(ring, index)[0], -count) for index, count in below if count]
    return sorted(
        found, key=lambda f: (f[0].indices(), sum(map(abs, f[0].terms.values())))
    )


def irreducible_factors(poly: Poly) -> Factors:
    """Factor a polynomial in n and 1/N whose signed content is 1."""
    if _degree(poly) == 1:
        return [(poly, 1)]
    import sympy

    indices = poly.indices()
    poly.ring.budget.expect(len(poly) * _degree(poly) ** (len(indices) + 2))
    rows = {
        tuple(dict(factors(key)).get(index, 0) // 2 for index in indices): value
        for key, value in poly.terms.items()
    }
    domain = sympy.ring([f"x{index}" for index in indices], sympy.ZZ)[0]
    result = []
    for factor, count in domain.from_dict(rows).factor_list()[1]:
        terms = {
            sum(monomial(i, 2 * e) for i, e in zip(indices, exponents)): int(value)
            for exponents, value in factor.items()
        }
        base = Poly(poly.ring, terms)
        result.append((base * signed_content(base), count))
    return result


def poles(weights: Iterable[Poly], size: Poly) -> list[Fraction]:
    """Return the values of `size`, an n or a 1/N, at which a weight divides by zero."""
    ring, found = size.ring, []
    groups = _groups(ring)
    distinct = {id(weight): weight for weight in weights}.values()
    divisors = {key for weight in distinct for key in weight.collect(groups)}
    for index in {index for key in divisors for index, h in factors(key) if h < 0}:
        [base] = ring.generators[index].arguments
        if size and base.terms.keys() == {0, *size.terms}:
            found.append(Fraction(-base.terms[0], base.terms[max(size.terms)]))
    return found


@memoised
def _linear_factors(ring: Ring) -> list[tuple[Poly, int]]:
    bases = []
    for sample in range(len(ring.samples)):
        n, u = ring.size(sample), ring.inverse_population(sample)
        roots = range(1, _LARGEST_ROOT)
        bases += [n + j for j in roots] + [n - j for j in roots]
        if u:
            bases += [1 - n * u * j for j in roots] + [1 - u * j for j in roots]
    return [(base, _fingerprint(base)) for base in bases]


def _degree(poly: Poly) -> int:
    return max(map(_halves, poly.terms)) // 2


@lru_cache(1 << 16)
def _halves(key: Monomial) -> int:
    return sum(halves for _, halves in factors(key))


def lowest_powers(poly: Poly) -> Monomial:
    """Return the product of the lowest power of each generator."""
    return sum(monomial(i, low) for i, (low, _) in poly.exponent_ranges().items())


def _fingerprint(poly: Poly) -> int:
    """Return the numerator at a large point: a factor's value must divide it."""
    return sum(map(mul, poly.terms.values(), map(_at_point, poly.terms)))


@lru_cache(1 << 16)
def _at_point(key: Monomial) -> int:
    return prod((1_000_003 + 7_919 * i**2) ** (h // 2) for i, h in factors(key))


def quotient(poly: Poly, base: Poly) -> Poly | None:
    """Return poly / base if that is a polynomial; base has coprime coefficients."""
    *lower, (lead, divisor) = sorted(base.terms.items())
    remainder, found = dict(poly.terms), {}
    pending = sorted(-key for key in remainder)  # a heap, with the highest first
    signs = signs_of([lead, *remainder])
    while pending:
        top = -heappop(pending)
        if not (whole := remainder[top]):
            continue
        value, shift = whole // divisor, top - lead
        if value * divisor != whole or shift & signs:
            return None
        found[shift] = value
        for key, coefficient in lower:
            key += shift
            if key in remainder:
                remainder[key] -= value * coefficient
            else:
                remainder[key] = -value * coefficient
                heappush(pending, -key)
    return Poly(poly.ring, found, poly.denominator)
