"""From what the passes found to each domain's figures, and the remarks on its blocks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...direct.found import Found
from ...direct.sizes import Sizes
from ...direct.spread import Spread
from ...direct.student import t_quantile
from ...language.target import Target
from ..design import Design
from ..figures import UNDEFINED, Errors, Figure, Figures
from ..notes import Remark
from .passes import Passes
from .replicates import Replicates


def figures_of(
    passes: Passes, found: Found, target: Target, design: Design, errors: Errors
) -> Figures:
    """Return the figures, with the design's reasons for any that are lacking."""
    weighted, samples = passes.target, passes.replicates
    census = [np.where(own.census(), n, -1) for own, n in zip(samples, passes.rows)]
    sizes = Sizes(passes.rows.tolist(), [own.tolist() for own in census])
    figures = Figures.blank(len(found.plug_in))
    figures.plug_in = Figure.of(found.plug_in, sizes.shortages([1] * len(samples)))
    figures.estimate = Figure.of(
        found.estimate, sizes.shortages(weighted.least), found.unsure
    )
    shortages = sizes.shortages(weighted.spread_least)
    figures.complete(target, errors, found, shortages, not target.options.smallest_term)

    unit = "block" if design.block else "cluster" if design.clusters else "row"
    reason = f"is undefined, as the target has no value without one of the {unit}s"
    if errors.of_rows == "jackknife":
        figures.error.lack(figures.error.reasons == UNDEFINED, reason)
    lacking = [figures.error, *[figures.estimate] * weighted.jackknifed]
    lone = np.any([(own.units() == 1) & ~own.census() for own in samples], axis=0)
    for figure in lacking * (not weighted.is_total):
        reason = f"needs rows in at least 2 {unit}s, and has them in 1"
        figure.lack(lone & ~figure.too_few, reason, too_few=False)
    figures.scored &= ~lone
    if design.block:
        whole = _largest(passes, passes.fractions.n == 1)
        for figure in figures.error, *[figures.estimate] * (weighted.order > 1):
            figure.lack(whole, "needs at least 2 blocks of each series")
        figures.scored &= ~whole
    for end in figures.lower, figures.upper:
        end[~figures.error.known & ~figures.scored] = np.nan
    return figures


def found_by(passes: Passes, target: Target, errors: Errors) -> Found:
    """Return each domain's estimates and standard errors, once the passes are made."""
    weighted, base = passes.target, passes.base

    def total(values: Any) -> Any:
        return np.sum(list(values), axis=0, dtype=np.longdouble)

    samples, centres = passes.replicates, base.place.centres
    unknown = total(0 * own.origin.sum(axis=0)[:, 0] for own in centres)
    plug_in = base.results[0][:, 0] + unknown
    shift = total(own.shift for own in samples)
    terms = [plug_in]
    if weighted.order > 1:
        terms.append(
            shift if weighted.jackknifed else -total(s.curvature for s in samples)
        )
    bounded = target.options.bound is not None
    estimate = weighted.reader.guarded(terms, weighted.keywords, bounded) + unknown
    freedom = np.maximum(total(own.freedom() for own in samples), 1)

    def spread(variance: Any, shift: Any) -> Spread:
        fields = np.sqrt(variance) + 0 * plug_in, shift, freedom, 0 * freedom
        return Spread(*(own.astype(float) for own in fields))

    spreads = {"delta": spread(total(own.linearised for own in samples), 0 * freedom)}
    if errors.of_rows == "jackknife":
        spreads["jackknife"] = spread(
            total(map(Replicates.jackknife, samples, passes.scopes)), shift
        )
    plug_in, estimate, *terms = (
        own.astype(float) for own in (plug_in, estimate, *terms)
    )
    collinear = np.broadcast_to(base.collinear, (len(plug_in), 1))[:, 0].copy()
    found = Found(plug_in, collinear, terms=terms, estimate=estimate, spreads=spreads)
    factors = [
        np.sqrt(~s.census() / np.maximum(n, 1))[:, None]
        for s, n in zip(samples, passes.rows)
    ]
    found.judge(base, factors * 2)  # the sums of weights follow the samples
    if errors.confidence is not None and not base.place.precise:
        sizes = {
            at: samples[at].effective(centres[at].mean(j)[:, 0].astype(float))
            for at, j in passes.shares.features.items()
            if at < len(samples)
        }
        t = t_quantile(errors.confidence, freedom.astype(float))
        found.score = list(passes.shares.interval(base, sizes, t))
    return found


def remarks_on_chains(passes: Passes, figures: Figures) -> Iterator[Remark]:
    """Say where chains disagree, or the start of one differs from its rest."""
    if passes.chains is None:
        return
    variances = np.array([sample.linearised for sample in passes.replicates], float)
    freedom = np.array([sample.freedom() for sample in passes.replicates])
    between, start = passes.chains.diagnosis(variances, freedom)
    disagree, begins = (figures.error.known & (v > 0) for v in (between, start))
    yield disagree, [
        f"the chains disagree: the standard error between chains is {error:.3g}"
        for error in between[disagree].tolist()
    ]
    yield begins, [
        f"the start of a chain, about {share:.0%} of it, differs from the rest: drop any "
        "warm-up draws"
        for share in start[begins].tolist()
    ]


def remarks_on_blocks(passes: Passes, figures: Figures) -> Iterator[Remark]:
    """Say what length was chosen for each domain, or that none could be."""
    most, top = _largest(passes, passes.lengths), passes.lengths.max()
    least = top - _largest(passes, top - passes.lengths)
    chosen = figures.error.known & ~(short := _largest(passes, passes.short))
    yield chosen, [
        f"blocks of {f'{low:,} to ' * (low < high)}{high:,} rows, chosen from the "
        "autocorrelation"
        for low, high in zip(least[chosen].tolist(), most[chosen].tolist())
    ]
    yield figures.error.known & short, (
        "the chain is too short to choose a block length, so the standard error may be "
        "far too small"
    )


def _largest(passes: Passes, of_strata: np.ndarray) -> Any:
    return np.max([own.largest(of_strata) for own in passes.replicates], axis=0)
