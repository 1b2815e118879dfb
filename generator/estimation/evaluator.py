"""One target, compiled: rows to summaries, and those and the rows again to figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..direct.driver import Job, Pieces
from ..direct.runtime import samples_of
from ..direct.sizes import Sizes
from ..language.target import Target
from .compiled import compiled
from .figures import Errors, Figure, Figures, growth_of
from .formulas import Batch, Formulas, per_sample
from .summaries import GroupSummaries


class Evaluator:
    """A compiled target, with the values of its parameters."""

    def __init__(
        self, target: Target, parameters: Mapping[str, float], errors: Errors
    ) -> None:
        self.target, self._errors = target, errors
        self._compiled = own = compiled(target, errors.method)
        self._route, self._programs, self.reader = own.route, own.programs, own.reader
        self._functions, self._no_variance = own.functions, own.no_variance
        values = [parameters[name] for name in target.options.parameters]
        self._keywords = own.reader.keywords(values)

    @property
    def always_needs_rows(self) -> bool:
        """Whether a second pass is certain."""
        summarized = "estimate" in self._functions and "variance" in self._functions
        return not summarized or self._errors.confidence is not None

    def needs_rows(self, figures: Figures) -> np.ndarray:
        """Say in which groups a second pass can add to what the summary gave."""
        needs = self.always_needs_rows | ~figures.has_series_error
        if "estimate" in self._functions:  # where there is none, only for the reason
            needs[~figures.estimate.known] = bool(self._programs.plug_in.pivots)
        return needs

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
        for name in "plug_in", "estimate", "variance":
            if name in self._functions:
                values, shortages = formulas.values(self._functions[name])
                setattr(figures, name, figure := Figure.of(values))
                for groups, reason in shortages:
                    figure.lack(groups, reason, too_few=True)
        if self._may_grow and "estimate" in self._functions:
            self._find_growth(figures, formulas)
        return figures

    @property
    def _may_grow(self) -> bool:
        route, guarded = self._route, self.target.options.smallest_term
        return (route.order or 0) > 1 and not route.exact and not guarded

    def _find_growth(self, figures: Figures, formulas: Formulas) -> None:
        bounded = self.target.options.bound is not None  # then a term comes before them
        figures.growth, _ = formulas.values(
            self._functions["estimate"], lambda terms: growth_of(terms[bounded:])
        )
        if figures.growth.any() and "variance" in self._functions:
            first, _ = formulas.values(self._functions["variance"], sum, 1)
            figures.scale = np.sqrt(abs(first))

    def from_rows(
        self, figures: Figures, summary: Any, sizes: Sizes, pieces: Pieces
    ) -> None:
        """Complete the figures of a summary's slices, from their rows."""
        route, errors = self._route, self._errors
        wanted = {"estimate"} if route.needs_rows else set()
        direct = (
            errors.series
            and "variance" not in self._functions
            and not self._no_variance
        )
        wanted |= {"series"} if direct else set()
        wanted |= {errors.of_rows}
        if self._may_grow and "variance" not in self._functions or route.needs_rows:
            wanted.add("delta")
        job = Job(self._programs, self.reader, self._keywords, pieces)
        found, short = job.run(samples_of(summary), sizes, wanted), sizes.shortages
        if route.needs_rows:
            figures.plug_in = Figure.of(found.plug_in, short(route.plug_in.min_sizes()))
            figures.estimate = Figure.of(found.estimate, short(route.least))
        if direct:
            figures.variance = Figure.of(found.variance, short(route.variance_least))
        shortages = short(route.spread_least)
        figures.complete(self.target, errors, found, shortages, self._may_grow)
