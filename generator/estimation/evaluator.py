"""One target, compiled: rows to summaries, and those and the rows again to figures."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..direct.driver import Job, Pieces
from ..direct.runtime import samples_of
from ..direct.sizes import Sizes
from ..direct.spread import CANCELLED, LEAST_VARIANCE, has_nearly_cancelled
from ..errors import TooCostly
from ..language.target import Target
from ..readers.table import quoted
from ..utilities import limits
from .compiled import TOO_COSTLY, compiled
from .figures import OUT_OF_RANGE, Errors, Figure, Figures, growth_of
from .formulas import Batch, Formulas, per_sample
from .summaries import GroupSummaries

_FIGURES = "plug_in", "estimate", "variance"  # that may have functions of these names
_PATIENCE = 15_000_000  # steps for all groups, each about a microsecond
_MAY_UNDERFLOW = 1e-130  # an estimate whose variance may be 0 only for want of range


class Evaluator:
    """A compiled target, with the values of its parameters."""

    def __init__(
        self,
        target: Target,
        parameters: Mapping[str, float],
        errors: Errors,
        direct: bool = False,
    ) -> None:
        self.target, self._parameters, self._errors = target, parameters, errors
        self._compiled = made = compiled(target, errors.method, direct)
        self._route, self._programs, self.reader = (
            made.route,
            made.programs,
            made.reader,
        )
        self._functions, self._no_variance = made.functions, made.no_variance
        values = [parameters[name] for name in target.options.parameters]
        self._keywords = made.reader.keywords(values)

    @property
    def always_needs_rows(self) -> bool:
        """Whether a second pass is certain."""
        summarized = "estimate" in self._functions and "variance" in self._functions
        return not summarized or self._errors.confidence is not None

    def needs_rows(self, figures: Figures, n: Sequence[np.ndarray]) -> np.ndarray:
        """Say in which groups, of these sizes, a second pass can add to the summary."""
        needs = self.always_needs_rows | ~figures.has_series_error
        variance, size = figures.variance.values, abs(figures.plug_in.values)
        if self._route.variance_may_cancel:  # the delta method divides by n - 1
            fewest = np.maximum(np.min(n, axis=0).astype(float), 2)
            needs |= variance < (CANCELLED * figures.scale) ** 2 * fewest / (fewest - 1)
        needs |= (variance == 0) & (size > 0) & (size < _MAY_UNDERFLOW)
        if "estimate" in self._functions:  # where there is none, only for the reason
            needs[~figures.estimate.known] = bool(self._programs.plug_in.pivots)
        return needs

    def within_reach(self, n: Sequence[np.ndarray]) -> "Evaluator":
        """Return what evaluates groups of these sizes in good time. It may have order 2.

        What was asked for by name is done, or else refused at once.
        """
        options, rows = self.target.options, np.sum(n, axis=0, dtype=float)
        patience = options.max_cost or _PATIENCE

        def steps(series: bool) -> float:
            return float(self._programs.steps_of_pairs(rows, series).sum())

        if len(rows) == 1 or steps(self._has_direct_variance) <= patience:
            return self
        if options.order is None:
            target = replace(self.target, options=replace(options, order=2))
            lower = Evaluator(target, self._parameters, self._errors, direct=True)
            lower._no_variance = self._no_variance
            return lower.within_reach(n)
        cheaper = copy(self)
        if self._has_direct_variance and not self._errors.method:
            cheaper._no_variance = TOO_COSTLY
        if (cost := steps(cheaper._has_direct_variance)) > (
            limit := options.max_cost or limits.COST
        ):
            raise TooCostly(
                f"{len(rows):,} groups of {quoted(self.target.title)} would cost {cost:.1e} "
                f"steps, past the limit of {limit:.1e}. Use --order 2 with "
                "--standard-error jackknife, or raise the limit with --max-cost."
            )
        return cheaper

    @property
    def _has_direct_variance(self) -> bool:
        derived = "variance" in self._functions
        return self._errors.series and not derived and not self._no_variance

    def summarize(
        self, columns: Sequence[np.ndarray], counts: Sequence[Any], native: bool = False
    ) -> Any:
        """Summarize along the last axis the columns of all samples, with their counts."""
        own, counted = self._compiled, per_sample(counts)
        module = own.native if native else own.module
        functions = list(own.functions_of(module).values())
        return module.summarize(
            functions, *columns, axis=-1, counts=counted, **self._keywords
        )

    def nothing(self) -> Any:
        """Return the summary of no rows."""
        samples = self.target.samples
        columns = [np.zeros(0) for sample in samples for _ in sample]
        return self.summarize(columns, [None] * len(samples))

    def from_summaries(self, seen: GroupSummaries, batches: Sequence[Batch]) -> Figures:
        """Evaluate the formulas in every group."""
        formulas = Formulas(seen, batches, self._keywords)
        figures = Figures.blank(formulas.count)
        figures.variance = Figure.blank(formulas.count, self._no_variance)
        for name in self._functions.keys() & set(_FIGURES):
            setattr(figures, name, self._figure(name, formulas))
        if self._may_grow and "estimate" in self._functions:
            bounded = self.target.options.bound is not None  # then a term comes first
            figures.growth, _ = formulas.values(
                self._functions["estimate"], lambda terms: growth_of(terms[bounded:])
            )
        if "variance" in self._functions and (
            self._route.variance_may_cancel or figures.growth.any()
        ):
            first = self._functions.get("linearised", self._functions["variance"])
            figures.scale = np.sqrt(abs(formulas.values(first, sum, 1)[0]))
        return figures

    def _figure(self, name: str, formulas: Formulas) -> Figure:
        function = self._functions[name]

        def evaluate(samples: Sequence[Any], combine: Any) -> np.ndarray:
            return formulas.values(function, combine, None, samples)[0]

        values, shortages = formulas.values(function)
        unsure = self._compiled.refinements[name].doubt(
            evaluate, formulas.samples, values
        )
        figure = Figure.of(values, unsure=unsure)
        for groups, reason in shortages:
            figure.lack(groups, reason, too_few=True)
        if name == "variance":
            figure.lack((values > 0) & (values < LEAST_VARIANCE), OUT_OF_RANGE)
        return figure

    @property
    def _may_grow(self) -> bool:
        route, guarded = self._route, self.target.options.smallest_term
        return (route.order or 0) > 1 and not route.exact and not guarded

    def refine(self, figures: Figures, sizes: Sizes, pieces: Pieces) -> None:
        """Find again, from the rows, what the formulas have left unsure."""
        for name in self._functions.keys() & set(_FIGURES):
            figure = getattr(figures, name)
            if not len(lines := np.flatnonzero(figure.unsure)):
                continue
            given = pieces, lines, sizes.take(lines.tolist()), self._keywords
            values, terms = self._compiled.refinements[name].values(*given)
            figure[lines] = Figure.of(values)
            if name == "estimate" and self._may_grow:
                figures.growth[lines] = growth_of(terms)
            if name == "variance" and "linearised" not in self._functions:
                figures.scale[lines] = np.sqrt(abs(terms[0]))

    def from_rows(
        self,
        figures: Figures,
        summary: Any,
        sizes: Sizes,
        pieces: Pieces,
        progress: Callable[[float], None],
    ) -> None:
        """Complete the figures of a summary's slices, from their rows."""
        route, errors, direct = self._route, self._errors, self._has_direct_variance
        wanted = {"estimate"} if route.needs_rows else set()
        wanted |= {"series"} if direct else set()
        wanted |= {errors.of_rows}
        judged = errors.series and not self._no_variance
        if self._may_grow and "variance" not in self._functions or route.needs_rows:
            wanted.add("delta")
        wanted |= {"delta"} if judged and route.variance_may_cancel else set()
        job = Job(
            self._programs,
            self.reader,
            self._keywords,
            pieces,
            confidence=errors.confidence,
            progress=progress,
        )
        found, short = job.run(samples_of(summary), sizes, wanted), sizes.shortages
        shortages = short(route.spread_least)
        found.unsure &= ~np.array(
            short(route.least if route.needs_rows else route.spread_least), bool
        )
        job.refine(found, sizes, wanted)
        if route.needs_rows:
            figures.plug_in = Figure.of(found.plug_in, short(route.plug_in.min_sizes()))
            figures.estimate = Figure.of(
                found.estimate, short(route.least), found.unsure
            )
        if direct:
            figures.variance = Figure.of(found.variance, short(route.variance_least))
        figures.complete(self.target, errors, found, shortages, self._may_grow)
        if judged:
            delta = found.spreads["delta"].error if route.variance_may_cancel else None
            figures.cancelled = has_nearly_cancelled(
                figures.variance.values, figures.error.values, delta
            )
