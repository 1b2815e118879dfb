"""From a formula to its program: what to name, and where a division needs a guard."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm

from ..algebra.elementary import POSITIVE
from ..algebra.generators import (
    PIVOT,
    STEPS,
    Constant,
    Function,
    Group,
    Moment,
    Standardised,
)
from ..algebra.monomials import Monomial, factors, monomial
from ..algebra.ring import InversePopulation, Poly, Ring, SampleSize
from ..algebra.sizes import is_rational_in_sizes
from ..combinatorics.partitions import Part, unit, unpack, weight
from ..derivation.formula import Formula, Level
from ..language.functions import ELEMENTARY, LOGARITHMS
from ..language.tree import (
    Name,
    Node,
    Parameter,
    apply,
    children,
    number,
    operator_of,
    walk,
    whole_number,
)
from ..notation.arrange import Arranger, Product, common_factor, raised
from ..notation.display import Display, ordered
from ..notation.layout import is_variance, rank, standardised
from .program import Block, Load, Style
from .weights import ExactWeights, FloatWeights

_MANY_TERMS = 12  # in a level with more, powers get names of their own
_COLLINEAR = 10**12  # a variance over what is left of it; about 64 snaps
_FLATTENING = ("atan", "tanh", "asinh", "acosh")  # far out, their slope is below 1/|a|


def _is_irrational(ring: Ring, polys: Sequence[Poly]) -> bool:
    generators = ring.reachable(*polys)
    inner = (poly for generator in generators for poly in generator.arguments)
    if any(halves % 2 for poly in (*polys, *inner) for _, halves in poly.powers()):
        return True
    nodes = (n for g in generators if isinstance(g, Constant) for n in walk(g.tree))
    return any(
        isinstance(g, Function) and g.name not in STEPS for g in generators
    ) or any(
        operator_of(node) in (*ELEMENTARY, "probit")
        or (operator_of(node) == "**" and _is_general_power(node))
        for node in nodes
    )


def _is_general_power(node: Node) -> bool:
    return whole_number(children(node)[1]) is None


class Builder(Arranger):
    """Writes the levels of one formula, in the symbols that `Display` gives it.

    A `rational` formula could be written without roots. It is `singular` once something
    has been written that has a pole.
    """

    def __init__(
        self,
        formula: Formula,
        style: Style,
        block: Block,
        parameters: Mapping[str, str],
    ) -> None:
        super().__init__(formula.ring)
        self.style, self.block, self.parameters = style, block, parameters
        self.display = Display.of(formula)
        self.rational = not _is_irrational(self.ring, [t.body for t in formula.terms()])
        weights = ExactWeights if style.exact_sizes else FloatWeights
        self.weights = weights(self.ring, block)
        self.singular = self._names_powers = False
        self._values: dict[int, Name] = {}
        self._divisors: dict[int, Name] = {}

    def level(self, name: str, level: Level) -> Node:
        """Return the value of one level. If that is long, it has a name like this one."""
        long = sum(len(term.body) for term in level) > _MANY_TERMS
        self._names_powers = self.style.names_powers and long
        terms = ordered(level)
        common, weights = self.weights.level([term.weight for term in terms])
        self.singular |= self.weights.singular
        parts = [self._scale_free(term.body) for term in terms]
        indices = {index for _, body in parts for index in body.indices()}
        for index in sorted(indices, key=lambda index: rank(self.ring, index)):
            if isinstance(self.ring.generators[index], Standardised):
                self.value(index)  # definitions first, and in order
        outside = {scale + common_factor(body): 1 for scale, body in parts}
        shared = common_factor(Poly(self.ring, outside)) if terms[1:] else 0
        products = [
            own * self._times(scale - shared, body)
            for own, (scale, body) in zip(weights, parts)
        ]
        return self._joined(name, common * self.monomial(shared), products)

    def _scale_free(self, body: Poly) -> tuple[Monomial, Poly]:
        """Return a body as a power of its variances, and the rest in standard units."""
        whole = standardised(body)
        if not (self.rational and self.style.keeps_fractions):
            return 0, whole
        rest = standardised(body, roots=False)
        if rest == whole or len(body) == 1:
            return 0, rest
        shared = sum(
            monomial(index, halves)
            for index, halves in factors(common_factor(whole))
            if is_variance(self.ring.generators[index]) and not halves % 2
        )
        return shared, rest.shifted(-shared)

    def _joined(self, name: str, common: Product, products: list[Product]) -> Node:
        if len(products) == 1:
            return (common * products[0]).tree()
        if positive := [at for at, product in enumerate(products) if product.scale > 0]:
            products.insert(0, products.pop(positive[0]))  # a - b, and not -b + a
        # A bare 1 / 3 would be a float, among fractions too.
        bare = (p.scale.denominator > 1 for p in products if not p.above + p.below)
        if not products or (common == Product() and not any(bare)):
            return self.block.summed(name, [product.tree() for product in products])
        scale = Fraction(
            gcd(*(product.scale.numerator for product in products)),
            lcm(*(product.scale.denominator for product in products)),
        ) * (1 if products[0].scale > 0 else -1)
        common *= Product(scale)
        rest = self.block.summed(
            "t#", [(p * Product(1 / scale)).tree() for p in products]
        )
        if not self.block.fits((common * Product.of(rest)).tree()):
            rest = self.block.named("t#", rest)
        return (common * Product.of(rest)).tree()

    def _times(self, key: Monomial, body: Poly) -> Product:
        """Return a monomial times a body, of which it may cancel a factor."""
        own = common_factor(body)
        return self.monomial(key + own) * self.factored(body.shifted(-own))

    def sum(self, poly: Poly) -> Node:
        total = self.block.summed("t#", self.terms(poly))
        return self.block.brief("t#", total) if len(poly) > 1 else total

    def power(self, index: int, halves: int) -> Product:
        base, exponent = self.base(index, halves), abs(halves)
        if exponent % 2:
            base = self.block.named(self._root_name(index, base), apply("sqrt", base))
        else:
            exponent //= 2
        return Product.of(self.raised(base, exponent), halves < 0)

    def _root_name(self, index: int, base: Name) -> str:
        moment = self.ring.generators[index]
        if not isinstance(moment, Moment) or not is_variance(moment):
            return f"root_{base.name}"
        guarded = base != self.value(index)
        return self.display.sd(moment.sample, moment.part // 2).name + "_nz" * guarded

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
        if not self._names_powers or exponent == 1:
            return raised(base, exponent)
        halves = (
            self.raised(base, k) for k in (exponent - exponent // 2, exponent // 2)
        )
        return self.block.named(f"{base.name}_p{exponent}", apply("*", *halves))

    def value(self, index: int) -> Name:
        if index not in self._values:
            self._values[index] = self._computed(index)
        return self._values[index]

    def parameter(self, name: str) -> Name:
        return self.block.bound(self.parameters[name], Parameter(name))

    def _computed(self, index: int) -> Name:
        named, generator = self.block.named, self.ring.generators[index]
        match generator:
            case SampleSize() | InversePopulation():
                return self.weights.value(self.ring(generator))
            case Constant(Parameter(name)):
                return self.parameter(name)
            case Constant(tree):
                letter = "z" if operator_of(tree) == "probit" else "a#"
                return named(letter, self._of_parameters(tree))
            case Moment(sample, part):
                return self.moment(sample, part)
            case Standardised(sample, part):
                moment = Product.of(self.moment(sample, part))
                ratio = moment * self._sigmas(sample, part, -1)
                return named(self.display.symbol(generator).name, ratio.tree())
            case Group(base) if is_rational_in_sizes(base):
                return self.weights.value(base)
            case Group(base):
                return named("g#", self._snapped(base))
            case Function(name, (argument, *before)) if name in STEPS:
                step = named("g#", self.factored(argument).tree())
                return self._pivot(step, *before) if name == PIVOT else step
            case Function(name, args):
                return named(f"{name}#", self._function(name, *args))
        raise AssertionError(f"{generator} is never part of a finished formula")

    def _pivot(self, left: Name, variance: Poly) -> Name:
        """Take what a regression leaves of a variance for 0, if it may be rounding."""
        before = self.factored(variance).tree()
        if self.style.guards_poles:
            kept = apply("snap", left, apply("*", number(64), before))
        else:
            kept = apply(
                "*", left, apply(">", apply("*", number(_COLLINEAR), left), before)
            )
        return self.block.named("pivot#", kept)

    def _function(self, name: str, argument: Poly, *exponent: Poly) -> Node:
        self.singular |= name in ("log", "power", "atanh")
        if name == "log":
            return apply(name, self._nonzero(self._snapped(argument)))
        if name == "power":
            power = self.factored(*exponent).tree()
            return apply(name, self._snapped(argument), power)
        if name == "sech":  # not 1/cosh, which overflows
            far = apply("abs", self.factored(argument).tree())
            decay = self.block.named("exp#", apply("exp", apply("neg", far)))
            divisor = apply("+", number(1), raised(decay, 2))
            return apply("*", number(2), decay, apply("inv", divisor))
        value = apply(name, self.factored(argument).tree())
        if name == "atanh" and self.style.guards_poles:  # infinite at 1 and at -1
            pole = self._nonzero(self._snapped(1 - argument * argument))
            return apply("+", value, apply("*", number(0), pole))
        return value

    def _of_parameters(self, node: Node) -> Node:
        """Return an expression of parameters that has no value at a pole."""
        op, args = operator_of(node), tuple(map(self._of_parameters, children(node)))
        if op in ("inv", "log", *LOGARITHMS):
            return apply(op, self._nonzero(*args))
        if op == "**" and _is_general_power(node):
            self.singular = True
            return apply("power", *args)
        return apply(op, *args) if op else node

    def _sigmas(self, sample: int, part: Part, sign: int) -> Product:
        """Return the standard deviations to the powers in `part`, or the reciprocal."""
        product = Product()
        for position, exponent in enumerate(unpack(part)):
            if exponent:
                variance = self.ring.index(Moment(sample, 2 * unit(position)))
                product *= self.power(variance, sign * exponent)
        return product

    def moment(self, sample: int, part: Part) -> Name:
        kind = "central" if weight(part) > 1 else "mean"
        load = Load(kind, sample, self.display.layout.exponents(sample, part))
        return self.block.named(self.display.symbol(Moment(sample, part)).name, load)

    def divisor(self, index: int) -> Name:
        """Return a generator that is about to be divided by, guarded against zero."""
        if index not in self._divisors:
            value = self.value(index)
            snapped = isinstance(self.ring.generators[index], Group)
            size = None if snapped else self._size(index)
            guarded = self._nonzero(apply("snap", value, size) if size else value)
            self._divisors[index] = self.block.named(f"{value.name}_nz", guarded)
        return self._divisors[index]

    def _nonzero(self, value: Node) -> Node:
        self.singular = True
        return apply("nonzero", value) if self.style.guards_poles else value

    def _snapped(self, poly: Poly) -> Node:
        value = self.factored(poly).tree()
        exact = len(poly) == 1 and not any(map(self._size, poly.indices()))
        if exact or not self.style.guards_poles:
            return value
        return apply("snap", value, self._magnitude(poly))

    def _size(self, index: int) -> Node | None:
        """Return the size of what a generator is rounded from, if that needs a guard."""
        if not self.style.guards_poles:
            return None
        match self.ring.generators[index]:
            case Moment(sample, part) if any(e % 2 for e in unpack(part)):
                return self._sigmas(sample, part, 1).tree()
            case Standardised(_, part) if any(e % 2 for e in unpack(part)):
                return number(1)
            case Function(name, (argument,)) if name not in (*POSITIVE, *STEPS):
                size = self._magnitude(argument)
                if name != "log" and name not in _FLATTENING:
                    return size
                far = apply("abs", self.factored(argument).tree())
                divisor = (
                    apply("nonzero", far)
                    if name == "log"
                    else apply("+", number(1), far)
                )
                return apply("*", size, apply("inv", divisor))
            case Group(base) if not is_rational_in_sizes(base):
                return self._magnitude(base)
        return None

    def _magnitude(self, poly: Poly) -> Node:
        """Return the sum of the terms' sizes, which its rounding error is a part of."""
        terms = []
        for key, coefficient in poly.items():
            term = Product(abs(coefficient))
            for index, halves in factors(key):
                base = apply("abs", self.base(index, halves))
                if halves > 0 and (size := self._size(index)):
                    base = self.block.named("size#", apply("+", base, size))
                node = (
                    raised(apply("sqrt", base), abs(halves))
                    if halves % 2
                    else raised(base, abs(halves) // 2)
                )
                term *= Product.of(node, halves < 0)
            terms.append(term.tree())
        return self.block.summed("size#", terms)
