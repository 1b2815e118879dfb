"""Rational functions of the sizes n and 1/N: lowest terms, factors and poles."""

from collections.abc import Iterable
from fractions import Fraction
from math import prod

from .generators import Group
from .monomials import Monomial, factors, monomial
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
    generators = poly.ring.generators

    def rank(key: Monomial) -> tuple[int, int, int]:
        pairs = factors(key)
        small = sum(h for i, h in pairs if isinstance(generators[i], InversePopulation))
        return -small, sum(h for _, h in pairs), -key

    return poly.content() * (1 if poly.terms[max(poly.terms, key=rank)] > 0 else -1)


def falling_ratio(inverse: Poly, length: int) -> Poly:
    """Return (m)_length / m^length, given 1/m."""
    return inverse.ring.product(1 - inverse * j for j in range(1, length))


def split_weights(poly: Poly) -> dict[Monomial, Poly]:
    """Return the weight of each monomial that is free of the sizes, in lowest terms."""
    ring = poly.ring
    irrational = {index for index, halves in poly.powers() if halves % 2}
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


def as_fraction(poly: Poly, groups: Iterable[int]) -> tuple[Poly, dict[int, int]]:
    """Put `poly` over a common denominator: a whole power of each of these groups."""
    ring = poly.ring
    pieces = poly.collect(groups)
    below: dict[int, int] = {}
    for key in pieces:
        for index, halves in factors(key):
            below[index] = max(below.get(index, 0), -halves // 2)
    common = sum(monomial(index, 2 * count) for index, count in below.items())
    pairs = [
        (_multiplied_out(ring, key + common), rest) for key, rest in pieces.items()
    ]
    return dot(ring, pairs), below


@memoised
def _multiplied_out(ring: Ring, key: Monomial) -> Poly:
    bases = [(ring.generators[i].arguments[0], h // 2) for i, h in factors(key)]
    return ring.product(base**count for base, count in bases)


def _groups(ring: Ring) -> list[int]:
    return [i for i, found in enumerate(ring.generators) if isinstance(found, Group)]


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
            rest, value, count = less, _fingerprint(less), count + 1
        if count:
            found.append((base, count))
    if len(rest) > 1:
        found += (
            irreducible_factors(rest) if _degree(rest) <= _SMALL_DEGREE else [(rest, 1)]
        )
    denominators = [(_group_base(ring, i)[0], -k) for i, k in below.items() if k]
    return ring.term(common, scale), found + sorted(denominators, key=_by_root)


def _by_root(factor: tuple[Poly, int]) -> tuple[list[int], int]:
    return factor[0].indices(), sum(map(abs, factor[0].terms.values()))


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
    divisors = {key for weight in weights for key in weight.collect(groups)}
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
    return max(sum(halves for _, halves in factors(key)) for key in poly.terms) // 2


def lowest_powers(poly: Poly) -> Monomial:
    """Return the product of the lowest power of each generator."""
    return sum(monomial(i, low) for i, (low, _) in poly.exponent_ranges().items())


def _fingerprint(poly: Poly) -> int:
    """Return the numerator at a large point: a factor's value must divide it."""
    ring = poly.ring
    return sum(value * _at_point(ring, key) for key, value in poly.terms.items())


@memoised
def _at_point(ring: Ring, key: Monomial) -> int:
    return prod((1_000_003 + 7_919 * i**2) ** (h // 2) for i, h in factors(key))


def quotient(poly: Poly, base: Poly) -> Poly | None:
    """Return poly / base if that is a polynomial; base has coprime coefficients."""
    lead = max(base.terms)
    remainder, found = dict(poly.terms), {}
    while remainder:
        top = max(remainder)
        value, left = divmod(remainder[top], base.terms[lead])
        if left or any(halves < 0 for _, halves in factors(top - lead)):
            return None
        found[top - lead] = value
        for key, coefficient in base.terms.items():
            key += top - lead
            remainder[key] = remainder.get(key, 0) - value * coefficient
            if not remainder[key]:
                del remainder[key]
    return Poly(poly.ring, found, poly.denominator)
