"""Sparse Laurent polynomials with rational coefficients and half-integer exponents.

A monomial is one int: each generator has 16 bits for twice its exponent, signed, so
multiplying monomials is adding ints. Coefficients are ints over one denominator.
sympy's rings fix their generators in advance and have no negative or half powers; a
derivation meets new moments as it goes, and divides by σ.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from math import gcd, lcm
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .ring import Ring

Monomial = int
Rational = int | Fraction

SLOT = 16
_FULL = (1 << SLOT) - 1
_HALF = 1 << (SLOT - 1)


def monomial(index: int, halves: int = 2) -> Monomial:
    """Return generator number `index` to the power halves / 2."""
    return halves << (SLOT * index)


@lru_cache(1 << 17)
def factors(product: Monomial) -> tuple[tuple[int, int], ...]:
    """Return a monomial as (generator index, twice the exponent) pairs."""
    pairs = []
    while product:
        index = ((product & -product).bit_length() - 1) // SLOT
        halves = ((product >> (SLOT * index)) + _HALF & _FULL) - _HALF
        pairs.append((index, halves))
        product -= monomial(index, halves)
    return tuple(pairs)


class Poly:
    """An immutable element of a `Ring`."""

    __slots__ = ("_hash", "denominator", "ring", "terms")

    def __init__(
        self, ring: Ring, terms: dict[Monomial, int], denominator: int = 1
    ) -> None:
        if 0 in terms.values():
            terms = {key: value for key, value in terms.items() if value}
        if denominator != 1 and (common := gcd(denominator, *terms.values())) != 1:
            terms = {key: value // common for key, value in terms.items()}
            denominator //= common
        self.ring = ring
        self.terms = terms
        self.denominator = denominator
        self._hash: int | None = None

    def __len__(self) -> int:
        return len(self.terms)

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((frozenset(self.terms.items()), self.denominator))
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Poly):
            return NotImplemented
        return self.denominator == other.denominator and self.terms == other.terms

    def __add__(self, other: Poly | Rational) -> Poly:
        return self.ring.sum([self, self._lifted(other)])

    __radd__ = __add__

    def __neg__(self) -> Poly:
        return self * -1

    def __sub__(self, other: Poly | Rational) -> Poly:
        return self + -other

    def __rsub__(self, other: Rational) -> Poly:
        return -self + other

    def __mul__(self, other: Poly | Rational) -> Poly:
        if isinstance(other, Poly):
            return dot(self.ring, [(self, other)])
        top, bottom = other.as_integer_ratio()
        terms = {key: value * top for key, value in self.terms.items()}
        return Poly(self.ring, terms, self.denominator * bottom)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Poly:
        """Multiply out a whole power; `elementary.power` takes any other."""
        if exponent < 0:
            raise ValueError("a negative power needs elementary.power")
        if len(self) == 1:
            terms = {k * exponent: v**exponent for k, v in self.terms.items()}
            return Poly(self.ring, terms, self.denominator**exponent)
        return self.ring.product([self] * exponent)

    def _lifted(self, other: Poly | Rational) -> Poly:
        return other if isinstance(other, Poly) else self.ring.constant(other)

    def items(self) -> Iterator[tuple[Monomial, Fraction]]:
        """Yield each monomial with its coefficient."""
        for key, value in self.terms.items():
            yield key, Fraction(value, self.denominator)

    def as_constant(self) -> Fraction | None:
        """Return the value of a rational constant, and None for anything else."""
        if any(self.terms):
            return None
        return Fraction(self.terms.get(0, 0), self.denominator)

    def powers(self) -> set[tuple[int, int]]:
        """Return every (generator index, twice the exponent) that occurs."""
        return {pair for key in self.terms for pair in factors(key)}

    def indices(self) -> list[int]:
        """Return the indices of the generators that occur, in order."""
        return sorted({index for index, _ in self.powers()})

    def shifted(self, by: Monomial) -> Poly:
        """Multiply by a monomial."""
        terms = {key + by: value for key, value in self.terms.items()}
        return Poly(self.ring, terms, self.denominator)

    def collect(self, indices: Iterable[int]) -> dict[Monomial, Poly]:
        """Return the coefficient of each monomial in the given generators."""
        mask = sum(monomial(index, _FULL) for index in indices)
        # With this added every slot is positive, so none borrows from the next.
        lift = _HALF * (monomial(mask.bit_length() // SLOT, 1) // _FULL)
        lowered = lift & mask
        groups: dict[Monomial, dict[Monomial, int]] = defaultdict(dict)
        for key, value in self.terms.items():
            outer = (key + lift & mask) - lowered
            groups[outer][key - outer] = value
        return {
            outer: Poly(self.ring, terms, self.denominator)
            for outer, terms in groups.items()
        }

    def substitute(
        self, indices: Iterable[int], image: Callable[[int, int], Poly]
    ) -> Poly:
        """Replace each power of the given generators by `image(index, halves)`."""
        products = {0: self.ring.one}

        def product(key: Monomial) -> Poly:
            if key not in products:
                pair = factors(key)[-1]
                last = monomial(*pair)
                products[key] = (
                    image(*pair) if key == last else product(key - last) * product(last)
                )
            return products[key]

        groups = self.collect(indices).items()
        return dot(self.ring, [(product(key), rest) for key, rest in groups])

    def derivative(self, index: int) -> Poly:
        """Differentiate by a generator that has only whole powers, and is no argument."""
        return self.ring.sum(
            rest.shifted(key - monomial(index)) * (halves // 2)
            for key, rest in self.collect([index]).items()
            for _, halves in factors(key)
        )

    def exponent_ranges(self) -> dict[int, tuple[int, int]]:
        """Return twice the lowest and highest exponent of each generator that occurs."""
        seen: dict[int, list[int]] = defaultdict(list)
        for key in self.terms:
            for index, halves in factors(key):
                seen[index].append(halves)
        for values in seen.values():
            if len(values) < len(self):
                values.append(0)
        return {index: (min(seen[index]), max(seen[index])) for index in sorted(seen)}

    def content(self) -> Fraction:
        """Return the positive rational that divides it into coprime integers."""
        return Fraction(gcd(*self.terms.values()), self.denominator)


def dot(ring: Ring, pairs: Iterable[tuple[Poly, Poly]]) -> Poly:
    """Return the sum of the products of the pairs. This is the inner loop."""
    pairs = [(a, b) for a, b in pairs if a.terms and b.terms]
    denominator = steps = 1
    for a, b in pairs:
        denominator = lcm(denominator, a.denominator * b.denominator)
        steps += len(a.terms) * len(b.terms) + 5
    ring.budget.spend(steps * (1 + len(ring.generators) // 64))  # longer monomials
    total: dict[Monomial, int] = {}
    so_far = total.get
    for a, b in pairs:
        if len(a.terms) > len(b.terms):
            a, b = b, a
        scale = denominator // (a.denominator * b.denominator)
        inner = b.terms.items()
        for left, x in a.terms.items():
            x *= scale
            for right, y in inner:
                key = left + right
                total[key] = so_far(key, 0) + x * y
    return Poly(ring, total, denominator)
