"""A formula as a list of operations, to run on arrays or on numbers that move."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from ..algebra.elementary import HALF
from ..algebra.generators import PIVOT, STEPS, Constant, Function, Group, Moment
from ..algebra.monomials import factors
from ..algebra.ring import Poly, Ring
from ..combinatorics.partitions import Part, subparts, unit, unpack
from ..derivation.formula import Level
from ..language.tree import Node
from .sizes import is_exact

ROOTED = "rooted"  # of a "snap" whose value has only its root taken, and is no divisor


class Operation(NamedTuple):
    """`args` are the places of earlier operations."""

    kind: str
    args: tuple[int, ...] = ()
    detail: Any = None


class Program:
    """Computes some levels of a formula.

    `features` has each sample's expressions of one row, and grows as needed. Programs
    that share it agree on what a moment's orders refer to.
    """

    def __init__(
        self, ring: Ring, levels: Sequence[Level], features: Sequence[list[Node]]
    ) -> None:
        self._ring, self._features = ring, features
        self._places: dict[Operation, int] = {}
        self._generators: dict[int, int] = {}
        self.pivots: list[int] = []
        polys = (own for level in levels for t in level for own in (t.weight, t.body))
        for generator in ring.reachable(*polys):
            self._generators[ring.index(generator)] = self._generator(generator)
        self.results = [
            self._total(
                [
                    self._add("*", self._poly(t.weight), self._poly(t.body))
                    for t in level
                ]
            )
            for level in levels
        ]
        self.operations = list(self._places)
        self.moments = [op.detail for op in self.operations if op.kind == "moment"]
        self.samples = sorted({sample for sample, _ in self.moments})
        self.last_use = {
            a: at for at, op in enumerate(self.operations) for a in op.args
        }
        self.last_use |= dict.fromkeys(self.results, -1)

    def parts(self, sample: int) -> list[Part]:
        """List the products of deviations whose means one sample's moments are of."""
        own = (part for at, part in self.moments if at == sample)
        return sorted({lower for part in own for lower in subparts(part)[1:]})

    def _add(self, kind: str, *args: int, detail: Any = None) -> int:
        one = self._places.get(Operation("number", (), Fraction(1)))
        if kind == "*" and one in args:
            return args[args[0] == one]
        return self._places.setdefault(Operation(kind, args, detail), len(self._places))

    def _total(self, terms: Sequence[int]) -> int:
        return reduce(lambda a, b: self._add("+", a, b), terms or [self._number(0)])

    def _number(self, value: int | Fraction) -> int:
        return self._add("number", detail=Fraction(value))

    def _generator(self, generator: Any) -> int:
        match generator:
            case Moment(sample, part):
                return self._add("moment", detail=(sample, self._part(sample, part)))
            case Constant(tree):
                return self._add("constant", detail=tree)
            case Group(base):
                return self._poly(base)
            case Function(name, (argument, *_)) if name in STEPS:
                place = self._poly(argument)
                self.pivots += [self._add("snap", place)] if name == PIVOT else []
                return place
            case Function(name, args):
                return self._function(name, *args)
        return self._add("sizes", detail=self._ring(generator))

    def _function(self, name: str, argument: Poly, *exponent: Poly) -> int:
        x = self._poly(argument)
        x = self._add("snap", x) if name in ("log", "power") else x
        if exponent and Moment not in self._ring.kinds(*exponent):
            return self._add("power", x, self._poly(*exponent))
        if exponent:
            growth = self._add(
                "*", self._add("apply", x, detail="log"), self._poly(*exponent)
            )
            return self._add("apply", growth, detail="exp")
        value = self._add("apply", x, detail=name)
        if name != "atanh":
            return value
        square = self._add("*", self._add("*", x, x), self._number(-1))
        pole = self._raised(self._add("+", square, self._number(1)), -2)
        return self._add("+", value, self._add("*", pole, self._number(0)))

    def _part(self, sample: int, part: Part) -> Part:
        known, moved = self._features[sample], 0
        for feature, order in zip(self._ring.features[sample], unpack(part)):
            if order:
                known += [feature] * (feature not in known)
                moved += order * unit(known.index(feature))
        return moved

    def _poly(self, poly: Poly) -> int:
        if poly.as_constant() is None and is_exact(poly):
            return self._add("sizes", detail=poly)
        total = None
        for key, coefficient in poly.items():
            powers = [self._raised(self._generators[i], h) for i, h in factors(key)]
            term = reduce(
                lambda a, b: self._add("*", a, b), [*powers, self._number(coefficient)]
            )
            total = term if total is None else self._add("+", total, term)
        return self._number(0) if total is None else total

    def _raised(self, base: int, halves: int) -> int:
        if halves < 0 or halves % 2:
            base = self._add("snap", base, detail=ROOTED if halves > 0 else None)
        if halves % 2:
            base, halves = self._add("root", base, detail=HALF), 2 * halves
        if halves < 0:
            base = self._add("root", base, detail=Fraction(-1))
        return self._whole_power(base, abs(halves) // 2)

    def _whole_power(self, base: int, k: int) -> int:
        if k == 1:
            return base
        return self._add(
            "*", *(self._whole_power(base, j) for j in (k // 2, k - k // 2))
        )


def operate(op: Operation, args: Sequence[Any], floor: Any) -> Any:
    """Return an operation's result. `floor` is the size of what "snap" takes for 0."""
    match op.kind:
        case "+":
            return args[0] + args[1]
        case "*":
            return args[0] * args[1]
        case "snap":
            return args[0].snapped(floor)
        case "root":
            return args[0] ** op.detail
        case "power":
            return args[0] ** args[1]
    return args[0].apply(op.detail)
