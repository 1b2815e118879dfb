"""Sparse Laurent polynomials with half-integer exponents, and the ring that they share.

Coefficients are ints over one denominator. sympy's rings fix their generators in advance
and have no negative or half powers; a derivation meets new moments as it goes, and
divides by σ.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, wraps
from itertools import chain
from math import gcd, lcm, prod
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..combinatorics.partitions import Part, unit
from ..language.tree import Node, Variable
from .budget import Budget
from .monomials import FULL, SLOT, Monomial, factors, monomial, outline, sign_bits

Rational = int | Fraction

_LONG = 200_000  # terms of one sum, after which its memory is weighed again

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Generator:
    """Anything that a `Ring` treats as one symbol."""

    @property
    def arguments(self) -> tuple[Poly, ...]:
        """The polynomials that it is a function of."""
        return ()


@dataclass(frozen=True)
class SampleSize(Generator):
    """n."""

    sample: int


@dataclass(frozen=True)
class InversePopulation(Generator):
    """1/N, which unlike N has a value for an infinite population."""

    sample: int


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
        if top == bottom:
            return self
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
        return [index for index, _ in factors(outline(self.terms))]

    def rooted(self) -> set[int]:
        """Return the indices of the generators that occur to a half power."""
        return {index for index, bits in factors(outline(self.terms)) if bits % 2}

    def shifted(self, by: Monomial) -> Poly:
        """Multiply by a monomial."""
        if not by:
            return self
        terms = {key + by: value for key, value in self.terms.items()}
        return Poly(self.ring, terms, self.denominator)

    def collect(self, indices: Iterable[int]) -> dict[Monomial, Poly]:
        """Return the coefficient of each monomial in the given generators."""
        mask = _mask(tuple(indices))
        lift = sign_bits(mask.bit_length() // SLOT)
        lowered = lift & mask
        groups: dict[Monomial, dict[Monomial, int]] = defaultdict(dict)
        last = None
        for key, value in self.terms.items():
            if (lifted := key + lift & mask) != last:  # neighbours are often alike
                last, outer = lifted, lifted - lowered
                group = groups[outer]
            group[key - outer] = value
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
        for index, halves in chain.from_iterable(map(factors, self.terms)):
            seen[index].append(halves)
        for values in seen.values():
            if len(values) < len(self):
                values.append(0)
        return {index: (min(seen[index]), max(seen[index])) for index in sorted(seen)}

    def content(self) -> Fraction:
        """Return the positive rational that divides it into coprime integers."""
        return Fraction(gcd(*self.terms.values()), self.denominator)


@lru_cache(1 << 8)
def _mask(indices: tuple[int, ...]) -> int:
    return sum(monomial(index, FULL) for index in indices)


def dot(ring: Ring, pairs: Iterable[tuple[Poly, Poly]]) -> Poly:
    """Return the sum of the products of the pairs. This is the inner loop."""
    pairs = [(a, b) for a, b in pairs if a.terms and b.terms]
    denominator, products = 1, 0
    for a, b in pairs:
        denominator = lcm(denominator, a.denominator * b.denominator)
        products += len(a.terms) * len(b.terms)
    ring.spend(1, len(pairs), products)
    total: dict[Monomial, int] = {}
    so_far, weighed = total.get, 0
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
            if products > _LONG and len(total) > weighed + _LONG:
                weighed = len(total)
                ring.budget.weigh()
    return Poly(ring, total, denominator)


class Ring:
    """Numbers generators as it meets them, and makes polynomials of them."""

    def __init__(
        self,
        samples: Sequence[Sequence[str]],
        finite: bool = False,
        max_cost: float | None = None,
    ) -> None:
        self.samples = tuple(map(tuple, samples))
        self.finite = finite
        self.budget = Budget(max_cost)
        self.features: list[list[Node]] = [list(map(Variable, s)) for s in samples]
        self.generators: list[Generator] = []
        self.sums: list[Poly] = []  # of moments, as the target was written
        self.memo: dict[Hashable, Any] = {}
        self._indices: dict[Generator, int] = {}
        self._kinds: list[frozenset[type]] = []
        self._by_kinds: dict[frozenset[type], list[int]] = defaultdict(list)
        self.zero = self.constant(0)
        self.one = self.constant(1)
        for sample in range(len(samples)):
            self.size(sample)
            self.inverse_population(sample)

    def __call__(self, generator: Generator, halves: int = 2) -> Poly:
        """Return a generator to the power halves / 2."""
        return self.term(monomial(self.index(generator), halves))

    def index(self, generator: Generator) -> int:
        """Return a generator's number. Its arguments' generators have lower ones."""
        if generator not in self._indices:
            self._indices[generator] = len(self.generators)
            self.generators.append(generator)
            kinds = frozenset(type(generator).__mro__) - {Generator, object}
            self._kinds.append(kinds.union(*map(self.kinds, generator.arguments)))
            self._by_kinds[self._kinds[-1]].append(self._indices[generator])
        return self._indices[generator]

    def spend(self, sums: int, pairs: int, products: int) -> None:
        """Count sums of pairs of polynomials, with this many products of two terms."""
        length = 1 + len(self.generators) // 64  # of a monomial
        self.budget.spend((sums + 5 * pairs + products) * length)

    def kinds(self, poly: Poly) -> frozenset[type]:
        """Return the classes of the generators in `poly`, at any depth."""
        return frozenset().union(*(self._kinds[index] for index in poly.indices()))

    def reachable(self, *polys: Poly) -> list[Generator]:
        """Return the generators in these polynomials, at any depth, in order."""
        pending, seen = [index for poly in polys for index in poly.indices()], set()
        while pending:
            if (index := pending.pop()) not in seen:
                seen.add(index)
                arguments = self.generators[index].arguments
                pending += [inner for poly in arguments for inner in poly.indices()]
        return [self.generators[index] for index in sorted(seen)]

    def involving(self, *kinds: type) -> list[int]:
        """Return the generators that are, or are functions of, one of these classes."""
        return self._having(lambda found: not found.isdisjoint(kinds))

    def made_of(self, *kinds: type) -> list[int]:
        """Return the generators that involve these classes and no other."""
        return self._having(lambda found: found.issubset(kinds))

    def _having(self, test: Callable[[frozenset[type]], bool]) -> list[int]:
        found = (indices for kinds, indices in self._by_kinds.items() if test(kinds))
        return sorted(chain.from_iterable(found))

    def feature(self, sample: int, expression: Node) -> Part:
        """Return the part that stands for an expression of one row."""
        if expression not in self.features[sample]:
            self.features[sample].append(expression)
        return unit(self.features[sample].index(expression))

    def size(self, sample: int) -> Poly:
        """Return n."""
        return self(SampleSize(sample))

    def inverse_size(self, sample: int) -> Poly:
        """Return 1/n."""
        return self(SampleSize(sample), -2)

    def inverse_population(self, sample: int) -> Poly:
        """Return 1/N, which is zero for independent sampling."""
        return self(InversePopulation(sample)) if self.finite else self.zero

    def constant(self, value: Rational) -> Poly:
        """Return a rational number as a polynomial."""
        return self.term(0, value)

    def term(self, product: Monomial, coefficient: Rational = 1) -> Poly:
        """Return a polynomial of one term."""
        top, bottom = coefficient.as_integer_ratio()
        return Poly(self, {product: top}, bottom)

    def sum(self, polys: Iterable[Poly]) -> Poly:
        """Add polynomials in one pass."""
        return dot(self, [(self.one, poly) for poly in polys])

    def product(self, polys: Iterable[Poly]) -> Poly:
        """Multiply polynomials, those of one term first."""
        key, top, bottom, longer = 0, 1, 1, []
        for poly in polys:
            if len(poly.terms) == 1:
                [(factor, value)] = poly.terms.items()
                key, top, bottom = key + factor, top * value, bottom * poly.denominator
            else:
                longer.append(poly)
        return prod(longer, start=Poly(self, {key: top}, bottom))


def memoised(
    function: Callable[Concatenate[Ring, _Arguments], _Result],
) -> Callable[Concatenate[Ring, _Arguments], _Result]:
    """Cache a function's results in its first argument, to be freed with that ring."""

    @wraps(function)
    def cached(ring: Ring, /, *args: Any, **_: Any) -> Any:
        key = (function, args)
        if (found := ring.memo.get(key, key)) is key:
            found = ring.memo[key] = function(ring, *args)  # type: ignore[call-arg]
        return found

    return cached
