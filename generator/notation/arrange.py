"""Polynomials as tidy trees: common factors outside, and terms in a fixed order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ..algebra.monomials import Monomial, factors, monomial
from ..algebra.ring import Poly, Ring
from ..algebra.sizes import Factors
from ..language.tree import Node, apply, number
from .layout import in_order, rank


@dataclass(frozen=True)
class Product:
    """A number times some factors, over some others."""

    scale: Fraction = Fraction(1)
    above: tuple[Node, ...] = ()
    below: tuple[Node, ...] = ()

    @classmethod
    def of(cls, node: Node, inverted: bool = False) -> "Product":
        return cls(below=(node,)) if inverted else cls(above=(node,))

    def __mul__(self, other: "Product") -> "Product":
        scale = self.scale * other.scale
        return Product(scale, self.above + other.above, self.below + other.below)

    def tree(self) -> Node:
        if self.scale < 0:
            return apply("neg", replace(self, scale=-self.scale).tree())
        if not self.above and not self.below:
            return number(self.scale)
        top, bottom = self.scale.as_integer_ratio()
        above = (number(top), *self.above) if top != 1 or not self.above else self.above
        below = (number(bottom), *self.below) if bottom != 1 else self.below
        return apply(
            "*", *above, *([apply("inv", apply("*", *below))] if below else [])
        )


def raised(node: Node, exponent: int | Fraction) -> Node:
    """Return a positive power of a node."""
    if exponent == Fraction(1, 2):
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

    def monomial(self, key: Monomial, scale: Fraction = Fraction(1)) -> Product:
        product = Product(scale)
        for pair in sorted(factors(key), key=lambda pair: rank(self.ring, pair[0])):
            product *= self.power(*pair)
        return product

    def terms(self, poly: Poly) -> list[Node]:
        coefficients = dict(poly.items())
        keys = in_order(self.ring, coefficients)
        return [self.monomial(key, coefficients[key]).tree() for key in keys]

    def sum(self, poly: Poly) -> Node:
        """Return a polynomial term by term."""
        return apply("+", *self.terms(poly))

    def factored(self, poly: Poly) -> Product:
        """Return a polynomial with what all its terms share taken outside."""
        if not poly:
            return Product(Fraction(0))
        common = common_factor(poly)
        first = in_order(self.ring, poly.terms)[0]
        scale = poly.content() * (1 if poly.terms[first] > 0 else -1)
        product = self.monomial(common, scale)
        if len(poly) == 1:
            return product
        return product * Product.of(self.sum(poly.shifted(-common) * (1 / scale)))

    def weight(self, term: Poly, bases: Factors) -> Product:
        """Return the result of `sizes.factorise`."""
        product = self.factored(term)
        for run, count in _runs(bases):
            if len(run) >= self.shortest_falling:
                nodes = [apply("falling", self.sum(run[0]), number(len(run)))]
            else:
                nodes = list(map(self.sum, run))
            for node in nodes:
                product *= Product.of(raised(node, abs(count)), count < 0)
        return product


def _runs(bases: Iterable[tuple[Poly, int]]) -> Sequence[tuple[list[Poly], int]]:
    """Gather neighbours such as n - 1, n - 2, n - 3 that have the same power."""
    runs: list[tuple[list[Poly], int]] = []
    for base, count in bases:
        if runs and runs[-1][1] == count and runs[-1][0][-1] - 1 == base:
            runs[-1][0].append(base)
        else:
            runs.append(([base], count))
    return runs
