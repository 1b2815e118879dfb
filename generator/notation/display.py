"""A formula in the symbols of a textbook, and what those symbols stand for."""

import re
from collections.abc import Hashable, Iterable
from fractions import Fraction

from ..algebra.generators import (
    STEPS,
    Constant,
    Deviation,
    Function,
    Group,
    Moment,
    Standardised,
)
from ..algebra.monomials import Monomial, monomial
from ..algebra.ring import InversePopulation, Poly, Ring, SampleSize, memoised
from ..algebra.sizes import factorise
from ..combinatorics.partitions import Part, unit, unpack, weight
from ..derivation import cost
from ..derivation.formula import Formula, Level, Term
from ..language.printer import unparse
from ..language.tree import (
    Name,
    Node,
    Parameter,
    Size,
    Variable,
    apply,
    number,
    operator_of,
    walk,
)
from ..utilities.collector import collector_paused
from .arrange import ONE, Arranger, Product, raised
from .jackknife import THETA, jackknife_tree
from .layout import Layout, in_order, is_variance, standardised, subscript

# The text and LaTeX of each kind of symbol: in a sample, and in the population.
_LETTERS = {
    "central": (("m", "m"), ("mu", r"\mu")),
    "standardised": (("b", "b"), ("beta", r"\beta")),
    "sd": (("s", "s"), ("sigma", r"\sigma")),
}


class Display(Arranger):
    """Writes the polynomials of one formula.

    The moments are the sample's unless `population` is set. With `compact`, standard
    deviations and standardised moments are used where they shorten the formula.
    """

    def __init__(
        self,
        ring: Ring,
        polys: Iterable[Poly],
        population: bool = False,
        compact: bool = True,
    ) -> None:
        super().__init__(ring)
        polys = list(polys)
        self.layout = Layout.of(ring, polys)
        self.population, self.compact = population, compact
        self.definitions: dict[Name, Node] = {}  # of the symbols written so far
        self.steps: dict[Name, Node] = {}  # symbols for parts of the formula itself
        self.kinds: set[str] = set()
        self._remarks: list[str] = []
        self._steps: dict[int, Name] = {}
        # Whatever recurs is one object, which a printer then sets once.
        self._powers: dict[tuple[int, int], Product] = {}
        self._monomials: dict[Monomial, Product] = {}
        self._sums: dict[Poly, Node] = {}
        self._sides: dict[Hashable, tuple[Monomial, Product]] = {}
        self._weights: dict[Poly, Product] = {}
        constants = [g.tree for g in ring.reachable(*polys) if isinstance(g, Constant)]
        self._taken = {
            n.name for c in constants for n in walk(c) if isinstance(n, Parameter)
        }

    @classmethod
    def of(
        cls, formula: Formula, population: bool = False, compact: bool = True
    ) -> "Display":
        return cls(formula.ring, (t.body for t in formula.terms()), population, compact)

    @collector_paused()
    def formula(self, formula: Formula) -> Node:
        """Return a whole formula, unless printing it would cost too much."""
        cost.expect_written(formula, cost.PRINTING)
        tree = apply("+", *(n for level in formula.levels for n in self.level(level)))
        if formula.jackknifed:
            theta = self._symbol(THETA.name, THETA.latex, None)
            self.steps[theta] = tree
            tree, self._remarks = jackknife_tree(formula, theta)
        return tree

    def level(self, level: Level) -> list[Node]:
        """Return the terms of one level."""
        return [self.term(term) for term in ordered(level)]

    def term(self, term: Term) -> Node:
        inverse, body = _cleared(self.ring, term.body)
        return (self.rational(term.weight.shifted(inverse)) * self.body(body)).tree()

    def body(self, poly: Poly) -> Product:
        return self.factored(standardised(poly) if self.compact else poly)

    def rational(self, weight: Poly) -> Product:
        """Return a function of the sizes in factors, with N - 1 for 1 - 1/N."""
        if not weight:
            return Product(Fraction(0))
        if weight not in self._weights:
            term, bases = factorise(weight)
            over, above = self._side(tuple(pair for pair in bases if pair[1] > 0))
            under, below = self._side(tuple(pair for pair in bases if pair[1] < 0))
            product = self.factored(term.shifted(over + under))
            self._weights[weight] = product * above * below
        return self._weights[weight]

    def _side(self, bases: tuple[tuple[Poly, int], ...]) -> tuple[Monomial, Product]:
        """Return one side of a fraction as a power of 1/N, and the rest."""
        if not (side := self._sides.get(bases)):
            inverses, cleared = 0, []
            for base, count in bases:
                inverse, base = _cleared(self.ring, base)
                cleared.append((base, count))
                inverses += inverse * count
            side = self._sides[bases] = inverses, self.powers(cleared)
        return side

    def sum(self, poly: Poly) -> Node:
        if poly not in self._sums:
            self._sums[poly] = super().sum(poly)
        return self._sums[poly]

    def monomial(self, key: Monomial, scale: Fraction = ONE) -> Product:
        if key not in self._monomials:
            self._monomials[key] = super().monomial(key)
        product = self._monomials[key]
        return product if scale is ONE else Product(scale, product.above, product.below)

    def power(self, index: int, halves: int) -> Product:
        if (index, halves) not in self._powers:
            generator = self.ring.generators[index]
            exponent = Fraction(abs(halves), 2)
            inverted = (halves < 0) != isinstance(generator, InversePopulation)
            rooted = self.compact and (halves < 0 or halves % 2)
            if isinstance(generator, Moment) and is_variance(generator) and rooted:
                node = raised(
                    self.sd(generator.sample, generator.part // 2), abs(halves)
                )
            else:
                node = raised(self._generator(index), exponent)
            self._powers[index, halves] = Product.of(node, inverted)
        return self._powers[index, halves]

    def _generator(self, index: int) -> Node:
        match generator := self.ring.generators[index]:
            case SampleSize(sample) | InversePopulation(sample):
                population = isinstance(generator, InversePopulation)
                suffix = str(sample + 1) if len(self.ring.samples) > 1 else ""
                return Size("nN"[population] + suffix, sample, population)
            case Constant(tree):
                return tree
            case Moment() | Standardised():
                return self.symbol(generator)
            case Deviation(sample, part, row):
                name, latex = self.feature_name(sample, part)
                value = self._symbol(f"{name}_{row}", f"{{{latex}}}_{{{row}}}", None)
                return apply("+", value, apply("neg", self._mean(sample, part)))
            case Group(base):
                terms = self.terms(base)  # x - y reads better than -y + x
                first = min(terms, key=lambda term: operator_of(term) == "neg")
                return apply("+", first, *(t for t in terms if t is not first))
            case Function(name, (argument, *_)) if name in STEPS:
                if index not in self._steps:
                    step, k = self.factored(argument).tree(), len(self._steps) + 1
                    self._steps[index] = self._symbol(f"g{k}", f"g_{{{k}}}", None)
                    self.steps[self._steps[index]] = step
                return self._steps[index]
            case Function(name, args):
                trees = (self.factored(arg).tree() for arg in args)
                return apply("**" if name == "power" else name, *trees)
        raise AssertionError(f"{generator} is never part of a finished formula")

    def symbol(self, moment: Moment | Standardised) -> Name:
        """Return the symbol of a mean, or of a central or standardised moment."""
        if weight(moment.part) == 1:
            return self._mean(moment.sample, moment.part)
        kind = "central" if isinstance(moment, Moment) else "standardised"
        return self._moment(kind, moment.sample, moment.part)

    def feature_name(self, sample: int, part: Part) -> tuple[str, str]:
        """Return a short variable's own name, or else h1, h2, ..., and its LaTeX."""
        feature = self._feature(sample, part)
        if isinstance(feature, Variable) and re.fullmatch(
            "[a-zA-Z][a-zA-Z0-9]{0,11}", feature.name
        ):
            if not re.fullmatch("h[0-9]+", feature.name):
                name = feature.name
                return name, name if len(name) == 1 else rf"\mathit{{{name}}}"
        before = sum(map(len, self.layout.positions[:sample]))
        count = before + self.layout.exponents(sample, part).index(1) + 1
        return f"h{count}", f"h_{{{count}}}"

    def _feature(self, sample: int, part: Part) -> Node:
        return self.ring.features[sample][len(unpack(part)) - 1]

    def _symbol(self, name: str, latex: str, definition: Node | None) -> Name:
        while name in self._taken:
            name += "_"
        symbol = Name(name, latex)
        if definition:
            self.definitions[symbol] = definition
        return symbol

    def _mean(self, sample: int, part: Part) -> Name:
        name, latex = self.feature_name(sample, part)
        definition = apply("mean", self._feature(sample, part))
        self.kinds.add("mean")
        if self.population:
            return self._symbol(f"mu_{name}", rf"\mu_{{{latex}}}", definition)
        return self._symbol(f"mean_{name}", rf"\overline{{{latex}}}", definition)

    def sd(self, sample: int, part: Part) -> Name:
        """Return the symbol of a feature's standard deviation."""
        letter, latex = _LETTERS["sd"][self.population]
        if sum(map(len, self.layout.positions)) > 1:
            name, feature = self.feature_name(sample, part)
            letter, latex = f"{letter}_{name}", f"{latex}_{{{feature}}}"
        self.kinds.add("sd")
        return self._symbol(letter, latex, apply("sd", self._feature(sample, part)))

    def _moment(self, kind: str, sample: int, part: Part) -> Name:
        letter, latex = _LETTERS[kind][self.population]
        exponents, features = self.layout.exponents(sample, part), self.layout.features(
            sample
        )
        name = letter + subscript(exponents, "_")
        latex += f"_{{{subscript(exponents, ',')}}}"
        if len(self.ring.samples) > 1:
            names = self._feature_names(sample)
            name += f"_{''.join(text for text, _ in names)}"
            latex += f"({','.join(typeset for _, typeset in names)})"
        orders = map(number, exponents)
        definition = apply("central", apply("list", *features), apply("list", *orders))
        if kind == "standardised":
            scales = (
                raised(apply("sd", f), e) for f, e in zip(features, exponents) if e
            )
            definition = apply("*", definition, apply("inv", apply("*", *scales)))
        self.kinds.add(kind)
        return self._symbol(name, latex, definition)

    def _feature_names(self, sample: int) -> list[tuple[str, str]]:
        return [
            self.feature_name(sample, unit(j)) for j in self.layout.positions[sample]
        ]

    def legend(self) -> list[str]:
        """Explain, a line each, the symbols written so far."""
        whose, size = ("population", "N") if self.population else ("sample", "n")
        divisor = f", with divisor {size}" if size == "n" or self.ring.finite else ""
        m, b, s = (_LETTERS[kind][self.population][0] for kind in _LETTERS)
        samples = range(len(self.ring.samples))
        names = [[name for name, _ in self._feature_names(i)] for i in samples]
        of = " or of ".join(
            own[0] if len(own) == 1 else f"({', '.join(own)})" for own in names
        )
        index = "<orders>" if any(len(own) > 1 for own in names) else "<r>"
        lines = {
            "mean": f"{'mu' if self.population else 'mean'}_<name>: a {whose} mean",
            "central": f"{m}{index}: a {whose} central moment of {of}{divisor}",
            "sd": f"{s}: a {whose} standard deviation{divisor}",
            "standardised": f"{b}{index}: a standardised {whose} moment of {of}",
        }
        features = [
            f"{name} = {unparse(feature)}"
            for i in samples
            for name, feature in zip(names[i], self.layout.features(i))
            if feature != Variable(name)
        ]
        kinds = [line for kind, line in lines.items() if kind in self.kinds]
        return self._remarks + kinds + features


@memoised
def _cleared(ring: Ring, poly: Poly) -> tuple[Monomial, Poly]:
    """Take out the factors 1/N, of sums too: x/N2 + y/N1 leaves N1 x + N2 y."""

    def image(index: int, halves: int) -> Poly:
        generator = ring.generators[index]
        if halves % 2 or not isinstance(generator, Group):
            return ring(generator, halves)
        inverse, base = _cleared(ring, generator.base)
        return ring(Group(base), halves).shifted(inverse * (halves // 2))

    if InversePopulation not in ring.kinds(poly):
        return 0, poly
    poly = poly.substitute(ring.involving(InversePopulation), image)
    inverse = sum(
        monomial(index, high - high % 2)
        for index, (_, high) in poly.exponent_ranges().items()
        if isinstance(ring.generators[index], InversePopulation)
    )
    return inverse, poly.shifted(-inverse)


def ordered(level: Level) -> list[Term]:
    """Sort the terms of a closed form by their moments; a series keeps its order."""
    if not level or any(len(term.body) > 1 for term in level):
        return list(level)
    keys = in_order(level[0].body.ring, (key for t in level for key in t.body.terms))
    places = {key: place for place, key in enumerate(keys)}
    return sorted(level, key=lambda term: places[min(term.body.terms)])
