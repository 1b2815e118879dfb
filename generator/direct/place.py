"""Where a program is evaluated: the moments, sizes and parameters of some slices.

A value is an array with a line for each slice, in the widest floats that numpy has.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part, unit, unpack, weight
from ..derivation.evaluation import row_value
from ..language.tree import Node, Parameter, Size
from .moved import Moved
from .precise import cast
from .sizes import Sizes


@dataclass(frozen=True)
class Centre:
    """One sample's moments. A feature's mean is (origin + offset) 2**scale.

    Where they were measured exactly, `precise` gives any moment as Decimals.
    """

    n: Any
    origin: Any
    offset: Any
    scale: Any
    central: Callable[[Part], Any]
    precise: Callable[[Part], Any] | None = None

    def moment(self, part: Part) -> Any:
        """Return a mean, or a central moment, in all the digits that there are."""
        if self.precise:
            return self.precise(part)
        return (
            self.central(part) if weight(part) > 1 else self.mean(len(unpack(part)) - 1)
        )

    def mean(self, j: int) -> Any:
        """Return the mean of a feature, in floats."""
        if self.precise:
            return cast(self.precise(unit(j)), np.longdouble)
        return np.ldexp(
            self.origin[j].astype(np.longdouble) + self.offset[j], self.scale[j]
        )

    def size(self, part: Part) -> Any:
        """Return the product of the standard deviations, to the powers in `part`."""
        powers = (
            np.sqrt(self.central(2 * unit(j))) ** order
            for j, order in enumerate(unpack(part))
            if order
        )
        return math.prod(powers)

    def moved(
        self, lines: Any, dtype: Any, increment: Callable[[Part], Any]
    ) -> Callable[[Part], Any]:
        """Return the moments of some slices, once they have moved."""
        return Moved(lambda p: cast(self.moment(p)[lines], dtype), increment)


@dataclass(frozen=True)
class Place:
    """`sizes` are those of the data, and `held` those that a target's n and N mean."""

    centres: Sequence[Centre]
    sizes: Sizes
    held: Sizes
    parameters: Mapping[str, Any]
    held_names: Mapping[str, Size] = field(default_factory=dict)
    moderate: bool = True  # whether float64 has ample room for every moment

    def __len__(self) -> int:
        return len(self.sizes.n[0])

    @property
    def precise(self) -> bool:
        """Whether programs are to run on Decimals."""
        return any(centre.precise for centre in self.centres)

    def constant(self, tree: Node) -> Any:
        """Return an expression of the parameters."""
        if isinstance(tree, Parameter) and tree.name in self.held_names:
            return self.held.of(self.held_names[tree.name])
        try:
            return float(row_value(tree, self.parameters))
        except (ArithmeticError, TypeError):  # a pole, or a complex number
            return math.nan
