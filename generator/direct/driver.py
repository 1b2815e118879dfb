"""From a first pass's moments, and the rows again, to estimates and standard errors."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..derivation.jackknife import held_sizes
from .blocks import Block
from .left_out import LeftOut, SetAside
from .place import Place
from .program import Evaluation
from .programs import Programs
from .runtime import Piece, Reader, Rows, Tile
from .sizes import Sizes
from .spread import Spread
from .terms import BracketTerms, FormulaTerms

COLLINEAR = "the regression's variables are collinear"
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
        self, samples: Sequence[Any], sizes: Sizes, wanted: Collection[str]
    ) -> Found:
        """Find any of "estimate", "series", "jackknife" and "delta" in every slice."""
        own, route, slices = self.programs, self.programs.route, len(sizes.n[0])
        higher = own.higher if route.formula else route.weights
        if "estimate" in wanted and route.jackknifed and higher:
            wanted = {*wanted, "theta"}
        kept = sum(len(p.operations) for p in (own.plug_in, own.higher) if p) * 8
        bands, step = [], max(1, _KEPT_VALUES // (kept + own.directions**2))
        with np.errstate(all="ignore"):
            for start in range(0, slices or 1, step):
                some = np.arange(start, min(start + step, slices))
                part = sizes.take(some.tolist())
                place = self.place(samples, some, part, part)
                bands.append(_Band(self, place, self.rows(some), wanted).found())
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

    def __init__(
        self, job: Job, place: Place, rows: Rows, wanted: Collection[str]
    ) -> None:
        self._job, self._place, self._rows = job, place, rows
        self._route = route = job.programs.route
        self._wanted, direct = wanted, route.formula is None
        self._base = Evaluation(job.programs.plug_in, place, place.held)
        self._dtype = np.float64 if self._base.moderate else np.longdouble
        own = [name for name in wanted if direct or name not in ("estimate", "theta")]
        size = job.programs.tile_size
        self._series = BracketTerms(route, self._base, own, self._dtype, size)
        self._terms = (
            self._series if direct else FormulaTerms(job.programs.higher, place)
        )

    def found(self) -> Found:
        route, base, wanted = self._route, self._base, self._wanted
        left_out = self._passes()
        known: Any = sum(0 * own.origin.sum(axis=0) for own in self._place.centres)
        collinear = np.broadcast_to(base.collinear, known.shape)[:, 0]
        found = Found(_floats(base.results[0] + known), collinear)
        if "estimate" in wanted:
            terms = [base.results[0], *self._terms.levels()]
            if left_out and route.jackknifed:
                terms.append(left_out.correction(route.order or 0))
            found.terms = list(map(_floats, terms))
            bound = route.target.options.bound is not None
            total = self._job.reader.guarded(terms, self._job.keywords, bound)
            found.estimate = _floats(total + known)
        if "series" in wanted:
            found.variance = _floats(self._series.variance() + known)
        if left_out and "jackknife" in wanted:
            found.spreads["jackknife"] = left_out.pseudo.spread()
        if "delta" in wanted:
            spread = self._series.brackets.influence.spread()
            found.spreads["delta"] = spread._replace(shift=0 * spread.shift)
        for spread in found.spreads.values():
            spread.error[np.isnan(found.plug_in)] = np.nan
        return found

    def _passes(self) -> LeftOut | None:
        wanted, theta = self._wanted, "theta" in self._wanted
        visitors: list[Any] = [self._series.brackets] * self._series.needed
        if not (
            "jackknife" in wanted or "estimate" in wanted and self._route.jackknifed
        ):
            self._visit(visitors)
            return None
        if theta and self._terms is self._series:  # which needs all rows' covariances
            self._visit(visitors)
            visitors = []
        moments = self._job.programs.moments
        left_out = LeftOut(self._base, moments, self._change if theta else None)
        self._visit([*visitors, left_out])
        if aside := left_out.set_aside():
            self._measure_again(left_out, aside)
        return left_out

    def _block(self, tile: Tile) -> Block:
        centre = self._place.centres[tile.sample]
        return Block(tile, self._job.reader.features(tile), centre, self._dtype)

    def _visit(self, visitors: Sequence[Any]) -> None:
        for block in map(self._block, self._rows() if visitors else ()):
            for visitor in visitors:
                visitor.add(block)

    def _change(self, block: Block) -> Any:
        """Return how θ's terms after the first change as each row is left out."""
        whole = self._terms.infinite[block.lines].astype(block.dtype)
        return self._terms.without(block) - whole

    def _measure_again(self, left_out: LeftOut, aside: SetAside) -> None:
        job, lines = self._job, np.arange(len(aside.line))
        rows = partial(left_out.rows_without, aside, self._rows, self._block)
        samples = job.reader.measure(rows, len(lines), job.keywords)
        sizes = Sizes([own.n.tolist() for own in samples])
        held = self._place.held.take(aside.line.tolist())
        theta = {"theta"}.intersection(self._wanted)
        band = _Band(job, job.place(samples, lines, sizes, held), rows, theta)
        band._passes()
        higher = band._terms.infinite - self._terms.infinite[aside.line] if theta else 0
        left_out.add_aside(aside, band._base.results[0], higher)


def _floats(values: Any) -> Any:
    return np.asarray(values, np.longdouble)[:, 0].astype(float)
