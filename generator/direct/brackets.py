"""The brackets T[π] as derivatives along directions, for π up to [4] and [2, 2].

A row's direction is how it pulls on the means. T[r] is the mean over the rows of the
r-th derivative along it. In T[2, 2] only the directions' covariances matter, so the few
rows of a square root of that matrix stand for all the rows.
"""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from math import factorial
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part
from ..derivation.brackets import Shapes
from .blocks import Block
from .evaluation import Evaluation
from .numbers import Jet
from .precise import cast
from .roots import Root
from .runtime import tiles_of
from .spread import PowerSums

Directions = Mapping[int, Callable[[Part], Any]]  # for each sample that moves


class Brackets:
    """Those of g, and of (g - its value)², from one pass: `add` each block.

    A bracket is an array whose first axis has those two.
    """

    def __init__(
        self,
        base: Evaluation,
        shapes: Collection[Shapes],
        size: int,
        progress: Callable[[float], None],
        roots: bool = False,
    ) -> None:
        self._base, self._dtype, self._size = base, base.dtype, size
        self._progress = progress
        place, program = base.place, base.program
        blocks = [[k for pi in own for k in pi] for own in shapes]
        self._degree = max([1, *(own[0] for own in blocks if len(own) == 1)])
        self._sums = {
            at: np.zeros((self._degree + 1, 2, len(place), 1), np.longdouble)
            for at in program.samples
        }
        self.influence = PowerSums(place, program.samples)
        self._parts = {at: program.parts(at) for at in program.samples}
        self._factors = {
            at: Root(place.centres[at], parts, base.dtype)
            for at, parts in self._parts.items()
            if roots or [2, 2] in blocks
        }
        self._roots: dict[int, Any] = {}
        self._pairs: dict[tuple[int, int], Any] = {}

    def add(self, block: Block) -> None:
        """Take in some rows."""
        if block.sample not in self._sums:
            return
        moving = {block.sample: block.direction}
        series = self._along(block.lines, moving, self._degree)
        self.influence.add(block, series[0][1] + np.zeros(block.shape, block.floats))
        for k in range(2, self._degree + 1):
            totals = [block.total(own[k]) * factorial(k) for own in series]
            self._sums[block.sample][k][:, block.lines] += totals
        if block.sample in self._factors:
            self._factors[block.sample].add(block)

    def root(self, sample: int) -> Mapping[Part, Any]:
        """Return directions whose products add up to a sample's covariances."""
        if sample not in self._roots:
            self._roots[sample] = self._factors[sample].directions()
        return self._roots[sample]

    def __getitem__(self, shapes: Shapes) -> Any:
        blocks = [(sample, k) for sample, pi in enumerate(shapes) for k in pi]
        if len(blocks) == 1:
            [(sample, k)] = blocks
            return self._sums[sample][k] / self._base.place.centres[sample].n
        (first, _), (second, _) = blocks
        if (first, second) not in self._pairs:
            self._pairs[first, second] = self._paired(first, second)
        return self._pairs[first, second]

    def _paired(self, first: int, second: int) -> Any:
        """Polarise: 12 D[a, a, b, b] = D[a + b] + D[a - b] - 2 D[a] - 2 D[b]."""
        p, q = (_count(self.root(own)) for own in (first, second))
        ones = np.ones(p, int)
        alone = self._fourth([(first, np.arange(p), ones)])
        if first == second:
            a, b = np.triu_indices(p, 1)
            rest, share = alone * (2 * (p - 1) - 6), 6
        else:
            a, b = (own.ravel() for own in np.indices((p, q)))
            other = self._fourth([(second, np.arange(q), np.ones(q, int))])
            rest, share = 2 * q * alone + 2 * p * other, 12
        signs = np.repeat([1, -1], len(a))
        both = [(first, np.tile(a, 2), abs(signs)), (second, np.tile(b, 2), signs)]
        centres = self._base.place.centres
        return (
            (self._fourth(both) - rest) / share * centres[first].n * centres[second].n
        )

    def _fourth(self, picks: list[tuple[int, Any, Any]]) -> Any:
        """Sum the fourth derivatives along signed sums of the roots' directions.

        Each is divided by √n, so that the samples count as they do in the estimate.
        """
        place = self._base.place
        total = np.zeros((2, len(place), 1), np.longdouble)

        def direction(lines: slice, some: slice, sample: int, part: Part) -> Any:
            root = self.root(sample)[part][lines]
            own = (
                root[:, at[some]] * signs[some] for s, at, signs in picks if s == sample
            )
            return sum(own) / cast(np.sqrt(place.centres[sample].n[lines]), root.dtype)

        for lines, some in tiles_of(len(place), len(picks[0][1]), self._size):
            self._progress(lines.start / len(place))
            moving = {s: partial(direction, lines, some, s) for s, _, _ in picks}
            for own, series in zip(total, self._along(lines, moving, 4)):
                own[lines] += 24 * np.sum(series[4], axis=1, keepdims=True)
        return total

    def second_without(self, block: Block, sample: int) -> Any:
        """Return a sample's T[2] of g, with each of a block's rows left out in turn."""
        root, own, n = self.root(sample), sample == block.sample, block.n
        count, (height, width) = _count(root), block.shape
        total = np.zeros(block.shape, block.floats)
        left = {
            p: block.direction(p) / cast(1 - n, block.dtype)
            for p in self._parts[block.sample]
        }

        def second(lines: slice, start: Any, along: Callable[[Part], Any]) -> Any:
            origin = {block.sample: lambda part: start(left[part][lines])}
            return 2 * self._along(block.lines[lines], {sample: along}, 2, origin)[0][2]

        rows = max(1, self._size // count)
        for lines, some in tiles_of(height, width, rows):
            self._progress(block.lines[lines][0] / len(self._base.place))
            found = second(
                lines,
                lambda step, some=some: np.repeat(step[:, some], count, axis=1),
                partial(
                    _repeated, root, block.lines[lines], total[lines, some].shape[1]
                ),
            )
            shape = *total[lines, some].shape, count
            found = np.broadcast_to(found, (shape[0], shape[1] * count))
            total[lines, some] = found.reshape(shape).sum(axis=-1)
        if not own:
            return total
        # The covariances without a row are n/(n - 1) times these, less n step step'.
        return total * n / (n - 1) - n * second(
            slice(None), lambda s: s, left.__getitem__
        )

    def _along(
        self,
        lines: Any,
        moving: Directions,
        degree: int,
        start: Directions | None = None,
    ) -> list[list[Any]]:
        """Return the Taylor coefficients of the two functions, perhaps from a `start`."""
        start, centres = start or {}, self._base.place.centres

        def increment(sample: int, part: Part) -> Jet:
            terms = (
                own[sample](part) if sample in own else None for own in (start, moving)
            )
            return Jet([*terms, *[None] * (degree - 1)])

        moved = {
            at: centres[at].moved(lines, self._dtype, partial(increment, at))
            for at in {*start, *moving}
        }
        [g] = self._base.moved(
            lines,
            lambda at, part: moved[at](part) if at in moved else None,
            self._dtype,
        )
        tail = Jet([None, *(g.terms[1:] if isinstance(g, Jet) else [None] * degree)])
        zero = np.zeros((1, 1), self._base.floats)
        return [
            [zero if term is None else term for term in own.terms]
            for own in (tail, tail * tail)
        ]


def _count(root: Mapping[Part, Any]) -> int:
    return int(next(iter(root.values())).shape[1])


def _repeated(root: Mapping[Part, Any], lines: Any, times: int, part: Part) -> Any:
    return np.tile(root[part][lines], times)
