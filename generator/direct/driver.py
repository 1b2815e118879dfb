"""From a first pass's moments, and the rows again, to estimates and standard errors."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from ..derivation.brackets import Shapes
from ..derivation.jackknife import held_sizes
from ..derivation.weights import Weighted
from .blocks import Block
from .brackets import Brackets
from .left_out import LeftOut, SetAside, values_without
from .place import Place
from .program import Evaluation
from .programs import Programs
from .runtime import Piece, Reader, Rows, Tile
from .sizes import Sizes
from .spread import Spread

_KEPT_VALUES = 2**23  # of the slices that share a pass

Pieces = Callable[[np.ndarray], Iterable[Piece]]  # one pass over these slices


@dataclass
class Found:
    """Arrays with a value for each slice. What was not asked for is None or empty.

    `terms` are those of the estimate, and `variance` is the series' estimate of its
    variance. `spreads` are by the names "jackknife" and "delta".
    """

    plug_in: Any
    collinear: Any
    terms: list[Any] = field(default_factory=list)
    estimate: Any = None
    variance: Any = None
    spreads: dict[str, Spread] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """One target on some data. `keywords` has the parameters by their Python names."""

    programs: Programs
    reader: Reader
    keywords: Mapping[str, Any]
    pieces: Pieces
    nan_policy: str = "propagate"

    def rows(self, slices: np.ndarray) -> Rows:
        """Return passes over these slices."""
        given = self.keywords, self.programs.tile_size, self.nan_policy
        return lambda: self.reader.tiles(self.pieces(slices), *given)

    def place(
        self, samples: Sequence[Any], lines: Any, sizes: Sizes, held: Sizes
    ) -> Place:
        """Return the place of these lines of each sample's moments."""
        target = self.programs.route.target
        centres, moderate = self.reader.centres(samples, lines, self.keywords)
        parameters = dict(zip(target.options.parameters, self.keywords.values()))
        return Place(centres, sizes, held, parameters, held_sizes(target), moderate)

    def run(
        self,
        samples: Sequence[Any],
        slices: np.ndarray,
        sizes: Sizes,
        wanted: Collection[str],
    ) -> Found:
        """Find any of "estimate", "series", "jackknife" and "delta" in these slices.

        `samples` has the moments of all slices, and `sizes` the sizes of these.
        """
        own = self.programs
        kept = sum(len(p.operations) for p in (own.plug_in, own.higher) if p) * 8
        kept += sum(len(own.plug_in.parts(at)) ** 2 for at in own.plug_in.samples)
        bands, step = [], max(1, _KEPT_VALUES // kept)
        with np.errstate(all="ignore"):
            for start in range(0, len(slices) or 1, step):
                some = slices[start : start + step]
                part = sizes.take(range(start, start + len(some)))
                place = self.place(samples, [some] * len(samples), part, part)
                bands.append(_Band(self, place, self.rows(some)).found(wanted))
        return bands[0] if len(bands) == 1 else _joined(bands)


def _joined(bands: Sequence[Any]) -> Any:
    first = bands[0]
    if isinstance(first, Found):
        return Found(**_joined([vars(band) for band in bands]))
    if isinstance(first, dict):
        return {key: _joined([band[key] for band in bands]) for key in first}
    if isinstance(first, (list, Spread)):
        fields = map(_joined, zip(*bands))
        return Spread(*fields) if isinstance(first, Spread) else list(fields)
    return None if first is None else np.concatenate(bands)


class _Band:
    """The passes over some slices."""

    def __init__(self, job: Job, place: Place, rows: Rows) -> None:
        self._job, self._place, self._rows = job, place, rows
        self._route, self._higher = job.programs.route, job.programs.higher
        self._base = Evaluation(job.programs.plug_in, place, place.held)
        self._dtype = np.float64 if self._base.moderate else np.longdouble
        self._brackets: Brackets
        self._direct = self._route.formula is None
        self._infinite = cache(place.sizes.infinite)
        self._evaluated = cache(self._expanded_levels)

    def found(self, wanted: Collection[str]) -> Found:
        route, base, sizes = self._route, self._base, self._place.sizes
        estimate = "estimate" in wanted
        jackknifed = estimate and bool(route.jackknifed)
        corrected = jackknifed and (route.order or 0) > 2
        shapes = (
            self._shapes(route.weights, sizes) if estimate and self._direct else set()
        )
        for level in route.variance_weights or () if "series" in wanted else ():
            shapes |= {own for own, _ in level}
        roots = corrected and self._direct
        self._brackets = self._new_brackets(shapes, roots)
        visitors: list[Any] = [self._brackets] * bool(
            shapes or roots or "delta" in wanted
        )
        if roots:  # the second derivatives without a row need all the rows' covariances
            self._visit(visitors)
            visitors = []
        left_out = None
        if jackknifed or "jackknife" in wanted:
            higher = self._higher_change if corrected else None
            left_out = LeftOut(base, self._job.programs.moments, higher)
        self._visit(visitors + [left_out] * bool(left_out))
        if left_out and (aside := left_out.set_aside()):
            self._measure_again(left_out, aside, corrected)

        known: Any = sum(0 * own.origin.sum(axis=0) for own in self._place.centres)
        found = Found(
            _floats(base.results[0] + known),
            np.broadcast_to(base.collinear, known.shape)[:, 0],
        )
        if estimate:
            terms = [base.results[0], *self._levels(sizes)]
            terms += [self._correction(left_out)] if left_out and jackknifed else []
            found.terms = list(map(_floats, terms))
            bound = route.target.options.bound is not None
            total = self._job.reader.guarded(terms, self._job.keywords, bound)
            found.estimate = _floats(total + known)
        if "series" in wanted:
            found.variance = _floats(self._variance() + known)
        if left_out and "jackknife" in wanted:
            found.spreads["jackknife"] = left_out.pseudo.spread()
        if "delta" in wanted:
            spread = self._brackets.influence.spread()
            found.spreads["delta"] = spread._replace(shift=0 * spread.shift)
        for spread in found.spreads.values():
            spread.error[np.isnan(found.plug_in)] = np.nan
        return found

    def _new_brackets(
        self, shapes: Collection[Shapes], roots: bool = False
    ) -> Brackets:
        return Brackets(
            self._base, shapes, self._dtype, self._job.programs.tile_size, roots
        )

    def _block(self, tile: Tile) -> Block:
        centre = self._place.centres[tile.sample]
        return Block(tile, self._job.reader.features(tile), centre, self._dtype)

    def _visit(self, visitors: Sequence[Any]) -> None:
        for block in map(self._block, self._rows() if visitors else ()):
            for visitor in visitors:
                visitor.add(block)

    def _weight(self, shapes: Shapes, poly: Any, sizes: Sizes) -> Any:
        """Return a bracket's weight. A census has none, even where it would be 0/0."""
        census = [sizes.unsampled(at) == 0 for at, pi in enumerate(shapes) if pi]
        whole = np.all if self._route.jackknifed else np.any
        return np.where(whole(census, axis=0), 0, sizes(poly))

    def _shapes(self, levels: Sequence[Weighted], sizes: Sizes) -> set[Shapes]:
        """Return the brackets that count at these sizes. A θ's T[2] always does."""
        return {
            shapes
            for k, level in enumerate(levels)
            for shapes, _, poly in level
            if not k or self._weight(shapes, poly, sizes).any()
        }

    def _weighted(self, level: Iterable[tuple[Shapes, Any, Any]], sizes: Sizes) -> Any:
        total = np.zeros((2, len(self._place), 1), np.longdouble)
        for shapes, coefficient, poly in level:
            if (weight := self._weight(shapes, poly, sizes)).any():
                term = float(coefficient) * weight * self._brackets[shapes]
                total += np.where(weight == 0, 0, term)
        return total

    def _expanded_levels(self, sizes: Sizes) -> Evaluation:
        assert self._higher
        return Evaluation(self._higher, self._place, sizes)

    def _levels(self, sizes: Sizes) -> list[Any]:
        """Return the terms of the series, or of θ, after the plug-in estimate."""
        if self._direct:
            return [self._weighted(level, sizes)[0] for level in self._route.weights]
        if not self._higher:
            return []
        census = np.all(
            [sizes.unsampled(at) == 0 for at in self._route.jackknifed], axis=0
        )
        return [np.where(census, 0, own) for own in self._evaluated(sizes).results]

    def _variance(self) -> Any:
        """Square the estimate's error, and subtract an estimate of that square."""
        levels = [
            self._weighted(
                [(shapes, 1, poly) for shapes, poly in level], self._place.sizes
            )
            for level in self._route.variance_weights or ()
        ]
        squares = [
            levels[j][0] * levels[k - j - 1][0]
            for k in range(len(levels))
            for j in range(k)
        ]
        return sum(squares) - sum(level[1] for level in levels)

    def _higher_sum(self) -> Any:
        """Return θ less the plug-in estimate, for infinite populations."""
        if self._direct:  # θ has order 2, and any further level is 0 there
            return self._weighted(self._route.weights[0], self._infinite())[0]
        levels = self._levels(self._infinite())
        return sum(levels, np.zeros((len(self._place), 1), np.longdouble))

    def _higher_change(self, block: Block) -> Any:
        """Return how that changes as each row is left out."""
        sizes = self._infinite(block.sample)
        if self._direct:
            without = sum(
                float(coefficient)
                * sizes(poly)[block.lines].astype(block.dtype)
                * self._brackets.second_without(block, shapes.index((2,)))
                for shapes, coefficient, poly in self._route.weights[0]
            )
        else:
            without = (
                values_without(self._evaluated(sizes), block) if self._higher else 0
            )
        return without - self._higher_sum()[block.lines].astype(block.dtype)

    def _measure_again(
        self, left_out: LeftOut, aside: SetAside, corrected: bool
    ) -> None:
        job, lines = self._job, np.arange(len(aside.line))
        rows = partial(left_out.rows_without, aside, self._rows, self._block)
        samples = job.reader.measure(rows, len(lines), job.keywords)
        sizes = Sizes([own.n.tolist() for own in samples])
        held = self._place.held.take(aside.line.tolist())
        band = _Band(job, job.place(samples, [lines] * len(samples), sizes, held), rows)
        if corrected and self._direct:
            band._brackets = band._new_brackets(
                band._shapes(self._route.weights[:1], sizes)
            )
            band._visit([band._brackets])
        higher = band._higher_sum() - self._higher_sum()[aside.line] if corrected else 0
        left_out.add_aside(aside, band._base.results[0], higher)

    def _correction(self, left_out: LeftOut) -> Any:
        """Return what the jackknife adds to θ."""
        total: Any = np.zeros((len(self._place), 1))
        power = (self._route.order or 0) - 1
        for sample, changes in left_out.changes.items():
            n, left = self._place.centres[sample].n, self._place.sizes.unsampled(sample)
            weight = left / np.expm1(-power * np.log1p(-1 / n))  # b / (a - b)
            total = total - np.where(left == 0, 0, weight * changes / n)
        return total


def _floats(values: Any) -> Any:
    return np.asarray(values, np.longdouble)[:, 0].astype(float)
