"""Polynomials as tidy trees: common factors outside, and terms in a fixed order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd

from ..algebra.monomials import Monomial, factors, monomial
from ..algebra.ring import Poly, Ring, memoised
from ..algebra.sizes import Factors
from ..language.tree import Apply, Node, apply, number
from .layout import in_order, rank

ONE = Fraction(1)


@dataclass(frozen=True)
class Product:
    """A number times some factors, over some others."""

    scale: Fraction = ONE
    above: tuple[Node, ...] = ()
    below: tuple[Node, ...] = ()

    @classmethod
    def of(cls, node: Node, inverted: bool = False) -> "Product":
        return cls(below=(node,)) if inverted else cls(above=(node,))

    def __mul__(self, other: "Product") -> "Product":
        scale = self.scale if other.scale is ONE else self.scale * other.scale
        return Product(scale, self.above + other.above, self.below + other.below)

    def tree(self) -> Node:
        return self.with_scale(*self.scale.as_integer_ratio())

    def with_scale(self, top: int, bottom: int) -> Node:
        """Return the tree of the factors, times a fraction in lowest terms."""
        if top < 0:
            return Apply("neg", (self.with_scale(-top, bottom),))
        if top > 1 and bottom == 1 and self.above and not self.below:  # most terms
            return Apply("*", (number(top), *self.above))
        if not self.above and not self.below:
            return number(Fraction(top, bottom))
        above = (number(top), *self.above) if top != 1 or not self.above else self.above
        below = (number(bottom), *self.below) if bottom != 1 else self.below
        if below:
            above += (apply("inv", apply("*", *below)),)
        return apply("*", *above)


def raised(node: Node, exponent: int | Fraction) -> Node:
    """Return a positive power of a node."""
    if exponent.as_integer_ratio() == (1, 2):
        return apply("sqrt", node)
    return node if exponent == 1 else apply("**", node, number(exponent))


def common_factor(poly: Poly) -> Monomial:
    """Return what all the terms of a polynomial are multiplied or divided by."""
    return sum(
        monomial(index, low if low > 0 else min(high, 0))
        for index, (low, high) in poly.exponent_ranges().items()
    )


class Arranger:
    """Makes trees of polynomials. A subclass says how each generator is written."""

    shortest_falling = 5  # factors in a row that are worth writing as (n - 1)_k

    def __init__(self, ring: Ring) -> None:
        self.ring = ring

    def power(self, index: int, halves: int) -> Product:
        """Return a generator to the power halves / 2."""
        raise NotImplementedError

    def monomial(self, key: Monomial, scale: Fraction = ONE) -> Product:
        pairs = sorted(factors(key), key=lambda pair: rank(self.ring, pair[0]))
        return _joined(scale, [self.power(*pair) for pair in pairs])

    def terms(self, poly: Poly) -> list[Node]:
        terms, below = [], poly.denominator
        for key in in_order(self.ring, poly.terms):
            common = gcd(above := poly.terms[key], below)
            terms.append(
                self.monomial(key).with_scale(above // common, below // common)
            )
        return terms

    def sum(self, poly: Poly) -> Node:
        """Return a polynomial term by term."""
        return apply("+", *self.terms(poly))

    def factored(self, poly: Poly) -> Product:
        """Return a polynomial with what all its terms share taken outside."""
        if not poly:
            return Product(Fraction(0))
        if len(poly) == 1:
            return self.monomial(*next(poly.items()))
        common = common_factor(poly)
        first = in_order(self.ring, poly.terms)[0]
        scale = poly.content() * (1 if poly.terms[first] > 0 else -1)
        product = self.monomial(common, scale)
        return product * Product.of(self.sum(poly.shifted(-common) * (1 / scale)))

    def weight(self, term: Poly, bases: Factors) -> Product:
        """Return the result of `sizes.factorise`."""
        return self.factored(term) * self.powers(bases)

    def powers(self, bases: Iterable[tuple[Poly, int]]) -> Product:
        """Return a product of powers of sums, with long runs as falling factorials."""
        powers = []
        for run, count in _runs(bases):
            if len(run) >= self.shortest_falling:
                nodes = [apply("falling", self.sum(run[0]), number(len(run)))]
            else:
                nodes = list(map(self.sum, run))
            powers += [Product.of(raised(n, abs(count)), count < 0) for n in nodes]
        return _joined(ONE, powers)


def _joined(scale: Fraction, products: Sequence[Product]) -> Product:
    """Return a number times the factors of these products."""
    above: tuple[Node, ...] = ()
    below: tuple[Node, ...] = ()
    for product in products:
        above += product.above
        below += product.below
    return Product(scale, above, below)


def _runs(bases: Iterable[tuple[Poly, int]]) -> Sequence[tuple[list[Poly], int]]:
    """Gather neighbours such as n - 1, n - 2, n - 3 that have the same power."""
    runs: list[tuple[list[Poly], int]] = []
    for base, count in bases:
        if (
            runs
            and runs[-1][1] == count
            and _less_one(base.ring, runs[-1][0][-1]) == base
        ):
            runs[-1][0].append(base)
        else:
            runs.append(([base], count))
    return runs


@memoised
def _less_one(ring: Ring, base: Poly) -> Poly:
    return base - 1
