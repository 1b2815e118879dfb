"""The quantities that formulas are polynomials in, besides the sizes."""

from __future__ import annotations

from dataclasses import dataclass

from ..combinatorics.partitions import Part
from ..language.tree import Node
from .ring import Generator, Poly

# The names of two functions that are the identity. Each keeps its argument whole, as
# one step of a computation. A pivot is the variance that a regression leaves, and its
# second argument is the variance that there was.
STEP, PIVOT = STEPS = "step", "pivot"


@dataclass(frozen=True)
class Constant(Generator):
    """A parameter, or a function of parameters that is not smooth, such as abs(u)."""

    tree: Node


@dataclass(frozen=True)
class Moment(Generator):
    """The mean of a feature if `part` has weight 1, else a joint central moment.

    A feature is an expression of one row; `part` has an exponent for each.
    """

    sample: int
    part: Part


@dataclass(frozen=True)
class Standardised(Generator):
    """A central moment divided by the matching powers of the standard deviations."""

    sample: int
    part: Part


@dataclass(frozen=True)
class Raw(Generator):
    """A raw moment about a fixed origin, or in a Taylor series its increment."""

    sample: int
    part: Part


@dataclass(frozen=True)
class Deviation(Generator):
    """A feature's value in one row less its mean. `row` tells several rows apart."""

    sample: int
    part: Part
    row: int = 0


@dataclass(frozen=True)
class Group(Generator):
    """A polynomial kept whole, because it is divided by or has its root taken."""

    base: Poly

    @property
    def arguments(self) -> tuple[Poly, ...]:
        return (self.base,)


@dataclass(frozen=True)
class Function(Generator):
    """An elementary function, one of `STEPS`, or "power" with a base and an exponent."""

    name: str
    args: tuple[Poly, ...]

    @property
    def arguments(self) -> tuple[Poly, ...]:
        return self.args


@dataclass(frozen=True)
class Asymptotic(Generator):
    """A quantity that has no closed form, only an expansion in powers of 1/n."""

    def start(self) -> int:
        """Return twice the lowest power of 1/n that it may have."""
        raise NotImplementedError

    def expand(self, upto: int) -> dict[int, Poly]:
        """Return its terms, as `asymptotic.expand` does."""
        raise NotImplementedError
