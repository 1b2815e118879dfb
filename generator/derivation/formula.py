"""What a derivation returns: weights in the sizes times bodies in the moments."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from ..algebra.asymptotic import Expansion
from ..algebra.elementary import with_simple_roots
from ..algebra.monomials import Monomial, factors, monomial
from ..algebra.ring import InversePopulation, Poly, Ring, SampleSize, dot
from ..algebra.sizes import poles, signed_content, split_weights


@dataclass(frozen=True)
class Term:
    """A rational function of the sizes, times a body in the moments."""

    weight: Poly
    body: Poly


Level = tuple[Term, ...]


@dataclass(frozen=True)
class Formula:
    """A sum of levels, each smaller than the last by a factor 1/n.

    A closed form has one level and no `order`. `spare` is the number of rows that the
    first level needs beyond one: a variance cannot be estimated from a single row.
    `least` has the fewest rows, if the weights no longer show them. If any samples are
    `jackknifed`, the levels are only the θ of the J form: see `jackknife.py`.
    """

    ring: Ring
    levels: tuple[Level, ...]
    exact: bool
    order: int | None = None
    spare: int = 0
    least: tuple[int, ...] = ()
    expanded: bool = False  # in powers of 1/n, and not in brackets
    jackknifed: tuple[int, ...] = ()

    def terms(self) -> list[Term]:
        """Return the terms of all levels."""
        return [term for level in self.levels for term in level]

    def total(self) -> Poly:
        """Return the whole formula as one polynomial."""
        return dot(self.ring, [(term.weight, term.body) for term in self.terms()])

    def min_sizes(self) -> tuple[int, ...]:
        """Return the fewest rows of each sample for which the formula has a meaning."""
        if self.least:
            return self.least
        ring, sizes = self.ring, []
        weights = [term.weight for term in self.terms()]
        for sample in range(len(ring.samples)):
            n = ring.index(SampleSize(sample))
            least = _above(poles(weights, ring.size(sample)))
            for number, level in enumerate(self.levels):
                if self.order and any(n in term.weight.indices() for term in level):
                    least = max(least, number + self.spare + 1)
            sizes.append(least)
        return tuple(sizes)

    def min_population(self) -> int:
        """Return the least N of the first sample for which the formula has a meaning."""
        weights = [term.weight for term in self.terms()]
        roots = poles(weights, self.ring.inverse_population(0))
        return _above(1 / root for root in roots)

    def census_length(self) -> int:
        """Return how many levels are left when every sample is its whole population."""
        ring = self.ring
        if not ring.finite:
            return len(self.levels)
        samples = range(len(ring.samples))
        inverses = {ring.index(InversePopulation(i)): SampleSize(i) for i in samples}
        for length in range(len(self.levels), 0, -1):
            for term in self.levels[length - 1]:
                if term.weight.substitute(inverses, lambda i, h: ring(inverses[i], -h)):
                    return length
        return 0


def _above(roots: Iterable[Fraction]) -> int:
    return max([0, *map(math.floor, roots)]) + 1


def closed_form(poly: Poly) -> Formula:
    """Return an exact formula, with one term for each product of moments."""
    ring, weights = poly.ring, split_weights(with_simple_roots(poly))
    terms = tuple(Term(w, ring.term(key)) for key, w in weights.items())
    return Formula(ring, (terms,), exact=True)


def gathered(ring: Ring, terms: Iterable[tuple[Poly, Poly]]) -> Level:
    """Return (weight, body) pairs as a level, with the bodies of like weights added."""
    bodies = defaultdict(list)
    for weight, body in terms:
        scale = signed_content(weight)
        bodies[weight * (1 / scale)].append(with_simple_roots(body) * scale)
    level = (Term(weight, ring.sum(found)) for weight, found in bodies.items())
    return tuple(term for term in level if term.body)


def from_expansion(
    ring: Ring, expansion: Expansion, start: int, order: int, spare: int = 0
) -> Formula:
    """Return `order` powers of 1/n of an expansion as a formula."""
    sizes = ring.made_of(SampleSize, InversePopulation)
    levels = []
    for first in range(start, start + 2 * order, 2):
        poly = ring.sum(expansion.get(key, ring.zero) for key in (first, first + 1))
        pairs = []
        for key, body in with_simple_roots(poly).collect(sizes).items():
            roots = sum(monomial(index, halves % 2) for index, halves in factors(key))
            pairs += [
                (w, body.shifted(roots)) for w in _census_basis(ring, key - roots)
            ]
        levels.append(gathered(ring, pairs))
    return Formula(
        ring, tuple(levels), exact=False, order=order, spare=spare, expanded=True
    )


def _census_basis(ring: Ring, key: Monomial) -> list[Poly]:
    """Split a monomial by f^k = 1 - (1 - f)(1 + f + ... + f^(k-1)), where f = n/N.

    Whatever vanishes in a census then has the factor 1 - f, and is exactly zero there.
    """
    choices = []
    for index, halves in factors(key):
        generator = ring.generators[index]
        if isinstance(generator, InversePopulation) and halves > 0:
            f = ring.size(generator.sample) * ring(generator)
            key -= next(iter(f.terms)) * (halves // 2)
            choices.append([ring.one, *((f - 1) * f**j for j in range(halves // 2))])
    return [ring.product(choice).shifted(key) for choice in product(*choices)]
