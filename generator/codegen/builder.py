"""From a formula to its program: what to name, and where a division needs a guard."""

from fractions import Fraction

from ..algebra.generators import Constant, Function, Group, Moment, Standardised
from ..algebra.monomials import factors
from ..algebra.ring import InversePopulation, Poly, SampleSize
from ..algebra.sizes import factorise, is_rational_in_sizes
from ..combinatorics.partitions import Part, unit, unpack, weight
from ..derivation.formula import Formula, Level
from ..language.functions import ELEMENTARY
from ..language.tree import (
    Name,
    Node,
    apply,
    children,
    number,
    operator_of,
    walk,
    whole_number,
)
from ..notation.arrange import Arranger, Product, raised
from ..notation.display import ordered
from ..notation.layout import Layout, standardised, subscript
from .program import Block, Load, Program, Section

_MANY_TERMS = 12  # in a level with more, powers get names of their own


def build_program(formula: Formula, *, keep_rational: bool) -> Program:
    """Return a formula's program; `keep_rational` forbids roots it can do without."""
    bodies = [term.body for term in formula.terms()]
    rational = not any(map(_is_irrational, bodies))
    builder = _Builder(
        Layout.of(formula.ring, bodies), not (rational and keep_rational)
    )
    return Program(
        builder.layout, tuple(map(builder.section, formula.levels)), rational
    )


def _is_irrational(poly: Poly) -> bool:
    for index, halves in poly.powers():
        generator = poly.ring.generators[index]
        if halves % 2 or isinstance(generator, Function):
            return True
        if isinstance(generator, Constant):
            nodes = walk(_guarded(generator.tree))
            if any(
                operator_of(node) in (*ELEMENTARY, "power", "probit") for node in nodes
            ):
                return True
        if any(map(_is_irrational, generator.arguments)):
            return True
    return False


def _guarded(node: Node) -> Node:
    """Return an expression of parameters that has no value at a pole."""
    op, args = operator_of(node), tuple(map(_guarded, children(node)))
    if op in ("inv", "log"):
        return apply(op, apply("nonzero", *args))
    if op == "**" and whole_number(args[1]) is None:
        return apply("power", *args)
    return apply(op, *args) if op else node


def _suffix(layout: Layout, sample: int) -> str:
    return f"_s{sample + 1}" if len(layout.positions) > 1 else ""


class _Sizes(Arranger):
    """Writes the weights, which stay in integers or fractions to the last step."""

    shortest_falling = 3

    def __init__(self, layout: Layout, block: Block) -> None:
        super().__init__(layout.ring)
        self.layout, self.block = layout, block

    def power(self, index: int, halves: int) -> Product:
        generator = self.ring.generators[index]
        assert isinstance(generator, (SampleSize, InversePopulation))
        letter, sample = (
            "n" if isinstance(generator, SampleSize) else "u"
        ), generator.sample
        name = letter + _suffix(self.layout, sample).removeprefix("_s")
        size = self.block.named(name, Load(letter, sample))
        return Product.of(raised(size, abs(halves) // 2), halves < 0)

    def sum(self, poly: Poly) -> Node:
        n = self.ring.index(SampleSize(0))
        others = [index for index in poly.indices() if index != n]
        terms = []
        for key, inner in sorted(poly.collect(others).items()):
            if listed := self.listed(inner, n):
                terms.append((self.monomial(key) * Product.of(listed)).tree())
            else:
                terms += self.terms(inner.shifted(key))
        return self.block.summed("k#", terms, exact=True)

    def listed(self, poly: Poly, n: int) -> Node | None:
        """Return a polynomial in n as its coefficients, if they fill about a line."""
        values = {sum(h for _, h in factors(key)) // 2: c for key, c in poly.items()}
        row = [values.get(degree, 0) for degree in range(max(values), -1, -1)]
        if len(poly) < 4 or min(values) < 0 or len(", ".join(map(str, row))) > 70:
            return None
        return apply("polynomial", self.power(n, 2).tree(), *map(number, row))


class _Builder(Arranger):
    def __init__(self, layout: Layout, standardise: bool) -> None:
        super().__init__(layout.ring)
        self.layout, self.standardise = layout, standardise
        self.block = Block()
        self.sizes = _Sizes(layout, self.block)
        self.share_powers = False
        self.values: dict[int, Name] = {}
        self.divisors: dict[int, Name] = {}

    def section(self, level: Level) -> Section:
        self.share_powers = sum(len(term.body) for term in level) > _MANY_TERMS
        terms = []
        for term in ordered(level):
            body = standardised(term.body) if self.standardise else term.body
            terms.append((self.coefficient(term.weight) * self.factored(body)).tree())
        return self.block.section(self.block.summed("total#", terms))

    def coefficient(self, weight: Poly) -> Product:
        product = self.sizes.weight(*factorise(weight))
        if not product.above and not product.below:
            return product
        value = Product(abs(product.scale), product.above, product.below).tree()
        name = self.block.named("c#", apply("real", value))
        return Product(Fraction(1 if product.scale > 0 else -1), (name,))

    def sum(self, poly: Poly) -> Node:
        total = self.block.summed("t#", self.terms(poly))
        return self.block.named("t#", total) if len(poly) > 1 else total

    def power(self, index: int, halves: int) -> Product:
        base = self.base(index, halves)
        whole, odd = divmod(abs(halves), 2)
        nodes = [self.raised(base, whole)] if whole else []
        if odd:
            nodes.append(self.block.named(f"root_{base.name}", apply("sqrt", base)))
        return (
            Product(below=tuple(nodes)) if halves < 0 else Product(above=tuple(nodes))
        )

    def base(self, index: int, halves: int) -> Name:
        """Return what is raised to a power. A whole power of a sum needs no guard."""
        generator = self.ring.generators[index]
        if halves < 0:
            return self.divisor(index)
        if isinstance(generator, Group) and not halves % 2:
            if not is_rational_in_sizes(generator.base):
                return self.block.named("g#", self.factored(generator.base).tree())
        return self.value(index)

    def raised(self, base: Name, exponent: int) -> Node:
        if not self.share_powers or exponent == 1:
            return raised(base, exponent)
        halves = (
            self.raised(base, k) for k in (exponent - exponent // 2, exponent // 2)
        )
        return self.block.named(f"{base.name}_p{exponent}", apply("*", *halves))

    def value(self, index: int) -> Name:
        if index not in self.values:
            self.values[index] = self.computed(index)
        return self.values[index]

    def computed(self, index: int) -> Name:
        named, generator = self.block.named, self.ring.generators[index]
        match generator:
            case SampleSize() | InversePopulation():
                return named("c#", apply("real", self.sizes.power(index, 2).tree()))
            case Constant(tree):
                return named("a#", _guarded(tree))
            case Moment(sample, part):
                return self.moment(sample, part)
            case Standardised(sample, part):
                ratio = Product.of(self.moment(sample, part)) * self.sigmas(
                    sample, part, -1
                )
                return named(self.label("b", sample, part), ratio.tree())
            case Group(base) if is_rational_in_sizes(base):
                return named("c#", apply("real", self.sizes.sum(base)))
            case Group(base):
                return named("g#", self.snapped(base))
            case Function("log", (argument,)):
                return named(
                    "f#", apply("log", apply("nonzero", self.snapped(argument)))
                )
            case Function("power", (base, exponent)):
                arguments = self.snapped(base), self.factored(exponent).tree()
                return named("f#", apply("power", *arguments))
            case Function("atanh", (argument,)):  # infinite at 1 and at -1
                pole = apply("nonzero", self.snapped(1 - argument * argument))
                value = apply("atanh", self.factored(argument).tree())
                return named("f#", apply("+", value, apply("*", number(0), pole)))
            case Function(name, (argument,)):
                return named("f#", apply(name, self.factored(argument).tree()))
        raise AssertionError(f"{generator} is never part of a finished formula")

    def sigmas(self, sample: int, part: Part, sign: int) -> Product:
        """Return the standard deviations to the powers in `part`, or the reciprocal."""
        product = Product()
        for position, exponent in enumerate(unpack(part)):
            if exponent:
                variance = self.ring.index(Moment(sample, 2 * unit(position)))
                product *= self.power(variance, sign * exponent)
        return product

    def label(self, letter: str, sample: int, part: Part) -> str:
        exponents = subscript(self.layout.exponents(sample, part), "_")
        return letter + exponents + _suffix(self.layout, sample)

    def moment(self, sample: int, part: Part) -> Name:
        exponents = self.layout.exponents(sample, part)
        if weight(part) > 1:
            load = Load("central", sample, exponents)
            return self.block.named(self.label("m", sample, part), load)
        position = exponents.index(1)
        name = f"mean{position + 1}" if len(exponents) > 1 else "mean"
        load = Load("mean", sample, (position,))
        return self.block.named(name + _suffix(self.layout, sample), load)

    def divisor(self, index: int) -> Name:
        """Return a generator that is about to be divided by, guarded against zero."""
        if index not in self.divisors:
            value = self.value(index)
            snapped = isinstance(self.ring.generators[index], Group)
            size = None if snapped else self.size(index)
            guarded = apply("nonzero", apply("snap", value, size) if size else value)
            self.divisors[index] = self.block.named(f"{value.name}_nz", guarded)
        return self.divisors[index]

    def snapped(self, poly: Poly) -> Node:
        value = self.factored(poly).tree()
        if len(poly) == 1 and not any(map(self.size, poly.indices())):
            return value
        return apply("snap", value, self.magnitude(poly))

    def size(self, index: int) -> Node | None:
        """Return the size of what a generator is rounded from, if it can cancel."""
        match self.ring.generators[index]:
            case Moment(sample, part) if any(e % 2 for e in unpack(part)):
                return self.sigmas(sample, part, 1).tree()
            case Standardised(_, part) if any(e % 2 for e in unpack(part)):
                return number(1)
            case Function(name, (argument,)) if name not in ("exp", "cosh"):
                size = self.magnitude(argument)
                if name == "log":
                    divisor = apply("abs", self.factored(argument).tree())
                    size = apply("*", size, apply("inv", apply("nonzero", divisor)))
                return size
            case Group(base) if not is_rational_in_sizes(base):
                return self.magnitude(base)
        return None

    def magnitude(self, poly: Poly) -> Node:
        """Return the sum of the terms' sizes, which its rounding error is a part of."""
        terms = []
        for key, coefficient in poly.items():
            term = Product(abs(coefficient))
            for index, halves in factors(key):
                base = apply("abs", self.base(index, halves))
                if halves > 0 and (size := self.size(index)):
                    base = self.block.named("size#", apply("+", base, size))
                node = (
                    raised(apply("sqrt", base), abs(halves))
                    if halves % 2
                    else raised(base, abs(halves) // 2)
                )
                term *= Product.of(node, halves < 0)
            terms.append(term.tree())
        return self.block.summed("size#", terms)
