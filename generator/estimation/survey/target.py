"""A target under a design, as a program in weighted moments and sums of weights.

A population's size is there estimated, by the sum of its sample's weights. It becomes
the mean of one more sample, which has no rows and is given that value.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...codegen.driver import numpy_module
from ...combinatorics.partitions import Part, unit, unpack
from ...direct.evaluation import Evaluation
from ...direct.exact_moments import ExactMoments
from ...direct.numbers import Change, Jet
from ...direct.place import Place
from ...direct.precise import cast
from ...direct.programs import Programs
from ...direct.route import Route
from ...direct.runtime import Tile
from ...direct.sizes import Sizes
from ...errors import LowbiasError
from ...language.queries import is_over_samples, is_row_only
from ...language.target import Target
from ...language.tree import Apply, Node, Size, Variable, rewritten

ORDER = 2
WEIGHT: Part = 0  # the product of no deviations, whose total is that of the weights

Totals = Mapping[Part, Any]  # of some units, as shares of their domain's weight


class WeightedTarget:
    """`order` and `jackknifed` say which estimate is wanted."""

    def __init__(self, target: Target, parameters: Mapping[str, float]) -> None:
        _check(target)
        options, self.samples = target.options, len(target.samples)
        self.order = options.order or ORDER
        self.jackknifed = options.form == "J" and self.order > 1
        self.is_total = _is_total(target.tree)
        self._route = Route(_with_sums_of_weights(target))
        self.has_totals = len(self._route.target.samples) > self.samples
        programs = Programs(self._route, "moments")
        self.reader = programs.reader(numpy_module([programs.function]))
        self.programs = programs
        self.program, self.tile_size = programs.plug_in, programs.tile_size
        self._parameters = {name: parameters[name] for name in options.parameters}
        self.keywords = self.reader.keywords(list(self._parameters.values()))

    @property
    def spread_least(self) -> Sequence[int]:
        """The fewest rows of each sample, for a standard error."""
        return [1] if self.is_total else self._route.spread_least[: self.samples]

    @property
    def least(self) -> Sequence[int]:
        """The fewest for the estimate: one row has no central moment to correct."""
        return [max(1, n - 1) if self.order > 1 else 1 for n in self.spread_least]

    def parts(self, sample: int) -> list[Part]:
        """List the products of deviations whose totals move the target, or a variance."""
        own = self.program.parts(sample)
        squares = (2 * unit(j) for part in own for j, k in enumerate(unpack(part)) if k)
        return [WEIGHT, *sorted({*own, *squares})]

    def nothing(self, slices: int, precise: bool = False) -> Any:
        """Return the moments of no rows, to `weigh` rows into."""
        if precise:
            return ExactMoments(self.reader, self.program.moments, slices)
        return self.reader.measure(lambda: iter(()), slices, self.keywords)

    def weigh(self, moments: Any, tile: Tile) -> None:
        """Add a tile, whose counts are any weights."""
        if isinstance(moments, ExactMoments):
            moments.add(tile)
        else:
            self.reader.weigh(moments, tile)

    def at(self, moments: Any, rows: Sequence[np.ndarray]) -> Evaluation:
        """Evaluate on the moments that were weighed, from so many rows."""
        if isinstance(moments, ExactMoments):
            centres, moderate = moments.centres(), False
        else:
            lines = np.arange(len(rows[0]))
            centres, moderate = self.reader.centres(moments, lines, self.keywords)
        zeros = np.zeros((len(rows[0]), 1), np.longdouble)
        for at, centre in enumerate(centres[self.samples :]):
            size = centres[at].n.astype(float)[None]
            constant = replace(
                centre, origin=size, precise=None, central=lambda part: zeros
            )
            centres[self.samples + at] = constant
        sizes = Sizes([rows[at % self.samples].tolist() for at in range(len(centres))])
        place = Place(centres, sizes, sizes, self._parameters, moderate=moderate)
        return Evaluation(self.program, place, sizes)

    def slopes(
        self, base: Evaluation, sample: int, lines: Any, totals: Totals, degree: int
    ) -> list[Any]:
        """Return one or two Taylor coefficients, as t times these totals are added."""
        share = totals[WEIGHT]

        def increment(part: Part) -> Jet:
            second = [-share * totals[part] if part else None] if degree > 1 else []
            return Jet([None, totals[part], *second])

        moved = self._moved(base, sample, lines, share.dtype, increment)
        terms = moved.terms[1:] if isinstance(moved, Jet) else [None] * degree
        zeros = np.zeros(share.shape, base.floats)
        return [zeros if term is None else zeros + term for term in terms]

    def change(self, base: Evaluation, sample: int, lines: Any, totals: Totals) -> Any:
        """Return how the target changes as these totals are added."""
        share = totals[WEIGHT]
        steps = {
            part: own / (1 + share) if part else own for part, own in totals.items()
        }
        increment = lambda part: Change(None, steps[part])  # noqa: E731
        moved = self._moved(base, sample, lines, share.dtype, increment)
        return (
            moved.step
            if isinstance(moved, Change)
            else np.zeros(share.shape, base.floats)
        )

    def _moved(
        self,
        base: Evaluation,
        sample: int,
        lines: Any,
        dtype: Any,
        increment: Callable[[Part], Any],
    ) -> Any:
        centre = base.place.centres[sample]
        moved = centre.moved(lines, dtype, increment)

        def moment(at: int, part: Part) -> Any:
            if at == self.samples + sample:
                size = cast(centre.n[lines].astype(float), dtype)
                return increment(WEIGHT) * size + size
            return moved(part) if at == sample else None

        return base.moved(lines, moment, dtype)[0]


def _check(target: Target) -> None:
    where = "with weights, strata, clusters or blocks"
    if (target.options.order or ORDER) > ORDER:
        raise LowbiasError(f"{where}, the highest --order is {ORDER}")
    if target.options.form in "TV":
        raise LowbiasError(f"{where}, the --form is S or J")
    if is_over_samples(target.tree):
        raise LowbiasError(
            f"a sampling moment is that of a simple random sample: {where}, ask for the "
            "quantity itself, and read its standard error"
        )


def _with_sums_of_weights(target: Target) -> Target:
    def rule(node: Node) -> Node:
        if isinstance(node, Size) and node.population:
            return Apply("mean", (Variable(f"weights`{node.sample}"),), span=node.span)
        return node

    tree, samples = rewritten(target.tree, rule), target.samples
    if tree != target.tree:
        samples += tuple((f"weights`{at}",) for at in range(len(samples)))
    options = replace(target.options, order=1, form="S", finite=False)
    return Target(target.text, tree, samples, options)


def _is_total(tree: Node) -> bool:
    """Say whether a target is one total, which is 0 for a domain that has no rows."""
    match tree:
        case Apply("*", (Size(population=True), Apply("mean", (subject,)))):
            return is_row_only(subject)
    return False
