"""What a route runs on the rows, and the module that takes their moments for it."""

from types import ModuleType
from typing import Any

import numpy as np

from ..algebra.budget import Budget
from ..combinatorics.partitions import Part
from ..language.tree import Node
from .program import Program
from .route import Route
from .runtime import Reader, moments_function

_WORKING_VALUES = 2**19
_IN_A_STEP = 20  # operations along one direction, which take as long as one
_SLOW = {
    "moment": 3,
    "root": 5,
    "apply": 50,
    "power": 100,
}  # steps for a row, in Decimals
_IN_DECIMALS = 40  # times as long as in floats


class Programs:
    """The plug-in estimate, and any `higher` levels of an expanded θ.

    They need the moments of `function`, which has the estimator's arguments.
    """

    def __init__(self, route: Route, name: str) -> None:
        self.route, plug_in = route, route.plug_in
        self.features: list[list[Node]] = [[] for _ in plug_in.ring.samples]
        self.plug_in = Program(plug_in.ring, [tuple(plug_in.terms())], self.features)
        self.moments: list[tuple[int, Part]] = list(self.plug_in.moments)
        self.higher = None
        if route.jackknifed and (theta := route.formula) and theta.levels[1:]:
            self.higher = Program(theta.ring, theta.levels[1:], self.features)
            self.moments += self.higher.moments
        for own, columns in zip(self.features, plug_in.ring.features):
            own += columns[: not own]  # a sample has a feature, whether used or not
        self.function = moments_function(
            name, route.target, self.features, self.moments, route.least
        )
        self.directions = sum(map(len, map(self.plug_in.parts, self.plug_in.samples)))
        if not route.formula and route.weights[1:]:  # pairs of them, for T[2, 2]
            steps = self.directions**2 * len(self.plug_in.operations) / _IN_A_STEP
            Budget(route.target.options.max_cost).expect(steps)
        values = 2 * len(self.moments) + len(self.plug_in.operations) // 4 + 1
        # The rows to work on together: enough that numpy's time outweighs Python's.
        self.tile_size = min(max(_WORKING_VALUES // values, 2**10), 2**14)

    def steps_of_pairs(self, rows: Any, series: bool = False) -> Any:
        """Return the cost of pairs of directions, in slices that have so many rows.

        T[2, 2] has such pairs, and is in the `series`' variance from order 2. The J form of
        order 3 pairs each direction with each row.
        """
        route, directions = self.route, np.minimum(self.directions, rows)
        direct, pairs = not route.formula, 0 * directions
        if (direct and route.weights[1:]) or (series and (route.order or 0) > 1):
            pairs = pairs + directions**2
        if direct and route.jackknifed and route.weights:
            pairs = pairs + directions * rows / 2
        return pairs * len(self.plug_in.operations) / _IN_A_STEP

    def steps_in_decimals(self, rows: Any, series: bool = False) -> Any:
        """Return the cost of a precise pass over such slices."""
        programs = filter(None, (self.plug_in, self.higher))
        each = sum(_SLOW.get(op.kind, 1) for p in programs for op in p.operations)
        return rows * each + _IN_DECIMALS * self.steps_of_pairs(rows, series)

    def reader(self, module: ModuleType) -> Reader:
        """Return the reader of a numpy module that has `function`."""
        return Reader(module, self.function, self.features)
