"""The generator's side of the ledger: each quantity derived, and written out."""

from functools import cache
from itertools import accumulate
from math import factorial

from ...algebra.asymptotic import expand, leading
from ...algebra.elementary import power, settled
from ...algebra.generators import Constant, Moment
from ...algebra.numeric import vanishes
from ...algebra.ring import Poly, Ring, SampleSize
from ...algebra.sizes import simplified
from ...combinatorics.carver import psi
from ...combinatorics.partitions import Partition
from ...derivation.brackets import Brackets, Shapes
from ...derivation.formula import Formula, Term, closed_form, from_expansion
from ...derivation.lowering import lower
from ...derivation.matrices import carver_function, matrix
from ...derivation.methods import estimator_of
from ...derivation.taylor import taylor
from ...derivation.weights import expectation_weight, level_weights, shapes_up_to
from ...language.tree import (
    Name,
    Node,
    Parameter,
    children,
    operator_of,
    rewritten,
)
from ...notation.display import Display
from .entries import Entry, Group, Quantity
from .symbols import bracket_shapes, bracket_symbol, falling, read


def term_counts(form: str, samples: int, most: int) -> list[int]:
    """Count the terms in the estimates of orders 1 to `most`."""
    ring = Ring([[f"x{sample}"] for sample in range(samples)])
    levels = (level_weights(ring, form, i, range(samples)) for i in range(most))
    return list(accumulate(len(list(level)) for level in levels))


class Derivation:
    """Derives the quantities of one group, in one ring."""

    def __init__(self, group: Group) -> None:
        self.group = group
        self.ring = Ring(group.samples, group.finite)
        self.value = cache(self._value)  # a correction reads a formula several times

    def _value(self, text: str, group: Group | None = None) -> Poly:
        """Return a formula as a polynomial; `group` gives it other abbreviations."""
        poly = lower(read(text, group or self.group), self.ring, canonical=True)
        if self.group.target and "T[" in text:
            poly = self._with_brackets(poly)
        if not self.group.centred:
            return poly
        mean = self.ring.index(Moment(0, 1))
        return poly.substitute([mean], lambda *_: self.ring.zero)

    def left_side(self, entry: Entry) -> Poly:
        """Return what an entry's formula should be, as far as its remainder."""
        quantity = entry.quantity
        poly = self._undivided(quantity, entry.remainder)
        if quantity.divisor != "1":
            poly = settled(poly * power(self.value(quantity.divisor), -1))
        return self._tidied(poly, entry.remainder)

    def difference(self, first: Poly, second: Poly, remainder: int | None) -> Poly:
        """Return `first` less `second`, as far as a remainder."""
        poly = self._tidied(first - second, remainder)
        return self.ring.zero if vanishes(poly) else poly

    def estimator(self, text: str, order: int, form: str) -> Formula:
        """Return the series estimator of a formula."""
        return estimator_of(self.value(text), order, form)

    def written(self, poly: Poly, remainder: int | None = None) -> Node:
        """Write in the target language, in powers of 1/n if there is a remainder."""
        ring = self.ring
        if remainder:
            formula = from_expansion(ring, expand(poly, 2 * remainder), 0, remainder)
        elif poly and self.group.target and SampleSize not in ring.kinds(poly):
            formula = Formula(ring, ((Term(ring.one, poly),),), exact=True)
        else:
            formula = closed_form(poly)
        display = Display.of(formula, population=True)

        def defined(node: Node) -> Node:
            if operator_of(node) == "falling":
                return falling(*children(node))
            return display.definitions[node] if isinstance(node, Name) else node

        return rewritten(display.formula(formula), defined)

    def _tidied(self, poly: Poly, remainder: int | None) -> Poly:
        if remainder:
            return self.ring.sum(expand(poly, 2 * remainder).values())
        return simplified(poly)

    def _undivided(self, quantity: Quantity, remainder: int | None) -> Poly:
        ring, i = self.ring, quantity.index
        sizes = ring.inverse_size(0), ring.inverse_population(0)
        match quantity.kind:
            case "value":
                return self.value(quantity.text)
            case "estimate":
                target = self.value(quantity.text)
                order = remainder and remainder - leading(target) // 2
                return estimator_of(target, order, "S").total()
            case "bracket":
                return self._bracket(quantity.shapes)
            case "Psi":
                u = self.value("u")
                return ring.sum(u**j * c for j, c in enumerate(psi(i)))
            case "lambda":
                return carver_function(quantity.shapes[0], *sizes)
            case "A":
                [pi] = quantity.shapes
                row = matrix("A", sum(pi), *sizes)[pi]
                return ring.sum(a * self._power_sums(rho) for rho, a in row.items())
            case "V":
                return self._v(i)
        n = ring.size(0)
        scale = (n - j * (quantity.kind == "S") for j in range(1, i + 1))
        return self._level(quantity.kind, i) * ring.product(scale)

    def _bracket(self, shapes: Shapes) -> Poly:
        return Brackets(taylor(self.value("T"), sum(map(sum, shapes))))[shapes]

    def _with_brackets(self, poly: Poly) -> Poly:
        """Put in the target's brackets for their symbols."""
        found = {}
        for i in poly.indices():
            match self.ring.generators[i]:
                case Constant(Parameter() as name) if shapes := bracket_shapes(name):
                    found[i] = self._bracket(shapes)
        return poly.substitute(found, lambda i, halves: found[i] ** (halves // 2))

    def _power_sums(self, pi: Partition) -> Poly:
        return self.ring.product(self.value(f"N*moment(x, {part})") for part in pi)

    def _level(self, form: str, i: int) -> Poly:
        """Return the term of order n^-i in an estimate, or for "C" in the bias."""
        ring, samples = self.ring, range(len(self.ring.samples))
        if self.group.target and form == "C":
            mean = self.value("sampling_mean(T)")
            return expand(mean, 2 * i + 1).get(2 * i, ring.zero)
        if self.group.target:
            level = self.estimator("T", i + 1, form).levels[i]
            return ring.sum(term.weight * term.body for term in level)
        if form != "C":
            return ring.sum(
                ring(Constant(bracket_symbol(shapes))) * weight * d
                for shapes, d, weight in level_weights(ring, form, i, samples)
            )
        mean = ring.sum(
            ring.product(expectation_weight(ring, *own) for own in enumerate(shapes))
            * ring(Constant(bracket_symbol(shapes)))
            for shapes in shapes_up_to(ring, i, samples)
        )
        return expand(mean, 2 * i + 1)[2 * i]

    def _v(self, r: int) -> Poly:
        ring, samples = self.ring, range(len(self.ring.samples))
        return ring.sum(
            ring(Constant(bracket_symbol(shapes))) * weight * (d * factorial(r))
            for shapes, d, weight in level_weights(ring, "V", (r + 1) // 2, samples)
            if sum(map(sum, shapes)) == r
        )
