"""The symbols of one derivation, and the equations that are made of them."""

from collections.abc import Iterable, Iterator, Sequence

from ...algebra.generators import Moment, Raw
from ...algebra.ring import Poly, Ring
from ...combinatorics.partitions import Part, unit, weight
from ...derivation.formula import Formula, closed_form
from ...language.printer import unparse
from ...language.tree import Name, Node, Variable, apply, number
from ...notation.arrange import Product
from ...notation.display import Display, ordered
from ...notation.layout import subscript
from .document import Block, Equation, Prose, code, paragraph, prose

LONGEST = 300  # terms in one step

_MEANINGS = {
    "mean": (r"\overline{x}", r"\mu_{x}", "mean of $x$"),
    "central": ("m_{r}", r"\mu_{r}", "central moment of order $r$"),
    "sd": ("s", r"\sigma", "standard deviation"),
    "standardised": ("b_{r}", r"\beta_{r}", "standardised moment of order $r$"),
}


def symbol(latex: str) -> Name:
    """Return a symbol that only a report has."""
    return Name(latex, latex)


class _AboutOrigin(Display):
    """Writes raw moments. In them, the generator of a mean stands for the origin."""

    def _generator(self, index: int) -> Node:
        match self.ring.generators[index]:
            case Raw(sample, part):
                orders = subscript(self.layout.exponents(sample, part), ",")
                return symbol(f"a_{{{orders}}}{of_sample(self, sample)}")
            case Moment(sample, part) if weight(part) == 1:
                return symbol(f"c_{{{self.feature_name(sample, part)[1]}}}")
        return super()._generator(index)


def of_sample(display: Display, sample: int) -> str:
    """Return what tells a sample's symbols from another's, if there is another."""
    if len(display.ring.samples) == 1:
        return ""
    units = map(unit, display.layout.positions[sample])
    return f"({','.join(display.feature_name(sample, part)[1] for part in units)})"


class Symbols:
    """The ways to write the polynomials of one formula, all in the same features."""

    def __init__(self, ring: Ring, polys: Sequence[Poly]) -> None:
        self.ring = ring
        self.sample = Display(ring, polys)
        self.population = Display(ring, polys, population=True)
        self.raw = _AboutOrigin(ring, polys, population=True, compact=False)

    def orders(self, sample: int, part: Part) -> str:
        """Return a part, which for several features is a vector."""
        orders = self.sample.layout.exponents(sample, part)
        return str(orders[0]) if len(orders) == 1 else subscript(orders, "/")

    def features(self) -> Iterator[tuple[str, Node]]:
        """Yield the LaTeX of each feature, with its expression."""
        layout = self.sample.layout
        for sample, positions in enumerate(layout.positions):
            for position, tree in zip(positions, layout.features(sample)):
                yield self.sample.feature_name(sample, unit(position))[1], tree

    def legend(self) -> list[Prose]:
        """Explain the symbols that have been written."""
        items = [
            prose(f"${name}$ is @, taken row by row.", code(unparse(tree)))
            for name, tree in self.features()
            if not (isinstance(tree, Variable) and tree.name in name)
        ]
        names = [name for name, _ in self.features()]
        for kind, (own, whole, meaning) in _MEANINGS.items():
            if kind in self.sample.kinds | self.population.kinds:
                line = (
                    f"${own}$ is the sample {meaning}, and ${whole}$ the population's."
                )
                if kind == "mean":
                    line = line.replace("{x}", f"{{{names[0]}}}").replace(
                        "$x$", f"${names[0]}$"
                    )
                items.append(prose(line))
        if any(len(own) > 1 for own in self.sample.layout.positions):
            listed = ", ".join(f"${name}$" for name in names)
            items.append(
                prose(
                    f"A joint moment has one order for each variable of its sample, in the order {listed}."
                )
            )
        divisor = ", and those of the population by $N$" if self.ring.finite else ""
        return [*items, prose(f"The moments of a sample are divided by $n${divisor}.")]


def length(formula: Formula) -> int:
    """Return the number of products of moments in a formula."""
    return sum(len(term.body) for term in formula.terms())


def equation(left: str, display: Display, formula: Formula) -> Block:
    """Return an equation, or a line that says it is too long to be of use."""
    if length(formula) > LONGEST:
        return paragraph(
            f"${left}$ has {length(formula):,} terms, and is left out here."
        )
    return Equation(left, display.formula(formula))


def steps(display: Display) -> Iterator[Block]:
    """Yield the equation of each step that has been given a symbol."""
    if display.steps:
        yield paragraph("Here")
    yield from (Equation(name.latex, step) for name, step in display.steps.items())


def written(left: str, display: Display, poly: Poly) -> Block:
    """Return the equation of a polynomial, as one bracket if it has no sizes."""
    formula = closed_form(poly)
    if len(poly) > LONGEST or any(
        t.weight.as_constant() is None for t in formula.terms()
    ):
        return equation(left, display, formula)
    return Equation(left, display.body(poly).tree())


def combination(display: Display, terms: Iterable[tuple[Poly, Sequence[Node]]]) -> Node:
    """Return the sum of some coefficients, each times some symbols."""
    products = [
        display.rational(term.weight)
        * display.body(term.body)
        * Product(above=tuple(names))
        for coefficient, names in terms
        for term in ordered(closed_form(coefficient).levels[0])
    ]
    return (
        apply("+", *(product.tree() for product in products)) if products else number(0)
    )
