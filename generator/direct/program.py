"""A formula as a list of operations, to run on arrays or on numbers that move."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from ..algebra.elementary import HALF
from ..algebra.generators import PIVOT, STEPS, Constant, Function, Group, Moment
from ..algebra.monomials import factors
from ..algebra.ring import Poly, Ring
from ..combinatorics.partitions import Part, subparts, unit, unpack
from ..derivation.formula import Level
from ..language.tree import Node
from .numbers import Jet
from .place import Place
from .sizes import Sizes, is_exact

_ROUNDING = 2.0**-46  # as in the numpy back end
_MODERATE = 230  # bits of exponent, whose fourth power float64 still holds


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
            base = self._add("snap", base)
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


class Evaluation:
    """A program at the moments of some slices, from which it can be `moved`.

    A divisor is taken for zero if the rounding of what it came from could make it so.
    That is found by carrying errors of irregular signs through the program: a bound
    on their sizes would double with each predictor of a regression.
    """

    def __init__(self, program: Program, place: Place, sizes: Sizes) -> None:
        self.program, self.place = program, place
        self._floors: dict[int, Any] = {}
        jets: list[Jet] = []
        for at, op in enumerate(program.operations):
            if op.args:
                args: list[Any] = [jets[a] for a in op.args]
                if op.kind == "snap":
                    noise = abs(args[0].terms[1]).max(axis=1, keepdims=True)
                    self._floors[at] = _ROUNDING * noise
                args[1:] = args[1].terms[:1] if op.kind == "power" else args[1:]
                value, noise = operate(op, args, self._floors.get(at)).terms
                noise = np.where(np.isfinite(noise), noise, 0)
            else:
                value, noise = _leaf(op, place, sizes)
            jets.append(Jet([value, noise + abs(value) * _signs(at)]))
        self._values = [jet.terms[0] for jet in jets]
        self.results = [self._values[at] for at in program.results]
        self.collinear = np.any(
            [self._values[at] == 0 for at in program.pivots], axis=0
        )
        exponents = np.frexp(np.concatenate(self._values, axis=1))[1]
        self.moderate = place.moderate and bool((abs(exponents) < _MODERATE).all())

    def moved(
        self, lines: Any, moment: Callable[[int, Part], Any], dtype: Any
    ) -> list[Any]:
        """Return the results in some slices, with each moment that is not None moved."""
        program = self.program
        values: dict[int, Any] = {}

        def value(at: int) -> Any:
            return values[at] if at in values else self._values[at][lines].astype(dtype)

        for at, op in enumerate(program.operations):
            if op.kind == "moment":
                if (moved := moment(*op.detail)) is not None:
                    values[at] = moved
            elif not values.keys().isdisjoint(op.args):
                floor = (
                    self._floors[at][lines].astype(dtype) if op.kind == "snap" else 0
                )
                values[at] = operate(op, [value(a) for a in op.args], floor)
                for used in op.args:
                    if program.last_use[used] == at:
                        values.pop(used, None)
        return [value(at) for at in program.results]


@cache
def _signs(at: int) -> Any:
    return np.sin((at + 1) ** 2 * np.array([1, math.sqrt(2), math.pi]))


def _leaf(op: Operation, place: Place, sizes: Sizes) -> tuple[Any, Any]:
    """Return an input, and what it is rounded from if its terms have both signs."""
    if op.kind == "moment":
        sample, part = op.detail
        centre = place.centres[sample]
        return centre.moment(part), centre.size(part) * _signs(-part % 997)
    if op.kind == "sizes":
        return sizes(op.detail), 0
    value = place.constant(op.detail) if op.kind == "constant" else None
    if value is None:
        value = np.longdouble(op.detail.numerator) / np.longdouble(
            op.detail.denominator
        )
    return np.broadcast_to(np.asarray(value, np.longdouble), (len(place), 1)), 0
