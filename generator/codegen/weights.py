"""The weights of a formula, which are functions of the sizes, as parts of a program."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

from ..algebra.monomials import Monomial, factors
from ..algebra.ring import InversePopulation, Poly, Ring, SampleSize
from ..algebra.sizes import factorise, lowest_powers, quotient
from ..language.tree import Name, Node, apply, number
from ..notation.arrange import Arranger, Product, raised
from .program import Block, Load

_FEW_DIVISORS = 2  # that may be multiplied together first


class Weights(Arranger):
    """Writes weights. They are `singular` once one has a pole at sizes that may occur."""

    singular = False

    def __init__(self, ring: Ring, block: Block) -> None:
        super().__init__(ring)
        self.block = block

    def level(self, weights: Sequence[Poly]) -> tuple[Product, list[Product]]:
        """Return a factor common to a level's weights, and what it leaves of each."""
        raise NotImplementedError

    def value(self, poly: Poly) -> Name:
        """Return a polynomial in the sizes as an ordinary number."""
        raise NotImplementedError

    def _named(self, letter: str, sample: int, value: Node | None = None) -> Name:
        name = f"{letter}{sample + 1}" if len(self.ring.samples) > 1 else letter
        return self.block.named(name, value or Load(letter, sample))


class ExactWeights(Weights):
    """Weights that stay in integers or fractions to the last step."""

    shortest_falling = 3

    def level(self, weights: Sequence[Poly]) -> tuple[Product, list[Product]]:
        known = {weight: self._coefficient(weight) for weight in dict.fromkeys(weights)}
        return Product(), [known[weight] for weight in weights]

    def value(self, poly: Poly) -> Name:
        return self.block.named("c#", apply("real", self.sum(poly)))

    def _coefficient(self, weight: Poly) -> Product:
        product = self.weight(*factorise(weight))
        if not product.above and not product.below:
            return product
        value = Product(abs(product.scale), product.above, product.below).tree()
        name = self.block.named("c#", apply("real", value))
        return Product(Fraction(1 if product.scale > 0 else -1), (name,))

    def power(self, index: int, halves: int) -> Product:
        generator = self.ring.generators[index]
        assert isinstance(generator, (SampleSize, InversePopulation))
        letter = "n" if isinstance(generator, SampleSize) else "u"
        size = self._named(letter, generator.sample)
        return Product.of(raised(size, abs(halves) // 2), halves < 0)

    def sum(self, poly: Poly) -> Node:
        n = self.ring.index(SampleSize(0))
        others = [index for index in poly.indices() if index != n]
        terms = []
        for key, inner in sorted(poly.collect(others).items()):
            if listed := self._listed(inner, n):
                terms.append((self.monomial(key) * Product.of(listed)).tree())
            else:
                terms += self.terms(inner.shifted(key))
        return self.block.summed("k#", terms, exact=True)

    def _listed(self, poly: Poly, n: int) -> Node | None:
        """Return a polynomial in n as its coefficients, if they fill about a line."""
        values = {sum(h for _, h in factors(key)) // 2: c for key, c in poly.items()}
        row = [values.get(degree, 0) for degree in range(max(values), -1, -1)]
        if len(poly) < 4 or min(values) < 0 or len(", ".join(map(str, row))) > 70:
            return None
        return apply("polynomial", self.power(n, 2).tree(), *map(number, row))


class FloatWeights(Weights):
    """Weights for floats, in n, f = n/N, u = 1/N and fpc = 1 - f.

    Whatever vanishes in a census has fpc as a factor, and so keeps its digits near one.
    An infinite population is f = 0.
    """

    def level(self, weights: Sequence[Poly]) -> tuple[Product, list[Product]]:
        known = {weight: self._factors(weight) for weight in dict.fromkeys(weights)}
        scales, powers = zip(*(known[w] for w in weights)) if weights else ((), ())
        bases = dict.fromkeys(base for own in powers for base in own)
        lowest = {base: min(own[base] for own in powers) for base in bases}
        highest = {base: max(own[base] for own in powers) for base in bases}
        # The terms of one sample that share a divisor go over one denominator.
        united = len(self.ring.samples) == 1 and any(k < 0 for k in highest.values())
        common = {
            base: low if low > 0 or united else min(highest[base], 0)
            for base, low in lowest.items()
        }
        rests = [
            _product({base: own[base] - common[base] for base in bases}, scale)
            for scale, own in zip(scales, powers)
        ]
        return self._common(common), rests

    def value(self, poly: Poly) -> Name:
        return self.block.named("c#", self.sum(poly))

    def _named(self, letter: str, sample: int, value: Node | None = None) -> Name:
        if letter in ("f", "fpc"):  # which a back end computes from n
            super()._named("n", sample)
        return super()._named(letter, sample, value)

    def _common(self, powers: dict[Node, int]) -> Product:
        """Divide between the multiplications, so that no step is far out of range."""
        below = _product(powers).below
        if len(below) <= _FEW_DIVISORS:
            return _product(powers)
        above = [base for base, count in powers.items() for _ in range(count)]
        pairs = zip_longest(
            above or [number(1)], (apply("inv", base) for base in below)
        )
        steps = (step for pair in pairs for step in pair if step)
        return Product.of(self.block.named("c#", apply("*", *steps)))

    def _factors(self, weight: Poly) -> tuple[Fraction, Counter[Node]]:
        """Return a weight as a number, and the power of each of its factors."""
        term, bases = factorise(weight)
        [(key, scale)] = term.items()
        powers: Counter[Node] = Counter()
        for sample, (n, u) in enumerate(self._exponents(key)):
            self.singular |= u < 0
            own = {"n": n, "N": -u} if u < 0 else {"n": n - u, "f": u}
            powers.update({self._named(k, sample): v for k, v in own.items() if v})
        for base, count in bases:
            self.singular |= count < 0 and InversePopulation in self.ring.kinds(base)
            powers[self.block.brief("p#", self.sum(base))] += count
        return scale, powers

    def _exponents(self, key: Monomial) -> list[list[int]]:
        """Return the powers of n and of 1/N of each sample."""
        found = [[0, 0] for _ in self.ring.samples]
        for index, halves in factors(key):
            size = self.ring.generators[index]
            assert isinstance(size, (SampleSize, InversePopulation))
            found[size.sample][isinstance(size, InversePopulation)] = halves // 2
        return found

    def monomial(self, key: Monomial, scale: Fraction = Fraction(1)) -> Product:
        powers: dict[Node, int] = {}
        for sample, (n, u) in enumerate(self._exponents(key)):
            f = max(0, min(n, u))
            self.singular |= u < 0
            own = {"n": n - f, "f": f, "N": max(0, -u)}
            powers |= {self._named(k, sample): v for k, v in own.items() if v}
            if u > f:
                over_n = apply("inv", self._named("n", sample))
                inverse = apply("*", self._named("f", sample), over_n)
                powers[self._named("u", sample, inverse)] = u - f
        return _product(powers, scale)

    def sum(self, poly: Poly) -> Node:
        """Gather the terms that are alike in a census, where they may cancel."""
        alike = defaultdict(list)
        for key, value in poly.items():
            degrees = tuple(n - u for n, u in self._exponents(key))
            alike[degrees].append(self.ring.term(key, value))
        terms = []
        for degrees in sorted(alike, reverse=True):
            piece = self.ring.sum(alike[degrees])
            outside = lowest_powers(piece)
            inside, corrections = self._without_fpc(piece.shifted(-outside))
            if (constant := inside.as_constant()) is not None:
                terms.append((self.monomial(outside, constant) * corrections).tree())
            elif outside or corrections.above:
                sign = 1 if inside.terms[min(inside.terms)] > 0 else -1
                scale = inside.content() * sign
                rest = Product.of(apply("+", *self.terms(inside * (1 / scale))))
                terms.append(
                    (self.monomial(outside, scale) * corrections * rest).tree()
                )
            else:
                terms += self.terms(inside)
        return self.block.summed("p#", terms)

    def _without_fpc(self, poly: Poly) -> tuple[Poly, Product]:
        ring = self.ring
        powers: Counter[Node] = Counter()
        for sample in range(len(ring.samples)) if ring.finite else ():
            fpc = 1 - ring.size(sample) * ring.inverse_population(sample)
            while rest := quotient(poly, fpc):
                poly = rest
                powers[self._named("fpc", sample)] += 1
        return poly, _product(powers)


def _product(powers: dict[Node, int], scale: Fraction = Fraction(1)) -> Product:
    product = Product(scale)
    for base, count in powers.items():
        if count:
            product *= Product.of(raised(base, abs(count)), count < 0)
    return product
