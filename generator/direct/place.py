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
from .sizes import Sizes


@dataclass(frozen=True)
class Centre:
    """One sample's moments. A feature's mean is (origin + offset) 2**scale."""

    n: Any
    origin: Any
    offset: Any
    scale: Any
    central: Callable[[Part], Any]

    def moment(self, part: Part) -> Any:
        """Return a mean, or a central moment."""
        if weight(part) > 1:
            return self.central(part)
        j = len(unpack(part)) - 1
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
        return Moved(lambda p: self.moment(p)[lines].astype(dtype), increment)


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

    def constant(self, tree: Node) -> Any:
        """Return an expression of the parameters."""
        if isinstance(tree, Parameter) and tree.name in self.held_names:
            return self.held.of(self.held_names[tree.name])
        try:
            return float(row_value(tree, self.parameters))
        except (ArithmeticError, TypeError):  # a pole, or a complex number
            return math.nan
