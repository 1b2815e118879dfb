"""Formulas in which long sums recur, with a name for each."""

from collections.abc import Sequence
from fractions import Fraction

from ..algebra.generators import Group
from ..algebra.ring import Poly, Ring
from ..derivation.formula import Term
from ..language.tree import Name, Node
from .arrange import Product, raised
from .display import Display

_SHORT = 2  # terms in a sum that needs no name


class AbbreviatedDisplay(Display):
    """Writes long sums as g1, g2, ..., and adds them to `definitions`.

    Formulas that share `names` agree on them.
    """

    def __init__(
        self, ring: Ring, polys: Sequence[Poly], names: dict[Group, Name]
    ) -> None:
        super().__init__(ring, polys, population=True)
        self.names = names
        for group in ring.reachable(polys[0]):
            if isinstance(group, Group) and len(group.base) > _SHORT:
                count = len(names) + 1
                name = self._symbol(f"g{count}", f"g_{{{count}}}", None)
                names.setdefault(group, name)

    def term(self, term: Term) -> Node:
        return (self.rational(term.weight) * self.body(term.body)).tree()  # same sums

    def power(self, index: int, halves: int) -> Product:
        group = self.ring.generators[index]
        if not isinstance(group, Group) or group not in self.names:
            return super().power(index, halves)
        if (name := self.names[group]) not in self.definitions:
            self.definitions[name] = self.sum(group.base)
        return Product.of(raised(name, Fraction(abs(halves), 2)), halves < 0)
