"""The generators, features and sampling design that one derivation's formulas share."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import wraps
from math import prod
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..combinatorics.partitions import Part, unit
from ..language.tree import Node, Variable
from .budget import Budget
from .generators import Generator, InversePopulation, SampleSize
from .polynomial import Monomial, Poly, Rational, dot, monomial

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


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
        return self._indices[generator]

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
        return [i for i, found in enumerate(self._kinds) if not found.isdisjoint(kinds)]

    def made_of(self, *kinds: type) -> list[int]:
        """Return the generators that involve these classes and no other."""
        return [i for i, found in enumerate(self._kinds) if found.issubset(kinds)]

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
        if key not in ring.memo:
            ring.memo[key] = function(ring, *args)  # type: ignore[call-arg]
        return ring.memo[key]

    return cached
