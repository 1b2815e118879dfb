"""From a first pass's moments, and the rows again, to estimates and standard errors."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np

from ..algebra.budget import Budget
from ..derivation.jackknife import held_sizes
from .blocks import Block
from .evaluation import Evaluation
from .exact_moments import ExactMoments
from .found import Found, joined
from .left_out import LeftOut, SetAside
from .place import Centre, Place
from .precise import DIGITS, digits
from .programs import Programs
from .runtime import Piece, Reader, Rows, Tile
from .shares import Shares
from .sizes import Sizes
from .terms import BracketTerms, FormulaTerms

COLLINEAR = "the regression's variables are collinear"
_KEPT_VALUES = 2**23  # of the slices that share a pass

Pieces = Callable[[np.ndarray], Iterable[Piece]]  # one pass over these slices


@dataclass(frozen=True)
class Job:
    """One target on some data. `keywords` has the parameters by their Python names."""

    programs: Programs
    reader: Reader
    keywords: Mapping[str, Any]
    pieces: Pieces
    nan_policy: str = "propagate"
    confidence: float | None = None
    progress: Callable[[float], None] = lambda share: None  # of a band's pairs

    def rows(self, slices: np.ndarray, precise: bool = False) -> Rows:
        """Return passes over these slices."""
        given = self.keywords, self.programs.tile_size, self.nan_policy, precise
        return lambda: self.reader.tiles(self.pieces(slices), *given)

    def place(
        self, samples: Sequence[Any], lines: Any, sizes: Sizes, held: Sizes
    ) -> Place:
        """Return the place of these lines of each sample's moments."""
        centres, moderate = self.reader.centres(samples, lines, self.keywords)
        return self._place(centres, sizes, held, moderate)

    def precise_place(self, rows: Rows, sizes: Sizes, held: Sizes) -> Place:
        """Return the place of some slices, whose moments are measured exactly."""
        moments = ExactMoments(self.reader, self.programs.moments, len(sizes.n[0]))
        for tile in rows():
            moments.add(tile)
        return self._place(moments.centres(), sizes, held, False)

    def _place(
        self, centres: Sequence[Centre], sizes: Sizes, held: Sizes, moderate: bool
    ) -> Place:
        target = self.programs.route.target
        parameters = dict(zip(target.options.parameters, self.keywords.values()))
        return Place(centres, sizes, held, parameters, held_sizes(target), moderate)

    def run(
        self, samples: Sequence[Any], sizes: Sizes, wanted: Collection[str]
    ) -> Found:
        """Find any of "estimate", "series", "jackknife" and "delta" in every slice."""
        bands = []
        with np.errstate(all="ignore"):
            for some in self._bands(np.arange(len(sizes.n[0])), _KEPT_VALUES):
                part = sizes.take(some.tolist())
                place = self.place(samples, some, part, part)
                bands.append(
                    _Band(self, place, self.rows(some), self._all(wanted)).found()
                )
        return bands[0] if len(bands) == 1 else joined(bands)

    def refine(self, found: Found, sizes: Sizes, wanted: Collection[str]) -> None:
        """Find the unsure slices again in Decimals, as far as the limit on cost allows."""
        route, lines = self.programs.route, np.flatnonzero(found.unsure)
        if not len(lines):
            return
        rows = np.sum(sizes.take(lines.tolist()).n, axis=0, dtype=float)
        lines = affordable(
            self.programs,
            lines,
            np.minimum(rows, self._stored(lines)),
            "series" in wanted,
        )
        # Each level of a multiplied-out θ may divide by two more powers of a difference.
        count = DIGITS + 28 * len(route.formula.levels[2:] if route.formula else ())
        job = replace(self, confidence=None)
        with np.errstate(all="ignore"), digits(count):
            for some in self._bands(lines, _KEPT_VALUES // 16) if len(lines) else ():
                part, rows = sizes.take(some.tolist()), self.rows(some, precise=True)
                place = self.precise_place(rows, part, part)
                found.update(some, _Band(job, place, rows, self._all(wanted)).found())

    def _stored(self, lines: np.ndarray) -> Any:
        """Count the rows of some slices as they are stored, whatever their counts."""
        rows = np.zeros(len(lines))
        for piece in self.pieces(lines):
            rows[piece.places] += piece.grid.columns[0].shape[1]
        return rows

    def _all(self, wanted: Collection[str]) -> Collection[str]:
        route = self.programs.route
        higher = self.programs.higher if route.formula else route.weights
        theta = "estimate" in wanted and route.jackknifed and higher
        return {*wanted, "theta"} if theta else wanted

    def _bands(self, slices: np.ndarray, values: int) -> list[np.ndarray]:
        """Cut the slices into bands that keep about so many values."""
        programs = self.programs
        kept = sum(len(p.operations) for p in (programs.plug_in, programs.higher) if p)
        step = max(1, values // (8 * kept + programs.directions**2))
        return [
            slices[start : start + step] for start in range(0, len(slices) or 1, step)
        ]


def affordable(
    programs: Programs, lines: np.ndarray, rows: Any, series: bool = False
) -> np.ndarray:
    """Return those slices, with so many rows, that Decimals can have within the limit."""
    order = np.argsort(rows, kind="stable")
    limit = Budget(programs.route.target.options.max_cost).limit
    steps = np.cumsum(programs.steps_in_decimals(rows[order], series))
    return np.sort(lines[order[steps <= limit]])


class _Band:
    """The passes over some slices."""

    def __init__(
        self, job: Job, place: Place, rows: Rows, wanted: Collection[str]
    ) -> None:
        self._job, self._place, self._rows = job, place, rows
        self._route = route = job.programs.route
        self._wanted, direct = wanted, route.formula is None
        self._base = Evaluation(job.programs.plug_in, place, place.held)
        self._shares = Shares(self._base.program, job.reader, len(place))
        own = [name for name in wanted if direct or name not in ("estimate", "theta")]
        size = job.programs.tile_size
        self._series = BracketTerms(route, self._base, own, size, job.progress)
        self._terms = (
            self._series if direct else FormulaTerms(job.programs.higher, place)
        )

    def found(self) -> Found:
        route, base, wanted = self._route, self._base, self._wanted
        left_out = self._passes()
        known: Any = sum(0 * own.origin.sum(axis=0) for own in self._place.centres)
        collinear = np.broadcast_to(base.collinear, known.shape)[:, 0].copy()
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
        sizes, centres = self._place.sizes, self._place.centres
        factors = [np.sqrt(sizes.unsampled(at) / c.n) for at, c in enumerate(centres)]
        noise = 0
        if isinstance(self._terms, FormulaTerms) and "estimate" in wanted:
            noise = self._terms.noise()
        found.judge(base, factors, noise)
        if confidence := self._job.confidence:
            effective = {at: sizes.effective(at) for at in self._shares.features}
            z = NormalDist().inv_cdf((1 + confidence) / 2)
            found.score = list(self._shares.interval(base, effective, z))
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
        return Block(tile, self._job.reader.features(tile), centre, self._base.dtype)

    def _visit(self, visitors: Sequence[Any]) -> None:
        for block in map(self._block, self._rows() if visitors else ()):
            if self._job.confidence:
                self._shares.add(block.tile)
            for visitor in visitors:
                visitor.add(block)

    def _change(self, block: Block) -> Any:
        """Return how θ's terms after the first change as each row is left out."""
        whole = self._terms.infinite[block.lines].astype(block.floats)
        return self._terms.without(block) - whole

    def _measure_again(self, left_out: LeftOut, aside: SetAside) -> None:
        job, lines = replace(self._job, confidence=None), np.arange(len(aside.line))
        rows = partial(left_out.rows_without, aside, self._rows, self._block)
        samples = job.reader.measure(rows, len(lines), job.keywords)
        sizes = Sizes([own.n.tolist() for own in samples])
        held = self._place.held.take(aside.line.tolist())
        theta = {"theta"}.intersection(self._wanted)
        if self._place.precise:
            place = job.precise_place(rows, sizes, held)
        else:
            place = job.place(samples, lines, sizes, held)
        band = _Band(job, place, rows, theta)
        band._passes()
        sound = ~band._base.strained | np.isnan(band._base.results[0][:, 0])
        self._base.strained[aside.line[~sound]] = True
        higher = band._terms.infinite - self._terms.infinite[aside.line] if theta else 0
        left_out.add_aside(aside, band._base.results[0], higher)


def _floats(values: Any) -> Any:
    return np.asarray(values, np.longdouble)[:, 0].astype(float)
