"""The terms of a series after the plug-in estimate: from brackets, or from a formula.

For the J form they are those of its θ. What is jackknifed is then their sum in
`infinite` populations, and `without` gives that with each row of a block left out.
"""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.ring import Poly
from ..derivation.brackets import Shapes
from .blocks import Block
from .brackets import Brackets
from .evaluation import Evaluation
from .left_out import values_without
from .place import Place
from .program import Program
from .route import Route
from .sizes import Sizes


class BracketTerms:
    """Those of the direct route. Give its `brackets` every block first.

    `wanted` is as for `Job.run`, and may also have "theta" for the `infinite` sum.
    """

    def __init__(
        self,
        route: Route,
        base: Evaluation,
        wanted: Collection[str],
        tile_size: int,
        progress: Callable[[float], None],
    ) -> None:
        self._route, self._sizes = route, base.place.sizes
        shapes: set[Shapes] = set()
        for level in route.weights if "estimate" in wanted else ():
            shapes |= {
                pi for pi, _, w in level if self._weight(pi, w, self._sizes).any()
            }
        if "theta" in wanted:
            shapes |= {pi for pi, _, _ in route.weights[0]}
        for weights in (route.variance_weights or ()) if "series" in wanted else ():
            shapes |= {pi for pi, _ in weights}
        self.needed = bool(shapes) or "delta" in wanted
        self.brackets = Brackets(base, shapes, tile_size, progress, "theta" in wanted)

    def levels(self) -> list[Any]:
        """Return each term."""
        return [self._weighted(level, self._sizes)[0] for level in self._route.weights]

    @cached_property
    def infinite(self) -> Any:
        # This θ has order 2, and any further level is 0 there.
        return self._weighted(self._route.weights[0], self._sizes.infinite())[0]

    def without(self, block: Block) -> Any:
        sizes = self._sizes.infinite(less=block.sample)
        return sum(
            float(coefficient)
            * sizes(weight)[block.lines].astype(block.floats)
            * self.brackets.second_without(block, shapes.index((2,)))
            for shapes, coefficient, weight in self._route.weights[0]
        )

    def variance(self) -> Any:
        """Square the estimate's error, and subtract an estimate of that square."""
        levels = [
            self._weighted([(pi, 1, weight) for pi, weight in level], self._sizes)
            for level in self._route.variance_weights or ()
        ]
        pairs = ((j, k - j - 1) for k in range(len(levels)) for j in range(k))
        square = sum(levels[i][0] * levels[j][0] for i, j in pairs)
        return square - sum(level[1] for level in levels)

    def _weighted(self, level: Iterable[tuple[Shapes, Any, Poly]], sizes: Sizes) -> Any:
        total = np.zeros((2, len(sizes.n[0]), 1), np.longdouble)
        for shapes, coefficient, poly in level:
            if (weight := self._weight(shapes, poly, sizes)).any():
                term = float(coefficient) * weight * self.brackets[shapes]
                total += np.where(weight == 0, 0, term)
        return total

    def _weight(self, shapes: Shapes, poly: Poly, sizes: Sizes) -> Any:
        """Return a bracket's weight. A census has none, even where it would be 0/0."""
        census = [sizes.unsampled(at) == 0 for at, pi in enumerate(shapes) if pi]
        whole = np.all if self._route.jackknifed else np.any
        return np.where(whole(census, axis=0), 0, sizes(poly))


class FormulaTerms:
    """Those of an expanded θ, which has none if it is the plug-in estimate."""

    def __init__(self, program: Program | None, place: Place) -> None:
        self._program, self._place = program, place
        self._known: dict[Sizes, Evaluation] = {}

    def levels(self) -> list[Any]:
        """Return each term."""
        if not self._program:
            return []
        sizes, samples = self._place.sizes, self._program.samples
        census = np.all([sizes.unsampled(at) == 0 for at in samples], axis=0)
        return [np.where(census, 0, own) for own in self._at(sizes).results]

    @cached_property
    def infinite(self) -> Any:
        return sum(self._at(self._place.sizes.infinite()).results)

    def without(self, block: Block) -> Any:
        return values_without(self._at(self._place.sizes.infinite(block.sample)), block)

    def noise(self) -> Any:
        """Return what rounding may do to their jackknife, which multiplies it by n."""
        rows = sum(centre.n[:, 0] for centre in self._place.centres)
        return self._at(self._place.sizes).noise * rows if self._program else 0

    def _at(self, sizes: Sizes) -> Evaluation:
        assert self._program
        if sizes not in self._known:
            self._known[sizes] = Evaluation(self._program, self._place, sizes)
        return self._known[sizes]
