"""How a kernel's steps grow with the size of the data, for floats of a fixed range.

Each step is about as large as a product of powers of each feature's spread, and of its
mean over its spread. Where all the terms of every sum have the same power of a spread,
that feature can be measured in any unit, and only the result need be converted.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from ..errors import LowbiasError
from ..language.tree import (
    COMPARISONS,
    Name,
    Node,
    children,
    number,
    operator_of,
    whole_number,
)
from .kernel import Kernel
from .program import Load

Feature = tuple[int, int]  # its sample, and its place there

_Axis = tuple[str, Feature]  # "spread" or "mean"
_Span = tuple[Fraction | int, Fraction | int]  # the least power, and the greatest
_Powers = Mapping[_Axis, _Span] | None  # None for 0, which has any unit

DECADES = 250  # of a double's 308; the rest are for sizes and coefficients

_NONE: _Span = (0, 0)
_POWERS: dict[str, Fraction | int] = {"inv": -1, "sqrt": Fraction(1, 2)}


def check_double(coefficient: Fraction) -> None:
    """Refuse a positive constant that a double cannot hold."""
    if coefficient >= 2**1023 or 0 < coefficient < Fraction(1, 2**1022):
        raise LowbiasError("a coefficient is past a double: use the stdlib back end")


@dataclass(frozen=True)
class Units:
    """`degrees` has the result's power of each feature that may have any unit.

    `spreads` has, for each other, the highest power of its spread in any step, and
    `means` that of each feature's mean over its spread. In plain doubles every step
    stays in range while each spread and mean is 0, or within `decades` powers of ten of 1.
    """

    degrees: Mapping[Feature, int]
    spreads: Mapping[Feature, int]
    means: Mapping[Feature, int]
    decades: int

    @classmethod
    def of(cls, kernel: Kernel) -> "Units":
        walk = _Walk()
        for section in *kernel.terms, kernel.total:
            for statement in section.statements:
                earlier = [walk.known[statement.name]] if statement.adds else []
                walk.known[statement.name] = walk.alike(
                    [*earlier, walk.powers(statement.value)]
                )
            result = walk.powers(section.result)
            if isinstance(section.known_as, Name):
                walk.known[section.known_as.name] = result
        degrees, spreads, means = {}, {}, {}
        for at, sample in enumerate(kernel.samples):
            for feature in ((at, j) for j in range(len(sample.features))):
                degree, _ = (result or {}).get(("spread", feature), _NONE)
                if feature in walk.fixed or degree % 1:
                    spreads[feature] = walk.reach["spread", feature]
                else:
                    degrees[feature] = int(degree)
                means[feature] = walk.reach["mean", feature]
        return cls(degrees, spreads, means, max(1, DECADES // walk.highest))


class _Walk:
    """Finds the powers in each step, and the features whose unit is `fixed` by one."""

    def __init__(self) -> None:
        self.known: dict[str, _Powers] = {}
        self.fixed: set[Feature] = set()
        self.reach: dict[_Axis, int] = defaultdict(int)
        self.highest = 1  # the power of all spreads together, in any step

    def powers(self, node: Node) -> _Powers:
        if isinstance(node, Name):
            return self.known[node.name]
        if isinstance(node, Load):
            return self._product(_loaded(node))
        if node == number(0):
            return None
        op, args = operator_of(node), children(node)
        inner = list(map(self.powers, args))
        if op == "*":
            return self._product(inner)
        if op in ("+", "neg", "abs", "min", "max", "snap", "nonzero"):
            return self.alike(inner)
        if op == "where":
            return self.alike(inner[1:])
        if op in COMPARISONS:
            self.alike(inner)
            return {}
        whole = whole_number(args[1]) if op == "**" else None
        if power := _POWERS.get(op, whole):
            return self._product([_raised(inner[0], power)])
        self.alike([{}, *inner])  # a function takes pure numbers
        return {}

    def alike(self, terms: Sequence[_Powers]) -> _Powers:
        """Return the powers in a sum."""
        present = [term for term in terms if term is not None]
        found = {}
        for axis in {axis for term in present for axis in term}:
            lows, highs = zip(*(term.get(axis, _NONE) for term in present))
            found[axis] = min(lows), max(highs)
            if axis[0] == "spread" and min(lows) != max(highs):
                self.fixed.add(axis[1])
        return found if present else None

    def _product(self, factors: Iterable[_Powers]) -> _Powers:
        found: dict[_Axis, _Span] = {}
        for factor in factors:
            if factor is None:
                return None
            for axis, (low, high) in factor.items():
                before = found.get(axis, _NONE)
                low, high = found[axis] = before[0] + low, before[1] + high
                self.reach[axis] = max(self.reach[axis], ceil(max(-low, high)))
            spans = (span for axis, span in found.items() if axis[0] == "spread")
            self.highest = max(self.highest, ceil(sum(max(-a, b) for a, b in spans)))
        return found


def _loaded(load: Load) -> list[_Powers]:
    kinds = ("spread", "mean") if load.what == "mean" else ("spread",)
    return [
        {(kind, feature): (k, k) for kind in kinds}
        for feature, k in load.orders.items()
    ]


def _raised(powers: _Powers, power: Fraction | int) -> _Powers:
    return powers and {
        axis: (min(low * power, high * power), max(low * power, high * power))
        for axis, (low, high) in powers.items()
    }
